import { describe, expect, it } from 'vitest';
import { prune } from '../../../../shared/runs/registry/prune.js';
import { range, sumOf } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { gaussian, monthOfSales, salesSpec, withScrambledLabels, withScrambledOrder } from '../../../support/months.js';
import { toCsv } from '../../../support/tables.js';
import { readModel, storeIn, trainIn, trainOn, isFitOfRound } from '../../../support/training.js';

const months = (...numbers) =>
  Object.fromEntries(numbers.map((month) => [`in/${month}.csv`, toCsv(monthOfSales(month))]));
const train = async (folder, spec) => (await trainIn(folder, spec)).targets.y;
const kept = (pattern) => ({ promoted: false, champion: 1, promotion: { reason: expect.stringMatching(pattern) } });

/** Trains a champion, adds files, and trains a challenger. */
async function challenge(files, first, added, second = first) {
  const folder = folderWith(files);
  const champion = await train(folder, first);
  return { folder, champion, challenger: await train(writeFiles(folder, added), second) };
}

describe('the served model', () => {
  it('is fitted on all rows, while the scores are those of the tested one', async () => {
    const folder = folderWith(months(1, 2));
    const plain = (await train(folder, salesSpec())).models.linear;
    const refitted = (await train(folder, salesSpec({ refit: 'all' }))).models.linear;
    const whole = (await train(folder, salesSpec({ test: 0 }))).models.linear;
    expect(plain.tested).toBeUndefined();
    expect(refitted).toMatchObject({
      test: plain.test,
      tested: { file: plain.file, sha256: plain.sha256 },
      sha256: whole.sha256,
      coefficients: whole.coefficients,
    });
    expect(whole.sha256).not.toBe(plain.sha256);
  });

  it('takes in the gap and the test files, and is the default in time order', async () => {
    const folder = folderWith({ ...months(1, 2), 'test.csv': toCsv(monthOfSales(3)) });
    const rowsServed = async (spec) =>
      (await readModel(storeIn(folder), (await train(folder, spec)).models.linear)).trainingRows;
    expect(await rowsServed(salesSpec({ time: 'day', gap: '7 days' }))).toBe(800);
    expect(await rowsServed(salesSpec({ time: 'day', refit: 'train' }))).toBeLessThan(650);
    expect(await rowsServed(salesSpec({ refit: 'all' }, { source: { paths: 'in', test: 'test.csv' } }))).toBe(1200);
  });

  it('is the tested one, with a warning, when the fit on all rows fails', async () => {
    const isOnAllRows = isFitOfRound(3);
    const around = (request, work) => work({ ...request, outOfMemory: isOnAllRows(request) });
    const { targets, warnings } = await trainOn(months(1), salesSpec({ refit: 'all' }), { around });
    expect(targets.y).toMatchObject({ promoted: true, models: { linear: { file: expect.any(String) } } });
    expect(targets.y.models.linear.tested).toBeUndefined();
    expect(warnings).toEqual([expect.stringMatching(/the tested model is served.*out of memory/)]);
  });

  it('is not what a challenger is compared with, and pruning keeps both', async () => {
    const memorising = (maxDepth) =>
      salesSpec({ refit: 'all' }, {}, { models: { m: { type: 'decisionTree', maxDepth, maxBins: 255 } } });
    const folder = folderWith(months(1));
    const champion = await train(folder, memorising(30));
    await prune(storeIn(folder), {});
    const challenger = await train(folder, memorising(5));
    expect(challenger.promotion.champion).toBe(champion.models.m.test.rmse);
  });
});

describe('a comparison', () => {
  it('in time order leaves out the test rows that the champion trained on', async () => {
    const [short, long] = [0.1, 0.5].map((test) => salesSpec({ time: 'day', test }));
    const { champion, challenger } = await challenge(months(1, 2, 3, 4), short, {}, long);
    expect(challenger.rows.test).toBeGreaterThan(700);
    expect(challenger.promotion).toMatchObject({
      rows: champion.rows.test,
      champion: champion.models.linear.test.rmse,
    });
  });

  it('after a change to time order is on new rows, and on those that the champion held out', async () => {
    const inTime = salesSpec({ time: 'day' });
    const grown = await challenge(months(1, 2, 3, 4, 5, 6), salesSpec(), months(7), inTime);
    expect(grown.challenger.promoted).toBe(true);
    expect((grown.challenger.promotion.rows - 400) / (grown.challenger.rows.test - 400)).toBeCloseTo(0.25, 1);
    const { challenger } = await challenge(months(1, 2, 3), salesSpec(), {}, inTime);
    expect(challenger.promotion.rows / challenger.rows.test).toBeCloseTo(0.25, 1);
  });

  it("after a change from time order is on the champion's test period, and then on new files too", async () => {
    const { folder, challenger } = await challenge(months(1, 2), salesSpec({ time: 'day' }), {}, salesSpec());
    expect(challenger).toMatchObject(kept(/is not shown to be as good as version 1/));
    expect(challenger.promotion.rows / challenger.rows.test).toBeCloseTo(0.25, 1);
    expect((await train(writeFiles(folder, months(3)), salesSpec())).promoted).toBe(true);
  });

  it("after a key is named draws the champion's split again", async () => {
    const keyed = salesSpec({}, { source: { paths: 'in', distinct: ['id'] } });
    const { challenger } = await challenge(
      { 'in/1.csv': toCsv(monthOfSales(1, { count: 12_000 })) },
      salesSpec(),
      {},
      keyed,
    );
    expect(challenger.promotion.rows / challenger.rows.test).toBeCloseTo(0.25, 1);
  });

  it('goes on when new data turns a column into text', async () => {
    const coded = (month, code) =>
      toCsv(monthOfSales(month).map((row, at) => ({ ...row, code: code ?? `${at % 9}.50` })));
    const all = { 'in/all.csv': coded(1) + coded(2, 'B').replace(/.*\n/, '') };
    const { challenger } = await challenge({ 'in/all.csv': coded(1) }, salesSpec(), all);
    expect(challenger.promotion).toMatchObject({ decision: 'promoted', rows: challenger.rows.test });
  });
});

describe('the champion stays', () => {
  it('when the challenger trained on a copy of the test file', async () => {
    const spec = salesSpec({}, { source: { paths: 'in', test: 'test.csv' } });
    const test = monthOfSales(5);
    const added = { 'in/oops.csv': toCsv(test.slice(0, 200)) };
    const { challenger } = await challenge({ ...months(1), 'test.csv': toCsv(test) }, spec, added);
    expect(challenger).toMatchObject(
      kept(/new model trained on test rows: .*oops\.csv repeats 200 rows of .*test\.csv/),
    );
  });

  it('when it trained on the test rows under other ids', async () => {
    const spec = salesSpec({}, { source: { paths: 'in', test: 'test.csv' } });
    const test = monthOfSales(5);
    const added = { 'in/oops.csv': toCsv(test.map((row) => ({ ...row, id: `again ${row.id}` }))) };
    const { challenger } = await challenge({ ...months(1), 'test.csv': toCsv(test) }, spec, added);
    expect(challenger).toMatchObject(kept(/trained on test rows: .*oops\.csv repeats 400 rows of .*test\.csv/));
  });

  it.each([
    ['where', salesSpec({}, { where: 'x < 3' }), /`where` has changed, and leaves out (6[789]|7[0-3])%/],
    ['a column behind where', salesSpec({}, { derive: { limit: '3' }, where: 'x < limit' }), /`where` has changed/],
    ['weights of 0', salesSpec({}, {}, { weight: 'CASE WHEN x < 3 THEN 1 ELSE 0 END' }), /`weight` has changed/],
  ])('when %s narrows the population', async (_, narrowed, reason) => {
    const wide = narrowed.derive ? { ...narrowed, derive: { limit: '100' } } : salesSpec();
    expect((await challenge(months(1, 2), wide, {}, narrowed)).challenger).toMatchObject(kept(reason));
  });

  it("when one shop's rows go missing from the files", async () => {
    const rows = monthOfSales(1, { count: 1200 });
    const some = { 'in/all.csv': toCsv(rows.filter(({ shop }) => shop < 'shop 2')) };
    const { challenger } = await challenge({ 'in/all.csv': toCsv(rows) }, salesSpec(), some);
    expect(challenger).toMatchObject(kept(/the data has narrowed: \d\d% .* "shop"/));
  });

  it('when the whole test period of one growing file is scrambled', async () => {
    const sound = [1, 2, 3].flatMap((month) => monthOfSales(month));
    const grown = { 'in/all.csv': toCsv([...sound, ...withScrambledLabels(monthOfSales(4, { count: 500 }))]) };
    const { challenger } = await challenge({ 'in/all.csv': toCsv(sound) }, salesSpec({ time: 'day' }), grown);
    expect(challenger).toMatchObject({ version: 1, repeated: true, champion: 1 });
  });
});

describe('the challenger is promoted', () => {
  it.each([
    ['where is widened', salesSpec({}, { where: 'x < 3' }), salesSpec({}, { where: 'x < 8' })],
    ['where is reworded', salesSpec({}, { where: 'x < 8' }), salesSpec({}, { where: 'NOT (x >= 8)' })],
    ['where drops a few faulty rows', salesSpec(), salesSpec({}, { where: 'x > 0.02' })],
  ])('when %s', async (_, first, second) => {
    const { challenger } = await challenge(months(1, 2, 3, 4), first, {}, second);
    expect(challenger.promotion).toMatchObject({ decision: 'promoted', against: 1 });
  });

  it('when an earlier file is scrambled, as the model of the other files', async () => {
    const added = { 'in/7.csv': toCsv(withScrambledLabels(monthOfSales(7))), ...months(8) };
    const { challenger } = await challenge(months(1, 2, 3, 4, 5, 6), salesSpec(), added);
    const sound = await train(folderWith(months(1, 2, 3, 4, 5, 6, 8)), salesSpec());
    expect(challenger).toMatchObject({ champion: 2, models: { linear: { sha256: sound.models.linear.sha256 } } });
  });

  it('when its test file repeats training rows no more than they repeat each other', async () => {
    const rows = monthOfSales(1, { count: 1200 });
    const dealt = withScrambledOrder([...rows, ...rows.slice(0, 200)]);
    const files = { 'in/a.csv': toCsv(dealt.slice(400)), 'test.csv': toCsv(dealt.slice(0, 400)) };
    const spec = salesSpec({}, { source: { paths: 'in', test: 'test.csv' } });
    const { challenger } = await challenge(files, spec, months(2));
    expect([challenger.promoted, challenger.rows.test < 350]).toEqual([true, true]);
  });

  it('when the files from before a change are let go', async () => {
    const later = Object.fromEntries(
      [3, 4].map((month) => [`in/${month}.csv`, toCsv(monthOfSales(month, { slope: 3 }))]),
    );
    const recent = salesSpec({}, { source: { paths: Object.keys(later) } });
    const { challenger } = await challenge({ ...months(1, 2), ...later }, salesSpec(), {}, recent);
    expect(challenger.promotion).toMatchObject({ decision: 'promoted', against: 1 });
  });

  it("when a file's labels follow another rule, or differ little", async () => {
    const flat = monthOfSales(5, { slope: 0 }).map((row) => ({ ...row, x: 0, shop: 'shop 0', y: row.y % 1 }));
    const folder = folderWith(months(1, 2, 3));
    await train(folder, salesSpec());
    const added = { 'in/4.csv': toCsv(monthOfSales(4, { slope: 4 })), 'in/5.csv': toCsv(flat) };
    const { targets, warnings } = await trainIn(writeFiles(folder, added), salesSpec());
    expect([targets.y.promoted, warnings.filter((warning) => /unrelated/.test(warning))]).toEqual([true, []]);
  });
});

describe('in time order, the result', () => {
  it('has the error by period, and an interval that allows for neighbours being alike', async () => {
    const random = new Random(5);
    const levels = range(60).map(() => 3 * gaussian(random));
    const rows = range(6000).map((at) => ({
      at,
      shop: 'a',
      x: (at * 7) % 10,
      y: 2 * ((at * 7) % 10) + levels[Math.floor(at / 100)] + gaussian(random),
    }));
    const [inTime, atRandom] = await Promise.all(
      [{ time: 'at' }, {}].map((split) => trainOn({ 'in/a.csv': toCsv(rows) }, salesSpec(split))),
    );
    const width = ({ targets: { y } }) => y.interval[1] - y.interval[0];
    expect(width(inTime)).toBeGreaterThan(3 * width(atRandom));
    const { periods } = inTime.targets.y;
    expect(inTime.time).toEqual({ column: 'at', testFrom: 4500, newest: 5999 });
    expect([periods[0].from, periods.at(-1).to, sumOf(periods, ({ rows }) => rows)]).toEqual([4500, 5999, 1500]);
    expect(Math.sqrt(sumOf(periods, ({ rows, score }) => rows * score ** 2) / 1500)).toBeCloseTo(
      inTime.targets.y.models.linear.test.rmse,
      9,
    );
    expect([atRandom.time, atRandom.targets.y.periods]).toEqual([undefined, undefined]);
  });
});

it('with one time to train on, says that folds need more times', async () => {
  const rows = monthOfSales(1).map((row, at) => ({ ...row, day: at < 300 ? '2025-01-01' : '2025-01-02' }));
  await expect(trainOn({ 'in/a.csv': toCsv(rows) }, salesSpec({ time: 'day' }))).rejects.toThrow(
    'Add rows of other times',
  );
});
