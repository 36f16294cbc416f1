import { buildExactColumn, exactAt, type ExactValue } from '../../shared/data/table/exact.js';
import { rowsWhere, takeRows, type Column, type Table } from '../../shared/data/table/table.js';
import { sumOf } from '../../shared/support/collections.js';
import { identityOf, type Accumulator } from './accumulators.js';
import type { Aggregate } from './aggregates.js';
import {
  BATCH_ROWS,
  batchOf,
  bytesOfValue,
  ENTRY_BYTES,
  evaluateAll,
  passing,
  type Batches,
  type Memory,
} from './batches.js';
import type { Grouping } from './plan.js';

/** A number for each row of a partition, the same for equal rows, in order of first appearance. */
interface Numbering {
  readonly numbers: Uint32Array;
  readonly firstRows: readonly number[];
}

/** Whole numbers up to this are looked up in an array, which is several times as fast as a Map. */
const MOST_DIRECT = 4096;

function numberKeys(keys: Float64Array): Numbering {
  const numbers = new Uint32Array(keys.length);
  const firstRows: number[] = [];
  // Both hold one more than the number.
  const direct = new Uint32Array(MOST_DIRECT);
  const others = new Map<number, number>();
  for (let row = 0; row < keys.length; row++) {
    const key = keys[row];
    const slot = key & (MOST_DIRECT - 1);
    let count = slot === key ? direct[slot] : others.get(key);
    if (!count) {
      count = firstRows.push(row);
      if (slot === key) direct[slot] = count;
      else others.set(key, count);
    }
    numbers[row] = count - 1;
  }
  return { numbers, firstRows };
}

function numberValues(column: Column): Numbering {
  if (column.type === 'string') return numberKeys(new Float64Array(column.codes));
  const { values, exact } = column;
  if (!exact) return numberKeys(values);
  // Integers that share a double differ in their last bits.
  return numberPairs(
    numberKeys(values),
    numberKeys(values.map((value, row) => (Number.isNaN(value) ? 0 : Number(exact[row] & 0xfffn)))),
  );
}

function numberPairs(left: Numbering, right: Numbering): Numbering {
  const pairs = new Float64Array(left.numbers.length);
  for (let row = 0; row < pairs.length; row++)
    pairs[row] = left.numbers[row] * right.firstRows.length + right.numbers[row];
  return numberKeys(pairs);
}

const numberColumns = (keys: readonly Column[]): Numbering => keys.map(numberValues).reduce(numberPairs);

export const numberRows = (keys: readonly Column[]): Uint32Array => numberColumns(keys).numbers;

/** Numbers the different keys of all partitions, in order of first appearance. NULLs are equal to each other. */
export class GroupIndex {
  private readonly groups = new Map<ExactValue, number>();

  constructor(
    private readonly memory: Memory,
    private readonly use: 'groups' | 'distinct',
  ) {}

  /** The group of each row. `onNew` hears of each group's first row, in order. */
  assign(keys: readonly Column[], onNew: (row: number, values: readonly ExactValue[]) => void): Uint32Array {
    const local = numberColumns(keys);
    const merged = local.firstRows.map((row) => {
      const values = keys.map((key) => exactAt(key, row));
      const identity = identityOf(values);
      const known = this.groups.get(identity);
      if (known !== undefined) return known;
      this.memory.hold(ENTRY_BYTES + bytesOfValue(identity), this.use);
      onNew(row, values);
      return this.groups.set(identity, this.groups.size).size - 1;
    });
    const { numbers } = local;
    for (let row = 0; row < numbers.length; row++) numbers[row] = merged[numbers[row]];
    return numbers;
  }
}

function accumulate(
  { takesNull }: Aggregate,
  inputs: readonly Column[],
  groupOfRow: Uint32Array,
  accumulators: readonly Accumulator[],
): void {
  const values = inputs.map((): ExactValue => null);
  const firstRequired = takesNull ? 1 : 0;
  const [first] = inputs;
  if (inputs.length === 1 && first.type === 'number' && !first.exact && !takesNull) {
    // The commonest case, in a loop that boxes no number.
    const value = [NaN];
    for (let row = 0; row < groupOfRow.length; row++) {
      value[0] = first.values[row];
      if (!Number.isNaN(value[0])) accumulators[groupOfRow[row]].add(value);
    }
    return;
  }
  for (let row = 0; row < groupOfRow.length; row++) {
    for (let at = 0; at < inputs.length; at++) values[at] = exactAt(inputs[at], row);
    if (!values.includes(null, firstRequired)) accumulators[groupOfRow[row]].add(values);
  }
}

/** A row for each group: its keys, then its aggregates. Only the groups outlive a partition. */
export async function* groupRows(
  tables: Batches,
  { keys, aggregates }: Grouping,
  memory: Memory,
): AsyncGenerator<Table> {
  const index = new GroupIndex(memory, 'groups');
  const keyValues = keys.map((): ExactValue[] => []);
  const accumulators = aggregates.map((): Accumulator[] => []);
  const accumulatorBytes = sumOf(aggregates, ({ bytes }) => bytes);
  let groupCount = 0;
  const addGroup = (values: readonly ExactValue[]): void => {
    memory.hold(accumulatorBytes + sumOf(values, bytesOfValue), 'groups');
    values.forEach((value, at) => keyValues[at].push(value));
    aggregates.forEach(({ create }, at) => accumulators[at].push(create(memory)));
    groupCount++;
  };
  // Without GROUP BY there is one group, even of no rows.
  if (keys.length === 0) addGroup([]);

  for await (const table of tables) {
    const groupOfRow =
      keys.length === 0
        ? new Uint32Array(table.rowCount)
        : index.assign(evaluateAll(keys, table, memory), (_, values) => addGroup(values));
    aggregates.forEach((aggregate, at) => {
      const kept = aggregate.filter && rowsWhere(table.rowCount, passing(table, aggregate.filter));
      const inputs = evaluateAll(aggregate.inputs, kept ? takeRows(table, kept) : table, memory);
      const groups = kept ? Uint32Array.from(kept, (row) => groupOfRow[row]) : groupOfRow;
      accumulate(aggregate, inputs, groups, accumulators[at]);
    });
  }

  for (let start = 0; start < groupCount; start += BATCH_ROWS) {
    const rowCount = Math.min(BATCH_ROWS, groupCount - start);
    yield batchOf(rowCount, [
      ...keys.map(({ type }, at) => buildExactColumn(type, rowCount, (row) => keyValues[at][start + row])),
      ...aggregates.map(({ type }, at) =>
        buildExactColumn(type, rowCount, (row) => accumulators[at][start + row].result()),
      ),
    ]);
  }
}
