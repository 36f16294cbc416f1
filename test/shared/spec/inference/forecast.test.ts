import { describe, expect, it } from 'vitest';
import { parseSpan, subtractSpan } from '../../../../shared/dataset/span.js';
import { spacingOf, spanLiteral, spanText } from '../../../../shared/spec/inference/forecast/spacing.js';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { asRatios } from '../../../../shared/training/ratios.js';

const HOUR = 3_600_000;
const seriesOf = (count, timeAt, valueAt = (at) => 0 * at) =>
  range(count).map((at) => ({ time: timeAt(at), value: valueAt(at) }));
function describeSpacing(series, isPlain = false) {
  const { step, seasons } = spacingOf(series, isPlain, 1);
  return [1, ...seasons].map((steps) => spanText(step, steps));
}

describe("a series' spacing", () => {
  it.each([
    [(at) => at * HOUR, ['1 hour', '1 day', '1 week', '52 weeks']],
    [(at) => at * 24 * HOUR, ['1 day', '1 week', '52 weeks']],
    [(at) => at * 28 * 24 * HOUR, ['4 weeks', '52 weeks']],
    [(at) => Date.UTC(2010, at), ['1 month', '12 months']],
    [(at) => Date.UTC(2010, 3 * at), ['3 months', '12 months']],
    [(at) => Date.UTC(1950 + at, 0), ['12 months']],
  ])('gives the step and the seasons: %#', (timeAt, expected) => {
    expect(describeSpacing([seriesOf(60, timeAt)])).toEqual(expected);
  });

  it.each([
    [(at) => Date.UTC(2010, at + 1, 0), "'2 month-ends'"],
    [(at) => Date.UTC(2010, 3 * at, 0, 23, 59), "'6 month-ends'"],
    [(at) => Date.UTC(2010, 3 * at + 2, 30), "'6 months'"],
    [(at) => Date.UTC(2010, at, 28), "'2 months'"],
  ])('keeps to month ends only where the rows do: %#', (timeAt, expected) => {
    expect(spanLiteral(spacingOf([seriesOf(60, timeAt)], false, 1).step, 2)).toBe(expected);
  });

  it('is weekly for series on different weekdays, with rows missing', () => {
    const random = new Random(1);
    const series = range(7).map((day) =>
      seriesOf(100, (at) => (day + 7 * at) * 24 * HOUR).filter(() => random.next() < 0.4),
    );
    expect(describeSpacing(series)).toEqual(['1 week', '52 weeks']);
  });

  it('finds the season of plain numbers from the values, and none in noise', () => {
    const random = new Random(2);
    const timeAt = (at) => at / 10;
    expect(describeSpacing([seriesOf(300, timeAt, (at) => (at % 11) + random.next())], true)).toEqual(['0.1', '1.1']);
    expect(describeSpacing([seriesOf(300, timeAt, () => random.next())], true)).toEqual(['0.1']);
  });
});

it("weighs ratios so that their squared error is the label's, and leaves out rows that have none", () => {
  const { labels, weights, ownUnits } = asRatios(
    { labels: Float64Array.of(2, -9, 5, 7) },
    Float64Array.of(1, -3, 0, NaN),
  );
  expect([...labels.subarray(0, 2)]).toEqual([2, 3]);
  expect([...weights]).toEqual([expect.closeTo(0.2), expect.closeTo(1.8), 0, 0]);
  expect([...ownUnits.factors]).toEqual([1, -3, 0, expect.closeTo(-2 / 3)]);
});

it.each([
  ['2024-04-30', '1 month-end', '2024-03-31'],
  ['2025-02-28', '12 month-ends', '2024-02-29'],
  ['2024-04-29', '1 month-end', '2024-03-29'],
  ['2024-02-28', '1 month-end', '2024-01-28'],
  ['2024-04-30', '1 month', '2024-03-30'],
])('takes %s less %s to be %s', (from, span, expected) => {
  expect(subtractSpan(Date.parse(from), parseSpan(span))).toBe(Date.parse(expected));
});
