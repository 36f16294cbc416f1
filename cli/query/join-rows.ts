/** Holds the right table of a join, and passes the left one through it in its own order. */
import { table as frameOf } from 'arquero';
import type { Compiled } from '../../shared/data/sql/compile.js';
import {
  filterTable,
  joinTables,
  pickRows,
  rowsWhere,
  takeFromColumn,
  takeOrMissing,
  takeRows,
  withFields,
  type Column,
  type Field,
  type Table,
} from '../../shared/data/table/table.js';
import { bytesOfTable, collect, evaluateAll, passing, rowsBetween, type Batches, type Memory } from './batches.js';
import { KeyIndex } from './key-index.js';
import type { JoinKind } from './parse-query.js';

export interface JoinKey {
  readonly left: Compiled;
  readonly right: Compiled;
  /** Of `<=>`. */
  readonly matchesNull: boolean;
}

export interface JoinPlan {
  readonly kind: JoinKind;
  readonly keys: readonly JoinKey[];
  /** What a pair of rows with equal keys must also pass, and the keys of the columns that it reads. */
  readonly condition?: { readonly test: Compiled; readonly read: ReadonlySet<string> };
  readonly leftFields: readonly Field[];
  readonly rightFields: readonly Field[];
}

/** Of the pairs that are matched at a time, and of those that leave at a time. */
const LEAST_PAIRS = 100_000;
const MATCHING_ROW_BYTES = 64;
const GATHERED_BYTES = 32 * 2 ** 20;

const NO_ROWS: Table = { rowCount: 0, columns: new Map() };

/** Some left rows, each beside a right one. -1 stands for a row of NULLs. */
type Pairs = readonly [left: Int32Array, right: Int32Array];

function pairUp(tables: readonly Table[], pairs: Pairs, read?: ReadonlySet<string>): Table {
  const columns = new Map<string, Column>();
  tables.forEach((table, side) => {
    const take = pairs[side].includes(-1) ? takeOrMissing : takeFromColumn;
    for (const [key, column] of table.columns) if (read?.has(key) ?? true) columns.set(key, take(column, pairs[side]));
  });
  return { rowCount: pairs[0].length, columns };
}

class Matcher {
  private readonly index: KeyIndex;
  /** Keys are numbered, so that arquero sees no text, NULL or 64-bit integer. */
  private readonly rightKeys: Int32Array;
  /** How many right rows have each key. */
  private readonly counts: Int32Array;
  /** Each key's right row, where no key has two. */
  private readonly onlyRows?: Int32Array;
  private readonly isRightMatched: Uint8Array;

  constructor(
    private readonly plan: JoinPlan,
    private readonly right: Table,
    private readonly memory: Memory,
  ) {
    this.index = new KeyIndex(
      this.keyColumns(right, 'right'),
      plan.keys.map(({ matchesNull }) => matchesNull),
      right.rowCount,
    );
    this.rightKeys = this.index.numbers;
    this.counts = new Int32Array(Math.max(1, right.rowCount));
    for (const key of this.rightKeys) if (key >= 0) this.counts[key]++;
    // Keys are numbered in order of first sight.
    if (this.counts.every((count) => count <= 1))
      this.onlyRows = rowsWhere(right.rowCount, (row) => this.rightKeys[row] >= 0);
    this.isRightMatched = new Uint8Array(right.rowCount);
  }

  private keyColumns(table: Table, side: 'left' | 'right'): Column[] {
    return evaluateAll(
      this.plan.keys.map((key) => key[side]),
      table,
      this.memory,
    );
  }

  private countOf(key: number): number {
    return key < 0 ? 0 : this.counts[key];
  }

  /** The pairs with equal keys, in order of the left rows and then of the right ones. */
  private candidates(keys: Int32Array, start: number, end: number): Pairs {
    const { rightKeys, onlyRows } = this;
    const ours = rowsWhere(end - start, (at) => this.countOf(keys[start + at]) > 0);
    const ourKeys = pickRows(keys.subarray(start), ours);
    if (onlyRows) return [ours.map((at) => start + at), pickRows(onlyRows, ourKeys)];
    const next = new Int32Array(end - start + 1);
    for (let row = start; row < end; row++) next[row - start + 1] = next[row - start] + this.countOf(keys[row]);
    const [left, right] = [new Int32Array(next[end - start]), new Int32Array(next[end - start])];

    const joined = frameOf({ key: ourKeys, ours }).join(
      frameOf({ key: rightKeys, theirs: rowsBetween(0, rightKeys.length) }),
      'key',
      [['ours'], ['theirs']],
    );
    const [lefts, rights] = [joined.column('ours'), joined.column('theirs')] as number[][];
    for (let pair = 0; pair < lefts.length; pair++) {
      const place = next[lefts[pair]]++;
      left[place] = start + lefts[pair];
      right[place] = rights[pair];
    }
    return [left, right];
  }

  private matches(table: Table, keys: Int32Array, start: number, end: number): Pairs {
    const { condition } = this.plan;
    const pairs = this.candidates(keys, start, end);
    if (!condition) return pairs;
    const kept = rowsWhere(
      pairs[0].length,
      passing(pairUp([table, this.right], pairs, condition.read), condition.test),
    );
    return [pickRows(pairs[0], kept), pickRows(pairs[1], kept)];
  }

  *join(table: Table): Generator<Table> {
    const { kind, condition } = this.plan;
    const keys = this.index.find(this.keyColumns(table, 'left'), table.rowCount);
    const isFilter = kind === 'semi' || kind === 'anti';
    if (isFilter && !condition) {
      yield filterTable(table, (row) => this.countOf(keys[row]) > 0 === (kind === 'semi'));
      return;
    }
    // Each call of arquero passes over the right table, so it should find about as many pairs as that has rows.
    const most = Math.max(LEAST_PAIRS, this.right.rowCount);
    for (let start = 0, end = 0; start < table.rowCount; start = end) {
      for (let count = 0; end < table.rowCount && count < most; end++) count += this.countOf(keys[end]);
      const matches = this.matches(table, keys, start, end);
      if (isFilter) {
        const isMatched = new Uint8Array(end - start);
        for (const row of matches[0]) isMatched[row - start] = 1;
        const kept = rowsWhere(end - start, (at) => isMatched[at] === Number(kind === 'semi'));
        yield takeRows(
          table,
          kept.map((at) => start + at),
        );
        continue;
      }
      for (const row of matches[1]) this.isRightMatched[row] = 1;
      yield* this.emit(table, kind === 'left' || kind === 'full' ? withUnmatched(matches, start, end) : matches);
    }
  }

  *unmatchedRight(): Generator<Table> {
    const rows = rowsWhere(this.right.rowCount, (row) => !this.isRightMatched[row]);
    yield* this.emit(withFields(NO_ROWS, this.plan.leftFields), [new Int32Array(rows.length).fill(-1), rows]);
  }

  private *emit(table: Table, [left, right]: Pairs): Generator<Table> {
    const size = Math.min(
      LEAST_PAIRS,
      Math.ceil((20 * LEAST_PAIRS) / (1 + table.columns.size + this.right.columns.size)),
    );
    for (let at = 0; at < left.length; at += size)
      yield pairUp([table, this.right], [left.subarray(at, at + size), right.subarray(at, at + size)]);
  }
}

function withUnmatched([left, right]: Pairs, start: number, end: number): Pairs {
  const [ours, theirs] = [new Int32Array(left.length + end - start), new Int32Array(left.length + end - start)];
  let count = 0;
  for (let row = start, pair = 0; row < end; row++) {
    do {
      ours[count] = row;
      theirs[count++] = left[pair] === row ? right[pair++] : -1;
    } while (left[pair] === row);
  }
  return [ours.subarray(0, count), theirs.subarray(0, count)];
}

/** Joins batches until they have `rowCount` rows. */
async function* gathered(batches: Batches, rowCount: number, memory: Memory): AsyncGenerator<Table> {
  let parts: Table[] = [];
  let [rows, bytes] = [0, 0];
  for await (const batch of batches) {
    parts.push(batch);
    rows += batch.rowCount;
    const own = rows < rowCount ? bytesOfTable(batch) : 0;
    memory.hold(own, 'join');
    bytes += own;
    if (rows < rowCount && bytes < GATHERED_BYTES) continue;
    yield joinTables(parts);
    memory.release(bytes);
    [parts, rows, bytes] = [[], 0, 0];
  }
  if (parts.length > 0) yield joinTables(parts);
  memory.release(bytes);
}

export async function* joinRows(
  left: Batches,
  rightBatches: Batches,
  plan: JoinPlan,
  memory: Memory,
): AsyncGenerator<Table> {
  const right =
    (await collect(rightBatches, memory, 'join', MATCHING_ROW_BYTES * Math.max(1, plan.keys.length))) ??
    withFields(NO_ROWS, plan.rightFields);
  const matcher = new Matcher(plan, right, memory);
  for await (const table of gathered(left, right.rowCount, memory)) yield* matcher.join(table);
  if (plan.kind === 'right' || plan.kind === 'full') yield* matcher.unmatchedRight();
}
