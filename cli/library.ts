/** The package's entry point. */
import { stringify } from 'yaml';
import { parseWithTables } from '../shared/model/scoring/exported-tables.js';
import type { LoadedModel, Row } from '../shared/model/scoring/public-types.js';
import { RowPredictor } from '../shared/model/scoring/row-predictor.js';
import type { Progress } from '../shared/runs/progress.js';
import type { RunResult } from '../shared/runs/result.js';
import type { Spec } from '../shared/spec/public-types.js';
import { resolveModel } from './model-source.js';
import { DEFAULT_STORE, storeAddress } from './options.js';

export type {
  FeatureGaps,
  LoadedModel,
  Prediction,
  Row,
  RowExplanation,
} from '../shared/model/scoring/public-types.js';
export type { ModelFile } from '../shared/runs/registry/version.js';
export type { DroppedRows, ModelResult, PeriodScore, TargetResult, TimeSplit } from '../shared/runs/result.js';
export type { ModelSpec, TargetSpec } from '../shared/spec/public-types.js';
export { InputError } from '../shared/support/errors.js';
export type { Progress, RunResult, Spec };

export interface StoreOptions {
  /** A folder, or `azure` for Blob Storage. By default `.fanfold`. */
  readonly store?: string;
}

export interface TrainOptions extends StoreOptions {
  /** Files, folders or globs, in place of `source.paths`. */
  readonly data?: readonly string[];
  readonly workers?: number;
  readonly onProgress?: (progress: Progress) => void;
}

/** Trains a spec, given as a file's path or as an object whose paths are relative to the working directory. */
export async function train(
  spec: string | Spec,
  { store = DEFAULT_STORE, data, workers, onProgress }: TrainOptions = {},
): Promise<RunResult> {
  const [{ jobOf, loadJob }, { trainLocally, withWorkers }] = await Promise.all([
    import('./load-job.js'),
    import('./train-locally.js'),
  ]);
  const isPath = typeof spec === 'string';
  const loading = isPath ? loadJob(spec, data) : jobOf({ name: 'spec', text: stringify(spec) }, process.cwd(), data);
  const job = await loading.catch(async (error: unknown) => {
    const { refuseTraining } = await import('./refused-training.js');
    return refuseTraining(storeAddress(store), isPath ? { specPath: spec } : { name: spec.name }, error);
  });
  return withWorkers(workers, (pool) => trainLocally(job, { store: storeAddress(store), pool, onProgress }));
}

export interface UpdatableModel extends LoadedModel {
  /**
   * The same model, with newer rows in one of its tables. They are objects, or the paths of files, folders or globs.
   * This model stays as it is.
   */
  withNewerRows(
    table: string,
    rows: string | readonly string[] | readonly Row[],
  ): Promise<{ model: UpdatableModel; warnings: string[] }>;
}

class UpdatablePredictor extends RowPredictor implements UpdatableModel {
  async withNewerRows(table: string, rows: string | readonly string[] | readonly Row[]) {
    const { addRows } = await import('./library-rows.js');
    const { tables, warnings } = await addRows(
      this.model,
      this.tables,
      table,
      typeof rows === 'string' ? [rows] : rows,
    );
    return { model: new UpdatablePredictor(this.model, tables), warnings };
  }
}

/** Loads `pipeline/target` (the champion), `pipeline/target@3` or a model file's path; or takes a model file's contents. */
export async function loadModel(
  model: string | Uint8Array | object,
  { store = DEFAULT_STORE }: StoreOptions = {},
): Promise<UpdatableModel> {
  if (typeof model !== 'string' || model.trimStart().startsWith('{')) {
    const parsed = parseWithTables(model, 'The model');
    return new UpdatablePredictor(parsed.model, parsed.tables);
  }
  const resolved = await resolveModel(model, { store });
  return new UpdatablePredictor(resolved.model, await resolved.tables());
}
