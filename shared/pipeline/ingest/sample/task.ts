import type { RowHashes } from '../../../data/table/row-hash.js';
import { packTable } from '../../../data/table/stored.js';
import { pickRows, rowsWhere, takeRows, takeValues, type Field } from '../../../data/table/table.js';
import type { Ref } from '../../../storage/work/work-files.js';
import { highestTimes, type TimeSample } from '../../../training/split/time-range.js';
import type { TaskContext } from '../../engine/stage.js';
import { loadKeptRows, rowDraws, type ColumnSettings, type SplitInput } from '../kept-rows.js';
import { loadTable } from '../stored-columns.js';

export interface SampleSettings extends ColumnSettings {
  /** The columns that identify a row. */
  readonly identifying: readonly Field[];
  readonly dropsCopies: boolean;
  /** The share of distinct training rows to sample, to tell copies from chance. 0 when no row repeats. */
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
        ? await files.putBytes(
            packTable(
              takeRows(await loadTable(files, input.table, settings.identifying), pickRows(kept.rows, distinct)),
            ),
            input.table.sealedBy,
          )
        : undefined,
  };
}
