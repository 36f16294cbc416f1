import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse as parseYaml, stringify } from 'yaml';
import { generateSample } from '../../../cli/samples/sample.js';
import { range, sumOf } from '../../../shared/support/collections.js';
import { Random } from '../../../shared/support/random.js';
import { startServe } from '../../cli/serve/support.js';
import { fanfold, fanfoldJson } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { shop, shopFiles, shopSpec } from '../../support/shop.js';
import { toCsv } from '../../support/tables.js';
import { hashesOf, readModel, storeIn, trainIn, trainOn } from '../../support/training.js';

const toJsonLines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');
const withOrders = (orders, changes) =>
  shopSpec({ tables: { ...shopSpec().tables, orders: { ...shopSpec().tables.orders, ...orders } }, ...changes });

describe('a run with tables', () => {
  it('gives the same model for any partition size, bucket count, file order and format', async () => {
    const { orders, visits } = shop();
    const expected = await trainOn(shopFiles(), shopSpec());
    const reversed = orders.toReversed();
    const files = {
      ...shopFiles(),
      'a.jsonl': toJsonLines(reversed.slice(0, 500)),
      'b.jsonl': toJsonLines(reversed.slice(500)),
      'visits.csv': toCsv(visits.toReversed()),
    };
    const names = [];
    const around = (request, work) => (names.push(request.name), work());
    const source = { paths: ['visits.csv'], partitionBytes: 3000 };
    const spec = withOrders({ paths: ['b.jsonl', 'a.jsonl'], partitionBytes: 2000 }, { source });
    const other = await trainOn(files, spec, { around });
    expect(names.filter((name) => name === 'sweepBucket').length).toBeGreaterThan(1);
    expect(hashesOf(other)).toEqual(hashesOf(expected));
    expect(other.related).toEqual(expected.related);
  });

  it.each([
    ['where', { where: "day >= '2024-05-01' AND n % 2 = 0" }],
    ['sample', { split: { time: 'day', folds: 0, sample: 0.5 } }],
    ['window', { split: { time: 'day', folds: 0, window: '60 days' } }],
  ])('keeps all of its history under %s', async (_, changes) => {
    // The label is the number of earlier rows, which only the whole history gives.
    const rows = range(200).map((n) => ({ n, day: new Date(Date.UTC(2024, 0, 1 + n)).toJSON().slice(0, 10) }));
    const folder = folderWith({ 'days.csv': toCsv(rows) });
    const result = await trainIn(folder, {
      name: 'days',
      source: { paths: ['days.csv'] },
      split: { time: 'day', folds: 0 },
      tables: { past: { paths: ['days.csv'], time: 'day' } },
      derive: { error: 'coalesce(count(past), 0) - n' },
      features: { numeric: ['n'] },
      targets: { y: { task: 'regression', label: 'n + error', models: { m: { type: 'linearRegression' } } } },
      ...changes,
    });
    expect(result.rows.train + result.rows.test).toBeLessThan(130);
    const scored = await fanfold(folder, ['score', 'days/y', 'days.csv']);
    const predictions = scored.stdout.trim().split('\n').slice(1);
    expect(predictions.map((line) => Number(line.split(',').at(-1)))).toEqual(
      rows.map(({ n }) => expect.closeTo(n, 2)),
    );
  });

  it('names only the tables that fall short, and not for rows that where drops', async () => {
    const early = shop().orders.filter(({ at }) => at < '2024-05');
    const files = { ...shopFiles(), 'early.csv': toCsv(early) };
    const tables = { ...shopSpec().tables, early: { paths: ['early.csv'], by: 'customer', time: 'at' } };
    const spec = shopSpec({ tables, features: { numeric: ['orders.amount', 'early.amount'] } });
    const { warnings, dropped } = await trainOn(files, spec);
    const warning = warnings.find((text) => text.includes('later than their history'));
    expect(warning).toMatch(/ends for early at 2024-04-30 [\d:]+\. Add the newer events/);
    expect(dropped.beyondHistory).toBeGreaterThan(50);
    expect((await trainOn(files, { ...spec, where: "day < '2024-04-30'" })).dropped.beyondHistory).toBe(0);
  });

  it.each([
    [{ by: { customer: 'custmer' } }, /tables\.orders.*"custmer".*Did you mean "customer"/s],
    [{ time: 'status' }, /tables\.orders\.time.*no date, timestamp or number\. Choose another/s],
    [{ time: 'amount', delay: 1 }, /tables\.orders.*does not suit "amount"\. Give a plain number/s],
    [{ delay: 2 }, /tables\.orders\.delay.*Give a unit/s],
    [{ paths: ['none.csv'] }, /tables\.orders\.paths.*none\.csv/s],
    [{ paths: ['header.csv'] }, /header\.csv.*nothing to look up\. Export/s],
    [{ paths: ['keyless.csv'] }, /tables\.orders.*all its rows lack "customer" or "at"\. Check/s],
  ])('names the place and the remedy for orders with %j', async (orders, message) => {
    const header = 'customer,at,amount,status\n';
    const files = { ...shopFiles(), 'header.csv': header, 'keyless.csv': `${header},2024-01-01,1,paid\n` };
    await expect(trainOn(files, withOrders(orders))).rejects.toThrow(message);
  });

  it('gives a row the same features in training, in a file and over HTTP, from one bucket or many', async () => {
    // A linear model's prediction moves with each feature, and its test score says what training saw.
    const { visits } = shop();
    const folder = folderWith(shopFiles());
    const spec = withOrders({ partitionBytes: 1000 }, { split: { time: 'day', folds: 0, refit: 'train' } });
    const { rows, targets } = await trainIn(folder, spec);
    const scored = await fanfold(folder, ['score', 'shop/spend', 'visits.csv']);
    const inFile = parse(scored.stdout, { columns: true }).map(({ prediction }) => Number(prediction));
    const tested = range(visits.length)
      .sort((a, b) => visits[b].day.localeCompare(visits[a].day))
      .slice(0, rows.test);
    const squares = sumOf(tested, (at) => (inFile[at] - visits[at].spend) ** 2);
    expect(Math.sqrt(squares / rows.test)).toBeCloseTo(targets.spend.models.linear.test.rmse, 5);

    const single = folderWith(shopFiles());
    await trainIn(single, withOrders({}, { split: spec.split }));
    const served = await startServe(single, ['--json']);
    const someRows = fc.array(fc.nat(visits.length - 1), { minLength: 1, maxLength: 6 });
    await fc.assert(
      fc.asyncProperty(someRows, async (places) => {
        const sent = places.map((at) => ({ ...visits[at], spend: undefined }));
        const { predictions } = await served.api.ok('POST', 'models/shop/spend/predict', { rows: sent });
        expect(predictions.map(({ prediction }) => prediction)).toEqual(places.map((at) => inFile[at]));
      }),
    );
    await served.stop();
  });

  it('shows a repeated key', async () => {
    const files = { ...shopFiles(), 'plans.csv': 'name,price\nbasic,1\nplus,2\nplus,3\n' };
    await expect(trainOn(files, shopSpec())).rejects.toThrow(/tables\.plan\.by.*2 rows have name "plus".*Remove/s);
  });

  it('shows its tables in plan, explore, the summary and the report', async () => {
    const folder = folderWith({ ...shopFiles(), 'spec.yaml': stringify(shopSpec()) });
    const { related, report, work } = await fanfoldJson(folder, ['train', 'spec.yaml', '--workers', '1']);
    const plan = await fanfoldJson(folder, ['plan', 'spec.yaml']);
    expect(plan.related.orders).toEqual({
      files: 1,
      rows: { read: 1200, exact: true },
      matched: related.orders.matched,
    });

    expect(plan.activities).toBe(work.activities);
    for (const command of ['plan', 'explore', 'train']) {
      const { stdout } = await fanfold(folder, [command, 'spec.yaml']);
      expect(stdout).toMatch(/\n {2}plan: 2 rows.*; matches [67]\d(\.\d)?% of the rows\n {2}orders: 1,200 rows/);
    }
    expect(Buffer.from((await storeIn(folder).read(report)).bytes).toString()).toContain('2 related tables');
  });
});

describe('source.join', () => {
  const random = new Random(3);
  const rows = range(300).map((id) => {
    const [x, z] = [random.below(1000), random.below(1000)];
    return { id, x, z, y: x + 2 * z + random.below(50), secret: `secret-${id}` };
  });
  const specWith = (source, changes) => ({
    name: 'joined',
    source: { paths: ['left.csv'], join: { paths: ['right.csv'], by: 'id' }, ...source },
    split: { folds: 0 },
    features: { numeric: ['x', 'z'] },
    targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
    ...changes,
  });
  const sides = (left, right) => ({ 'left.csv': toCsv(rows, left), 'right.csv': toCsv(rows.toReversed(), right) });

  it('scores as the flat table does, with the label in either side and in any number of buckets', async () => {
    const train = (files, source) => trainOn(files, specWith(source, { split: { folds: 0, by: 'id' } }));
    const scoreOf = ({ targets }) => targets.y.models.m.test.rmse;
    const expected = scoreOf(await train({ 'left.csv': toCsv(rows) }, { join: undefined }));
    const inRight = sides(['id', 'x'], ['id', 'z', 'y']);
    const small = { partitionBytes: 500, join: { paths: ['right.csv'], by: 'id', partitionBytes: 300 } };
    for (const [files, source] of [[sides(['id', 'x', 'y'], ['id', 'z'])], [inRight], [inRight, small]]) {
      const result = await train(files, source);
      expect(scoreOf(result)).toBeCloseTo(expected, 6);
      expect(result.related.join).toMatchObject({ matched: 1, use: { unused: 0, shared: 0 } });
    }
  });

  it('joins test files too, and has callers send both sides', async () => {
    const folder = folderWith(sides(['id', 'x'], ['id', 'z', 'y', 'secret']));
    writeFileSync(join(folder, 'left.csv'), toCsv(rows.slice(0, 250), ['id', 'x']));
    writeFileSync(join(folder, 'test.csv'), toCsv(rows.slice(250), ['id', 'x']));
    const result = await trainIn(folder, specWith({ test: ['test.csv'] }));
    expect(result.rows).toMatchObject({ train: 250, test: 50 });
    const store = storeIn(folder);
    expect((await readModel(store, result.targets.y.models.m)).inputs.map(({ name }) => name)).toEqual(['x', 'z']);
    const report = Buffer.from((await store.read(result.report)).bytes).toString();
    expect(report).not.toContain('secret');
  });

  it('infers features from both sides', async () => {
    const folder = folderWith(sides(['id', 'x'], ['id', 'z', 'y']));
    const { targets } = await trainIn(folder, specWith({}, { features: undefined }));
    expect((await readModel(storeIn(folder), targets.y.models.m)).inputs.map(({ name }) => name)).toEqual(['x', 'z']);
  });

  it.each([1 << 24, 300])('accounts for every row of both sides, in partitions of %i bytes', async (partitionBytes) => {
    const left = [...rows.slice(0, 280), ...rows.slice(100, 104).map((row) => ({ ...row, x: '' }))];
    const right = [
      ...rows.slice(10).map((row) => (row.id >= 50 && row.id < 57 ? { ...row, x: -1 } : row)),
      ...rows.slice(20, 25).map((row) => ({ ...row, z: -1 })),
      ...rows.slice(30, 33),
      { ...rows[0], id: '' },
    ];
    const files = { 'left.csv': toCsv(left, ['id', 'x']), 'right.csv': toCsv(right, ['id', 'x', 'z', 'y']) };
    const source = { partitionBytes, join: { paths: ['right.csv'], by: 'id', partitionBytes } };
    const { related, dropped, warnings } = await trainOn(files, specWith(source));
    expect(dropped).toMatchObject({ unmatched: 10, repeatedKey: 5 });
    expect(related.join).toEqual({
      rows: { read: 299, rejected: 0, unusable: 1, duplicates: 3, kept: 295 },
      matched: 1 - 15 / 284,
      use: { unused: 20 + 2 * 5, shared: 4, differing: { x: 7 } },
    });
    expect(warnings.join('\n')).toMatch(
      /has no row for them.*several different rows.*have "x", and they differ in 7 rows/s,
    );
  });

  it('gives the taxi example the rows and scores of the joined table', async () => {
    const sample = (kind) => [...generateSample(kind, { rows: 1500, seed: 1 })].join('');
    const files = {
      'data/synthetic-trip-data.csv': sample('trips'),
      'data/synthetic-trip-fare.csv': sample('fares'),
      'data/synthetic-trips.tsv': sample('taxi'),
    };
    const [raw, joined] = ['taxi-trips-and-fares', 'taxi-tips'].map((name) =>
      parseYaml(readFileSync(new URL(`../../../examples/${name}.yaml`, import.meta.url), 'utf8')),
    );
    expect({ ...raw, source: null, derive: null }).toEqual({ ...joined, source: null, derive: null });
    const targets = { tip_amount: { task: 'regression', models: { m: { type: 'linearRegression' } } } };
    const split = { folds: 0, by: 'medallion' };
    const [ours, expected] = await Promise.all(
      [raw, joined].map((spec) => trainOn(files, { ...spec, split, targets })),
    );
    expect([ours.rows, ours.warnings]).toEqual([expected.rows, expected.warnings]);
    expect(ours.targets.tip_amount.models.m.test.rmse).toBeCloseTo(expected.targets.tip_amount.models.m.test.rmse, 4);
  });

  it('blames the key when nothing matches', async () => {
    const files = { ...sides(['id', 'x'], ['id']), 'right.csv': 'id,z,y\n-1,1,1\n' };
    await expect(trainOn(files, specWith())).rejects.toThrow(/source\.join has no row for them, matching "id"/);
  });
});
