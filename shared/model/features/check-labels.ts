import { SpecError, type SpecPath } from '../../data/spec-error.js';
import { sumOf } from '../../support/collections.js';
import { LIMITS } from '../../support/limits.js';
import { countOf, formatCount, quote, suggest } from '../../support/words.js';
import type { ClassName } from '../models/model.js';
import { findClass, sortClasses } from './labels.js';

/** The training rows' classes, in the model's order. `path` is the target's. */
export function chooseClasses(
  found: Iterable<ClassName>,
  positive: ClassName | undefined,
  path: SpecPath,
): ClassName[] {
  const classes = sortClasses(found);
  if (classes.length === 1) {
    throw new SpecError(
      [...path, 'label'],
      `every training row has the one class ${quote(String(classes[0]))}, so there is nothing to learn. ` +
        'Check the label and `where`, or add rows of another class.',
    );
  }
  if (classes.length > LIMITS.classes) {
    throw new SpecError(
      [...path, 'label'],
      `has ${formatCount(classes.length)} classes, and the limit is ${formatCount(LIMITS.classes)}. ` +
        'If it is a quantity, set the task to regression; otherwise group the rare classes with CASE.',
    );
  }
  if (positive === undefined) return classes;
  const chosen = findClass(classes, positive);
  if (chosen === undefined) {
    const remedy = suggest(String(positive), classes.map(String));
    throw new SpecError([...path, 'positive'], `no training row has the class ${quote(String(positive))}. ${remedy}`);
  }
  if (classes.length > 2) {
    throw new SpecError(
      [...path, 'positive'],
      `applies to two classes, but the label has ${classes.length}. Remove it, or make the label a comparison.`,
    );
  }
  return [...classes.filter((name) => name !== chosen), chosen];
}

export type WeightCounts = Readonly<Record<'rows' | 'positive' | 'negative' | 'missing', number>>;

export function countWeights(weights: Float64Array): WeightCounts {
  const counts = { rows: weights.length, positive: 0, negative: 0, missing: 0 };
  for (const weight of weights) {
    if (weight > 0) counts.positive++;
    else if (weight < 0) counts.negative++;
    else if (weight !== 0) counts.missing++;
  }
  return counts;
}

const totalOf = (parts: readonly WeightCounts[], key: keyof WeightCounts): number => sumOf(parts, (part) => part[key]);

/** A clause that counts the negative weights and the missing ones. Empty when there are none. */
export function describeUnusableWeights(parts: readonly WeightCounts[]): string {
  const faults = (['negative', 'missing'] as const).flatMap((fault) =>
    totalOf(parts, fault) > 0 ? `${fault} in ${countOf(totalOf(parts, fault), 'row')}` : [],
  );
  return faults.length > 0 ? `is ${faults.join(' and ')}` : '';
}

/** `sides` holds each side's partitions. `expression` is the target's weight, and `path` the target's. */
export function checkWeights(sides: readonly (readonly WeightCounts[])[], expression: string, path: SpecPath): void {
  const parts = sides.flat();
  const unusable = describeUnusableWeights(parts);
  if (unusable) {
    const filled = totalOf(parts, 'missing') > 0 ? `coalesce(${expression}, 1)` : expression;
    const fixed = totalOf(parts, 'negative') > 0 ? `greatest(${filled}, 0)` : filled;
    throw new SpecError(
      [...path, 'weight'],
      `${unusable}. Make it ${fixed}, or leave them out with \`where: ${expression} >= 0\`.`,
    );
  }
  if (sides.some((side) => totalOf(side, 'rows') > 0 && totalOf(side, 'positive') === 0))
    throw new SpecError([...path, 'weight'], 'is 0 in every row. Give some rows weight.');
}
