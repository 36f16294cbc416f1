import type { Split } from '../../../spec/spec.js';
import { countOf, formatCount, listOf, quote } from '../../../support/words.js';
import type { Dataset } from '../../features/fit/dataset.js';

/** With fewer, the fold that holds a class leaves none of it to train on. */
const LEAST_PER_CLASS = 2;

/** Why no fold could be scored, where the counts of classes or groups show it. */
export function explainFoldFailure(
  { classes, classRows, classTestRows, groupCounts }: Dataset,
  { by, folds, time }: Split,
  rowCount: number,
): string | undefined {
  const groupsOf = (count: number): string => `${countOf(count, 'group')} of split.by (${listOf(by)})`;
  if (groupCounts && groupCounts.all < LEAST_PER_CLASS) {
    return `the training rows are in only ${groupsOf(groupCounts.all)}, and a fold takes whole groups. Split by a column with more values, or add groups.`;
  }
  const tooFewGroups =
    groupCounts && groupCounts.all < folds
      ? `the training rows are in only ${groupsOf(groupCounts.all)}, too few for ${countOf(folds, 'fold')}, since a fold takes whole groups. ` +
        'Split by a column with more values, add groups, or lower split.folds.'
      : undefined;
  const rarest = classRows.indexOf(Math.min(...classRows));
  if (rarest < 0) return tooFewGroups;
  const classRowsOf = (at: number): string =>
    `${countOf(classRows[at] + classTestRows[at], 'row')} of ${formatCount(rowCount)}`;
  const confined = groupCounts?.byClass.findIndex((count) => count < LEAST_PER_CLASS) ?? -1;
  if (groupCounts && confined >= 0 && classRows[confined] >= LEAST_PER_CLASS) {
    return (
      `the class ${quote(String(classes[confined]))} has ${classRowsOf(confined)}, but in training only 1 of the ${groupsOf(groupCounts.all)} has it, ` +
      'and a fold takes whole groups. Split by a column with more values, or add groups that have this class.'
    );
  }
  if (classRows[rarest] >= Math.max(LEAST_PER_CLASS, time === undefined ? 0 : folds)) return tooFewGroups;
  const groups = groupCounts ? ` The training rows are in ${groupsOf(groupCounts.all)}.` : '';
  return (
    `the class ${quote(String(classes[rarest]))} has only ${classRowsOf(rarest)}, with ${formatCount(classRows[rarest])} for training, ` +
    `and a fold needs it both to train on and to score.${groups} Add rows of that class.`
  );
}
