import { range } from '../../support/collections.js';
import { columnKey, type Column } from '../table/table.js';
import type { Layout, ReadOptions, Tally } from './types.js';

/** The indexes of the columns to parse. */
export function chosenColumns({ columns }: Layout, { only }: ReadOptions): number[] {
  const keys = only && new Set(only);
  return range(columns.length).filter((column) => keys?.has(columnKey(columns[column])) ?? true);
}

/** A table's columns, and a tally for every column of the layout, from what was read of the chosen ones. */
export function placeColumns(
  layout: Layout,
  chosen: readonly number[],
  finished: readonly { column: Column; tally: Tally }[],
): { columns: Map<string, Column>; tallies: Tally[] } {
  const tallies = layout.columns.map((): Tally => ({}));
  finished.forEach(({ tally }, at) => (tallies[chosen[at]] = tally));
  return {
    columns: new Map(finished.map(({ column }, at) => [columnKey(layout.columns[chosen[at]]), column])),
    tallies,
  };
}
