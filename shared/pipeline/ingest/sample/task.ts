import type { ReadOptions } from '../../../data/formats/types.js';
import { packTable } from '../../../data/table/stored.js';
import {
  pickRows,
  rowsWhere,
  takeRows,
  takeValues,
  withFields,
  type Field,
  type Table,
} from '../../../data/table/table.js';
import type { Ref, WorkFiles } from '../../../storage/work/work-files.js';
import { highestTimes, type TimeSample } from '../../../training/split/time-range.js';
import type { TaskContext } from '../../engine/stage.js';
import { loadKeptRows, rowDraws, type ColumnSettings, type LoadedRows, type SplitInput } from '../kept-rows.js';
import { parseOrigin, type Origin } from '../parse/read-partition.js';
import { loadTable } from '../stored-columns.js';
import { isDrawn, rowsKeptWhole } from './whole-rows.js';

export interface SampleSettings extends ColumnSettings {
  readonly allFields: readonly Field[];
  readonly options: ReadOptions;
  readonly dropsCopies: boolean;
  /** The share of distinct training rows to sample, to tell copies from chance. 0 when no row repeats. */
  readonly distinctRate: number;
}

export interface SampleInput extends SplitInput {
  readonly timeRate: number;
  /** When `table` lacks columns, the distinct rows come from the first of these that is set. */
  readonly origin?: Origin;
  readonly wholeRows?: Ref<Uint8Array>;
}

export interface SampleResult {
  readonly times?: Ref<TimeSample>;
  /** Of a test file, its times negated, from which the earliest is found as the newest is. */
  readonly negatedTimes?: Ref<TimeSample>;
  /** Source columns as a packed table. */
  readonly distinctRows?: Ref<Uint8Array>;
}

/** Some of the kept rows, in all their columns. */
async function loadWholeRows(
  files: WorkFiles,
  { origin, wholeRows, table }: SampleInput,
  { allFields, options }: SampleSettings,
  kept: LoadedRows['kept'],
  wanted: Int32Array,
): Promise<Table> {
  if (wholeRows && !origin) {
    const held = rowsKeptWhole(kept.hashes);
    const isWanted = new Set(wanted);
    return takeRows(
      await loadTable(files, wholeRows, allFields),
      rowsWhere(held.length, (at) => isWanted.has(held[at])),
    );
  }
  const all = origin
    ? withFields((await parseOrigin(files, origin, options)).table, allFields)
    : await loadTable(files, table, allFields);
  return takeRows(all, pickRows(kept.rows, wanted));
}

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
      (row) => Number.isFinite(all[row]) && !(settings.dropsCopies && occurrences[row] > 0),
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
        ? await files.putBytes(packTable(await loadWholeRows(files, input, settings, kept, distinct)))
        : undefined,
  };
}
