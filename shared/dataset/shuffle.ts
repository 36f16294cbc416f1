/**
 * One partition's part in a shuffle by key: its rows for each bucket, in their order. A task stores a piece for each
 * bucket, and a later one gathers a bucket's pieces from all the partitions.
 */
export function rowsByBucket(rowCount: number, bucketCount: number, bucketOf: (row: number) => number): Int32Array[] {
  const counts = new Int32Array(bucketCount);
  for (let row = 0; row < rowCount; row++) counts[bucketOf(row)]++;
  const rows = Array.from(counts, (count) => new Int32Array(count));
  for (let row = rowCount - 1; row >= 0; row--) rows[bucketOf(row)][--counts[bucketOf(row)]] = row;
  return rows;
}
