import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { dayOf, numberedRows, onBothSides, splitOf } from '../../../support/splits.js';
import { EVERY_LEARNER, smallSpec, syntheticRows, tinySpec, toCsv } from '../../../support/tables.js';
import { hashesOf, readModel, storeIn, trainIn, trainOn } from '../../../support/training.js';

const numbersOf = (value) =>
  typeof value === 'object' ? Object.values(value).flatMap(numbersOf) : typeof value === 'number' ? [value] : [];

describe('linear models over ten shards', () => {
  const logistic = (more) => ({ type: 'logisticRegression', ...more });
  const linear = (more) => ({ type: 'linearRegression', ...more });
  const targets = {
    big: {
      task: 'classification',
      models: {
        ridge: logistic({ regParam: 0.01 }),
        net: logistic({ regParam: 0.01, elasticNetParam: 0.5 }),
        early: logistic({ maxIter: 4 }),
      },
    },
    kind: { task: 'classification', weight: 'x + 1', models: { softmax: logistic({ regParam: 0.02 }) } },
    y: {
      task: 'regression',
      models: {
        plain: linear(),
        lasso: linear({ regParam: 0.1, elasticNetParam: 1 }),
        origin: linear({ regParam: 0.1, fitIntercept: false, standardization: false }),
        sgd: { type: 'linearRegressionWithSGD', step: 0.3, intercept: true },
      },
    },
  };

  async function expectWholeFit(rows, changes) {
    const folder = folderWith({ 'data.csv': toCsv(rows) });
    const whole = await trainIn(folder, smallSpec({ ...changes, split: { folds: 0 } }));
    const split = { folds: 0, shardRows: Math.ceil(whole.rows.train / 10) };
    const sharded = await trainIn(folder, smallSpec({ ...changes, split }));
    for (const [target, { models, shards }] of Object.entries(sharded.targets)) {
      expect(shards.count).toBe(10);
      for (const [name, model] of Object.entries(models)) {
        const [ours, theirs] = await Promise.all(
          [model, whole.targets[target].models[name]].map(async (own) =>
            numbersOf((await readModel(storeIn(folder), own)).predictor),
          ),
        );
        expect(ours).toHaveLength(theirs.length);
        // Relative above 1, since a feature near a billion gives an intercept of that size.
        const errors = ours.map((value, at) => Math.abs(value - theirs[at]) / Math.max(1, Math.abs(theirs[at])));
        expect(Math.max(...errors), `${target}/${name}`).toBeLessThan(1e-6);
      }
    }
    return sharded;
  }

  it('match the whole fit, with penalties, weights, text and missing values', async () => {
    const { targets: fitted } = await expectWholeFit(syntheticRows(3_000), { targets });
    expect(fitted.y.models.lasso.notes).toEqual(['it is the whole fit, summed over 10 shards in 2 rounds']);
  });

  it('match it on text too wide for a Gram matrix, a constant, and a value that one row lacks', async () => {
    const random = new Random(3);
    const rows = syntheticRows(2_400).map((row, at) => ({
      ...row,
      x: at < 3 ? '' : row.x + 1e9,
      z: at % 2 ? 0.3 : 0.1 + 0.2,
      note: `${row.note} ${range(6)
        .map(() => `w${random.below(9_000)}`)
        .join(' ')}`,
    }));
    const penalty = { regParam: 0.1, elasticNetParam: 0.1 };
    const wide = {
      big: { task: 'classification', models: { logistic: logistic(penalty) } },
      y: { task: 'regression', models: { linear: linear(penalty) } },
    };
    const sharded = await expectWholeFit(rows, { targets: wide });
    expect(sharded.targets.y.features.at(-1).size).toBeGreaterThan(4_096);
  });
});

describe('every learner over shards', () => {
  const rows = syntheticRows(1_600);
  const targets = Object.fromEntries(
    Object.entries(EVERY_LEARNER).map(([name, target]) => {
      const extra = { coded: { type: 'decisionTree', labelStatistics: true }, blend: { type: 'blend' } };
      return [name, { ...target, models: { ...target.models, ...extra } }];
    }),
  );
  targets.y.models.sgd = { ...targets.y.models.sgd, miniBatchFraction: 0.5, iterations: 10 };
  const split = { folds: 2, shardRows: 400, refit: 'all' };

  it('learns, says what it is, and has the same bytes however the rows arrive', async () => {
    const result = await trainOn({ 'data.csv': toCsv(rows) }, smallSpec({ targets, split }));
    const { big, y } = result.targets;
    for (const model of Object.values(big.models)) expect(model.cv.mean, model.type).toBeGreaterThan(0.85);
    for (const model of Object.values(y.models)) expect(model.test.r2, model.type).toBeGreaterThan(0.5);
    const { count } = y.shards;
    expect(y.models.forest.notes[0]).toBe(
      `its 5 trees each grew on one of ${count} shards, which is not the whole fit`,
    );
    expect(y.models.histogram.notes[0]).toBe(
      `it averages a model from each of ${count} shards, which is not the whole fit`,
    );
    expect(y.models.network.members).toBeUndefined();
    expect(y.models[y.best].tested).toBeDefined();

    const files = { 'a.csv': toCsv(rows.slice(500).reverse()), 'b.csv': toCsv(rows.slice(0, 500)) };
    const source = { paths: ['a.csv', 'b.csv'], partitionBytes: 16_384 };
    expect(hashesOf(await trainOn(files, smallSpec({ targets, split, source })))).toEqual(hashesOf(result));
  });

  it('leaves the models of a table that fits as they were', async () => {
    const files = { 'data.csv': toCsv(rows.slice(0, 300)) };
    const roomy = await trainOn(files, smallSpec({ split: { shardRows: 300 } }));
    expect(roomy.targets.y.shards).toBeUndefined();
    expect(hashesOf(roomy)).toEqual(hashesOf(await trainOn(files, smallSpec({ split: {} }))));
  });
});

it('closes over half of the gap between boosting one shard and boosting all rows', async () => {
  const random = new Random(5);
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const draw = (count) =>
    toCsv(
      range(count).map(() => {
        const [a, b, c, d, e, f] = names.map(() => random.below(1000) / 250 - 2);
        return { a, b, c, d, e, f, y: a * b + Math.sin(2 * c) * d + Math.abs(e) * f + 4 * (random.next() - 0.5) };
      }),
    );
  const folder = folderWith({ 'data.csv': draw(40_000), 'test.csv': draw(5_000) });
  const errorWith = async (split) => {
    const models = { boosting: { type: 'histogramBoosting', maxIter: 150, stepSize: 0.2, earlyStopping: false } };
    const spec = tinySpec('gap', {
      source: { paths: ['data.csv'], test: ['test.csv'] },
      features: { numeric: names },
      split: { folds: 0, ...split },
      targets: { y: { task: 'regression', models } },
    });
    return (await trainIn(folder, spec)).targets.y.models.boosting.test.mse;
  };
  const [one, whole, averaged] = [
    await errorWith({ sample: 0.1 }),
    await errorWith({}),
    await errorWith({ shardRows: 4_000 }),
  ];
  expect(whole).toBeLessThan(0.9 * one);
  expect(averaged).toBeLessThan((one + whole) / 2);
});

describe('the rows of shards', () => {
  it('are each in one shard, and equal rows are spread evenly', async () => {
    const rows = numberedRows(1_200);
    const split = { shardRows: 200 };
    const sharded = await splitOf({ 'data.csv': toCsv(rows) }, { split });
    expect(sharded.train).toEqual((await splitOf({ 'data.csv': toCsv(rows) })).train);
    expect(sharded.folds.flatMap(({ test }) => test).sort((a, b) => a - b)).toEqual(sharded.train);

    const alike = range(2_000).map((at) => ({ x: at % 2, y: at % 3 }));
    const { shardSizes } = await splitOf({ 'data.csv': toCsv(alike) }, { split: { shardRows: 400 } });
    expect(Math.max(...shardSizes) / Math.min(...shardSizes)).toBeLessThan(1.4);
  });

  const rows = numberedRows(1_500, (y) => ({ day: dayOf(Math.floor(y / 10)), shop: y % 23 }));
  const files = { 'data.csv': toCsv(rows) };

  it('keep a group in one fold', async () => {
    const { folds } = await splitOf(files, { split: { by: 'shop', shardRows: 200 } });
    for (const fold of folds) {
      expect(fold.test.length).toBeGreaterThan(200);
      expect(onBothSides(fold, (y) => rows[y].shop)).toEqual([]);
    }
  });

  it('are cut at the same times as whole', async () => {
    const split = { time: 'day', gap: '3 days', refit: 'train' };
    const { folds } = await splitOf(files, { split: { ...split, shardRows: 200 } });
    expect(folds).toEqual((await splitOf(files, { split })).folds);
  });

  it('respect time and groups together', async () => {
    const { folds } = await splitOf(files, { split: { time: 'day', by: 'shop', shardRows: 200, refit: 'train' } });
    for (const fold of folds) {
      expect(fold.test.length).toBeGreaterThan(20);
      expect(fold.train.at(-1)).toBeLessThan(fold.test[0]);
      expect(onBothSides(fold, (y) => rows[y].shop)).toEqual([]);
    }
  });
});

describe('more test rows than are held together', () => {
  const logistic = {
    task: 'classification',
    models: { logistic: { type: 'logisticRegression', regParam: 0.05, maxIter: 5 } },
  };
  const targets = {
    big: logistic,
    kind: logistic,
    y: { task: 'regression', models: { linear: { type: 'linearRegression' } } },
  };
  const specWith = (split) =>
    smallSpec({
      targets,
      source: { paths: ['*.csv'], partitionBytes: 32_768 },
      split: { folds: 0, test: 0.7, ...split },
    });

  it('are all scored, and a sample of them settles the promotion', async () => {
    const folder = folderWith({ 'a.csv': toCsv(syntheticRows(3_000)) });
    const whole = await trainIn(folder, specWith({}));
    const sharded = await trainIn(folder, specWith({ shardRows: 200 }));
    for (const [name, target] of Object.entries(sharded.targets)) {
      const [ours, theirs] = [target, whole.targets[name]].map(({ models, best }) => models[best]);
      expect(target.shards.testSample).toBeLessThan(target.rows.test / 2);
      for (const [metric, score] of Object.entries(theirs.test)) {
        expect(ours.test[metric], metric).toBeCloseTo(score, metric.startsWith('area') ? 3 : 8);
      }
      expect(ours.confusion).toEqual(theirs.confusion);
      expect(target.features).toEqual(whole.targets[name].features);
      expect(target.promotion).toMatchObject({ against: 1, rows: target.shards.testSample });
    }
  });
});

it('plan shows the shards that the run then has', async () => {
  const spec = tinySpec('p', { split: { folds: 0, shardRows: 100 } });
  const folder = folderWith({ 'data.csv': toCsv(syntheticRows(600)), 'spec.yaml': JSON.stringify(spec) });
  const { count } = (await trainIn(folder, spec)).targets.y.shards;
  expect((await fanfoldJson(folder, ['plan', 'spec.yaml'])).models[0].shards).toBe(count);
  expect((await fanfold(folder, ['plan', 'spec.yaml'])).stdout).toContain('shards');
});
