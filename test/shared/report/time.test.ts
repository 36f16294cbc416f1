import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { renderReport } from '../../../shared/report/render.js';
import { monthsScoring, NONE_DROPPED, resultWith, TESTED } from '../../support/results.js';
import { exploreInput, reportOfResult, textOf } from './support.js';

const time = { column: 'day', testFrom: '2024-01-01', newest: '2024-03-28' };
const withPeriods = (periods) => reportOfResult(resultWith({ time, target: { periods } }));
const dotsOf = (html) =>
  [...html.matchAll(/<circle [^>]*>/g)].map(([tag]) =>
    [/cx="(.*?)"/, /cy="(.*?)"/].map((at) => Number(at.exec(tag)[1])),
  );

describe('the score by period', () => {
  it('is drawn in time order, about a line at the overall score', () => {
    const html = withPeriods(monthsScoring(2, 5, 8));
    const [early, middle, late] = dotsOf(html);
    const [, reference] = /stroke-dasharray="4 4"[^>]*><line [^>]*y1="([\d.]+)"/.exec(html);
    expect(early[0]).toBeLessThan(middle[0]);
    expect(middle[0]).toBeLessThan(late[0]);
    expect(middle[1]).toBe(Number(reference));
    expect(early[1]).toBeGreaterThan(middle[1]);
    expect(late[1]).toBeLessThan(middle[1]);
  });

  it('labels the first and last day', () => {
    expect(textOf(withPeriods(monthsScoring(2, 5, 8)))).toContain('2024-01-01 2024-02-13 2024-03-28 day');
  });

  it('is named for a screen reader, and given as a table', () => {
    const html = withPeriods(monthsScoring(2, 8));
    expect(html).toContain('role="img" aria-label="rmse against day"');
    expect(textOf(html)).toMatch(/2024-01-01 to 2024-01-28 10 2\S* 2024-02-01 to 2024-02-28 10 8/);
  });

  it('has no dot for a period without a score, and counts it', () => {
    const html = withPeriods(monthsScoring(2, null, 8));
    expect(dotsOf(html)).toHaveLength(2);
    expect(textOf(html)).toContain('1 period could not be scored');
    expect(html).not.toContain('NaN');
  });

  it.each([[[]], [[4]], [[null, null]]])('is left out for scores of %j', (scores) => {
    expect(withPeriods(monthsScoring(...scores))).not.toContain('by period');
  });

  it.each([
    ['numbers', 1999, 2001],
    ['timestamps', '2024-01-01 03:00:00', '2024-01-01 21:00:00.500'],
  ])('takes %s, and is the same in any time zone', (_, ...times) => {
    onTestFinished(() => void vi.unstubAllEnvs());
    const [west, east] = ['America/Lima', 'Asia/Tokyo'].map((zone) => {
      vi.stubEnv('TZ', zone);
      return withPeriods(times.map((at) => ({ from: at, to: at, rows: 1, score: 1 })));
    });
    const [first, second] = dotsOf(west);
    expect(second[0] - first[0]).toBeGreaterThan(200);
    expect(east).toBe(west);
  });
});

describe('the sentence on time order', () => {
  it('says where the test rows start, and that folds look forward', () => {
    expect(textOf(reportOfResult(resultWith({ time })))).toMatch(
      /in order of day.*from 2024-01-01 to 2024-03-28, are the test rows.*Each fold was scored on a period that follows/,
    );
  });

  it('does not call the rows of test files the newest', () => {
    const files = [{ name: 'held.csv', size: 1, isTestFile: true }];
    const text = textOf(reportOfResult(resultWith({ time }), { files }));
    expect(text).toContain('files of their own, and start at 2024-01-01');
    expect(text).not.toContain('newest');
  });

  it('claims no test rows or folds where there were none', () => {
    const rows = { ...resultWith().rows, train: 100, test: 0 };
    const text = textOf(reportOfResult(resultWith({ time: { column: 'day', newest: 9 }, rows, model: { cv: null } })));
    expect(text).toContain('They run to 9, and none was held out');
    expect(text).not.toContain('Each fold');
  });

  it('is absent from a random split', () => {
    expect(reportOfResult(resultWith())).not.toContain('in order of');
  });
});

describe('filtered rows', () => {
  const rows = { read: 100, rejected: 0, filtered: 10, unsampled: 0, train: 90, test: 0 };
  const textWith = (changes) => textOf(renderReport(exploreInput([['x', 'number', [1]]], [], { rows, ...changes })));

  it.each([true, false])('are listed by the reasons that occur (split: %s)', (isSplit) => {
    const text = textWith({ isSplit, dropped: { ...NONE_DROPPED, copies: 7, inGap: 3 } });
    expect(text).toContain('duplicates 7 (7%) in the gap 3 (3%) rejected');
    expect(text).not.toMatch(/where|window/);
  });

  it('name `where` when it is the reason', () => {
    expect(textWith({ isSplit: true, dropped: { ...NONE_DROPPED, where: 10 } })).toContain(
      'filtered by where 10 (10%)',
    );
  });
});

it('the winner’s card says when the served model is not the tested one', () => {
  const opening = (model) => reportOfResult(resultWith({ model })).split('id="data"')[0];
  expect(opening({ tested: TESTED })).toMatch(/fitted again on all rows.*scores come from the tested model/);
  expect(opening({})).not.toContain('fitted again');
});
