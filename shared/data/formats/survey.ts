/** The one look at a partition from which a table's types are decided: for training, scoring and queries alike. */
import { discard } from '../../support/discard.js';
import { flagOf } from '../cells/flag.js';
import type { Reading } from '../cells/reading.js';
import { buffersOf, buildColumn, columnKey, valueAt, type Column, type Table, type Value } from '../table/table.js';
import { readPartition } from './read.js';
import type { Evidence, Fault, Partition, PartitionContents, ReadOptions } from './types.js';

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

export async function survey(partition: Partition, settings: SurveySettings): Promise<Surveyed> {
  const contents = await readPartition(partition, settings.options, settings.readings);
  const found = surveyOf(contents);
  if (settings.keepsContents) return { ...found, contents };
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

const MAX_FLAG_TEXTS = 32;

/** The columns that hold nothing but flags, each with the values that it has. */
export type FlagColumns = readonly (readonly [key: string, values: readonly Value[]])[];

function hasHighCode(codes: Int32Array): boolean {
  for (let row = 0; row < codes.length; row++) if (codes[row] >= MAX_FLAG_TEXTS) return true;
  return false;
}

function areBits(values: Float64Array): boolean {
  // One comparison, which holds only for 0, 1 and NaN: a branch between 0 and 1 would be mispredicted.
  for (let row = 0; row < values.length; row++) if (Math.abs(values[row] * (values[row] - 1)) > 0) return false;
  return true;
}

function flagsIn(column: Column): Value[] | undefined {
  if (column.type === 'string') {
    // The codes come first, because a large dictionary is decoded only when it is read.
    if (hasHighCode(column.codes)) return undefined;
    return column.dictionary.every((text) => flagOf(text) !== undefined) ? [...column.dictionary] : undefined;
  }
  const { values } = column;
  if (!areBits(values)) return undefined;
  return [0, 1].filter((value) => values.includes(value)).map((value) => valueAt(column, values.indexOf(value)));
}

function findFlagColumns({ table, faults }: PartitionContents): FlagColumns {
  const unfit = faults.flatMap(({ column, value }) => (flagOf(value) === undefined ? (column ?? []) : []));
  const unfitKeys = new Set([...new Set(unfit)].map(columnKey));
  return [...table.columns].flatMap(([key, column]) => {
    const values = unfitKeys.has(key) ? undefined : flagsIn(column);
    return values ? [[key, values] as const] : [];
  });
}

/** Those that hold nothing but flags in every partition. */
export function joinFlagColumns(parts: readonly FlagColumns[]): FlagColumns {
  const byKey = parts.map((part) => new Map(part));
  return (parts.at(0) ?? [])
    .filter(([key]) => byKey.every((part) => part.has(key)))
    .map(([key]) => [key, [...new Set(byKey.flatMap((part) => part.get(key) ?? []))]]);
}

/** A column, and the false and the true to write in it. */
export type FlagRecoding = readonly [key: string, no: Value, yes: Value];

/** Rewrites columns that hold nothing but flags. Their cells that did not fit are faults no longer. */
export function recodeFlags(table: Table, faults: readonly Fault[], recodings: readonly FlagRecoding[]) {
  const columns = new Map(table.columns);
  let remaining = faults;
  for (const [key, no, yes] of recodings) {
    const column = columns.get(key) as Column;
    const isOwn = (fault: Fault): boolean => fault.column !== undefined && columnKey(fault.column) === key;
    const unread = new Map(remaining.filter(isOwn).map(({ row, value }) => [row, value]));
    const respelled = (row: number): Value => {
      const flag = flagOf(unread.get(row) ?? valueAt(column, row));
      return flag === undefined ? null : flag ? yes : no;
    };
    columns.set(key, buildColumn(column.type, table.rowCount, respelled));
    remaining = remaining.filter((fault) => !isOwn(fault));
  }
  return { table: { rowCount: table.rowCount, columns }, faults: remaining };
}
