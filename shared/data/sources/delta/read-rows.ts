import type { SchemaTree } from 'hyparquet';
import { sumOf } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import { countOf, formatCount } from '../../../support/words.js';
import { ofSparkType, readAnnotations } from '../../formats/parquet/annotations.js';
import { ParquetFile } from '../../formats/parquet/parquet-file.js';
import {
  columnAt,
  isVector,
  namesOfPath,
  type ParquetTable,
  type Path,
  type TableColumn,
} from '../../formats/parquet/parquet-table.js';
import { LINES } from '../../formats/typed/declared.js';
import type { ByteSource, ReadOptions } from '../../formats/types.js';
import { missingColumn, rowsWhere, takeRows, type Table } from '../../table/table.js';
import type { DeltaField, DeltaFile, DeltaType } from './data-file.js';
import { hasBit, readDeletedRows } from './deletion-vector.js';
import { declaredOf } from './schema.js';

/** Among a file's fields. Spark ignores the letter case of names. */
export function indexOfField({ name, stored = name }: DeltaField, fields: readonly SchemaTree[]): number {
  if (typeof stored === 'number') return fields.findIndex(({ element }) => element.field_id === stored);
  const exact = fields.findIndex(({ element }) => element.name === stored);
  return exact >= 0 ? exact : fields.findIndex(({ element }) => element.name?.toLowerCase() === stored.toLowerCase());
}

type Reshape = (value: unknown) => unknown;

/** Gives a nested value the table's field names, and nulls for the fields that were added since. */
function reshaperOf(type: DeltaType, schema: SchemaTree | undefined): Reshape {
  if (typeof type === 'string' || !schema?.children.length) return (value) => value;
  const unlessNull =
    (reshape: (value: Record<string, unknown>) => unknown): Reshape =>
    (value) =>
      typeof value === 'object' && value !== null ? reshape(value as Record<string, unknown>) : value;
  const [repeated] = schema.children;
  if ('element' in type) {
    const inner = reshaperOf(type.element, repeated.children.length === 1 ? repeated.children[0] : repeated);
    return (value) => (Array.isArray(value) ? value.map(inner) : value);
  }
  if ('value' in type) {
    const inner = reshaperOf(type.value, repeated.children.at(1));
    return unlessNull((map) => Object.fromEntries(Object.entries(map).map(([key, one]) => [key, inner(one)])));
  }
  const fields = type.fields.map((field) => {
    const stored = schema.children[indexOfField(field, schema.children)] as SchemaTree | undefined;
    return { name: field.name, key: stored?.element.name, inner: reshaperOf(field.type, stored) };
  });
  return unlessNull((struct) =>
    Object.fromEntries(fields.map(({ name, key, inner }) => [name, key === undefined ? null : inner(struct[key])])),
  );
}

/** The table's columns in a file. One that was added since the file was written is all null. */
async function columnsIn(
  file: ParquetFile | undefined,
  fields: readonly DeltaField[],
  isRaw: boolean,
): Promise<TableColumn[]> {
  const annotationOf = file && (await file.decoding('its footer', () => readAnnotations(file.metadata)));
  function columnsOf(field: DeltaField, prefix: string, outer: Path | undefined): TableColumn[] {
    const { type } = field;
    const name = prefix + field.name;
    const among = (outer && (outer.at(-1)?.fields ?? file?.columns)) ?? [];
    const schemas = among.map(({ schema }) => schema);
    const stored = among.at(indexOfField(field, schemas) >>> 0);
    const path = outer && stored && [...outer, stored];
    if (!isRaw && typeof type !== 'string' && 'fields' in type && !isVector(type.fields.map((one) => one.name)))
      return type.fields.flatMap((inner) => columnsOf(inner, `${name}.`, path));
    const declared = declaredOf(type);
    if (!file || !annotationOf || !path) {
      const countRows = (parts: Parameters<TableColumn['read']>[0]) => sumOf(parts, ({ start, end }) => end - start);
      return [{ name, declared, read: (parts) => Promise.resolve(missingColumn(declared.type, countRows(parts))) }];
    }
    const noted = isRaw ? {} : { ...annotationOf(namesOfPath(path), stored.schema.element.type), ...ofSparkType(type) };
    // A value of a widened column is what it will be once its file is rewritten, so that compacting changes no row.
    const annotation = { ...noted, tableType: typeof type === 'string' ? type : undefined };
    const column = columnAt(file, name, path, { annotation, isRaw, reshape: reshaperOf(type, stored.schema) });
    return [{ ...column, declared: { ...column.declared, scale: declared.scale } }];
  }
  return fields.flatMap((field) => columnsOf(field, '', []));
}

function without(deleted: Uint8Array, all: Table, start: number): Table {
  const rows = rowsWhere(all.rowCount, (row) => !hasBit(deleted, start + row));
  const lines = { type: 'number', values: Float64Array.from(rows, (row) => start + row + 1) } as const;
  return { rowCount: rows.length, columns: new Map([...takeRows(all, rows).columns, [LINES, lines]]) };
}

/** One Parquet file's rows as its table has them: under the table's schema, and less those that were deleted. */
export async function openDeltaFile(
  source: ByteSource,
  { columns: fields, rowCount: stated, vector, vectorFile, isEmpty }: DeltaFile<ByteSource>,
  { rawParquet = false }: ReadOptions,
): Promise<ParquetTable> {
  const { name } = source;
  if (isEmpty) return { columns: await columnsIn(undefined, fields, rawParquet) };
  const file = await ParquetFile.open(source);
  const rowCount = Number(file.metadata.num_rows);
  if (stated !== undefined && stated !== rowCount) {
    throw new InputError(
      `${name} has ${countOf(rowCount, 'row')}, and the log of its Delta table says ${formatCount(stated)}. Copy the table again.`,
    );
  }
  const needsIds = fields.some(({ stored }) => typeof stored === 'number');
  if (needsIds && file.columns.every(({ schema }) => schema.element.field_id === undefined)) {
    throw new InputError(
      `${name} has no field ids, by which its Delta table maps columns. Write the table anew with Spark.`,
    );
  }
  const columns = await columnsIn(file, fields, rawParquet);
  const deleted = vector && (await readDeletedRows({ name, rowCount }, vector, vectorFile));
  return { file, columns, withoutDeleted: deleted && ((rows, start) => without(deleted, rows, start)) };
}
