import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { prune } from '../../../../shared/runs/registry/prune.js';
import { Registry } from '../../../../shared/runs/registry/registry.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { smallSpec, syntheticRows, toCsv } from '../../../support/tables.js';
import { storeIn, trainIn } from '../../../support/training.js';

const rows = syntheticRows(600);
const WEAK = { numeric: 'x' };
const STRONG = { numeric: 'x', categorical: 'colour' };
const spec = (features, target = {}, changes = {}) =>
  smallSpec({
    features,
    targets: {
      big: { task: 'classification', models: { m: { type: 'logisticRegression', regParam: 0.01 } }, ...target },
    },
    ...changes,
  });
const newFolder = () => folderWith({ 'data.csv': toCsv(rows), 'test.csv': toCsv(syntheticRows(300, 2)) });
const train = async (folder, given, options) => (await trainIn(folder, given, options)).targets.big;
const withTestFile = { source: { paths: 'data.csv', test: 'test.csv' } };

describe('retraining', () => {
  it('on corrupted labels, with the test files unchanged, leaves the champion in place', async () => {
    const folder = newFolder();
    expect(await train(folder, spec(STRONG, {}, withTestFile))).toMatchObject({
      version: 1,
      promoted: true,
      champion: 1,
    });
    writeFiles(folder, {
      'data.csv': toCsv(rows.map((row, index) => ({ ...row, big: rows[(index * 7 + 3) % rows.length].big }))),
    });
    const { targets, warnings } = await trainIn(folder, spec(STRONG, {}, withTestFile));
    expect(targets.big).toMatchObject({
      version: 2,
      promoted: false,
      champion: 1,
      promotion: { decision: 'kept', against: 1, rows: 300 },
    });
    const { difference, interval, challenger } = targets.big.promotion;
    expect(challenger).toBe(targets.big.models.m.test.areaUnderROC);
    expect([interval[0] < difference, difference < interval[1], interval[1] < 0]).toEqual([true, true, true]);
    expect(warnings).toContainEqual(
      expect.stringMatching(/version 2 was not promoted\. Worse than version 1 on 300 test rows.*95% interval/),
    );
  });

  it('promotes a better model, which can be rolled back and is not promoted again by a repeat', async () => {
    const folder = newFolder();
    const first = await train(folder, spec(WEAK, {}, withTestFile));
    const second = await train(folder, spec(STRONG, {}, withTestFile));
    expect(second).toMatchObject({
      version: 2,
      promoted: true,
      promotion: { champion: first.models.m.test.areaUnderROC },
    });
    expect(second.promotion.interval[0]).toBeGreaterThan(0);
    expect(await fanfoldJson(folder, ['models', 'rollback', 'demo/big', '--reason', 'Too slow'])).toMatchObject({
      champion: 1,
    });
    expect(await train(folder, spec(STRONG, {}, withTestFile))).toMatchObject({
      version: 2,
      promoted: false,
      champion: 1,
    });
    expect((await fanfoldJson(folder, ['models', 'show', 'demo/big'])).history.at(-1)).toMatchObject({
      action: 'rollback',
      reason: 'Too slow',
    });
  });

  it('adds no version for the same rows saved again or partitioned otherwise', async () => {
    const folder = newFolder();
    await train(folder, spec(WEAK));
    writeFiles(folder, { 'data.csv': toCsv(rows.toReversed()) });
    expect((await train(folder, spec(WEAK, {}, { source: { paths: 'data.csv', partitionBytes: 9000 } }))).version).toBe(
      1,
    );
  });

  it.each([
    ['unlessWorse', true, true],
    ['ifBetter', false, true],
    ['manual', false, false],
  ])('under %s, promotes an equal model: %s, and a better one: %s', async (promote, equal, better) => {
    const folder = newFolder();
    await train(folder, spec(WEAK));
    const alike = await train(
      folder,
      spec(WEAK, { promote, models: { m: { type: 'logisticRegression', regParam: 0.02 } } }),
    );
    expect([alike.promoted, alike.promotion.interval]).toEqual([equal, [0, 0]]);
    expect((await train(folder, spec(STRONG, { promote }))).promoted).toBe(better);
  });

  it('compares like with like when the positive class changes', async () => {
    const folder = newFolder();
    await train(folder, spec(WEAK));
    expect((await train(folder, spec(WEAK, { positive: 'no' }))).promotion.difference).toBeCloseTo(0, 10);
  });

  describe.each([
    ['feature list', {}],
    ['seed', { split: { seed: 8 } }],
    ['test share', { split: { seed: 7, test: 0.5 } }],
    ['grouping', { split: { seed: 7, by: 'id' } }],
    ['test file', { source: { paths: 'test.csv', test: 'data.csv' } }],
  ])('after a new %s has moved rows to the other side', (_, changes) => {
    it.each([
      ['promotes a better model', WEAK, STRONG, 2],
      ['keeps the champion from a worse one', STRONG, WEAK, 1],
    ])('%s', async (_, first, second, champion) => {
      const folder = newFolder();
      await train(folder, spec(first));
      expect(await train(folder, spec(second, {}, changes))).toMatchObject({
        version: 2,
        champion,
        promotion: { against: 1, interval: [expect.any(Number), expect.any(Number)] },
      });
    });
  });

  it.each([
    ['label', spec(STRONG, { label: 'y > 12' }), /the label or the task has changed/],
    ['lack of test rows', spec(STRONG, {}, { split: { seed: 7, test: 0 } }), /there are no test rows/],
  ])('says so and keeps the champion after a new %s', async (_, changed, reason) => {
    const folder = newFolder();
    await train(folder, spec(WEAK));
    expect(await train(folder, changed)).toMatchObject({
      version: 2,
      promoted: false,
      champion: 1,
      promotion: { reason: expect.stringMatching(reason) },
    });
  });

  it.each([
    [
      'an export rewrites an unused column',
      { 'data.csv': toCsv(rows.map((row) => ({ ...row, id: `new ${row.id}` }))) },
      {},
    ],
    [
      'its file is cut in two',
      { 'a.csv': toCsv(rows.slice(200)), 'b.csv': toCsv(rows.slice(0, 200)) },
      { source: { paths: 'a.csv', test: 'b.csv' } },
    ],
  ])("knows the champion's training rows among the test rows after %s", async (_, files, changes) => {
    const folder = newFolder();
    await train(folder, spec(STRONG));
    const { promotion, rows } = await train(writeFiles(folder, files), spec(WEAK, {}, changes));
    expect(promotion.decision).toBe('kept');
    expect(Math.abs(promotion.rows / rows.test - 0.25)).toBeLessThan(0.1);
  });

  it.each([
    ['fine', STRONG],
    ['coarse', { categorical: ['colour', 'z'] }],
  ])('goes on comparing models of %s features when a new file brings a new column', async (_, features) => {
    const folder = folderWith({ '1.csv': toCsv(rows) });
    const monthly = spec(features, {}, { source: { paths: '*.csv' } });
    await train(folder, monthly);
    writeFiles(folder, { '2.csv': toCsv(syntheticRows(900, 4).map((row) => ({ ...row, fee: 1 }))) });
    expect((await train(folder, monthly)).promotion.interval).toHaveLength(2);
  });

  it('keeps a champion whose column is gone', async () => {
    const folder = newFolder();
    await train(folder, spec(STRONG, {}, withTestFile));
    writeFiles(folder, {
      'data.csv': toCsv(rows, ['x', 'big']),
      'test.csv': toCsv(syntheticRows(300, 2), ['x', 'big']),
    });
    expect((await train(folder, spec(WEAK, {}, withTestFile))).promotion.reason).toMatch(
      /needs the string column "colour", which the data no longer has/,
    );
  });

  it('never lets a run on older data, finishing late, displace one on newer data', async () => {
    const folder = folderWith({ 'jan.csv': toCsv(rows) });
    utimesSync(join(folder, 'jan.csv'), new Date('2026-01-31'), new Date('2026-01-31'));
    const monthly = (features) => spec(features, {}, { source: { paths: '*.csv' } });
    const around = async ({ name }, work) => {
      if (name === 'registerModels')
        await train(writeFiles(folder, { 'feb.csv': toCsv(syntheticRows(100, 3)) }), monthly(WEAK));
      return work();
    };
    expect(await train(folder, monthly(STRONG), { around })).toMatchObject({
      version: 2,
      champion: 1,
      promotion: { reason: expect.stringMatching(/Version 1 stays, because it is of newer data/) },
    });
  });
});

describe('fanfold models', () => {
  it('registers a model by name, shows it, promotes it and exports it', async () => {
    const folder = newFolder();
    const models = { m: { type: 'logisticRegression' }, stump: { type: 'decisionTree', maxDepth: 1 } };
    const { runId, targets } = await trainIn(folder, spec(STRONG, { models }));
    expect(
      await fanfoldJson(folder, ['models', 'register', 'demo/big', '--run', runId, '--model', 'stump']),
    ).toMatchObject({ version: 2, runId, spec: stringify(spec(STRONG, { models })) });
    expect((await fanfold(folder, ['models', 'show', 'demo/big'])).stdout).toMatch(
      /\(intercept\) +-\d[^]*colour=black +\d/,
    );
    expect((await fanfold(folder, ['models', 'show', 'demo/big@2'])).stdout).toMatch(
      /x +1\.0000[^]*if x <= [\d.]+.*\n {2}predict no \(0\.\d+\)\nelse\n {2}predict yes/,
    );
    await fanfoldJson(folder, ['models', 'promote', 'demo/big@2']);
    expect(await fanfoldJson(folder, ['models', 'list'])).toMatchObject([{ name: 'demo/big', champion: 2 }]);
    const exported = await fanfold(folder, ['models', 'export', 'demo/big']);
    expect(exported.stdout).toBe(
      Buffer.from((await storeIn(folder).read(targets.big.models.stump.file)).bytes).toString(),
    );
    expect(await fanfold(folder, ['models', 'show', 'demo/bgi'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Did you mean "demo/big"?'),
    });
  });
});

describe('pruning', () => {
  it('removes failed runs and intermediate files, and nothing that a version needs', async () => {
    const folder = newFolder();
    const store = storeIn(folder);
    const { runId } = await trainIn(folder, spec(WEAK));
    const failing = {
      ...spec(STRONG).targets,
      y: { task: 'regression', models: { m: { type: 'linearRegressionWithSGD', step: 1e6 } } },
    };
    await expect(trainIn(folder, { ...spec(STRONG), targets: failing })).rejects.toThrow('no candidate');
    const keys = async () => (await store.list('')).map(({ key }) => key);
    const before = await keys();
    expect(await prune(store, { olderThanDays: 1 })).toMatchObject({ files: 0 });
    expect((await prune(store, { dryRun: true })).runs).toHaveLength(1);
    expect(await keys()).toEqual(before);

    writeFiles(folder, { '.fanfold/models/mine.pkl': '', '.fanfold/work/notes.txt': '' });
    await fanfoldJson(folder, ['runs', 'prune']);
    const { champion } = await Registry.find(store, { pipeline: 'demo', target: 'big' });
    expect((await keys()).filter((key) => !key.startsWith('registry/') && !key.startsWith(`runs/${runId}/`))).toEqual(
      [champion.file, champion.trainedOn.file.file, 'models/mine.pkl', 'work/notes.txt'].sort(),
    );
    expect(await fanfoldJson(folder, ['score', 'demo/big', 'test.csv'])).toHaveLength(300);
    expect((await fanfoldJson(folder, ['runs', 'show', runId])).status).toBe('succeeded');
  });

  it('leaves alone what a run under way is using', async () => {
    const folder = newFolder();
    const pruned = [];
    const around = async ({ name }, work) => (
      name === 'registerModels' && pruned.push(await prune(storeIn(folder), {})),
      work()
    );
    const { runId } = await trainIn(folder, spec(WEAK), { around });
    expect(pruned).toMatchObject([{ files: 0, busy: [runId] }]);
  });
});
