import { describe, expect, it } from 'vitest';
import { binsOf } from '../../../shared/report/plots/plots.js';
import { quantileOf, widthOf } from '../../../shared/report/summaries/spread.js';
import { mergeChartSummaries, mergeColumnSummaries } from '../../../shared/report/summary.js';
import { range, sumOf } from '../../../shared/support/collections.js';
import { Random } from '../../../shared/support/random.js';
import { everyChartOf, summaryOf } from './support.js';

const draw = (count, valueOf, random = new Random(1)) => range(count).map((row) => valueOf(random, row));
const spreadOf = (values, type = 'number') => summaryOf([['x', type, values]]).columns[0].spread;

describe('a column’s summary', () => {
  it('counts few values exactly, and the missing ones', () => {
    const [number, text] = summaryOf([
      ['n', 'number', [2, -0, null, 0, 2.5]],
      ['t', 'string', ['b', '__proto__', 'b', null, null]],
    ]).columns;
    expect(number).toMatchObject({
      missing: 1,
      spread: { keys: [0, 2, 2.5], counts: [2, 1, 1], mean: 1.125, max: 2.5 },
    });
    expect(text).toMatchObject({ missing: 2, texts: { distinct: 2, isComplete: true } });
    expect(text.texts.groups.map(({ value, count }) => [value, count])).toEqual([
      ['b', 2],
      [null, 2],
      ['__proto__', 1],
    ]);
  });

  it.each([
    ['uniform', (random) => random.next() * 100 - 50],
    ['skewed', (random) => Math.exp(6 * random.next())],
    ['tiny', (random) => random.next() * 1e-30],
    ['large and close together', (random) => 1e12 + random.below(5000)],
  ])('finds the quantiles of %s numbers to within a narrow bucket', (_, valueOf) => {
    const values = draw(20_000, valueOf);
    const spread = spreadOf(values);
    values.sort((a, b) => a - b);
    expect(widthOf(spread)).toBeLessThan((values.at(-1) - values[0]) / 90);
    for (const share of [0.05, 0.5, 0.95]) {
      expect(Math.abs(quantileOf(spread, share) - values[share * 20_000 - 1])).toBeLessThanOrEqual(widthOf(spread));
    }
  });

  it('keeps a histogram readable despite far outliers, and counts them', () => {
    const values = draw(20_000, (random, row) => (row === 0 ? 1e300 : row % 20 === 1 ? 0 : 40.7 + random.next() / 10));
    const { start, counts, below, above } = binsOf(spreadOf(values));
    expect([below, above, sumOf(counts, (count) => count)]).toEqual([1000, 1, 18_999]);
    expect(start).toBeCloseTo(40.7, 6);
    expect(counts.length).toBeGreaterThanOrEqual(20);
  });

  it('puts a value on a bar’s edge in the bar that starts there', () => {
    const { counts, width } = binsOf(spreadOf(range(3000).map((cents) => cents / 100)));
    expect([width, new Set(counts)]).toEqual([1, new Set([100])]);
  });

  it('finds a common text among ids', () => {
    const { texts } = summaryOf([['id', 'string', draw(5000, (_, row) => (row % 10 ? `id${row}` : 'none'))]])
      .columns[0];
    expect(texts).toMatchObject({ groups: [{ value: 'none', count: 500 }], distinct: 4501, isComplete: false });
  });
});

describe('a chart’s summary', () => {
  const columns = [
    ['kind', 'string', ['a', 'b', 'a', 'a', null]],
    ['Tip Amount', 'number', [1, 2, 3, 50, 4]],
  ];
  it('holds only the rows that its own where keeps', () => {
    const where = 'tip_amount < 10';
    const [box, dots] = summaryOf(columns, [
      { type: 'box', x: 'kind', y: 'tip_amount', where },
      { type: 'scatter', x: 'tip_amount', y: 'tip_amount', where },
    ]).charts;
    expect(box.groups.groups.map(({ value, spread }) => [value, spread.keys])).toEqual([
      ['a', [1, 3]],
      ['b', [2]],
      [null, [4]],
    ]);
    expect(dots.dots.dots.map(([, x]) => x).sort()).toEqual([1, 2, 3, 4]);
  });
});

const mergeSummaries = (parts) => ({
  ...mergeColumnSummaries(parts),
  charts: mergeChartSummaries(parts.map(({ charts }) => charts)),
});

describe('merging', () => {
  const columns = [
    ['x', 'number', draw(9000, (random, row) => (row % 50 ? random.next() * (1 + row) : null))],
    ['group', 'number', draw(9000, (random) => random.below(6), new Random(2))],
    ['when', 'timestamp', draw(9000, (_, row) => 1.36e12 + row * 3_599_000)],
    ['colour', 'string', draw(9000, (random) => ['red', 'blue', null][random.below(3)])],
  ];
  const charts = [...everyChartOf('group', 'x'), { type: 'pie', x: 'colour', where: 'x > 100' }];
  // Means are added up in another order.
  const rounded = (summary) =>
    JSON.parse(JSON.stringify(summary, (key, value) => (key === 'mean' ? value.toPrecision(10) : value)));

  it('gives what one partition would, wherever the rows are cut and in any order', () => {
    const cuts = [0, 0, 3, 400, 5000, 9000];
    const parts = cuts.slice(1).map((end, at) => summaryOf(columns, charts, cuts[at], end));
    const whole = rounded(summaryOf(columns, charts));
    expect(rounded(mergeSummaries(parts))).toEqual(whole);
    expect(rounded(mergeSummaries([mergeSummaries(parts.slice(3)), mergeSummaries(parts.slice(0, 3))]))).toEqual(whole);
  });

  it('stays small however many partitions bring new values', () => {
    const parts = range(200).map((part) =>
      summaryOf(
        [
          ['x', 'number', range(300).map((row) => part * 1000 + row)],
          ['note', 'string', range(300).map((row) => `${part} ${row % 50} ${'long '.repeat(200)}`)],
        ],
        everyChartOf('x'),
      ),
    );
    const merged = mergeSummaries(parts);
    expect(merged.columns[0].spread.count).toBe(60_000);
    expect(merged.columns[1].texts.isComplete).toBe(false);
    expect(JSON.stringify(merged).length).toBeLessThan(80_000);
  });
});
