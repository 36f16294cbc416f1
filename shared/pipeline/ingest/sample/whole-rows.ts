/** Telling copies from chance takes a sample of rows in all their columns, most of which are not stored. */
import { rowsWhere } from '../../../data/table/table.js';
import { reseed, type RowHashes } from '../../../training/split/row-hash.js';

/** A table so small that its sample is a larger share than this is soon parsed again. */
export const WHOLE_SHARE = 1 / 32;

export const isDrawn = (draws: RowHashes, row: number, rate: number): boolean => draws[2 * row + 1] < rate * 2 ** 32;

/** They include every first occurrence that `sampleRows` draws at a rate up to `WHOLE_SHARE`. */
export function rowsKeptWhole(hashes: RowHashes): Int32Array {
  const draws = reseed(hashes.slice(), 0);
  return rowsWhere(draws.length / 2, (row) => isDrawn(draws, row, WHOLE_SHARE));
}
