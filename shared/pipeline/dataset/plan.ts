import { SpecError } from '../../data/spec-error.js';
import { fieldOf } from '../../data/sql/compile.js';
import { columnKey, type Field } from '../../data/table/table.js';
import { columnsOfLookups } from '../../dataset/related.js';
import { columnsOf, findField, traceColumns } from '../../model/features/derive.js';
import { classKey } from '../../model/features/labels.js';
import type { ModelEntry, Spec, Target } from '../../spec/spec.js';
import { columnsToAsk, columnsToPredict, isLookup, ownColumns, tablesBehind } from '../../spec/usage.js';
import type { Ref } from '../../storage/work/work-files.js';
import { sumOf } from '../../support/collections.js';
import { LIMITS } from '../../support/limits.js';
import { countOf } from '../../support/words.js';
import { appendsColumns } from '../../training/learners/appended/parameters.js';
import { checkSize, countShards, type TargetSize } from '../../training/search/check-size.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import type { EncodedTarget, EncodeResult } from '../prepare/encode.js';
import { gatherPrepared, type PreparedData } from '../prepare/gather.js';
import type { Prepared } from '../prepare/prepare.js';
import type { SortedTable } from '../read/related.js';
import type { ShardSettings, SplitTarget } from './dataset.js';
import { vocabularyOf, type Vocabulary, type VocabularyInput } from './vocabulary.js';

/** All that the stages which gather a target's rows need to know of it. */
export interface PlannedDataset {
  readonly parts: readonly EncodedTarget[];
  readonly rows: SplitTarget['rows'];
  readonly shardCount: number;
  readonly classCount: number;
  readonly settings: ShardSettings;
  readonly proportionalTo?: string;
}

type DatasetsPlan = Plan<null, PlannedTask<VocabularyInput, PlannedDataset>, PreparedData> & {
  readonly summary: { readonly needsShuffle: boolean };
};
export type Vocabularies = Completed<DatasetsPlan, Ref<Vocabulary>>;

/** The forms of the features that some model entries read. */
function inputsNeeded(
  models: readonly Pick<ModelEntry, 'binned' | 'candidates'>[],
): Pick<ShardSettings, 'binCounts' | 'needsMatrix'> {
  const binCounts = models.flatMap(({ binned, candidates }) =>
    binned ? candidates.map(({ maxBins }) => Number(maxBins)) : [],
  );
  return {
    binCounts: [...new Set(binCounts)].sort((a, b) => a - b),
    needsMatrix: models.some(({ binned, candidates }) => !binned || candidates.some(appendsColumns)),
  };
}

function recipeOf(
  spec: Spec,
  target: Target,
  { fields, conventions, related }: PreparedData,
): VocabularyInput['recipe'] {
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
    const own = { inputs: ownColumns(spec, names).map(inputOf), derive };
    const tables = tablesBehind(spec, names).map(({ name, by, time, delay, lookups, source }) => {
      const { fields: all, options } = related.find((table) => table.name === name) as SortedTable;
      const used = [...by.map(([, theirs]) => theirs), time ?? [], ...columnsOfLookups(name, lookups)].flat();
      const keys = [...new Set(used.map(columnKey))].sort();
      const remembered = Object.fromEntries(
        Object.entries(options.remembered ?? {}).filter(([key]) => keys.includes(key)),
      );
      return {
        name,
        by,
        time,
        delay,
        lookups,
        fields: keys.map((key) => findField(all, key) as Field),
        options: { ...options, remembered },
        distinct: source.distinct,
        maxRejected: source.maxRejected,
      };
    });
    if (tables.length === 0) return own;
    const lookups = {
      fields: inputs.filter((name) => isLookup(spec, name)).map(inputOf),
      tables,
      time: tables.some(({ time }) => time !== undefined) ? spec.split.time : undefined,
      derive: traceColumns(spec.derive, columnsToAsk(spec, tables)).derive,
    };
    return { ...own, lookups };
  };
  const expressions = { label: target.label, weight: target.weight, where: spec.where };
  const scoring = trace(columnsToPredict(target));
  const labelling = trace(Object.values(expressions).flatMap((text) => (text ? columnsOf(text) : [])));
  const keys = new Set([...scoring.inputs, ...labelling.inputs].map(({ name }) => columnKey(name)));
  const { header, columns, missing, decimal, dateOrder, firstYear, nonFinite } = spec.source.options;
  return {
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
  };
}

/** Completes the spec for the rows that were admitted, and counts the shards that each target needs. */
export async function planDatasets(context: StepContext, { prepared }: { prepared: Prepared }): Promise<DatasetsPlan> {
  const { instanceMb, memoryMb } = context.job;
  const { data, spec: completed } = await gatherPrepared(context, prepared);
  const spec = await context.files.getShared(completed);
  const { folds: foldCount, seed, gap, sample, shardRows } = spec.split;
  const partsOf = (at: number) => prepared.results.map(({ encoded }) => (encoded as EncodeResult)[at]);
  const sizes = spec.targets.map((target, at) => sizeOfTarget(spec, target, partsOf(at)));
  const tasks = spec.targets.map((target, at) => {
    const { name, features, positive, testedClasses, models } = target;
    const parts = partsOf(at);
    const total = (key: keyof EncodedTarget['counts']): number => sumOf(parts, ({ counts }) => counts[key]);
    const rows = { train: total('train'), test: total('test'), unlabelled: total('unlabelled') };
    if (rows.train === 0) {
      throw new SpecError(
        ['targets', name, 'label'],
        `is missing in all ${countOf(data.rows.train, 'training row')}. Check the column or expression.`,
      );
    }
    const shardCount = countShards(sizes[at], shardRows);
    const { binCounts, needsMatrix } = inputsNeeded(models);
    // Each shard has bins of its own, so a model of them all is validated on the numbers.
    const settings = { foldCount, seed, gap, binCounts, needsMatrix: needsMatrix || (shardCount > 1 && foldCount > 0) };
    const summaries = parts.map(({ summary }) => summary);
    return {
      input: {
        recipe: recipeOf(spec, target, data),
        features,
        positive,
        testedClasses,
        summaries,
        rowCount: rows.train,
      },
      about: {
        parts,
        rows,
        shardCount,
        classCount: sizes[at].size.classCount,
        settings,
        proportionalTo: target.proportionalTo,
      },
    };
  });
  // The first check has allowed for the test rows.
  if (!prepared.shared.trainsOnAll) checkSize(sizes, sample, instanceMb ?? memoryMb ?? Infinity, shardRows);
  const needsShuffle = tasks.some(({ about }) => about.shardCount > 1);
  return { shared: null, tasks, carried: data, spec: completed, summary: { needsShuffle } };
}

export async function learnVocabulary({ files }: TaskContext, input: VocabularyInput): Promise<Ref<Vocabulary>> {
  return files.put(await vocabularyOf(files, input));
}

function sizeOfTarget(
  { split }: Spec,
  { name, features, models }: Target,
  parts: readonly EncodedTarget[],
): TargetSize {
  const rows = sumOf(parts, ({ counts }) => counts.train);
  const classes = new Set(parts.flatMap((part) => part.classes.map(classKey)));
  return {
    name,
    size: {
      rows,
      // The task refuses too many classes, which is of more use than advice on memory.
      classCount: classes.size > LIMITS.classes ? 0 : classes.size,
      features: features.map(({ kind }, at) => ({
        kind,
        size: Infinity,
        entries: sumOf(parts, ({ entries }) => entries[at]),
      })),
    },
    growth: split.refit ? 1 + sumOf(parts, ({ counts }) => counts.test) / rows : 1,
    isInTime: split.time !== undefined,
    models: modelsToSize(models),
  };
}

export const modelsToSize = (models: readonly ModelEntry[]): TargetSize['models'] =>
  models.map(({ type, binned, candidates }) => ({ type, binned, appends: candidates.some(appendsColumns) }));
