/** The columns whose types an input declares: those of Parquet files, and of Delta tables. */
import type { KeyValue, SchemaElement, SchemaTree } from 'hyparquet';
import { DAY_MS } from '../../../data/cells/calendar.js';
import { parseDateTime } from '../../../data/cells/datetime.js';
import { detectFormat, MAGIC_BYTES } from '../../../data/formats/detect-format.js';
import { readAnnotations } from '../../../data/formats/parquet/annotations.js';
import { ParquetFile, type ParquetColumn } from '../../../data/formats/parquet/parquet-file.js';
import { flatten } from '../../../data/formats/parquet/stored-types.js';
import type { ByteSource, ReadOptions } from '../../../data/formats/types.js';
import { openContent, unpackedCopy } from '../../../data/formats/unpack.js';
import type { DeltaField, DeltaType } from '../../../data/sources/delta/data-file.js';
import { indexOfField } from '../../../data/sources/delta/read-rows.js';
import { ChunkSource, type RawElement } from './splicer.js';
import { TEXT_TYPES } from './text-types.js';

export interface StoredColumn extends ParquetColumn {
  /** Under the output's names. */
  readonly elements: readonly RawElement[];
  /** Equal for columns whose stored values mean the same. */
  readonly signature: string;
}

export interface DeclaredColumn {
  readonly name: string;
  /** Absent where the file does not hold the column. */
  readonly stored?: StoredColumn;
  readonly tableType?: DeltaType;
  /** Of a partition column. */
  readonly constant?: string | null;
}

export interface DeclaredFile {
  readonly columns: readonly DeclaredColumn[];
  readonly metadata: readonly KeyValue[];
  /** Whether `columns` start with just the file's own, under their own names. */
  readonly isAsStored: boolean;
  readonly calendar: string;
}

/** Undefined for a file of another format, and for a Delta table with no files. */
export async function openParquet(file: ByteSource, options: ReadOptions) {
  if (file.delta?.isEmpty) return undefined;
  let source = file;
  if (!file.delta) {
    const { content, compressed } = await openContent(file);
    try {
      await content.fill(MAGIC_BYTES);
      if (detectFormat(file.name, content.bytes, options) !== 'parquet') return undefined;
      if (compressed) source = await unpackedCopy(file.name, content);
    } finally {
      await content.close();
    }
  }
  return { parquet: await ParquetFile.open(source), chunks: await ChunkSource.open(source) };
}

/** The table's name for each element of a column, or undefined for each struct whose fields it has since changed. */
function tableNames(name: string, type: DeltaType | undefined, { children }: SchemaTree): (string | undefined)[] {
  const own = (schema: SchemaTree, inner?: DeltaType) => tableNames(schema.element.name, inner, schema);
  if (typeof type !== 'object' || children.length === 0) return [name, ...children.flatMap((child) => own(child))];
  if ('fields' in type) {
    const { fields } = type;
    const isSame =
      fields.length === children.length && fields.every((field, at) => indexOfField(field, children) === at);
    return isSame
      ? [name, ...fields.flatMap((field, at) => tableNames(field.name, field.type, children[at]))]
      : [undefined];
  }
  const [repeated] = children;
  const last = repeated.children.at(-1);
  if ('element' in type && repeated.children.length !== 1) return [name, ...own(repeated, type.element)];
  const inner = 'element' in type ? type.element : type.value;
  return [
    name,
    repeated.element.name,
    ...repeated.children.flatMap((child) => own(child, child === last ? inner : undefined)),
  ];
}

/** Writers differ in which of two equal annotations they give, and in whether they give a plain integer one. */
function meaningOf({ type, type_length, converted_type, logical_type, scale, precision, num_children }: SchemaElement) {
  const isPlain = converted_type === 'INT_32' || converted_type === 'INT_64';
  const annotation = converted_type?.startsWith('TIME')
    ? (logical_type ?? converted_type)
    : (converted_type ?? logical_type);
  const size = converted_type === 'DECIMAL' ? [scale, precision] : [];
  return [
    type,
    type === 'FIXED_LEN_BYTE_ARRAY' && type_length,
    !isPlain && (annotation ?? false),
    size,
    num_children ?? 0,
  ];
}

const isTemporal = ({ type, converted_type, logical_type }: SchemaElement): boolean =>
  type === 'INT96' || /^(?:DATE|TIMESTAMP)/.test(converted_type ?? logical_type?.type ?? '');

/** Undefined for a format that declares no types. */
export async function declaredColumns(source: ByteSource, options: ReadOptions): Promise<DeclaredFile | undefined> {
  const { delta, partitionValues = [] } = source;
  const opened = await openParquet(source, options);
  if (!opened && !delta) return undefined;
  const own = opened?.parquet.columns ?? [];
  const schemas = own.map(({ schema }) => schema);
  const annotationOf = opened && (await readAnnotations(opened.parquet.metadata));
  const raw = opened?.chunks.elements ?? [];
  let next = 0;
  const rawOf = schemas.map((schema) => raw.slice(next, (next += flatten(schema).length)));

  function meanings({ element, children }: SchemaTree, parents: readonly string[]): unknown[] {
    const path = [...parents, element.name];
    const { isJulian, perSecond, frequency } = annotationOf?.(path, element.type) ?? {};
    const repetition = parents.length === 0 ? element.repetition_type === 'REPEATED' : element.repetition_type;
    const notes = [repetition, isTemporal(element) && isJulian, perSecond, frequency];
    return [meaningOf(element), notes, ...children.flatMap((child) => meanings(child, path))];
  }
  function storedAt(at: number, name: string, type?: DeltaType): StoredColumn {
    const names = tableNames(name, type, schemas[at]);
    const isOutdated = names.includes(undefined);
    // Field ids mean nothing outside their table.
    const elements = rawOf[at].map((element, index) => ({
      ...element,
      field_4: names[index] ?? '',
      ...(delta && { field_9: undefined }),
    }));
    const fieldNames = names.slice(1).map((inner) => (inner === 'item' ? 'element' : inner));
    return {
      ...own[at],
      elements,
      signature: isOutdated ? '' : JSON.stringify([fieldNames, meanings(schemas[at], [])]),
    };
  }

  const fields: readonly (DeltaField | { name: string; type?: undefined })[] =
    delta?.columns ?? schemas.map(({ element }) => ({ name: element.name }));
  const givenNames = options.header && options.columns?.length === fields.length ? options.columns : undefined;
  const held = fields.map((field, index): DeclaredColumn => {
    const at = field.type ? indexOfField(field, schemas) : index;
    const name = givenNames?.[index] ?? field.name;
    return { name, tableType: field.type, stored: at < 0 ? undefined : storedAt(at, name, field.type) };
  });
  const constants = partitionValues.map(([name, constant], at) => ({
    name,
    constant,
    tableType: delta?.partitionTypes?.[at],
  }));
  const isOwn = ({ name, stored }: DeclaredColumn, at: number) =>
    stored?.schema === schemas[at] && name === schemas[at].element.name;
  return {
    columns: [...held, ...constants],
    metadata: opened?.parquet.metadata.key_value_metadata ?? [],
    isAsStored: held.length === own.length && held.every(isOwn),
    calendar: ['INT96', 'INT64'].map((type) => annotationOf?.([], type).isJulian ?? false).join(),
  };
}

interface TableType {
  readonly element: Omit<SchemaElement, 'name'>;
  /** From the text of a Delta log. */
  readonly valueOf: (text: string) => unknown;
}

const msOf = (text: string): number => parseDateTime(text)?.dmy ?? NaN;
const microsOf = (text: string): bigint =>
  BigInt(msOf(text)) * 1000n + BigInt((/\.\d{3}(\d{1,3})/.exec(text)?.[1] ?? '').padEnd(3, '0'));

const TABLE_TYPES = new Map<string, TableType>([
  ['string', { element: TEXT_TYPES.string, valueOf: String }],
  ['binary', { element: { type: 'BYTE_ARRAY' }, valueOf: (text) => Buffer.from(text) }],
  ['boolean', { element: TEXT_TYPES.boolean, valueOf: (text) => text.toLowerCase() === 'true' }],
  ['byte', { element: { type: 'INT32', converted_type: 'INT_8' }, valueOf: Number }],
  ['short', { element: { type: 'INT32', converted_type: 'INT_16' }, valueOf: Number }],
  ['integer', { element: { type: 'INT32' }, valueOf: Number }],
  ['long', { element: TEXT_TYPES.integer, valueOf: BigInt }],
  ['float', { element: { type: 'FLOAT' }, valueOf: Number }],
  ['double', { element: TEXT_TYPES.double, valueOf: Number }],
  ['date', { element: TEXT_TYPES.date, valueOf: (text) => msOf(text) / DAY_MS }],
  ['timestamp', { element: TEXT_TYPES.instant, valueOf: microsOf }],
  ['timestamp_ntz', { element: TEXT_TYPES.localTime, valueOf: microsOf }],
]);

function unscaled(text: string, scale: number): bigint {
  const [, whole, fraction = '', exponent = '0'] = /^([+-]?\d+)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? ['', text];
  const shift = scale + Number(exponent) - fraction.length;
  const digits = BigInt(whole + fraction);
  return shift >= 0 ? digits * 10n ** BigInt(shift) : digits / 10n ** BigInt(-shift);
}

/** How to write a column that no file holds. A nested one has only nulls, and becomes strings. */
export function ofTableType(type: DeltaType | undefined): TableType | undefined {
  if (type === undefined) return undefined;
  const name = typeof type === 'string' ? type : 'string';
  const decimal = /^decimal\((\d+), *(\d+)\)$/.exec(name);
  if (!decimal) return TABLE_TYPES.get(name) ?? TABLE_TYPES.get('string');
  const [precision, scale] = decimal.slice(1).map(Number);
  return {
    element: { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, converted_type: 'DECIMAL', precision, scale },
    valueOf: (text) => unscaled(text, scale),
  };
}
