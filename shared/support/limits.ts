/** Past one of these, Fanfold refuses at once rather than run out of memory or time. docs/limits.md lists them. */
export const LIMITS = {
  specBytes: 1 << 20,
  candidatesPerModel: 10_000,
  candidatesPerSpec: 100_000,
  /** Just under the largest buffer that Node 20 can read a file into. */
  bytesPerFit: 4e9,
  folds: 100,
  shards: 1_000,
  leastShardRows: 100,
  requestBytes: 16 << 20,
  rowsPerRequest: 10_000,
  /** Half of the longest string that JavaScript can parse. */
  exportedTableBytes: 256e6,
  classes: 1_000,
  /** Rarer categories are treated as unseen. One more code must fit in 16 bits. */
  categoriesPerFeature: 65_000,
} as const;

/** Of a machine's memory. The rest is for the system and, on Azure, the Functions host. */
export const USABLE_SHARE = 0.85;
