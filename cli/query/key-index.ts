/** Numbers the keys of a join's right table, and finds the left table's among them. */
import { exactAt } from '../../shared/data/table/exact.js';
import type { Column, NumericColumn } from '../../shared/data/table/table.js';
import { scramble } from '../../shared/support/random.js';

/** A Map from numbers to 0, 1, 2…, in typed arrays, which for a million keys is several times as fast. */
class NumberIndex {
  /** One more than each key's number. */
  private readonly slots: Int32Array;
  private readonly keys: Float64Array;
  private size = 0;

  constructor(capacity: number) {
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * capacity + 2)));
    this.keys = new Float64Array(capacity);
  }

  /** NaN gets -1, and so does an unknown key unless it is added. */
  numbersOf(values: Float64Array, adds: boolean): Int32Array {
    const { slots, keys } = this;
    const mask = slots.length - 1;
    const numbers = new Int32Array(values.length);
    const cell = new Float64Array(1);
    const halves = new Int32Array(cell.buffer);
    for (let row = 0; row < values.length; row++) {
      // Adding 0 makes -0 the same bits as 0.
      const key = (cell[0] = values[row] + 0);
      let slot = scramble(halves[0] ^ scramble(halves[1])) & mask;
      while (slots[slot] > 0 && keys[slots[slot] - 1] !== key) slot = (slot + 1) & mask;
      if (adds && slots[slot] === 0 && !Number.isNaN(key)) {
        keys[this.size] = key;
        slots[slot] = ++this.size;
      }
      numbers[row] = slots[slot] - 1;
    }
    return numbers;
  }
}

/** What the nearest double lacks of each 64-bit integer. */
export const remaindersOf = (column: NumericColumn): Float64Array =>
  column.values.map((value, row) => {
    const exact = exactAt(column, row);
    return typeof exact === 'bigint' ? Number(exact - BigInt(value)) : 0;
  });

/** Gives numbers that are equal where a column's values equal those of `right`. NaN equals nothing. */
function spellerOf(right: Column, matchesNull: boolean): (column: Column) => Float64Array[] {
  const missing = matchesNull ? Infinity : NaN;
  const codes = new Map(right.type === 'string' ? right.dictionary.map((text, code) => [text, code]) : []);
  return (column) => {
    if (column.type === 'string') {
      const theirs = column.dictionary.map((text) => codes.get(text) ?? NaN);
      return [new Float64Array(column.codes).map((code) => (code < 0 ? missing : theirs[code]))];
    }
    const values = matchesNull ? column.values.map((value) => (Number.isNaN(value) ? missing : value)) : column.values;
    if ((right as NumericColumn).exact) return [values, remaindersOf(column)];
    return [column.exact ? remaindersOf(column).map((rest, row) => (rest === 0 ? values[row] : NaN)) : values];
  };
}

export class KeyIndex {
  /** Of the right table's rows, each below their count. -1 marks a row that can match none. */
  readonly numbers: Int32Array;
  private readonly spellers: readonly ReturnType<typeof spellerOf>[];
  private readonly indexes: NumberIndex[] = [];

  constructor(
    right: readonly Column[],
    matchesNull: readonly boolean[],
    private readonly rightCount: number,
  ) {
    this.spellers = right.map((column, at) => spellerOf(column, matchesNull[at]));
    this.numbers = this.find(right, rightCount, true);
  }

  /** With no columns, every row has the same key. */
  find(columns: readonly Column[], rowCount: number, adds = false): Int32Array {
    if (columns.length === 0) return new Int32Array(rowCount);
    let step = 0;
    const number = (values: Float64Array) =>
      (this.indexes[step++] ??= new NumberIndex(this.rightCount)).numbersOf(values, adds);
    return columns
      .flatMap((column, at) => this.spellers[at](column))
      .map(number)
      .reduce((firsts, seconds) =>
        number(
          new Float64Array(firsts).map((first, row) =>
            first < 0 || seconds[row] < 0 ? NaN : first * this.rightCount + seconds[row],
          ),
        ),
      );
  }
}
