import { InputError } from '../../../support/errors.js';
import { countOf, formatCount } from '../../../support/words.js';
import { nameColumns, type Names } from '../delimited/names.js';
import { FREELY_SPARSE_CELLS, MAX_CELLS_PER_VALUE, MAX_COLUMNS, MAX_TYPED_CELLS } from '../limits.js';
import type { ReadOptions } from '../types.js';

export function checkColumnCount(file: string, count: number): void {
  if (count <= MAX_COLUMNS) return;
  throw new InputError(
    `${file} has more than ${formatCount(MAX_COLUMNS)} columns, which is the limit. Save only those that you need.`,
  );
}

export function checkCellCount(file: string, count: number): void {
  if (count <= MAX_TYPED_CELLS) return;
  throw new InputError(
    `${file} has more than ${formatCount(MAX_TYPED_CELLS)} cells, the limit for one file. Split it into several.`,
  );
}

/** For formats that always name their columns: `columns` replaces the names only with `header: true`. */
export function nameOwnColumns(file: string, written: readonly string[], { header, columns }: ReadOptions): Names {
  checkColumnCount(file, written.length);
  const names = header && columns ? columns : written;
  if (names.length === written.length) return nameColumns(names.map((name) => name.trim()));
  throw new InputError(
    `${file} has ${countOf(written.length, 'column')}, but source.columns has ${countOf(names.length, 'name')}. ` +
      'Name every column in order.',
  );
}

/** An empty cell costs as much to read as any other, so a small file of many of them could take minutes. */
export function checkSparseness(
  name: string,
  { rowCount, columnCount, valueCount }: { rowCount: number; columnCount: number; valueCount: number },
  remedy: string,
): void {
  if (rowCount * columnCount <= Math.max(FREELY_SPARSE_CELLS, valueCount * MAX_CELLS_PER_VALUE)) return;
  throw new InputError(
    `${name} has ${countOf(columnCount, 'column')}, but only ${countOf(valueCount, 'value')} in ` +
      `${countOf(rowCount, 'row')}: fewer than one cell in ${formatCount(MAX_CELLS_PER_VALUE)} is filled. ${remedy}`,
  );
}
