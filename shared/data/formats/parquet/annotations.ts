/** What writers say of a column beside its Parquet type: Arrow's schema, pandas' metadata and Spark's. */
import type { Field as ArrowField } from '@uwdata/flechette';
import type { FileMetaData } from 'hyparquet';
import { parseJson } from '../../../support/decode.js';

export interface Annotation {
  /** Of a duration: how many of its units make a second. */
  readonly perSecond?: number;
  /** Of a timestamp: the zone whose clock it is shown on. */
  readonly zone?: string;
  /** Of a pandas period, such as `M`. */
  readonly frequency?: string;
  /** Spark counted its days in the Julian calendar before 1582. */
  readonly isJulian?: boolean;
  /** A Delta table's type, which may be wider than the file's. */
  readonly tableType?: string;
}

/** By a column's path through its structs, as JSON. */
type Annotations = Map<string, Annotation>;

const ARROW_TIMESTAMP = 10;
const ARROW_DURATION = 18;
const UNITS = ['s', 'ms', 'us', 'ns'];

const membersOf = (value: unknown) => Object(value) as Record<string, unknown>;
const itemsOf = (value: unknown) => (Array.isArray(value) ? value.map(membersOf) : []);
const textOf = (value: unknown) => (typeof value === 'string' ? value : undefined);

/** Spark stores an interval of days or less as microseconds. */
export const ofSparkType = (type: unknown): Annotation =>
  /^interval (?:day|hour|minute|second)/.test(textOf(type) ?? '') ? { perSecond: 1e6 } : {};

function addSpark(found: Annotations, struct: unknown, path: readonly unknown[] = []): void {
  for (const { name, type } of itemsOf(membersOf(struct).fields)) {
    found.set(JSON.stringify([...path, name]), ofSparkType(type));
    addSpark(found, type, [...path, name]);
  }
}

function addPandas(found: Annotations, metadata: unknown): void {
  for (const { field_name, numpy_type, metadata: details } of itemsOf(membersOf(metadata).columns)) {
    const [, kind, unit] = /^(\w+)\[(.+)\]$/.exec(textOf(numpy_type) ?? '') ?? [];
    found.set(JSON.stringify([field_name]), {
      zone: textOf(membersOf(details).timezone),
      frequency: kind === 'period' ? unit : undefined,
      perSecond: kind === 'timedelta64' && UNITS.includes(unit) ? 1000 ** UNITS.indexOf(unit) : undefined,
    });
  }
}

function addArrow(found: Annotations, fields: readonly ArrowField[], path: readonly string[] = []): void {
  for (const { name, type } of fields) {
    const key = JSON.stringify([...path, name]);
    if (type.typeId === ARROW_DURATION) found.set(key, { perSecond: 1000 ** type.unit });
    if (type.typeId === ARROW_TIMESTAMP) found.set(key, { zone: type.timezone ?? undefined });
    if ('children' in type) addArrow(found, type.children, [...path, name]);
  }
}

async function arrowFields(base64: string): Promise<ArrowField[]> {
  const { tableFromIPC } = await import('@uwdata/flechette');
  return tableFromIPC(new Uint8Array(Buffer.from(base64, 'base64'))).schema.fields;
}

export async function readAnnotations({ key_value_metadata: pairs = [], schema }: FileMetaData) {
  const metadata = new Map(pairs.map(({ key, value }) => [key, value ?? '']));
  const found: Annotations = new Map();
  // All three tell something new only of 64-bit integers.
  if (schema.some(({ type }) => type === 'INT64')) {
    addSpark(found, parseJson(metadata.get('org.apache.spark.sql.parquet.row.metadata') ?? ''));
    addPandas(found, parseJson(metadata.get('pandas') ?? ''));
    const arrow = metadata.get('ARROW:schema');
    if (arrow) addArrow(found, await arrowFields(arrow));
  }
  const sparkVersion = parseFloat(metadata.get('org.apache.spark.version') ?? '');
  return (path: readonly string[], storedType: string | undefined): Annotation => ({
    ...found.get(JSON.stringify(path)),
    isJulian:
      storedType === 'INT96'
        ? sparkVersion < 3.1 || metadata.has('org.apache.spark.legacyINT96')
        : sparkVersion < 3 || metadata.has('org.apache.spark.legacyDateTime'),
  });
}
