import { parseJson } from '../../../support/decode.js';
import { InputError } from '../../../support/errors.js';
import { listOf, quote } from '../../../support/words.js';
import type { Declared } from '../../formats/types.js';
import type { ColumnType } from '../../table/table.js';
import type { DeltaField, DeltaType } from './data-file.js';
import type { Metadata, Protocol } from './log.js';
import { damagedLog } from './table.js';

const NEWEST_READER_VERSION = 3;
const READER_FEATURES = new Set([
  'columnMapping',
  'deletionVectors',
  'timestampNtz',
  'typeWidening',
  'typeWidening-preview',
  'v2Checkpoint',
  'vacuumProtocolCheck',
]);
const MAX_DEPTH = 100;

export interface TableSchema {
  readonly columns: readonly DeltaField[];
  /** Each partition column's index among `columns`, and its key in a file's `partitionValues`. */
  readonly partitions: readonly { readonly column: number; readonly key: string }[];
}

function unsupported(table: string, need: string): InputError {
  return new InputError(
    `the Delta table ${table} needs ${need}, which Fanfold does not read. Write its rows to a new table without that, or to Parquet files.`,
  );
}

export function checkProtocol(table: string, { minReaderVersion, readerFeatures }: Protocol): void {
  if (minReaderVersion > NEWEST_READER_VERSION) throw unsupported(table, `reader version ${minReaderVersion}`);
  const unknown = (readerFeatures ?? []).filter((feature) => !READER_FEATURES.has(feature));
  if (unknown.length > 0)
    throw unsupported(table, `the reader feature${unknown.length > 1 ? 's' : ''} ${listOf(unknown.map(quote))}`);
}

/** The setting counts only where the protocol allows for it. */
function mappingMode(table: string, { configuration }: Metadata, protocol: Protocol): 'none' | 'name' | 'id' {
  const isAllowed = protocol.minReaderVersion === 2 || protocol.readerFeatures?.includes('columnMapping');
  const mode = (isAllowed && configuration?.['delta.columnMapping.mode']?.toLowerCase()) || 'none';
  if (mode === 'none' || mode === 'name' || mode === 'id') return mode;
  throw unsupported(table, `the column mapping mode ${quote(mode)}`);
}

const membersOf = (value: unknown) => Object(value) as Record<string, unknown>;
const physicalNameOf = (field: unknown) => membersOf(membersOf(field).metadata)['delta.columnMapping.physicalName'];

const INTEGERS = ['byte', 'short', 'integer', 'long'];

/** The digits before and after the point that the protocol counts for a type. */
function digitsOf(type: string): readonly [number, number] | undefined {
  if (INTEGERS.includes(type)) return [type === 'long' ? 20 : 10, 0];
  const decimal = /^decimal\(\s*(\d+)\s*,\s*(\d+)\s*\)$/.exec(type);
  return decimal ? [Number(decimal[1]) - Number(decimal[2]), Number(decimal[2])] : undefined;
}

/** The changes that the protocol's type widening lists. After any other, old files would be misread. */
function isWidening(from: string, to: string): boolean {
  if (INTEGERS.includes(to)) return INTEGERS.slice(0, INTEGERS.indexOf(to)).includes(from);
  if (to === 'double') return ['byte', 'short', 'integer', 'float'].includes(from);
  if (to === 'timestamp_ntz') return from === 'date';
  const [before, after] = [digitsOf(from), digitsOf(to)];
  return !!before && !!after && after[0] >= before[0] && after[1] >= before[1];
}

function checkTypeChanges(table: string, field: string, changes: unknown): void {
  for (const change of Array.isArray(changes) ? changes : []) {
    const [from, to] = [String(membersOf(change).fromType), String(membersOf(change).toType)];
    if (!isWidening(from, to))
      throw unsupported(table, `a change of ${quote(field)} from ${quote(from)} to ${quote(to)}`);
  }
}

export function schemaOf(table: string, metadata: Metadata, protocol: Protocol): TableSchema {
  const provider = metadata.format?.provider ?? 'parquet';
  if (provider.toLowerCase() !== 'parquet') throw unsupported(table, `data files of the format ${quote(provider)}`);
  const mode = mappingMode(table, metadata, protocol);

  function typeOf(written: unknown, depth: number): DeltaType {
    if (typeof written === 'string') return written;
    if (depth > MAX_DEPTH) throw unsupported(table, `types nested more than ${MAX_DEPTH} deep`);
    const { type, fields, elementType, valueType, sqlType } = membersOf(written);
    if (type === 'array') return { element: typeOf(elementType, depth + 1) };
    if (type === 'map') return { value: typeOf(valueType, depth + 1) };
    // Such as MLlib's vectors, which are stored as a struct.
    if (type === 'udt') return typeOf(sqlType, depth + 1);
    if (type === 'struct' && Array.isArray(fields)) return { fields: fields.map((one) => fieldOf(one, depth + 1)) };
    throw damagedLog(table, 'its schema has a type that is not one');
  }

  function fieldOf(written: unknown, depth: number): DeltaField {
    const { name, type, metadata: notes } = membersOf(written);
    if (typeof name !== 'string') throw damagedLog(table, 'its schema has a field with no name');
    checkTypeChanges(table, name, membersOf(notes)['delta.typeChanges']);
    const field = { name, type: typeOf(type, depth) };
    if (mode === 'none') return field;
    const stored = mode === 'id' ? membersOf(notes)['delta.columnMapping.id'] : physicalNameOf(written);
    if (typeof stored === 'string' || typeof stored === 'number') return { ...field, stored };
    // The fields inside a user-defined type are not mapped.
    if (depth > 0) return field;
    throw damagedLog(table, `the column ${quote(name)} has no column mapping`);
  }

  const { fields } = membersOf(parseJson(metadata.schemaString ?? ''));
  if (!Array.isArray(fields) || fields.length === 0) throw damagedLog(table, 'its schema lists no columns');
  const columns = fields.map((field) => fieldOf(field, 0));
  const partitions = (metadata.partitionColumns ?? []).map((name) => {
    const column = columns.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
    if (column < 0) throw damagedLog(table, `the partition column ${quote(name)} is not in its schema`);
    const physicalName = mode === 'none' ? undefined : physicalNameOf(fields[column]);
    return { column, key: typeof physicalName === 'string' ? physicalName : name };
  });
  if (columns.every((_, at) => partitions.some(({ column }) => column === at)))
    throw damagedLog(table, 'every column is a partition column');
  return { columns, partitions };
}

export function declaredOf(type: DeltaType): Declared & { readonly type: ColumnType } {
  if (typeof type !== 'string') {
    const item = 'element' in type ? type.element : 'value' in type ? type.value : undefined;
    return { type: 'string', isJson: true, items: item === undefined ? undefined : declaredOf(item).type };
  }
  const scale = /^decimal\(\d+, ?(\d+)\)$/.exec(type)?.[1];
  if (scale) return { type: 'number', scale: Number(scale) };
  if (type === 'boolean' || type === 'date') return { type };
  if (type.startsWith('timestamp')) return { type: 'timestamp' };
  return { type: /^(?:byte|short|integer|long|float|double|interval .*)$/.test(type) ? 'number' : 'string' };
}
