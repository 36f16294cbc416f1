import { quote } from '../../support/words.js';
import { zoneOf, type Zone } from '../cells/datetime.js';
import { NOT_FINITE } from '../cells/parse.js';
import type { Reading } from '../cells/reading.js';
import { columnKey, columnOf, selectColumns } from '../table/table.js';
import { chosenColumns } from './chosen-columns.js';
import { withConstants, type PartitionReader } from './constant-columns.js';
import { readText, readWrittenRows } from './delimited/read-text.js';
import { readJsonCells, readJsonLines } from './json/lines.js';
import { decideSchema, needsRereading } from './schema.js';
import { loadBatch, readBatch, rowsOfBatch } from './typed/declared.js';
import { readTypedCells, readTypedRows } from './typed/packed-rows.js';
import type { Fault, Partition, PartitionContents, ReadOptions, WrittenRow } from './types.js';
import { withFractions } from './version-codes.js';

const INFERENCE_ROWS = 100;

async function storedReaderOf(partition: Partition, options: ReadOptions): Promise<PartitionReader> {
  const { layout } = partition;
  if (layout.format === 'delimited') return { read: readText, readCells: readWrittenRows };
  if (layout.lines) return { read: readJsonLines, readCells: readJsonCells };
  if (!layout.declared) return { read: readTypedRows, readCells: readTypedCells };
  const batch = await loadBatch(partition, chosenColumns(layout, options));
  return {
    read: (stored, given, readings) => readBatch(batch, stored, given, readings),
    readCells: (stored) => rowsOfBatch(batch, stored),
  };
}

async function readerOf(partition: Partition, options: ReadOptions): Promise<PartitionReader> {
  const reader = await storedReaderOf(partition, options);
  return partition.layout.constants ? withConstants(reader) : reader;
}

function readInferring({ read }: PartitionReader, partition: Partition, options: ReadOptions): PartitionContents {
  const { layout } = partition;
  const inferReadings = ({ evidence }: PartitionContents) =>
    decideSchema([{ name: '', layout, evidence: [evidence] }], new Map(), options).readings[0];
  const asStrings = layout.columns.map((): Reading => ({ type: 'string' }));
  const likely =
    layout.declared?.map(({ type = 'string' }): Reading => (type === 'string' ? { type, verbatim: true } : { type })) ??
    // The first rows nearly always tell, which saves a pass over the rest.
    inferReadings(read(partition, options, asStrings, INFERENCE_ROWS));
  const contents = read(partition, options, likely);
  const readings = inferReadings(contents);
  return needsRereading(contents.evidence, readings) ? read(partition, options, readings) : contents;
}

/** In a column that other files declare a string, a text file's `NA` is that string too. */
function readAs(
  { read }: PartitionReader,
  partition: Partition,
  options: ReadOptions,
  readings: readonly Reading[],
): PartitionContents {
  const { layout } = partition;
  const contents = read(partition, options, readings);
  const hasMarkers = (at: number) => !layout.declared && readings[at].verbatim && contents.evidence.tallies[at].marker;
  const only = layout.columns.filter((_, at) => hasMarkers(at)).map(columnKey);
  if (only.length === 0) return contents;
  const { columns } = selectColumns(read(partition, { ...options, only, missing: [] }, readings).table, only);
  return { ...contents, table: { ...contents.table, columns: new Map([...contents.table.columns, ...columns]) } };
}

/** The partition as typed columns: by `readings`, one for each column of the layout, or else as declared or likely. */
export async function readPartition(
  partition: Partition,
  options: ReadOptions,
  readings?: readonly Reading[],
): Promise<PartitionContents> {
  const reader = await readerOf(partition, options);
  const contents = readings
    ? readAs(reader, partition, options, readings)
    : withFractions(readInferring(reader, partition, options), reader, partition, options);
  if (options.nonFinite !== 'missing') return contents;
  // The cell of a fault is missing already.
  return { ...contents, faults: contents.faults.filter(({ reason }) => reason !== NOT_FINITE) };
}

/** Every row that `readPartition` counts as read. A well-formed one has a cell for each column of the layout. */
export async function readCells(partition: Partition): Promise<WrittenRow[]> {
  return (await readerOf(partition, {})).readCells(partition);
}

export type ZoneCounts = Record<Zone, number>;

function countPresent(values: Float64Array): number {
  let count = 0;
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) count++;
  return count;
}

/**
 * How the times of one timestamp column are written. The table tells only which have an offset other than zero, so the
 * rest are looked up in the file. Where none has one, the first stands for all unless `isExact`.
 */
export async function countZones(
  partition: Partition,
  { table, evidence }: PartitionContents,
  name: string,
  { isExact = false } = {},
): Promise<ZoneCounts> {
  const counts: ZoneCounts = { offset: 0, utc: 0, plain: 0 };
  const column = columnOf(table, name);
  if (column.type !== 'timestamp') return counts;
  const { values, offsets } = column;
  const present = countPresent(values);
  counts.offset = offsets ? offsets.reduce((count, offset) => count + Number(offset !== 0), 0) : 0;
  if (counts.offset === present) return counts;

  const index = partition.layout.columns.map(columnKey).indexOf(columnKey(name));
  const declared = partition.layout.declared?.[index];
  if (declared?.type === 'timestamp') return { ...counts, [declared.zone ? 'utc' : 'plain']: present - counts.offset };
  if (counts.offset === 0 && !isExact) {
    const examples = Object.entries(evidence.tallies[index]).filter(([kind]) => / (?:time|midnight)$/.test(kind));
    const zone = examples.length > 0 ? zoneOf(examples[0][1]!.value) : undefined;
    return zone ? { ...counts, [zone]: present } : counts;
  }
  for (const { cells, row } of await readCells(partition)) {
    const cell = cells[index];
    if (row === undefined || offsets?.[row] || Number.isNaN(values[row]) || typeof cell !== 'string') continue;
    const zone = zoneOf(cell);
    if (zone) counts[zone]++;
  }
  return counts;
}

/** For whatever is stored, logged or sent: it holds nothing of the row. */
export function locateFault({ line, column, reason }: Omit<Fault, 'value'>): string {
  return `line ${line}${column === undefined ? ': the row' : `, column ${quote(column)}: the cell`} ${reason}`;
}

/** For the answer to a query, which shows the rows anyway. */
export function describeFault(file: string, { line, column, value, reason }: Fault): string {
  return `${file}, line ${line}${column === undefined ? '' : `, column ${quote(column)}`}: ${quote(value)} ${reason}`;
}
