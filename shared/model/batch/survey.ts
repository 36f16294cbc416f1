import { findFlagColumns, joinFlagColumns } from '../../data/formats/flag-columns.js';
import { readPartition } from '../../data/formats/read.js';
import type { Evidence, Partition, ReadOptions } from '../../data/formats/types.js';
import { buffersOf } from '../../data/table/table.js';
import { discard } from '../../support/discard.js';
import type { SurveyedFile } from './layout.js';

export interface Survey extends Pick<SurveyedFile, 'hasMalformedRows' | 'hugeColumns' | 'flags'> {
  readonly evidence: Evidence;
}

/** Far beyond any measurement. Two such numbers overflow when multiplied. */
const HUGE = 1e154;

function hasHuge(values: Float64Array): boolean {
  for (let row = 0; row < values.length; row++) if (Math.abs(values[row]) > HUGE) return true;
  return false;
}

/** What a partition's cells could be, and whether its rows may fail though their cells fit. */
export async function survey(partition: Partition, options: ReadOptions): Promise<Survey> {
  const contents = await readPartition(partition, options);
  const { columns, rowCount } = contents.table;
  const found = {
    evidence: contents.evidence,
    hasMalformedRows: contents.rowsRead > rowCount,
    hugeColumns: [...columns].flatMap(([key, column]) =>
      column.type === 'number' && hasHuge(column.values) ? key : [],
    ),
    flags: findFlagColumns(contents),
  };
  discard(buffersOf(contents.table));
  return found;
}

export function joinSurveys(surveys: readonly Survey[]): Pick<SurveyedFile, keyof Survey> {
  return {
    evidence: surveys.map(({ evidence }) => evidence),
    hasMalformedRows: surveys.some(({ hasMalformedRows }) => hasMalformedRows),
    hugeColumns: [...new Set(surveys.flatMap(({ hugeColumns }) => hugeColumns))],
    flags: joinFlagColumns(surveys.map(({ flags }) => flags)),
  };
}
