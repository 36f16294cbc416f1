import { desc, table as frameOf } from 'arquero';
import { buildExactColumn, exactAt, type ExactValue } from '../../shared/data/table/exact.js';
import type { Column, Table } from '../../shared/data/table/table.js';
import { BATCH_ROWS, batchOf, bytesOfTable, columnsOfBatch, nameAt, type Batches, type Memory } from './batches.js';
import type { Ordering } from './plan.js';

/** What sorting adds for each row, and for each of its keys. */
const SORTING_ROW_BYTES = 32;
const SORTING_KEY_BYTES = 24;

/** Batches that are read as one table, without being copied into one. */
class SortBuffer {
  rowCount = 0;
  bytes = 0;
  private readonly batches: { readonly start: number; readonly columns: readonly Column[] }[] = [];

  constructor(
    private readonly orderings: readonly Ordering[],
    private readonly memory: Memory,
  ) {}

  add(batch: Table): void {
    const bytes =
      bytesOfTable(batch) + batch.rowCount * (SORTING_ROW_BYTES + SORTING_KEY_BYTES * this.orderings.length);
    this.memory.hold(bytes, 'sort');
    this.batches.push({ start: this.rowCount, columns: columnsOfBatch(batch) });
    this.bytes += bytes;
    this.rowCount += batch.rowCount;
  }

  /** The first `count` rows in order. Ties stay as they came. */
  *sorted(count: number): Generator<Table> {
    if (this.rowCount === 0) return;
    const batchOfRow = new Uint32Array(this.rowCount);
    this.batches.forEach(({ start }, at) => batchOfRow.fill(at, start, this.batches[at + 1]?.start));
    const read = (column: number, row: number): ExactValue => {
      const { start, columns } = this.batches[batchOfRow[row]];
      return exactAt(columns[column], row - start);
    };
    const order = this.order(read).subarray(0, Math.min(count, this.rowCount));
    for (let start = 0; start < order.length; start += BATCH_ROWS) {
      const rows = order.subarray(start, start + BATCH_ROWS);
      const columns = this.batches[0].columns.map(({ type }, column) =>
        buildExactColumn(type, rows.length, (at) => read(column, rows[at])),
      );
      yield batchOf(rows.length, columns);
    }
  }

  /** arquero has one place for NULLs, so each key becomes two: where its NULLs go, then its value. */
  private order(read: (column: number, row: number) => ExactValue): Uint32Array {
    const keys = this.orderings.flatMap(({ index, nullsFirst }) => {
      const isText = this.batches[0].columns[index].type === 'string';
      const places = new Uint8Array(this.rowCount);
      const isExact = this.batches.some(({ columns }) => 'exact' in columns[index]);
      const values =
        isText || isExact ? new Array<string | number | bigint>(this.rowCount) : new Float64Array(this.rowCount);
      for (let row = 0; row < this.rowCount; row++) {
        const value = read(index, row);
        places[row] = (value === null) === nullsFirst ? 0 : 1;
        values[row] = isText ? String(value ?? '') : typeof value === 'bigint' ? value : Number(value);
      }
      return [places, values];
    });
    const criteria = this.orderings.flatMap(({ descending }, at) => {
      const value = nameAt(2 * at + 1);
      return [nameAt(2 * at), descending ? desc(value) : value];
    });
    const frame = frameOf(Object.fromEntries(keys.map((values, index) => [nameAt(index), values])));
    return frame.orderby(criteria).indices();
  }
}

/** A top-k sort: the buffer is cut back to the first `count` rows whenever it holds twice as many. */
export async function* sortRows(
  batches: Batches,
  orderings: readonly Ordering[],
  count: number,
  memory: Memory,
): AsyncGenerator<Table> {
  let buffer = new SortBuffer(orderings, memory);
  for await (const batch of batches) {
    buffer.add(batch);
    if (buffer.rowCount < 2 * count) continue;
    const full = buffer;
    memory.release(full.bytes);
    buffer = new SortBuffer(orderings, memory);
    for (const best of full.sorted(count)) buffer.add(best);
  }
  yield* buffer.sorted(count);
}
