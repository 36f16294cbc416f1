import type { RowHashes } from '../../data/table/row-hash.js';
import { packTable } from '../../data/table/stored.js';
import { columnKey, pickRows, rowsWhere, takeRows, takeValues, type Field } from '../../data/table/table.js';
import type { RepeatCounts } from '../../dataset/duplicates.js';
import { highestTimes, type TimeSample } from '../../dataset/time-range.js';
import type { Ref } from '../../storage/work/work-files.js';
import { groupBy, sumOf } from '../../support/collections.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { loadTable } from '../read/source-rows.js';
import type { KeptData, Numbered } from './duplicates.js';
import { columnsBehind, loadKeptRows, rowDraws, type ColumnSettings, type SplitInput } from './split.js';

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
  const dropsDuplicates = spec.source.distinct !== undefined;
  const identifying = fields.filter(({ name }) => carried.identity.columns?.includes(columnKey(name)) ?? true);
  const sampleSize = Math.min(DISTINCT_ROWS_SAMPLED, DISTINCT_CELLS_SAMPLED / identifying.length);
  const isInDoubt = !dropsDuplicates && repeats.repeated - repeats.common + repeats.testRepeated > 0;
  const shared: SampleSettings = {
    ...columnsBehind(fields, spec.derive, time === undefined ? [] : [time]),
    identifying,
    by: [],
    time,
    dropsDuplicates,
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

export interface SampleSettings extends ColumnSettings {
  /** The columns that identify a row. */
  readonly identifying: readonly Field[];
  readonly dropsDuplicates: boolean;
  /** The share of distinct training rows to sample, to tell duplicates from chance. 0 when no row repeats. */
  readonly distinctRate: number;
}

export interface SampleInput extends SplitInput {
  readonly timeRate: number;
}

export interface SampleResult {
  readonly times?: Ref<TimeSample>;
  /** Of a test file, its times negated, from which the earliest is found as the newest is. */
  readonly negatedTimes?: Ref<TimeSample>;
  /** Their identifying columns, as a packed table. */
  readonly distinctRows?: Ref<Uint8Array>;
}

const isDrawn = (draws: RowHashes, row: number, rate: number): boolean => draws[2 * row + 1] < rate * 2 ** 32;

/** Samples what the split must know of the whole table: its times, and its distinct rows. */
export async function sampleRows(
  { files }: TaskContext,
  input: SampleInput,
  settings: SampleSettings,
): Promise<SampleResult> {
  const { kept, times } = await loadKeptRows(files, input, settings);
  const { occurrences } = kept;
  const draws = rowDraws(kept, 0);

  const sampleOf = (all: Float64Array): TimeSample => {
    const rows = rowsWhere(
      all.length,
      (row) => Number.isFinite(all[row]) && !(settings.dropsDuplicates && occurrences[row] > 0),
    );
    const drawn = rows.filter((row) => isDrawn(draws, row, input.timeRate));
    return { sample: takeValues(all, drawn), highest: highestTimes(takeValues(all, rows)) };
  };
  const distinct = rowsWhere(
    occurrences.length,
    (row) => occurrences[row] === 0 && isDrawn(draws, row, settings.distinctRate),
  );
  return {
    times: times && (await files.put(sampleOf(times))),
    negatedTimes: times && input.isTestFile ? await files.put(sampleOf(times.map((time) => -time))) : undefined,
    distinctRows:
      settings.distinctRate > 0 && !input.isTestFile
        ? await files.putBytes(
            packTable(
              takeRows(await loadTable(files, input.table, settings.identifying), pickRows(kept.rows, distinct)),
            ),
            input.table.sealedBy,
          )
        : undefined,
  };
}
