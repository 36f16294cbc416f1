import { fileSource } from '../../../cli/query/sources.js';
import { runQuery } from '../../../cli/query/run-query.js';
import { takeRows } from '../../../shared/data/table/table.js';
import { range } from '../../../shared/support/collections.js';
import { InputError } from '../../../shared/support/errors.js';

export function fileOf(name, text) {
  const bytes = Buffer.from(text);
  return { name, size: bytes.length, read: async (start, end) => bytes.subarray(start, end) };
}

/** From `{ name: text }`. */
export const csvSource = (files, partitionBytes?, options = {}) =>
  fileSource(
    Object.entries(files).map(([name, text]) => fileOf(name, text)),
    options,
    { partitionBytes },
  );

/** A table from `tableOf`, which can hold what no CSV file does. `served` counts the partitions asked for. */
export function tableSource({ fields, table }, partitionRows = 2) {
  async function* partitions() {
    for (let start = 0; start < table.rowCount; start += partitionRows) {
      source.served++;
      const rows = range(Math.min(partitionRows, table.rowCount - start));
      yield takeRows(
        table,
        Int32Array.from(rows, (row) => start + row),
      );
    }
  }
  const source = { fields, served: 0, scan: () => ({ partitions: partitions(), warnings: [], losses: () => [] }) };
  return source;
}

export async function resultOf(sql, source, memory?) {
  const result = await runQuery(sql, async () => source, memory);
  const rows = [];
  for await (const batch of result.batches) rows.push(...batch);
  return { names: result.fields.map(({ name }) => name), rows, warnings: [...result.warnings, ...result.losses()] };
}

export const rowsOf = async (sql, source, memory?) => (await resultOf(sql, source, memory)).rows;

export async function refusalOf(sql, source, memory?) {
  try {
    await resultOf(sql, source, memory);
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  throw new Error(`${sql} was accepted.`);
}
