/** Which rows a model was trained on. A row's fingerprint is a hash of its cells in the model's inputs and label. */

import { hashRows } from '../../data/table/row-hash.js';
import { rowsWhere, selectColumns, type Table } from '../../data/table/table.js';

/** Of a larger table, only the fingerprints below a limit are kept, which are a random sample. */
const MOST_ROWS = 250_000;
const FINGERPRINTS = 2 ** 31;

export interface Fingerprints {
  /** The tested model's rows. */
  readonly train: Int32Array;
  /** The rest, on which only a refit was trained. */
  readonly heldOut: Int32Array;
}

export interface RowRecord extends Fingerprints {
  readonly columns: readonly string[];
  readonly limit: number;
}

export const limitFor = (rowCount: number): number => Math.ceil(FINGERPRINTS * Math.min(1, MOST_ROWS / rowCount));

export function fingerprintsOf(table: Table, columns: readonly string[]): Int32Array {
  const hashes = hashRows(selectColumns(table, columns));
  const prints = new Int32Array(table.rowCount);
  for (let row = 0; row < prints.length; row++) prints[row] = hashes[2 * row + 1] >>> 1;
  return prints;
}

/** How many of the fingerprints have an equal among the others. */
function countRepeated(prints: Int32Array): number {
  return prints.toSorted().filter((print, at, all) => print === all[at - 1] || print === all[at + 1]).length;
}

/** The most that a share is likely to be, given that it was seen `count` times in `total`. */
const upperShare = (count: number, total: number): number => Math.min(1, (count + 3 * Math.sqrt(count) + 4) / total);

export class TrainedRows {
  private readonly train: ReadonlySet<number>;
  private readonly heldOut: ReadonlySet<number>;

  constructor(readonly record: RowRecord) {
    [this.train, this.heldOut] = [new Set(record.train), new Set(record.heldOut)];
  }

  /** The share of all rows that the record speaks of. */
  get coverage(): number {
    return this.record.limit / FINGERPRINTS;
  }

  /** Whether the tested model surely did not train on a row. One that was on both sides was equal by chance. */
  isFairTest(print: number): boolean {
    return print < this.record.limit && (!this.train.has(print) || this.heldOut.has(print));
  }

  /**
   * At most what share of new rows equals a row of the model's by chance. It is about as large as the share of the
   * model's rows that equal each other, and of the held-out rows that equal a training row. Duplicates swell only the first.
   */
  private chanceOfMatch(told: Int32Array, withHeldOut: boolean): number {
    const { train, heldOut } = this.record;
    // A record without held-out rows may have each fingerprint once, so the rows at hand must show how often rows are equal.
    const rows = heldOut.length > 0 ? [Int32Array.from([...train, ...heldOut])] : [train, told];
    const repeats = Math.max(...rows.map((prints) => countRepeated(prints) / Math.max(1, prints.length)));
    const recorded = train.length + heldOut.length;
    const matches = heldOut.filter((print) => this.train.has(print)).length;
    return Math.min(
      repeats > 0 ? upperShare(repeats * recorded, recorded) : 0,
      upperShare(matches, heldOut.length) * (withHeldOut ? recorded / train.length : 1),
    );
  }

  /**
   * Sorts rows into those that the model had and those that it had not. Rows that the record says nothing of are in
   * neither. When no more match than would by chance, they are all new.
   */
  divide(prints: Int32Array, { withHeldOut }: { withHeldOut: boolean }): { known: Int32Array; fresh: Int32Array } {
    const { limit } = this.record;
    const isKnown = (row: number) => this.train.has(prints[row]) || (withHeldOut && this.heldOut.has(prints[row]));
    const told = rowsWhere(prints.length, (row) => prints[row] < limit);
    const known = told.filter(isKnown);
    const toldPrints = prints.filter((print) => print < limit);
    const chance = known.length > 0 ? this.chanceOfMatch(toldPrints, withHeldOut) : 0;
    const expected = told.length * chance;
    return known.length <= expected + 3 * Math.sqrt(expected * (1 - chance)) + told.length / 1000
      ? { known: new Int32Array(), fresh: rowsWhere(prints.length, () => true) }
      : { known, fresh: told.filter((row) => !isKnown(row)) };
  }

  /** Those of `rows` that `divide` finds new, when it is given them alone. */
  freshAmong(prints: Int32Array, rows: Int32Array): Int32Array {
    const own = rows.map((row) => prints[row]);
    const { known, fresh } = this.divide(own, { withHeldOut: true });
    // A few matches in a sample are rows equal by chance, and no reason to distrust the rows that it says nothing of.
    const isKnown = new Set(known);
    return 4 * known.length < fresh.length ? rows.filter((_, at) => !isKnown.has(at)) : fresh.map((at) => rows[at]);
  }
}
