import type { Value } from '../../../data/table/table.js';
import { classKey, sortClasses } from '../../../model/features/labels.js';
import { twinFinder } from '../../../model/features/twins.js';
import type { ValueCounts } from '../../../model/features/vocabulary.js';
import type { ClassName } from '../../../model/models/model.js';

export type MatchedClass = readonly [written: ClassName, readAs: ClassName];

/** Finds the training rows' spelling of the test rows' classes where more than letter case differs, as `evaluate` does. */
export function matchTestClasses(written: readonly Value[], classes: readonly ClassName[]): MatchedClass[] {
  const known = new Set(classes.map(classKey));
  const findTwin = twinFinder(classes);
  return sortClasses(written.filter((name) => typeof name === 'string')).flatMap((name): MatchedClass[] => {
    const twin = known.has(classKey(name)) ? undefined : findTwin(name);
    return twin === undefined ? [] : [[name, twin]];
  });
}

export function respellClasses<Part extends { readonly classes?: ValueCounts }>(
  part: Part,
  matched: readonly MatchedClass[],
): Part {
  if (!part.classes) return part;
  const twins = new Map<Value, Value>(matched);
  return { ...part, classes: { ...part.classes, values: part.classes.values.map((name) => twins.get(name) ?? name) } };
}
