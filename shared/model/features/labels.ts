import {
  buildColumn,
  formatValue,
  valueAt,
  type Column,
  type ColumnType,
  type NumericColumn,
  type Value,
} from '../../data/table/table.js';
import { groupBy, sumOf } from '../../support/collections.js';
import { compareText } from '../../support/words.js';
import type { ClassName } from '../models/model.js';
import { predictionWidth, type LearningTask } from '../models/predictor.js';
import { indexValues, mergeCounts, type ValueCounts } from './vocabulary.js';

/** One partition's labels. For classification, each is an index into `classes.values`. */
export interface PartialLabels {
  readonly labels: Float64Array;
  readonly classes?: ValueCounts;
}

/** A class that is a date goes by its text, which is what a prediction should show. */
const classOf = (value: ClassName, type: ColumnType): ClassName =>
  type === 'date' || type === 'timestamp' ? formatValue(value, type) : value;

export const classAt = (column: Column, row: number): ClassName =>
  classOf(valueAt(column, row) as ClassName, column.type);

export function encodeLabels(column: Column, rowCount: number, task: LearningTask): PartialLabels {
  if (task === 'regression') return { labels: (column as NumericColumn).values };
  const { codes, values, counts } = indexValues(column, rowCount);
  const names = values.map((value) => (value === null ? null : classOf(value, column.type)));
  return { labels: new Float64Array(codes), classes: { values: names, counts } };
}

/**
 * Classes that differ only in letter case are one class, as are 1 and "1". Upper case comes first, so that `ß` meets `SS`.
 */
export const classKey = <Name extends Value>(name: Name): string | Extract<Name, null> =>
  name === null ? (name as Extract<Name, null>) : String(name).toUpperCase().toLowerCase();

/** Adds up each class's rows under one name: the `known` one, or else its commonest, or else the first in order. */
export function mergeCases<Name extends Value>(
  rowsOf: ReadonlyMap<Name, number>,
  known: readonly Name[] = [],
): Map<Name, number> {
  const knownByKey = new Map(known.map((name) => [classKey(name), name]));
  return new Map(
    [...groupBy([...rowsOf], ([name]) => classKey(name))].map(([key, variants]) => {
      const [[commonest]] = variants.sort(([a, ofA], [b, ofB]) => ofB - ofA || compareText(String(a), String(b)));
      return [knownByKey.get(key) ?? commonest, sumOf(variants, ([, rows]) => rows)];
    }),
  );
}

/** A label with each of its classes in one name. */
export function withMergedCases(label: Column, rowCount: number): Column {
  if (label.type !== 'string') return label;
  const { codes, ...counted } = indexValues(label, rowCount);
  const classes = new Map([...mergeCases(mergeCounts([counted])).keys()].map((name) => [classKey(name), name]));
  if (classes.size === counted.values.length) return label;
  const names = counted.values.map((name) => classes.get(classKey(name)) ?? null);
  return buildColumn('string', rowCount, (row) => names[codes[row]]);
}

/** Ascending whatever their case, so that `true`, `1` and `Yes` come second and are positive unless the spec says otherwise. */
export function sortClasses(classes: Iterable<ClassName>): ClassName[] {
  return [...classes].sort((a, b) =>
    typeof a === 'string' ? compareText(classKey(a), classKey(String(b))) : Number(a) - Number(b),
  );
}

/** The class that a spec's `positive` means. YAML's idea of its type need not be the column's. */
export function findClass(classes: readonly ClassName[], wanted: ClassName): ClassName | undefined {
  const spelled = classes.find((name) => classKey(name) === classKey(wanted));
  return spelled ?? classes.find((name) => typeof name !== 'string' && Number(name) === Number(wanted));
}

export function baselinePrediction(
  { labels, classCount }: { labels: Float64Array; classCount: number },
  weights?: Float64Array,
): number[] {
  const sums = new Float64Array(predictionWidth(classCount));
  let total = 0;
  for (let row = 0; row < labels.length; row++) {
    const weight = weights ? weights[row] : 1;
    sums[classCount && labels[row]] += classCount === 0 ? weight * labels[row] : weight;
    total += weight;
  }
  return Array.from(sums, (sum) => sum / total);
}

export const positiveOf = (classes: readonly ClassName[]): ClassName | undefined =>
  classes.length === 2 ? classes[1] : undefined;
