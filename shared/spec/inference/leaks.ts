import { columnOf, type Column, type Table } from '../../data/table/table.js';
import type { Feature } from '../../model/features/encoding.js';
import type { LearningTask } from '../../model/models/predictor.js';
import { listOf, quote } from '../../support/words.js';
import { unexplainedShare, variableOf } from './dependence.js';
import { findSum, type Sum } from './totals.js';

/** A strong, legitimate feature leaves some per cent of the label unexplained. A copy of it leaves next to nothing. */
const MAX_UNEXPLAINED_SHARE = 0.005;

export const FOLLOWS_FROM_LABEL = 'gives the label away: its value follows from the label';

export interface Leak {
  readonly column: string;
  /** A clause that follows the column's name. */
  readonly reason: string;
  /** When the label is a sum of columns, this among them: that sum, written out. */
  readonly sum?: string;
}

interface Numbers {
  readonly name: string;
  readonly values: Float64Array;
}

/** With one column added and the rest subtracted, that one is a total with `source` in it, as a bill's is of its tip. */
function totalIn({ added, subtracted }: Sum, columns: readonly Numbers[], source: string): Leak[] {
  if (added.length !== 1) return [];
  const parts = listOf(subtracted.map((index) => quote(columns[index].name)));
  return [{ column: columns[added[0]].name, reason: `gives the label away: it is the sum of ${source} and ${parts}` }];
}

function partsIn({ added, subtracted }: Sum, columns: readonly Numbers[]): Leak[] {
  const written = (sign: string) => (index: number) => `${sign} ${quote(columns[index].name)}`;
  const sum = [...added.map(written('+')), ...subtracted.map(written('-'))].join(' ').replace(/^\+ /, '');
  const reason = `gives the label away: the label is ${sum}`;
  return [...added, ...subtracted].map((index) => ({ column: columns[index].name, reason, sum }));
}

/** A label may add up in several ways, as sales do by region and by product. */
function sumsOfLabel(label: Float64Array, columns: readonly Numbers[]): Leak[] {
  const sum = findSum(
    label,
    columns.map(({ values }) => values),
  );
  if (!sum) return [];
  const leaks = sum.added.length === 1 ? totalIn(sum, columns, 'the label') : partsIn(sum, columns);
  const rest = columns.filter(({ name }) => !leaks.some(({ column }) => column === name));
  return [...leaks, ...sumsOfLabel(label, rest)];
}

/** Target leakage: the features that could only be known once the label is. The rows all have a label. */
export function findLeaks(table: Table, features: readonly Feature[], label: Column, task: LearningTask): Leak[] {
  const labelVariable = variableOf(label, task === 'regression');
  const leaks = features.flatMap(({ kind, name }): Leak[] => {
    if (kind === 'text') return [];
    const variable = variableOf(columnOf(table, name), kind === 'numeric');
    if (unexplainedShare(variable, labelVariable) <= MAX_UNEXPLAINED_SHARE)
      return [{ column: name, reason: 'gives the label away: it alone predicts it all but perfectly' }];
    return unexplainedShare(labelVariable, variable) <= MAX_UNEXPLAINED_SHARE
      ? [{ column: name, reason: FOLLOWS_FROM_LABEL }]
      : [];
  });

  const numerics = features.flatMap(({ kind, name }) => {
    const column = columnOf(table, name);
    return kind === 'numeric' && column.type === 'number'
      ? { name, values: column.values, leaks: leaks.some((leak) => leak.column === name) }
      : [];
  });
  const candidates = numerics.filter((numeric) => !numeric.leaks);
  if (label.type === 'number') leaks.push(...sumsOfLabel(label.values, candidates));
  if (task === 'regression') return leaks;

  // A class is no amount, but a column that gives it away may be one, and so be part of a total.
  for (const source of numerics.filter((numeric) => numeric.leaks)) {
    const sum = findSum(
      source.values,
      candidates.map(({ values }) => values),
    );
    const totals = sum ? totalIn(sum, candidates, quote(source.name)) : [];
    leaks.push(...totals.filter((total) => !leaks.some(({ column }) => column === total.column)));
  }
  return leaks;
}
