import { addTo, sumOf } from '../../support/collections.js';
import type { RowHashes } from './row-hash.js';

const SIZE = 512;
const HASH_RANGE = 2 ** 32;

/** A bottom-k sketch of the rows' hashes: all those below `limit`, with their counts. */
export interface Sketch {
  readonly limit: number;
  readonly counts: readonly (readonly [hash: number, rows: number])[];
}

function bottomK(counts: ReadonlyMap<number, number>, limit: number): Sketch {
  const sorted = [...counts].filter(([hash]) => hash < limit).sort((a, b) => a[0] - b[0]);
  return { limit: sorted.at(SIZE)?.[0] ?? limit, counts: sorted.slice(0, SIZE) };
}

function listBelow(hashes: RowHashes, rows: Int32Array, limit: number, found: Uint32Array): number {
  let count = 0;
  for (let at = 0; at < rows.length; at++) {
    const hash = hashes[2 * rows[at] + 1];
    if (hash < limit) found[count++] = hash;
  }
  return count;
}

export function sketchRows(hashes: RowHashes, rows: Int32Array): Sketch {
  const found = new Uint32Array(rows.length);
  // Hashes are uniform, so the first limit lets enough through unless most rows are equal.
  for (let limit = (1.5 * SIZE * HASH_RANGE) / Math.max(1, rows.length); ; limit *= 8) {
    const counts = new Map<number, number>();
    for (const hash of found.subarray(0, listBelow(hashes, rows, limit, found)).sort()) {
      addTo(counts, hash, 1);
      if (counts.size > SIZE) break;
    }
    if (counts.size > SIZE || limit >= HASH_RANGE) return bottomK(counts, HASH_RANGE);
  }
}

export function mergeSketches(parts: readonly Sketch[]): Sketch {
  const counts = new Map<number, number>();
  for (const part of parts) for (const [hash, rows] of part.counts) addTo(counts, hash, rows);
  return bottomK(
    counts,
    parts.reduce((least, { limit }) => Math.min(least, limit), HASH_RANGE),
  );
}

/** The share of `others` that are among the sketched rows, when that is clearly more than fresh rows would have. */
export function excessOverlap(sketch: Sketch, others: Sketch): number | undefined {
  const known = new Map(sketch.counts);
  const comparable = others.counts.filter(([hash]) => hash < sketch.limit);
  const rowCount = sumOf(comparable, ([, rows]) => rows);
  const share = sumOf(comparable, ([hash, rows]) => (known.has(hash) ? rows : 0)) / rowCount;
  // Fresh rows match by chance about as often as a sketched row has a duplicate.
  const chance = sumOf(known.values(), (rows) => (rows > 1 ? rows : 0)) / sumOf(known.values(), (rows) => rows);
  const standardError = Math.sqrt(Math.max(chance * (1 - chance), 0.01) * (1 / comparable.length + 2 / known.size));
  return share > chance + 0.05 + 3 * standardError ? share : undefined;
}
