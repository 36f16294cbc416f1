import { groupBy } from '../../support/collections.js';
import { isMissingKind, type Kind } from '../cells/kind.js';
import { columnKey } from '../table/table.js';
import type { Evidence, KindCount, Layout, Tally } from './types.js';

export type KindTest = (kind: Kind) => boolean;

export const kindsIn = (tally: Tally): Kind[] => Object.keys(tally) as Kind[];

/** The cells whose kind passes the test, counted together. */
export function kindCountOf(tally: Tally, test: KindTest): KindCount | undefined {
  let sum: KindCount | undefined;
  for (const kind of kindsIn(tally)) if (test(kind)) sum = add(sum, tally[kind]);
  return sum;
}

export function countIn(tally: Tally, test: KindTest): number {
  return kindCountOf(tally, test)?.count ?? 0;
}

function add(a: KindCount | undefined, b: KindCount | undefined): KindCount | undefined {
  return a && b ? { ...(b.line < a.line ? b : a), count: a.count + b.count } : (a ?? b);
}

export function sumTallies(tallies: readonly Tally[]): Tally {
  const sum: { [kind in Kind]?: KindCount } = {};
  for (const tally of tallies) for (const kind of kindsIn(tally)) sum[kind] = add(sum[kind], tally[kind]);
  return sum;
}

/** The tally of one cell, as if that many rows held it. */
export function withCount(tally: Tally, count: number): Tally {
  return sumTallies(kindsIn(tally).map((kind) => ({ [kind]: { ...tally[kind]!, count } })));
}

/** Counts each kind as another. */
export function regroup(tally: Tally, kindFor: (kind: Kind) => Kind): Tally {
  return sumTallies(kindsIn(tally).map((kind) => ({ [kindFor(kind)]: tally[kind] })));
}

/** Over all the files, by column key. */
export function talliesByColumn(
  files: readonly { readonly layout: Layout; readonly evidence: readonly Evidence[] }[],
): Map<string, Tally> {
  const parts = files.flatMap(({ layout, evidence }) =>
    layout.columns.map((name, column) => ({ name, tallies: evidence.map(({ tallies }) => tallies[column]) })),
  );
  const columns = [...groupBy(parts, ({ name }) => columnKey(name))];
  return new Map(columns.map(([key, own]) => [key, sumTallies(own.flatMap(({ tallies }) => tallies))]));
}

/** Kinds that are evidence of a column's type. */
export function isInformative(kind: Kind): boolean {
  return !isMissingKind(kind) && kind !== 'placeholder' && kind !== 'failed';
}

/** Whether enough of the informative cells are of one type for the rest to be taken as mistakes. */
export function isNearlyAll(count: number, tally: Tally): boolean {
  return count > 0 && count * 10 >= countIn(tally, isInformative) * 9;
}
