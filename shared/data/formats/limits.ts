export const MEBIBYTE = 1024 * 1024;

export const MAX_CELL_BYTES = 16 * MEBIBYTE;
export const MAX_ROW_BYTES = 32 * MEBIBYTE;
export const MAX_COLUMNS = 100_000;
/** A fault keeps this much of its cell or row. */
export const MAX_FAULT_VALUE_LENGTH = 1000;
/** A tally keeps this much of the first cell of each kind. */
export const MAX_EXAMPLE_LENGTH = 80;

/** Of one compressed file or archive. A whole year of New York's taxi trips is an eighth of this. */
export const MAX_UNPACKED_BYTES = 256 * 1024 * MEBIBYTE;
/** Tables shrink about tenfold. Past the free allowance, far more than that is refused without waiting for the rest. */
export const MAX_UNPACKED_RATIO = 500;
export const FREELY_UNPACKED_BYTES = 1024 * MEBIBYTE;

/** Of a Parquet or xlsx file that is compressed or in an archive, which is unpacked into memory. */
export const MAX_HELD_BYTES = 256 * MEBIBYTE;

/** Rows times columns of one Parquet or JSON file, where empty cells take next to no room. */
export const MAX_TYPED_CELLS = 10_000_000_000;
/** Beyond this many cells, a JSON file or a sheet must have a value in one of every so many. */
export const FREELY_SPARSE_CELLS = 4_000_000;
export const MAX_CELLS_PER_VALUE = 500;
/** Of one Parquet page, unpacked. Writers aim at 1 MiB. */
export const MAX_PAGE_BYTES = 512 * MEBIBYTE;

/** Of a workbook's parts, unpacked. A sheet is streamed, but the texts that its cells share are held in memory. */
export const MAX_SHEET_BYTES = 4096 * MEBIBYTE;
export const MAX_SHARED_TEXT_BYTES = 256 * MEBIBYTE;
export const FREELY_UNPACKED_PART_BYTES = 64 * MEBIBYTE;

const SMALL_FILE_BYTES = 64 * MEBIBYTE;
const SMALL_PARTITION_BYTES = 4 * MEBIBYTE;

/** A small file is cut finer, so that every core gets some of it. In a large one that would only add activities. */
export function partitionBytesFor(fileBytes: number, mostBytes: number): number {
  return fileBytes < SMALL_FILE_BYTES ? Math.min(mostBytes, SMALL_PARTITION_BYTES) : mostBytes;
}
