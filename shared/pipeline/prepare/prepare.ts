import { joinHashes, takeHashes, type RowHashes } from '../../data/table/row-hash.js';
import { packTable } from '../../data/table/stored.js';
import { joinTables, pickRows, rowsWhere, takeRows } from '../../data/table/table.js';
import { takeRowsUndecoded } from '../../data/table/texts.js';
import type { DuplicateVerdict } from '../../dataset/chance.js';
import { orderByHash } from '../../dataset/order.js';
import { mergeTimeSamples } from '../../dataset/time-range.js';
import { summariseCharts, type ChartsSummary } from '../../report/summary.js';
import type { Sample } from '../../spec/inference/sample.js';
import type { Chart, Spec } from '../../spec/spec.js';
import { columnsOfCharts, columnsOfTargets, columnsToAsk, infersLookups, lacksFeatures } from '../../spec/usage.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { loadTable } from '../read/source-rows.js';
import {
  columnsOfTarget,
  encodeTargets,
  type EncodeResult,
  type EncodeSettings,
  type TargetColumns,
} from './encode.js';
import { gatherStraddlers, type Grouped } from './groups.js';
import type { NumberedData, Sampled } from './sample-rows.js';
import { chooseRule } from './split-rule.js';
import { columnsBehind, rowDraws, splitPartition, type Role, type SplitInput, type SplitRule } from './split.js';

const SAMPLE_ROWS = 10_000;
/** Telling which of hundreds of lookups help takes more rows. */
const PRUNING_ROWS = 40_000;
const SAMPLE_CELLS = 2_000_000;

export type PreparingPlan = Plan<
  PrepareSettings,
  PlannedTask<SplitInput, null>,
  Omit<NumberedData, 'partitions'> & { sampleRows: number; certainDuplicates: DuplicateVerdict }
>;

export type Prepared = Completed<PreparingPlan, PreparedPartition>;

async function shareInWindow(
  { files }: StepContext,
  { tasks, results }: Sampled,
  { timeline }: SplitRule,
): Promise<number> {
  const after = timeline?.after;
  if (after === undefined) return 1;
  const refs = results.flatMap(({ times }, at) => (times && !tasks[at].input.isTestFile ? times : []));
  const { sample } = mergeTimeSamples(await mapConcurrently(refs, (ref) => files.get(ref)));
  return Math.max(1, sample.filter((time) => time > after).length) / sample.length;
}

/** With `chosen`, the rows are prepared for the models that are served, and none is held out. */
export async function planPreparing(
  context: StepContext,
  { sampled, grouped, chosen }: { chosen?: { servedSpec?: Ref<Spec> }; sampled: Sampled; grouped?: Grouped },
): Promise<PreparingPlan> {
  const spec = chosen?.servedSpec ? await context.files.get(chosen.servedSpec) : context.job.spec;
  const { charts, split, targets } = spec;
  const { partitions, ...carried } = sampled.carried;
  const { sample, test, by, time } = split;
  const { rule, certain } = await chooseRule(context, sampled);
  const straddlers = grouped && (await gatherStraddlers(context, grouped));
  const sampleRows = Math.min(
    infersLookups(spec) ? PRUNING_ROWS : SAMPLE_ROWS,
    Math.ceil(SAMPLE_CELLS / carried.fields.length),
  );
  // A power of two, so that one more file seldom changes it and the other partitions' profiles are reused.
  const sampleRate = Math.min(
    1,
    2 **
      Math.ceil(
        Math.log2(
          (1.1 * sampleRows) /
            (carried.rows.keptForTraining * sample * (1 - test) * (await shareInWindow(context, sampled, rule))),
        ),
      ),
  );
  const namesFeatures = context.job.kind === 'train' && !lacksFeatures(spec);
  const { fields, derive } = columnsBehind(carried.stored, spec.derive, [
    ...columnsOfTargets(spec),
    ...columnsOfCharts(spec),
    ...columnsToAsk(spec, spec.related ?? []),
  ]);
  return {
    shared: {
      ...(chosen ? { fields, sampleRate: 0, trainsOnAll: true } : { fields: carried.stored, sampleRate }),
      derive,
      by,
      time,
      rule: { ...rule, straddlers },
      charts,
      targets: namesFeatures ? targets.map((target) => columnsOfTarget(spec, target)) : undefined,
    },
    tasks: partitions.map((input) => ({ input, about: null })),
    carried: { ...carried, sampleRows, certainDuplicates: certain },
    spec: chosen?.servedSpec,
  };
}

export interface PrepareSettings extends Omit<EncodeSettings, 'targets'> {
  readonly charts: readonly Chart[];
  /** The share of training rows to offer for the sample. */
  readonly sampleRate: number;
  /** Set when no feature is left to be inferred from the sample, so that the same pass can encode them. */
  readonly targets?: readonly TargetColumns[];
}

export interface PreparedPartition {
  readonly counts: Readonly<Record<Role, number>>;
  readonly charts?: Ref<ChartsSummary>;
  /** The stored columns as a packed table, and each of those rows' place in a random order. */
  readonly sample: { readonly table: Ref<Uint8Array>; readonly draws: Ref<RowHashes> };
  readonly encoded?: EncodeResult;
}

function highWords(hashes: RowHashes): Uint32Array {
  const words = new Uint32Array(hashes.length / 2);
  for (let row = 0; row < words.length; row++) words[row] = hashes[2 * row + 1];
  return words;
}

/** Splits a partition's rows, samples the training rows, summarises the spec's charts, and encodes its features. */
export async function preparePartition(
  { files }: TaskContext,
  input: SplitInput,
  settings: PrepareSettings,
): Promise<PreparedPartition> {
  const partition = await splitPartition(files, input, settings);
  const { source, table, deriver, kept, counts, rowsIn } = partition;
  const { charts, targets, rule } = settings;
  // Duplicates would make every column seem to follow from every other.
  const { duplicated, occurrences } = kept;
  const all = rowsIn('train');
  const train =
    rule.duplicates.inTraining && duplicated ? all.filter((row) => !(duplicated[row] && occurrences[row] > 0)) : all;
  const draws = rowDraws(kept, rule.shares.seed);
  const priorities = highWords(draws);
  const sampled = pickRows(
    train,
    rowsWhere(train.length, (at) => priorities[train[at]] < settings.sampleRate * 2 ** 32),
  );
  const profile = {
    counts,
    charts:
      charts.length > 0
        ? await files.put(summariseCharts(takeRowsUndecoded(table, kept.rows), deriver.fields, charts, priorities))
        : undefined,
    sample: {
      table: await files.putBytes(
        packTable(takeRowsUndecoded(source, pickRows(kept.rows, sampled))),
        input.table.sealedBy,
      ),
      draws: await files.put(takeHashes(draws, sampled)),
    },
  };
  if (!targets) return profile;
  // A chart shows a category that does not fit its column as missing, where a model takes it as unseen.
  const marked =
    kept.unseen.length > 0 && !settings.trainsOnAll
      ? await splitPartition(files, input, settings, { marksUnseen: true })
      : partition;
  return { ...profile, encoded: await encodeTargets(files, marked, { ...settings, targets }) };
}

/** A sample of the training rows, as the partitions offered it. */
export interface StoredSample extends Omit<Sample, 'table'> {
  readonly parts: readonly PreparedPartition['sample'][];
  readonly rows: number;
}

export async function loadSample(files: WorkFiles, { parts, rows, ...about }: StoredSample): Promise<Sample> {
  const tables = await mapConcurrently(parts, ({ table }) => loadTable(files, table, about.fields));
  const order = orderByHash(joinHashes(await mapConcurrently(parts, ({ draws }) => files.get(draws))));
  return { ...about, table: takeRows(joinTables(tables), order.subarray(0, rows)) };
}
