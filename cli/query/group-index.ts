import { exactAt, type ExactValue } from '../../shared/data/table/exact.js';
import type { Column } from '../../shared/data/table/table.js';
import { identityOf } from './accumulators.js';
import { bytesOfValue, ENTRY_BYTES, type Memory } from './memory.js';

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

/** Numbers the different keys of all partitions, in order of first appearance. NULLs are equal to each other. */
export class GroupIndex {
  private readonly groups = new Map<ExactValue, number>();

  constructor(
    private readonly memory: Memory,
    private readonly use: 'groups' | 'distinct',
  ) {}

  /** The group of each row. `onNew` hears of each group's first row, in order. */
  assign(keys: readonly Column[], onNew: (row: number, values: readonly ExactValue[]) => void): Uint32Array {
    const local = keys.map(numberValues).reduce(numberPairs);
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
