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

export class TrainedRows {
  private readonly train: ReadonlySet<number>;
  private readonly heldOut: ReadonlySet<number>;

  constructor(readonly record: RowRecord) {
    [this.train, this.heldOut] = [new Set(record.train), new Set(record.heldOut)];
  }

  /** Whether the tested model surely did not train on a row. One that was on both sides was equal by chance. */
  isFairTest(print: number): boolean {
    return print < this.record.limit && (!this.train.has(print) || this.heldOut.has(print));
  }

  /**
   * Sorts rows into those that the model had and those that it had not. Rows that the record says nothing of are in
   * neither. When no more match than would by chance, they are all new.
   */
  divide(prints: Int32Array, { withHeldOut }: { withHeldOut: boolean }): { known: Int32Array; fresh: Int32Array } {
    const { limit, heldOut } = this.record;
    const isKnown = (row: number) => this.train.has(prints[row]) || (withHeldOut && this.heldOut.has(prints[row]));
    const told = rowsWhere(prints.length, (row) => prints[row] < limit);
    const known = told.filter(isKnown);
    const byChance = heldOut.filter((print) => this.train.has(print)).length / Math.max(1, heldOut.length);
    const expected = told.length * Math.min(1, (withHeldOut ? 2 : 1) * byChance);
    return known.length <= expected + 3 * Math.sqrt(expected) + told.length / 1000
      ? { known: new Int32Array(), fresh: rowsWhere(prints.length, () => true) }
      : { known, fresh: told.filter((row) => !isKnown(row)) };
  }
}
