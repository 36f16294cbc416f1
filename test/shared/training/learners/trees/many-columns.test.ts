import { expect, it } from 'vitest';
import { Random } from '../../../../../shared/support/random.js';
import { ColumnSearch } from '../../../../../shared/training/learners/trees/column-search.js';
import { pairLabelsExactly } from '../../../../../shared/training/learners/trees/exact-sums.js';
import { Histograms } from '../../../../../shared/training/learners/trees/histograms.js';
import { MeanCriterion } from '../../../../../shared/training/learners/trees/mean-criterion.js';
import { mixedData, range, textFeature, times, workspaceFor } from './fixtures.js';

const ROW_COUNT = 400;

/** Mixed features, and terms from never to often present. */
function prepare({ onlyRareTerms = false } = {}) {
  const data = mixedData(4, ROW_COUNT, 0, true);
  const random = new Random(9);
  const size = onlyRareTerms ? 5 : 20;
  const counts = times(ROW_COUNT, () => times(size, (term) => (random.next() < term / 80 ? 1 + random.below(3) : 0)));
  if (onlyRareTerms) data.matrix.features.length = data.shapes.length = 0;
  data.matrix.features.push(textFeature(counts));
  data.shapes.push({ kind: 'text', size });
  const work = workspaceFor(data);
  work.rows.set(times(ROW_COUNT, (i) => (7 * i) % ROW_COUNT));
  const totals = pairLabelsExactly(work, ROW_COUNT, { shift: 0, byClass: false });
  return { work, totals, histograms: new Histograms(work, 2), columns: range(0, work.columnCount) };
}

it.each([false, true])('lists rare terms, and gets the histograms of their cells (no other: %s)', (onlyRareTerms) => {
  const { work, histograms, columns } = prepare({ onlyRareTerms });
  expect(work.rareTerms.columns.length).toBeGreaterThanOrEqual(5);
  expect(work.rareTerms.columns.length === work.columnCount).toBe(onlyRareTerms);
  const node = { start: 30, end: 333 };
  const histogram = histograms.build(node, columns);
  const binsOf = ({ entries, offset, order, count }) =>
    times(count, (i) => [order[i], entries[offset + 2 * order[i]], entries[offset + 2 * order[i] + 1]]);
  for (const column of columns) {
    expect(binsOf(histograms.read(node, column, histogram))).toEqual(binsOf(histograms.read(node, column, undefined)));
  }
});

it.each([0.1, 15])('scans to the net gain that a search finds, with leaves that weigh %d', (minWeight) => {
  const { work, totals, histograms, columns } = prepare();
  const criterion = new MeanCriterion(work, { l2: 1, categorySmoothing: 0, gainScale: 2 });
  const node = { start: 0, end: ROW_COUNT, weight: totals.weight, sum: totals.sum };
  criterion.open(node, totals);
  const histogram = histograms.build(node, columns);
  const numeric = columns.filter((column) => 'thresholds' in work.layout.columns[column]).reverse();
  criterion.scanColumns(histogram, numeric, minWeight);

  const search = new ColumnSearch(work.layout.columns, criterion);
  const limits = { minWeight, minRows: 1, rowCounts: undefined, costPerNat: 0 };
  const netGainOf = (column) => search.best(column, histograms.read(node, column, histogram), limits)?.cut.netGain;
  const COLUMN_WITH_GAPS = 1;
  const expected = [...numeric].map((column) => (column === COLUMN_WITH_GAPS ? NaN : (netGainOf(column) ?? -Infinity)));
  expect([...work.netGains.subarray(0, numeric.length)]).toEqual(expected);
  expect(expected).toContain(-Infinity);
});
