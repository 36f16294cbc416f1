/** A Parquet file as typed columns, in partitions that are ranges of rows and hold no bytes. */
import type { ColumnChunk, RowGroup, SchemaTree } from 'hyparquet';
import { range, sumOf } from '../../../support/collections.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import { quote } from '../../../support/words.js';
import {
  buildColumn,
  joinColumns,
  missingColumn,
  type Column,
  type ColumnType,
  type Table,
} from '../../table/table.js';
import { chosenColumns } from '../chosen-columns.js';
import { MEBIBYTE } from '../limits.js';
import { checkCellCount, nameOwnColumns } from '../typed/table-limits.js';
import type { ByteSource, Declared, Layout, Partition, ReadOptions, RowRange } from '../types.js';
import { readAnnotations, type Annotation } from './annotations.js';
import { joinRuns, runReader, type Run } from './chunks.js';
import { leafTypeOf } from './leaf-types.js';
import { jsonOf, ParquetFile, type ParquetColumn } from './parquet-file.js';
import { isRepeated } from './stored-types.js';

/** What a cell counts for in a partition's size, besides its stored bytes. It takes twice that once it is decoded. */
const CELL_BYTES = 4;
/** A row group is cut only when it is this many times a partition's size, since each part decodes its dictionaries. */
const UNCUT_GROUP = 2;
const ITEM_BYTES = 16;
const NESTED_SLICE_BYTES = 32 * MEBIBYTE;
const COLUMNS_AT_ONCE = 8;

interface GroupRows {
  readonly group: RowGroup;
  readonly start: number;
  readonly end: number;
}

export interface TableColumn {
  readonly name: string;
  readonly declared: Declared;
  /** Absent when the file lacks the column. */
  readonly stored?: ParquetColumn;
  read(parts: readonly GroupRows[], keepsPlace: boolean): Promise<Column>;
}

export interface ParquetTable {
  /** Absent for a Delta table with no files. */
  readonly file?: ParquetFile;
  readonly columns: readonly TableColumn[];
  /** Takes the deleted rows out of those from `start` on. */
  readonly withoutDeleted?: (rows: Table, start: number) => Table;
}

/** A column or a struct's field, after the structs that it lies in. */
export type Path = readonly ParquetColumn[];

/** MLlib stores a vector as a struct, but it is one value. */
export const isVector = (names: readonly string[]): boolean => names.join() === 'type,size,indices,values';

function isStruct(schema: SchemaTree): boolean {
  const { element, children } = schema;
  if (children.length === 0 || isRepeated(schema) || element.logical_type || element.converted_type) return false;
  return !isVector(children.map((child) => child.element.name));
}

interface HowToRead {
  readonly annotation: Annotation;
  readonly isRaw: boolean;
  readonly reshape?: (value: unknown) => unknown;
}

function leafColumn(file: ParquetFile, name: string, path: Path, { annotation, isRaw }: HowToRead): TableColumn {
  const stored = path[path.length - 1];
  const { element } = stored.schema;
  const leaf = { element, maxLevel: path.filter(({ schema }) => schema.element.repetition_type !== 'REQUIRED').length };
  const { declared, convert } = leafTypeOf(element, annotation, isRaw);
  let last: { group: RowGroup; read: ReturnType<typeof runReader> } | undefined;
  return {
    name,
    declared,
    stored,
    read: (parts, keepsPlace) =>
      file.decoding(`the column ${quote(name)}`, async () => {
        const runs: Run[][] = [];
        for (const { group, start, end } of parts) {
          if (last?.group !== group)
            last = { group, read: runReader(file.pagesOf(group, stored.firstChunk), leaf, convert) };
          runs.push(await last.read(start, end));
        }
        if (!keepsPlace) last = undefined;
        return joinRuns(runs.flat(), declared);
      }),
  };
}

/** An item of a list may be stored in a few bits, but is an object and then text. */
function bytesOfChunks(chunks: readonly ColumnChunk[], rowCount: number): number {
  const bytesOf = ({ meta_data: chunk }: ColumnChunk) =>
    Number(chunk?.total_uncompressed_size) + ITEM_BYTES * Math.max(0, Number(chunk?.num_values) - rowCount);
  return sumOf(chunks, bytesOf) || 0;
}

/** A list's or a map's values come last, in the one repeated group. Those that are nested again are JSON text. */
function itemTypeOf(schema: SchemaTree): ColumnType | undefined {
  const repeated = [schema, ...schema.children].find(isRepeated);
  if (!repeated) return undefined;
  const isMap = String(schema.element.logical_type?.type ?? schema.element.converted_type).startsWith('MAP');
  const item = isMap || repeated.children.length === 1 ? repeated.children[repeated.children.length - 1] : repeated;
  return item.children.length > 0 ? 'string' : leafTypeOf(item.element, {}, false).declared.type;
}

/** Lists and maps are JSON text. The library decodes them, a slice of many partitions at a time. */
function nestedColumn(file: ParquetFile, name: string, path: Path, { reshape, isRaw }: HowToRead): TableColumn {
  const stored = path[path.length - 1];
  const within = (child: SchemaTree, { schema: outer }: ParquetColumn): SchemaTree => ({
    ...outer,
    element: { ...outer.element, num_children: 1 },
    children: [child],
  });
  const column = { ...stored, schema: path.slice(0, -1).reduceRight(within, stored.schema) };
  const fieldNames = namesOfPath(path.slice(1));
  function format(struct: unknown): string | null {
    const value = fieldNames.reduce((outer, field) => (outer as Record<string, unknown> | null)?.[field], struct);
    return value === null || value === undefined ? null : jsonOf(reshape?.(value) ?? value);
  }
  let held: (GroupRows & { values: ArrayLike<unknown> }) | undefined;
  return {
    name,
    declared: { type: 'string', isJson: true, items: itemTypeOf(stored.schema) },
    stored,
    async read(parts, keepsPlace) {
      const columns: Column[] = [missingColumn('string', 0)];
      for (const { group, start, end } of parts) {
        if (held?.group !== group || start < held.start || end > held.end) {
          const rowCount = Number(group.num_rows);
          const sliceRows = (rowCount * NESTED_SLICE_BYTES) / (bytesOfChunks(group.columns, rowCount) + 64 * rowCount);
          const last = keepsPlace ? Math.min(rowCount, Math.max(end, start + Math.floor(sliceRows || 0))) : end;
          held = { group, start, end: last, values: await file.read(group, column, start, last, { isRaw }) };
        }
        const { values, start: first } = held;
        const build = () => buildColumn('string', end - start, (row) => format(values[start - first + row]));
        columns.push(await file.decoding(`the column ${quote(name)}`, build));
      }
      if (!keepsPlace) held = undefined;
      return joinColumns(columns);
    },
  };
}

export function columnAt(file: ParquetFile, name: string, path: Path, how: HowToRead): TableColumn {
  const { schema } = path[path.length - 1];
  return (schema.children.length > 0 || isRepeated(schema) ? nestedColumn : leafColumn)(file, name, path, how);
}

export const namesOfPath = (path: Path): string[] => path.map(({ schema }) => schema.element.name ?? '');

/** pandas saves the row numbers of a frame that was filtered or shuffled. They are no data. */
const isRowNumber = ({ name, declared }: TableColumn): boolean =>
  /^__index_level_\d+__$/.test(name) && declared.type === 'number' && !declared.isDuration;

export async function openParquet(source: ByteSource, options: ReadOptions): Promise<ParquetTable> {
  const isRaw = options.rawParquet ?? false;
  const file = await ParquetFile.open(source);
  const annotationOf = await file.decoding('its footer', () => readAnnotations(file.metadata));
  function columnsOf(path: Path): TableColumn[] {
    const { schema, fields } = path[path.length - 1];
    if (isStruct(schema) && !isRaw) return fields.flatMap((field) => columnsOf([...path, field]));
    const names = namesOfPath(path);
    const annotation = isRaw ? {} : annotationOf(names, schema.element.type);
    return [columnAt(file, names.join('.'), path, { annotation, isRaw })];
  }
  const columns = file.columns.flatMap((column) => columnsOf([column]));
  return { file, columns: columns.filter((column) => isRaw || columns.length === 1 || !isRowNumber(column)) };
}

/** Some columns of a range of rows, by their indexes. With `keepsPlace`, the rows after them are cheap to read next. */
export async function readRange(
  { file, columns, withoutDeleted }: ParquetTable,
  { start, end }: RowRange,
  indexes: readonly number[],
  keepsPlace = false,
): Promise<Table> {
  let first = 0;
  const parts = (file?.metadata.row_groups ?? []).flatMap((group) => {
    const part = { group, start: Math.max(0, start - first), end: Math.min(Number(group.num_rows), end - first) };
    first += Number(group.num_rows);
    return part.start < part.end ? part : [];
  });
  const read = async (at: number) => [String(at), await columns[at].read(parts, keepsPlace)] as const;
  const rows = { rowCount: end - start, columns: new Map(await mapConcurrently(indexes, read, COLUMNS_AT_ONCE)) };
  return withoutDeleted?.(rows, start) ?? rows;
}

/** Small row groups are joined, and large ones cut. */
function rangesOf(groups: readonly RowGroup[], columns: readonly TableColumn[], partitionBytes: number): RowRange[] {
  const ranges: RowRange[] = [];
  let row = 0;
  for (const group of groups) {
    const rowCount = Number(group.num_rows);
    const textBytes = ({ stored, declared }: TableColumn) =>
      stored && declared.type === 'string'
        ? bytesOfChunks(group.columns.slice(stored.firstChunk, stored.firstChunk + stored.chunkCount), rowCount)
        : 0;
    const size = CELL_BYTES * rowCount * Math.max(1, columns.length) + sumOf(columns, textBytes);
    const last = ranges.at(-1);
    if (last && last.size + size <= partitionBytes)
      ranges[ranges.length - 1] = { start: last.start, end: row + rowCount, size: last.size + size };
    else {
      const count = Math.min(rowCount, Math.ceil(size / (UNCUT_GROUP * partitionBytes)));
      const rowAt = (part: number) => row + Math.ceil((rowCount * part) / count);
      for (const part of range(count))
        ranges.push({ start: rowAt(part), end: rowAt(part + 1), size: Math.ceil(size / count) });
    }
    row += rowCount;
  }
  return ranges.length > 0 ? ranges : [{ start: 0, end: 0, size: 0 }];
}

/** Reads nothing but the footer. With `options.only`, partitions are sized by those columns. */
export function* partitionParquet(
  name: string,
  table: ParquetTable,
  options: ReadOptions,
  partitionBytes: number,
): Generator<Partition> {
  const { file, columns } = table;
  const rowsInFile = Number(file?.metadata.num_rows ?? 0);
  checkCellCount(name, rowsInFile * columns.length);
  const written = columns.map((column) => column.name);
  const { notes, ...names } = nameOwnColumns(name, written, options);
  const layout: Layout = { format: 'parquet', ...names, declared: columns.map(({ declared }) => declared) };
  const chosen = chosenColumns(layout, options).map((at) => columns[at]);
  // A column's reader is at one place at a time.
  let turn: Promise<unknown> = Promise.resolve();
  for (const rows of rangesOf(file?.metadata.row_groups ?? [], chosen, partitionBytes)) {
    const read = (indexes: readonly number[]) => {
      const reading = turn.then(() => readRange(table, rows, indexes, true));
      turn = reading.catch(() => undefined);
      return reading;
    };
    const place = { firstLine: rows.start + 1, rows: { ...rows, read } };
    yield { layout, ...place, bytes: new Uint8Array(), notes: notes.splice(0), rowsInFile };
  }
}
