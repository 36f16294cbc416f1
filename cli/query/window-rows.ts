/** Puts all the rows in each window's order, finds their frames, and adds a column for each window function. */
import { table as frameOf } from 'arquero';
import type { Direction } from '../../shared/data/sql/syntax.js';
import { buildExactColumn } from '../../shared/data/table/exact.js';
import { columnKey, takeFromColumn, takeRows, type Column, type Table } from '../../shared/data/table/table.js';
import { positionsOf } from '../../shared/dataset/order.js';
import { groupBy } from '../../shared/support/collections.js';
import { BATCH_ROWS, collect, evaluateAll, nameAt, rowsBetween, type Batches, type Memory } from './batches.js';
import { numberRows } from './group-rows.js';
import { remaindersOf } from './key-index.js';
import type { Ordered, Runs, WindowFunction } from './window-functions.js';

/** What ordering and framing take for each row, and what each function's column does. */
const ORDERING_ROW_BYTES = 96;
const RESULT_ROW_BYTES = 16;

/** Numbers that ascend in the key's order, with its NULLs in their place. A 64-bit integer takes two. */
function sortKeysOf(column: Column, { descending, nullsFirst }: Direction): Float64Array[] {
  const sign = descending ? -1 : 1;
  const missing = nullsFirst ? -Infinity : Infinity;
  if (column.type === 'string') {
    const { codes, dictionary } = column;
    const ranks = positionsOf(
      rowsBetween(0, dictionary.length).sort((a, b) => (dictionary[a] < dictionary[b] ? -1 : 1)),
    );
    return [new Float64Array(codes).map((code) => (code < 0 ? missing : sign * ranks[code]))];
  }
  const nearest = column.values.map((value) => (Number.isNaN(value) ? missing : sign * value));
  return column.exact ? [nearest, remaindersOf(column).map((rest) => sign * rest)] : [nearest];
}

function runsOf(count: number, startsRun: (at: number) => boolean): Runs {
  const [starts, ends] = [new Int32Array(count), new Int32Array(count)];
  for (let at = 1; at < count; at++) starts[at] = startsRun(at) ? at : starts[at - 1];
  for (let at = count - 1, end = count; at >= 0; at--) {
    ends[at] = end;
    if (starts[at] === at) end = at;
  }
  return { starts, ends };
}

/** Ties stay as they came. */
function orderRows(rowCount: number, partitionBy: readonly Column[], keys: readonly Float64Array[]): Ordered {
  const partition = partitionBy.length > 0 ? numberRows(partitionBy) : new Uint32Array(rowCount);
  const columns = Object.fromEntries(keys.map((values, index) => [nameAt(index), values]));
  const grouped = frameOf({ ...columns, partition }).groupby('partition');
  const rows = new Int32Array(rowCount);
  let filled = 0;
  for (const own of (keys.length > 0 ? grouped.orderby(Object.keys(columns)) : grouped).partitions()) {
    rows.set(own, filled);
    filled += own.length;
  }
  const partitions = runsOf(rowCount, (at) => partition[rows[at]] !== partition[rows[at - 1]]);
  const differs = (at: number): boolean => {
    for (const key of keys) if (key[rows[at]] !== key[rows[at - 1]]) return true;
    return false;
  };
  return { rows, partitions, peers: runsOf(rowCount, (at) => partitions.starts[at] === at || differs(at)) };
}

/** For each place, the first of its partition whose key is past its limit or, for a frame's start, at it. */
function placesOfLimits(
  { rows, partitions, peers }: Ordered,
  keys: Float64Array[],
  limits: Float64Array[],
  isEnd: boolean,
): Int32Array {
  const [key, limit] = [keys[0], limits[0]];
  const [keyRest, limitRest] = [keys.at(1), limits.at(1)];
  const isBefore = (place: number, row: number): boolean => {
    const other = rows[place];
    const difference = key[other] - limit[row] || (keyRest?.[other] ?? 0) - (limitRest?.[row] ?? 0);
    return isEnd ? difference <= 0 : difference < 0;
  };
  const places = new Int32Array(rows.length);
  for (let at = 0, place = 0; at < rows.length; at++) {
    const row = rows[at];
    if (at === partitions.starts[at]) place = at;
    // No offset leads away from a NULL.
    if (!Number.isFinite(key[row])) places[at] = (isEnd ? peers.ends : peers.starts)[at];
    else {
      while (place < partitions.ends[at] && isBefore(place, row)) place++;
      // At a month's end, a later time can have an earlier limit.
      while (place > partitions.starts[at] && !isBefore(place - 1, row)) place--;
      places[at] = place;
    }
  }
  return places;
}

function framesOf({ frame, orderBy }: WindowFunction, ordered: Ordered, keys: Float64Array[], limits: Column[]): Runs {
  const { partitions, peers } = ordered;
  const edgeAt = (offset: number, side: keyof Runs): Int32Array => {
    const isEnd = side === 'ends';
    if (!Number.isFinite(offset)) return partitions[side];
    if (frame.isRows)
      return partitions.starts.map((start, at) =>
        Math.max(start, Math.min(partitions.ends[at], at + offset + Number(isEnd))),
      );
    if (offset === 0) return peers[side];
    return placesOfLimits(ordered, keys, sortKeysOf(limits[isEnd ? limits.length - 1 : 0], orderBy[0]), isEnd);
  };
  const starts = edgeAt(frame.from, 'starts');
  return { starts, ends: edgeAt(frame.to, 'ends').map((end, at) => Math.max(end, starts[at])) };
}

/** The rows keep their order. */
export async function* windowRows(
  batches: Batches,
  functions: readonly WindowFunction[],
  memory: Memory,
): AsyncGenerator<Table> {
  const table = await collect(batches, memory, 'window', ORDERING_ROW_BYTES + RESULT_ROW_BYTES * functions.length);
  if (!table) return;
  const { rowCount } = table;
  const columns = new Map(table.columns);
  for (const alike of groupBy(functions, ({ orderId }) => orderId).values()) {
    const { partitionBy, orderBy } = alike[0];
    const keys = orderBy.flatMap((ordering) => sortKeysOf(evaluateAll([ordering.key], table, memory)[0], ordering));
    const ordered = orderRows(rowCount, evaluateAll(partitionBy, table, memory), keys);
    const places = positionsOf(ordered.rows);
    for (const own of alike) {
      const frames = () => framesOf(own, ordered, keys, evaluateAll(own.limits, table, memory));
      const read = own.bind(ordered, evaluateAll(own.inputs, table, memory), frames);
      columns.set(columnKey(own.field.name), takeFromColumn(buildExactColumn(own.field.type, rowCount, read), places));
    }
  }
  for (let start = 0; start < rowCount; start += BATCH_ROWS)
    yield takeRows({ rowCount, columns }, rowsBetween(start, Math.min(rowCount, start + BATCH_ROWS)));
}
