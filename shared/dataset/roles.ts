import type { RowHashes } from '../data/table/row-hash.js';
import { deriveSeed, scramble } from '../support/random.js';

export interface Shares {
  readonly sample: number;
  readonly test: number;
  readonly seed: number;
}

function drawOf(hashes: RowHashes, row: number, occurrence: number, salt: number): number {
  const bits = scramble(scramble(hashes[2 * row] ^ salt) + hashes[2 * row + 1]);
  return (scramble(bits + Math.imul(occurrence, 0x9e3779b9)) >>> 0) / 0x1_0000_0000;
}

/** Shard keys are 16-bit. */
export const SHARD_KEY_COUNT = 2 ** 16;

/** A random number for each of some rows, which picks its shard. Unlike a row's hash, it parts rows that are equal. */
export function drawShardKeys(
  hashes: RowHashes,
  rows: Int32Array,
  occurrenceOf: (row: number) => number,
  seed: number,
): Uint16Array {
  const salt = deriveSeed(seed, 4);
  const shardKeys = new Uint16Array(rows.length);
  for (let at = 0; at < rows.length; at++)
    shardKeys[at] = SHARD_KEY_COUNT * drawOf(hashes, rows[at], occurrenceOf(rows[at]), salt);
  return shardKeys;
}

/**
 * Each row's draws depend on the seed, its hash and its occurrence, and on no other row. So new data moves no old row,
 * and a larger sample keeps every row of a smaller one on its side.
 */
export function drawRoles(
  hashes: RowHashes,
  occurrences: Int32Array | undefined,
  { sample, test, seed }: Shares,
): Record<'isSampled' | 'isTest', (row: number) => boolean> {
  const draw = (row: number, salt: number): number => drawOf(hashes, row, occurrences?.[row] ?? 0, salt);
  const sampleSalt = deriveSeed(seed, 2);
  const testSalt = deriveSeed(seed, 3);
  return {
    isSampled: (row) => sample === 1 || draw(row, sampleSalt) < sample,
    isTest: (row) => draw(row, testSalt) < test,
  };
}
