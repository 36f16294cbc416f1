/** Columns for the fields of nested objects, which a model of a Parquet struct asks for. */
import { columnKey, fieldAt, pathWithin } from '../../table/table.js';
import type { Cell } from '../typed/cell.js';
import type { StructField } from '../types.js';
import { JsonScanner, type JsonObject } from './scanner.js';

const entriesOf = ({ keys, cells }: JsonObject) => keys.map((key, at) => [key, cells[at]] as const);

const entriesIn = (cell: Cell) =>
  typeof cell === 'object' && cell?.type === 'nested' && cell.text.startsWith('{')
    ? entriesOf(new JsonScanner(cell.text).object())
    : [];

/** A key of the row's own comes first. */
export const structCell = ({ column, parent, path }: StructField, cellAt: (column: number) => Cell): Cell =>
  cellAt(column) ?? fieldAt(cellAt(parent), path, entriesIn) ?? null;

export function withStructCells(cells: readonly Cell[], fields: readonly StructField[] | undefined): readonly Cell[] {
  if (!fields) return cells;
  const filled = [...cells];
  for (const field of fields) filled[field.column] = structCell(field, (column) => cells[column]);
  return filled;
}

/** Adds those of the `wanted` that some record has inside an object. It reads only until it has found them all. */
export async function withStructFields(
  own: readonly string[],
  wanted: readonly string[],
  batches: AsyncIterable<readonly JsonObject[]>,
): Promise<{ columns: readonly string[]; structFields?: StructField[] }> {
  const sought = new Set(wanted.filter((name) => own.some((parent) => pathWithin(parent, name))));
  if (sought.size === 0) return { columns: own };
  const columns = [...own];
  const structFields: StructField[] = [];
  const indexOf = (name: string) => columns.findIndex((column) => columnKey(column) === columnKey(name));
  for await (const records of batches) {
    for (const [key, cell] of records.flatMap(entriesOf)) {
      for (const name of sought) {
        const path = pathWithin(key, name);
        if (!path || indexOf(key) < 0 || fieldAt(cell, path, entriesIn) === undefined) continue;
        const isAdded = indexOf(name) < 0;
        if (isAdded) columns.push(name);
        structFields.push({ column: indexOf(name), parent: indexOf(key), path, isAdded });
        sought.delete(name);
      }
    }
    if (sought.size === 0) break;
  }
  return { columns, structFields };
}
