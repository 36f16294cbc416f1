/** The one look at a partition from which a table's types are decided: for training, scoring and queries alike. */
import { discard } from '../../support/discard.js';
import type { Reading } from '../cells/reading.js';
import { buffersOf } from '../table/table.js';
import { findFlagColumns, joinFlagColumns, type FlagColumns } from './flag-columns.js';
import { readPartition } from './read.js';
import type { Evidence, Partition, PartitionContents, ReadOptions } from './types.js';

/** What a partition's cells could be, and whether its rows may fail though their cells fit. */
export interface Survey {
  readonly evidence: Evidence;
  readonly hasMalformedRows: boolean;
  /** The keys of the columns with numbers that may overflow a prediction. */
  readonly hugeColumns: readonly string[];
  readonly flags: FlagColumns;
}

export interface FileSurvey extends Omit<Survey, 'evidence'> {
  /** One for each partition. */
  readonly evidence: readonly Evidence[];
}

export interface SurveySettings {
  readonly options: ReadOptions;
  /** Left out, they are inferred from the partition. */
  readonly readings?: readonly Reading[];
  /** Gives the cells and the faults too, which are costly to send between threads. */
  readonly keepsContents?: boolean;
}

export type Surveyed = Survey & { readonly contents?: PartitionContents };

/** Far beyond any measurement. Two such numbers overflow when multiplied. */
const HUGE = 1e154;

function hasHuge(values: Float64Array): boolean {
  for (let row = 0; row < values.length; row++) if (Math.abs(values[row]) > HUGE) return true;
  return false;
}

export function surveyOf(contents: PartitionContents): Survey {
  const { columns, rowCount } = contents.table;
  return {
    evidence: contents.evidence,
    hasMalformedRows: contents.rowsRead > rowCount,
    hugeColumns: [...columns].flatMap(([key, column]) =>
      column.type === 'number' && hasHuge(column.values) ? key : [],
    ),
    flags: findFlagColumns(contents),
  };
}

export async function survey(
  partition: Partition,
  { options, readings, keepsContents }: SurveySettings,
): Promise<Surveyed> {
  const contents = await readPartition(partition, options, readings);
  const found = surveyOf(contents);
  if (keepsContents) return { ...found, contents };
  discard(buffersOf(contents.table));
  return found;
}

export function joinSurveys(surveys: readonly Survey[]): FileSurvey {
  return {
    evidence: surveys.map(({ evidence }) => evidence),
    hasMalformedRows: surveys.some(({ hasMalformedRows }) => hasMalformedRows),
    hugeColumns: [...new Set(surveys.flatMap(({ hugeColumns }) => hugeColumns))],
    flags: joinFlagColumns(surveys.map(({ flags }) => flags)),
  };
}
