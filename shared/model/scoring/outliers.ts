import { countOf, listOf, quote } from '../../support/words.js';
import { isCalendarPart } from '../features/calls.js';
import { traceColumns } from '../features/derive.js';
import type { FeatureMatrix } from '../features/matrix.js';
import type { Model } from '../models/model.js';

/** How far beyond the training range an outlier lies, in widths of that range. */
const WIDTHS = 10;
const DAYS_IN_YEAR = 366;

/** Adds, for each feature, the rows whose value is far beyond every one in training. */
export function countOutliers({ profiles }: Model, { rowCount, features }: FeatureMatrix, counts: number[]): void {
  features.forEach((feature, at) => {
    const range = profiles.at(at)?.range;
    if (!range || feature.kind !== 'numeric') return;
    const margin = WIDTHS * (range[1] - range[0]);
    const [low, high] = [range[0] - margin, range[1] + margin];
    const { values } = feature;
    for (let row = 0; row < rowCount; row++) if (values[row] < low || values[row] > high) counts[at]++;
  });
}

/** One warning for each input at most, since the features that are derived from a date stray together. */
export function describeOutliers({ features, profiles, derive }: Model, counts: readonly number[]): string[] {
  const found = features.flatMap(({ name }, at) => {
    // Months and days come round, however few of them training saw.
    if (counts[at] === 0 || (isCalendarPart(derive, name) && (profiles[at].range?.[1] ?? 0) <= DAYS_IN_YEAR)) return [];
    return { name, rows: counts[at], ...traceColumns(derive, [name]) };
  });
  const named = new Set<string>();
  return found
    .sort((a, b) => a.inputs.length - b.inputs.length || b.rows - a.rows)
    .flatMap(({ name, rows, inputs, derive: steps }) => {
      if (inputs.some((input) => named.has(input))) return [];
      for (const input of inputs) named.add(input);
      const origin = steps.length > 0 ? `, which is derived from ${listOf(inputs.map((input) => quote(input)))},` : '';
      return (
        `${quote(name)}${origin} is far outside its range in training in ${countOf(rows, 'row')}, so the prediction there ` +
        'cannot be trusted. If a value such as 9999-12-31 or -999 stands for "unknown", leave the cell empty.'
      );
    });
}
