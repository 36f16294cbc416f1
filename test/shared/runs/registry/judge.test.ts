import { expect, it } from 'vitest';
import { isWorse, judge } from '../../../../shared/runs/registry/promotion.js';

const NEW_ROWS = { isSameSpec: true };
const FORECAST = { isSameSpec: true, isForecast: true };
const NEW_SPEC = { isSameSpec: false };

function judged(interval, standing, { policy = 'unlessWorse', metric = 'rmse', champion = 10, rows = 200 } = {}) {
  const difference = (interval[0] + interval[1]) / 2;
  const challenger = champion + difference;
  return judge(policy, { against: 1, metric, rows, champion, challenger, difference, interval }, standing);
}

it.each([
  [[-2, -1], NEW_ROWS, 'promoted', 'Better than'],
  [[-1, 3], NEW_ROWS, 'promoted', 'Not clearly different'],
  [[0.1, 0.3], NEW_ROWS, 'promoted', 'Within the tolerance'],
  [[0.3, 0.5], NEW_ROWS, 'kept', 'Worse than'],
  [[2, 3], FORECAST, 'promoted', 'Within the tolerance'],
  [[2.6, 3], FORECAST, 'kept', 'Worse than'],
  [[-2, -1], NEW_SPEC, 'promoted', 'Better than'],
  [[-0.3, 0.5], NEW_SPEC, 'promoted', 'Not clearly different'],
  [[-1.5, 1.5], NEW_SPEC, 'kept', 'The spec has changed'],
  [[-0.1, 0.7], NEW_SPEC, 'kept', 'The spec has changed'],
  [[-0.3, 0.5], { ...NEW_SPEC, slippage: 0.015 }, 'kept', 'The spec has changed'],
  [[2, 3], { ...NEW_SPEC, isForecast: true }, 'kept', 'Worse than'],
])('an RMSE that differs from 10 by %j, with %j, is %s', (interval, standing, decision, verdict) => {
  expect(judged(interval, standing)).toMatchObject({ decision, reason: expect.stringMatching(`^${verdict}`) });
  expect(isWorse(judged(interval, standing), standing)).toBe(verdict === 'Worse than');
});

it.each([
  [[0.001, 0.003], 'Better than'],
  [[-0.003, -0.001], 'Within the tolerance'],
  [[-0.005, -0.003], 'Worse than'],
])('the error of an area of 0.9 is what it lacks of 1: %j is "%s"', (interval, verdict) => {
  expect(judged(interval, NEW_ROWS, { metric: 'areaUnderROC', champion: 0.9 }).reason).toMatch(
    new RegExp(`^${verdict}`),
  );
});

it.each([
  ['unlessWorse', ['promoted', 'promoted', 'kept']],
  ['ifBetter', ['promoted', 'kept', 'kept']],
  ['manual', ['kept', 'kept', 'kept']],
])('under %s, a better, an equal and a worse model are %j', (policy, decisions) => {
  expect([-2, 0, 2].map((by) => judged([by - 1, by + 1], NEW_ROWS, { policy }).decision)).toEqual(decisions);
});

it('a few rows are enough for new data, and not for a new spec', () => {
  const decisions = [NEW_ROWS, NEW_SPEC].map((standing) => judged([-0.1, 0.1], standing, { rows: 15 }).decision);
  expect(decisions).toEqual(['promoted', 'kept']);
});

it("a new spec's loss is carried forward until a clear gain makes up for it", () => {
  expect(judged([0, 0.2], { ...NEW_SPEC, slippage: 0.005 }).slippage).toBeCloseTo(0.015, 9);
  expect(judged([-0.5, 0.3], { ...NEW_ROWS, slippage: 0.015 }).slippage).toBe(0.015);
  expect(judged([-0.5, -0.3], { ...NEW_ROWS, slippage: 0.015 }).slippage).toBeUndefined();
});
