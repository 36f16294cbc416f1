import { SpecError } from '../../../data/spec-error.js';
import { fieldOf } from '../../../data/sql/compile.js';
import { columnKey, type Field } from '../../../data/table/table.js';
import type { Fingerprints } from '../../../model/batch/trained-rows.js';
import { columnsOf, findField, traceColumns } from '../../../model/features/derive.js';
import { namesOf } from '../../../model/features/encoding.js';
import type { TargetResult } from '../../../runs/result.js';
import type { ModelEntry, Spec, Target } from '../../../spec/spec.js';
import type { Ref } from '../../../storage/work/work-files.js';
import { sumOf } from '../../../support/collections.js';
import { countOf } from '../../../support/words.js';
import { appendsColumns } from '../../../training/learners/appended/parameters.js';
import { checkSize, countShards } from '../../../training/search/check-size.js';
import type { Completed, Plan, PlannedTask, StepContext } from '../../engine/stage.js';
import type { Sized } from '../../ingest/profile/complete.js';
import { gatherProfiles, type Profiled } from '../../ingest/profile/gather.js';
import type { Profiles } from '../../ingest/profile/plan.js';
import type { EncodedTarget, EncodeResult, TestRows } from '../encode/task.js';
import { shardedInput, type GatheredShards, type Sharding, type ToShard } from '../shards/plan.js';
import type { Dataset, FeaturesInput } from './dataset.js';
import { sizeOfTarget } from './target-size.js';
import type { ShardedInput } from './task.js';

export interface SplitTarget {
  readonly rows: TargetResult['rows'];
  readonly testTables: readonly Ref<Uint8Array>[];
  readonly testRows: readonly Ref<TestRows>[];
  readonly fingerprints: readonly Ref<Fingerprints>[];
}

export interface DatasetsPlan<Carried = unknown> extends Plan<
  null,
  PlannedTask<FeaturesInput | ShardedInput, null>,
  Carried & ToShard
> {
  /** The stage then has no tasks, and runs again once the shards are gathered. */
  readonly summary: { readonly needsShards: boolean };
}

export type FeaturesPlan = DatasetsPlan<{ data: Profiled; targets: readonly SplitTarget[] }>;
export type FittedFeatures = Completed<FeaturesPlan, Dataset>;

/** The forms of the features that some model entries read. */
function inputsNeeded(
  models: readonly Pick<ModelEntry, 'binned' | 'candidates'>[],
): Pick<FeaturesInput, 'binCounts' | 'needsMatrix'> {
  const binCounts = models.flatMap(({ binned, candidates }) =>
    binned ? candidates.map(({ maxBins }) => Number(maxBins)) : [],
  );
  return {
    binCounts: [...new Set(binCounts)].sort((a, b) => a - b),
    needsMatrix: models.some(({ binned, candidates }) => !binned || candidates.some(appendsColumns)),
  };
}

type TrainedColumns = Pick<Profiled, 'fields' | 'conventions'>;

function featuresInput(
  spec: Spec,
  target: Target,
  { fields, conventions }: TrainedColumns,
  parts: readonly EncodedTarget[],
): FeaturesInput {
  // Spelled as in the spec, so that a header in other letters gives the same model.
  const inputOf = (name: string): Field => {
    const field = findField(fields, name) as Field;
    const { unit, decimal: mark, verbatim } = field;
    return {
      ...fieldOf(name, field),
      ...(unit !== undefined && { unit, decimal: mark }),
      ...(verbatim && { verbatim }),
    };
  };
  const trace = (names: readonly string[]) => {
    const { derive, inputs } = traceColumns(spec.derive, names);
    return { inputs: inputs.map(inputOf), derive };
  };
  const expressions = { label: target.label, weight: target.weight, where: spec.where };
  const scoring = trace(namesOf(target.features));
  const labelling = trace(Object.values(expressions).flatMap((text) => (text ? columnsOf(text) : [])));
  const keys = new Set([...scoring.inputs, ...labelling.inputs].map(({ name }) => columnKey(name)));
  const { header, columns, missing, decimal, dateOrder, firstYear, nonFinite } = spec.source.options;
  return {
    recipe: {
      target: target.name,
      task: target.task,
      source: {
        header: header && !columns ? undefined : header,
        columns,
        missing,
        decimal,
        dateOrder,
        ...(firstYear && { firstYear }),
        ...(nonFinite && { nonFinite }),
      },
      conventions: Object.fromEntries(Object.entries(conventions.remembered ?? {}).filter(([key]) => keys.has(key))),
      ...scoring,
      labelling: { ...expressions, ...labelling },
    },
    features: target.features,
    positive: target.positive,
    foldCount: spec.split.folds,
    seed: spec.split.seed,
    gap: spec.split.gap,
    partitions: parts.map(({ index, summary, values }) => ({ index, summary, values })),
    rowCount: sumOf(parts, ({ counts }) => counts.train),
    ...inputsNeeded(target.models),
  };
}

/** A task for each target, which gathers its rows whole or joins its shards. */
export function planDatasets(
  spec: Spec,
  columns: TrainedColumns,
  wanted: readonly ({ target: Target; parts: readonly EncodedTarget[] } & Pick<FeaturesInput, 'spellings'>)[],
  gathered?: GatheredShards,
): DatasetsPlan {
  const inputs = wanted.map(({ target, parts, spellings }) => ({
    ...featuresInput(spec, target, columns, parts),
    spellings,
  }));
  const toShard = wanted.flatMap(({ target, parts }, at): Sharding | [] => {
    const size = sizeOfTarget(spec, target, parts);
    const shardCount = countShards(size, spec.split.shardRows);
    return shardCount > 1 ? { input: inputs[at], parts, shardCount, classCount: size.size.classCount } : [];
  });
  const needsShards = toShard.length > 0 && !gathered;
  const tasks = inputs.map((input) => ({ input: (gathered && shardedInput(gathered, input)) ?? input, about: null }));
  return {
    shared: null,
    tasks: needsShards ? [] : tasks,
    carried: { toShard: needsShards ? toShard : [] },
    summary: { needsShards },
  };
}

export async function planFeatures(
  context: StepContext,
  { sized, profiled, shards }: { sized?: Sized; profiled: Profiles; shards?: GatheredShards },
): Promise<FeaturesPlan> {
  const { spec, instanceMb, memoryMb } = context.job;
  const { data } = sized ?? (await gatherProfiles(context, profiled));
  const results = profiled.results.map(({ encoded }) => encoded as EncodeResult);
  const partsOf = (target: number): EncodedTarget[] => results.map((targets) => targets[target]);
  const targets = spec.targets.map(({ name }, target): SplitTarget => {
    const total = (key: keyof EncodedTarget['counts']): number => sumOf(partsOf(target), ({ counts }) => counts[key]);
    if (total('train') === 0) {
      throw new SpecError(
        ['targets', name, 'label'],
        `is missing in all ${countOf(data.rows.train, 'training row')}. Check the column or expression.`,
      );
    }
    const rows = { train: total('train'), test: total('test'), unlabelled: total('unlabelled') };
    return {
      rows,
      testTables: partsOf(target).map(({ testTable }) => testTable),
      testRows: partsOf(target).map(({ testRows }) => testRows),
      fingerprints: partsOf(target).map(({ fingerprints }) => fingerprints),
    };
  });
  const wanted = spec.targets.map((target, index) => ({ target, parts: partsOf(index) }));
  const sizes = wanted.map(({ target, parts }) => sizeOfTarget(spec, target, parts));
  checkSize(sizes, spec.split.sample, instanceMb ?? memoryMb ?? Infinity, spec.split.shardRows);
  const plan = planDatasets(spec, data, wanted, shards);
  return { ...plan, carried: { ...plan.carried, data, targets } };
}
