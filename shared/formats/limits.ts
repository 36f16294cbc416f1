export const MEBIBYTE = 1024 * 1024;

export const MAX_CELL_BYTES = 16 * MEBIBYTE;
export const MAX_ROW_BYTES = 32 * MEBIBYTE;
export const MAX_COLUMNS = 100_000;
/** A fault keeps this much of its cell or row. */
export const LONGEST_FAULT_VALUE = 1000;

/** Of one gzip file. A whole year of New York's taxi trips is an eighth of this. */
export const MAX_UNPACKED_BYTES = 256 * 1024 * MEBIBYTE;
/** Tables shrink about tenfold. Past the free allowance, far more than that is refused without waiting for the rest. */
export const MAX_UNPACKED_RATIO = 500;
export const FREELY_UNPACKED_BYTES = 1024 * MEBIBYTE;
