/** A model file that also holds its tables' rows. It is JSON, and any JavaScript runtime can read it. */

import type { Column, Table } from '../../data/table/table.js';
import { sumOf } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';
import { formatBytes } from '../../support/numbers.js';
import { parseModelFile, serialiseModel } from '../models/model-file.js';
import type { Model } from '../models/model.js';
import type { TableRows } from './joiner.js';

const ARRAY_TYPES = {
  codes: Int32Array,
  values: Float64Array,
  offsets: Float64Array,
  exact: BigInt64Array,
  nans: Uint8Array,
};
const ARRAY_KEYS = Object.keys(ARRAY_TYPES) as (keyof typeof ARRAY_TYPES)[];

/** A column whose arrays are in base64. */
type ExportedColumn = Record<string, unknown>;

interface ExportedTable extends Omit<TableRows, 'buckets'> {
  readonly buckets: readonly {
    readonly rowCount: number;
    readonly columns: readonly (readonly [string, ExportedColumn])[];
  }[];
}

function exportColumn(column: Column): ExportedColumn {
  const parts = Object.entries(column).map(([key, part]: [string, unknown]) => [
    key,
    ArrayBuffer.isView(part) ? Buffer.from(part.buffer, part.byteOffset, part.byteLength).toString('base64') : part,
  ]);
  return Object.fromEntries(parts) as ExportedColumn;
}

function importColumn(exported: ExportedColumn): Column {
  const column = { ...exported };
  for (const key of ARRAY_KEYS) {
    if (typeof exported[key] !== 'string') continue;
    const units = atob(exported[key]);
    const bytes = new Uint8Array(units.length);
    for (let at = 0; at < bytes.length; at++) bytes[at] = units.charCodeAt(at);
    column[key] = new ARRAY_TYPES[key](bytes.buffer);
  }
  return column as unknown as Column;
}

const exportedBytes = ({ columns }: Table): number =>
  sumOf([...columns.values()].flatMap(Object.values), (part: unknown) =>
    ArrayBuffer.isView(part)
      ? (4 / 3) * part.byteLength
      : Array.isArray(part)
        ? sumOf(part as string[], ({ length }) => length + 3)
        : 0,
  );

/** `name` is for messages. */
export function serialiseWithTables(model: Model, all: readonly TableRows[], name: string): Uint8Array {
  const size = sumOf(all, ({ buckets }) => sumOf(buckets, exportedBytes));
  if (size > LIMITS.exportedTableBytes)
    throw new InputError(
      `The tables of ${name} would take ${formatBytes(size)} in one file, and the limit is ${formatBytes(LIMITS.exportedTableBytes)}. ` +
        'Use the version by its name, from its store or with --url, or export it with --format onnx.',
    );
  const tables = all.map(({ name: table, coverage, buckets }): ExportedTable => ({
    name: table,
    coverage,
    buckets: buckets.map(({ rowCount, columns }) => ({
      rowCount,
      columns: [...columns].map(([key, column]) => [key, exportColumn(column)]),
    })),
  }));
  return serialiseModel(model, tables);
}

/** As `parseModel`. A bare model file gives no tables. */
export function parseWithTables(contents: unknown, name: string): { model: Model; tables: TableRows[] } {
  const { model, tables = [] } = parseModelFile(contents, name);
  return {
    model,
    tables: (tables as ExportedTable[]).map((table) => ({
      ...table,
      buckets: table.buckets.map(({ rowCount, columns }) => ({
        rowCount,
        columns: new Map(columns.map(([key, column]) => [key, importColumn(column)])),
      })),
    })),
  };
}
