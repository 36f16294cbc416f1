import { columnKey } from '../../../data/table/table.js';
import { groupBy, sumOf } from '../../../support/collections.js';
import type { RepeatCounts } from '../../../training/split/repeats.js';
import type { Completed, Plan, PlannedTask, StepContext } from '../../engine/stage.js';
import { columnsBehind, type SplitInput } from '../kept-rows.js';
import type { KeptData, Numbered } from '../repeats/plan.js';
import type { SampleInput, SampleResult, SampleSettings } from './task.js';

const TIMES_SAMPLED = 1_000_000;
const DISTINCT_ROWS_SAMPLED = 20_000;
const DISTINCT_CELLS_SAMPLED = 1_000_000;

/** The kept rows, with the equal ones numbered. */
export interface NumberedData extends Omit<KeptData, 'partitions'> {
  readonly partitions: readonly SplitInput[];
  readonly fileOfPartition: readonly number[];
  readonly repeats: RepeatCounts;
}

export interface SamplePlan extends Plan<SampleSettings, PlannedTask<SampleInput, null>, NumberedData> {
  readonly summary: { readonly hasGroupsInTime: boolean };
}

export type Sampled = Completed<SamplePlan, SampleResult>;

function addRepeatCounts(shards: readonly RepeatCounts[]): RepeatCounts {
  const total = (key: Exclude<keyof RepeatCounts, 'overlaps'>): number => sumOf(shards, (counts) => counts[key]);
  const byPair = groupBy(
    shards.flatMap(({ overlaps }) => overlaps),
    ([file, original]) => `${file} ${original}`,
  );
  return {
    distinct: total('distinct'),
    repeated: total('repeated'),
    common: total('common'),
    testDistinct: total('testDistinct'),
    testRepeated: total('testRepeated'),
    overlaps: [...byPair.values()].map((pairs) => [pairs[0][0], pairs[0][1], sumOf(pairs, ([, , rows]) => rows)]),
  };
}

/** It has no tasks unless rows repeat or are split in time. */
export function planSampling({ job: { spec } }: StepContext, { numbered }: { numbered: Numbered }): SamplePlan {
  const { carried, results } = numbered;
  const { fields, rows } = carried;
  const { time, by, test } = spec.split;
  const partitions = carried.partitions.map(({ table, kept, isTestFile, turn }) => ({
    table,
    kept,
    isTestFile,
    repeats: results.flatMap(({ repeats }) => repeats[turn] ?? []),
  }));
  const repeats = addRepeatCounts(results.map(({ counts }) => counts));
  const dropsCopies = spec.source.distinct !== undefined;
  const identifying = fields.filter(({ name }) => carried.identity.columns?.includes(columnKey(name)) ?? true);
  const sampleSize = Math.min(DISTINCT_ROWS_SAMPLED, DISTINCT_CELLS_SAMPLED / identifying.length);
  const isInDoubt = !dropsCopies && repeats.repeated - repeats.common + repeats.testRepeated > 0;
  const shared: SampleSettings = {
    ...columnsBehind(fields, spec.derive, time === undefined ? [] : [time]),
    identifying,
    by: [],
    time,
    dropsCopies,
    distinctRate: isInDoubt ? Math.min(1, sampleSize / repeats.distinct) : 0,
  };
  const tasks = (isInDoubt || time !== undefined ? partitions : []).map((partition) => {
    const rowCount = partition.isTestFile ? rows.kept - rows.keptForTraining : rows.keptForTraining;
    const timeRate = Math.min(1, TIMES_SAMPLED / Math.max(1, rowCount));
    return { input: { ...partition, timeRate }, about: null };
  });
  return {
    shared,
    tasks,
    carried: { ...carried, partitions, fileOfPartition: carried.partitions.map(({ file }) => file), repeats },
    summary: { hasGroupsInTime: time !== undefined && by.length > 0 && test > 0 },
  };
}
