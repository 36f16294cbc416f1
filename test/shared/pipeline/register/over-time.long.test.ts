import { describe, expect, it } from 'vitest';
import { readTrackRecord } from '../../../../shared/runs/registry/track-record.js';
import { range } from '../../../../shared/support/collections.js';
import { changed, Depot, fileOf } from '../../../support/orders.js';

const withTarget = ({ spec }, changes) => ({ ...spec, targets: { y: { ...spec.targets.y, ...changes } } });
const penalised = (depot, regParam) => withTarget(depot, { models: { m: { type: 'linearRegression', regParam } } });

describe('a changed spec', () => {
  it.each(range(10))('with a heavy penalty does not displace a champion of 60 rows, seed %i', async (seed) => {
    const depot = new Depot({ seed: seed + 1 });
    await depot.put(fileOf(1), depot.month(1, { count: 60 })).train();
    const heavy = penalised(depot, 6);
    expect((await depot.train(heavy)).targets.y).toMatchObject({ version: 2, champion: 1 });
  });

  it.each([1, 2, 3])('cannot add up small losses month by month, seed %i', async (seed) => {
    const depot = new Depot({ seed });
    for (const month of range(10)) await depot.putAll(month + 1).train(penalised(depot, 0.4 * month));
    const [sound, last] = [new Depot({ seed }), new Depot({ seed })];
    await sound.putAll(10).train();
    await last.putAll(10).train(penalised(last, 0.4 * 9));
    expect((await last.error()) / (await sound.error())).toBeGreaterThan(1.1);
    expect((await depot.error()) / (await sound.error())).toBeLessThan(1.04);
  });
});

it('the tested model is served when one wild test label ruins the refit', async () => {
  const depot = new Depot({ time: true, admission: false });
  const wild = changed('y', ({ y }, at) => (at === 7 ? 999_999 : y));
  const { targets, warnings } = await depot
    .putAll(3)
    .put(fileOf(4), wild(depot.month(4, { count: 200 })))
    .train();
  expect(targets.y.models.m.tested).toBeUndefined();
  expect(warnings).toContainEqual(
    expect.stringMatching(/tested model is served, because the fit on all rows does worse/),
  );
  expect(await depot.error()).toBeLessThan(4.5);
});

it('a champion with no record of its rows is compared on the files that came since', async () => {
  const depot = new Depot();
  const deep = withTarget(depot, { models: { m: { type: 'randomForest', maxDepth: 12, numTrees: 10 } } });
  const before = (await depot.putAll(3).train(deep)).targets.y;
  for (const { key } of await depot.store.list('models/')) if (key.endsWith('.rows')) await depot.store.delete(key);
  const after = (await depot.putAll(4).train(deep)).targets.y;
  expect(after).toMatchObject({ champion: 2, promotion: { rows: after.rows.test - before.rows.test } });
});

describe('the track record', () => {
  const recordOf = ({ store }) => readTrackRecord(store, { pipeline: 'parcels', target: 'y' });

  it('has the served score on each new file, beside the promised one', async () => {
    const depot = new Depot();
    const { rmse } = (await depot.putAll(2).train()).targets.y.models.m.test;
    const scores = [await depot.error(depot.month(3)), await depot.error(depot.month(4))];
    await depot.putAll(4).train();
    await depot.putAll(5).train();
    const entry = (version, month) => ({ version, batch: expect.stringContaining(fileOf(month)), rows: 300 });
    expect(await recordOf(depot)).toMatchObject([
      { ...entry(1, 3), score: expect.closeTo(scores[0], 6), promised: rmse },
      { ...entry(1, 4), score: expect.closeTo(scores[1], 6), promised: rmse },
      entry(2, 5),
    ]);
  });

  it.each(['unlessWorse', 'manual'])('counts each row of a growing file once, under %s', async (promote) => {
    const depot = new Depot();
    const grow = (last) =>
      depot.put(
        'in/all.csv',
        range(last).flatMap((at) => depot.month(at + 1)),
      );
    await grow(2).train();
    const scores = [];
    for (const last of [3, 4]) {
      scores.push(await depot.error(depot.month(last)));
      await grow(last).train(withTarget(depot, { promote }));
    }
    expect(await recordOf(depot)).toMatchObject(
      scores.map((score) => ({ rows: 300, score: expect.closeTo(score, 6) })),
    );
  });

  it('has nothing for rows that the champion knows, in whatever file', async () => {
    const depot = new Depot();
    await depot.putAll(2).train();
    await depot.put(fileOf(1), depot.month(1).toReversed()).put('in/again.csv', depot.month(2).slice(100)).train();
    expect(await recordOf(depot)).toEqual([]);
  });

  it('makes a problem of a champion that stays worse than it promised, until it is replaced', async () => {
    const depot = new Depot();
    await depot.putAll(3).train();
    const codesAfter = async (month, promote) => {
      await depot.put(fileOf(month), depot.month(month, { pace: 1.15 })).train(withTarget(depot, { promote }));
      return (await depot.problems()).map(({ code }) => code);
    };
    expect(await codesAfter(4, 'manual')).not.toContain('underperforming');
    expect(await codesAfter(5, 'manual')).toContain('underperforming');
    expect(await codesAfter(6, 'unlessWorse')).toEqual([]);
  });
});
