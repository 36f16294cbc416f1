/** Past one of these, Fanfold refuses at once rather than run out of memory or time. docs/limits.md lists them. */
export const LIMITS = {
  specBytes: 1 << 20,
  candidatesPerModel: 10_000,
  folds: 100,
  requestBytes: 16 << 20,
  rowsPerRequest: 10_000,
  classes: 1_000,
  /** Rarer categories are treated as unseen. One more code must fit in 16 bits. */
  categoriesPerFeature: 65_000,
} as const;
