import { describe, expect, it } from 'vitest';
import { findOverlaps, saveEventHashes } from '../../../shared/pipeline/join/find-overlaps.js';
import { range } from '../../../shared/support/collections.js';
import { ModelCache } from '../../../shared/app/model-cache.js';
import { onUpload } from '../../../shared/app/triggers.js';
import { useLocalApp } from '../../support/local-app.js';
import { folderWith } from '../../support/folders.js';
import { toCsv } from '../../support/tables.js';
import { hashesOf, trainIn, trainOn } from '../../support/training.js';
import { fanfold } from '../../support/command.js';

const dayOf = (at) => new Date(Date.UTC(2024, 0, 1 + at)).toISOString().slice(0, 10);
/** Shop 0 sells only every fourth day, and shop 1 makes every sale twice. */
const SALES = range(40).flatMap((day) =>
  [...(day % 4 === 0 ? [0] : []), 1, 1, 2].map((shop) => ({
    shop,
    sold: dayOf(day),
    amount: (day * day + shop) % 11,
    till: 1,
  })),
);
const VISITS = range(36).flatMap((at) =>
  range(3).map((shop) => ({ shop, day: dayOf(at + 4), y: (at * 7 + shop) % 5 })),
);
const specOf = (sales, changes) => ({
  name: 'shops',
  source: { paths: ['visits.csv'] },
  split: { time: 'day', folds: 0 },
  tables: { sales: { by: 'shop', time: 'sold', ...sales } },
  derive: {
    total: "sum(sales.amount, '3 days')",
    mean: "avg(sales.amount, '2 days')",
    most: "max(sales.amount, '2 days')",
  },
  features: { numeric: ['total', 'mean', 'most'] },
  targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
  ...changes,
});
const filesOf = (parts) => Object.fromEntries(parts.map((rows, at) => [`sales${at}.csv`, toCsv(rows)]));
const train = (parts, options, changes) =>
  trainOn(
    { 'visits.csv': toCsv(VISITS), ...filesOf(parts) },
    specOf({ paths: Object.keys(filesOf(parts)), ...options }, changes),
  );
const between = (from, to) => SALES.filter(({ sold }) => sold >= dayOf(from) && sold < dayOf(to));

describe('files of events that overlap', () => {
  it('give the model of the events counted once', async () => {
    const expected = hashesOf(await train([SALES]));
    for (const [parts, options, changes] of [
      [[between(0, 20), SALES]],
      [[SALES, SALES, SALES], {}, { admission: false }],
      [[between(0, 24), between(17, 40)], { partitionBytes: 300 }],
    ]) {
      const result = await train(parts, options, changes);
      expect(result.related.sales.rows).toMatchObject({
        kept: SALES.length,
        duplicates: parts.flat().length - SALES.length,
      });
      expect(hashesOf(result)).toEqual(expected);
    }
  });

  it.each([
    ['are dealt to part files', range(2).map((part) => SALES.filter((_, at) => at % 2 === part))],
    ['differ in a column that nothing reads', [SALES, SALES.map((sale) => ({ ...sale, till: 2 }))]],
  ])('are not those whose look-alike events %s', async (_, parts) => {
    expect((await train(parts)).related.sales.rows).toMatchObject({ kept: parts.flat().length, duplicates: 0 });
  });

  it('count once in the lookups of a query', async () => {
    const spec = specOf({ paths: ['sales0.csv', 'sales1.csv'] });
    const query = async (parts) => {
      const folder = folderWith({ 'visits.csv': toCsv(VISITS), 'spec.json': JSON.stringify(spec), ...filesOf(parts) });
      return (await fanfold(folder, ['query', 'SELECT sum(total) FROM data', 'spec.json', '--format', 'csv'])).stdout;
    };
    const expected = await query([between(0, 20), between(20, 40)]);
    expect(expected).toMatch(/\d{3}/);
    expect(await query([between(0, 20), SALES])).toBe(expected);
  });

  it.each([1, 3])('are found in %i shards', async (shardCount) => {
    const files = { put: async (value) => value, get: async (value) => value };
    const events = [range(50), range(20).map((at) => 45 + at), [3, 10.5, 20.5, 30], [64]];
    const partitions = events.map(async (own, file) => {
      const [identities, times] = [Float64Array.from(own, (time) => 2 * time), Float64Array.from(own)];
      return {
        file,
        withheld: [],
        ...(await saveEventHashes(files, { identities, times }, Int32Array.from(own.keys()), shardCount)),
      };
    });
    expect(await findOverlaps(files, await Promise.all(partitions))).toEqual([1]);
  });
});

describe('a refresh', () => {
  const local = useLocalApp();

  it('counts the events of a cumulative export once', async () => {
    const put = (path, rows) => local.app.incoming.write(`shops/${path}`, Buffer.from(toCsv(rows)));
    const ask = (day) =>
      new ModelCache(local.app.store)
        .predictor({ pipeline: 'shops', target: 'y' })
        .then(({ predictor }) => predictor.score([{ shop: 1, day: dayOf(day) }]));
    await put('visits.csv', VISITS.slice(0, 75));
    await put('sales/1.csv', between(0, 30));
    await local.api.save(specOf({ paths: ['sales'] }, { source: {} }));
    await local.api.ok('POST', 'pipelines/shops/runs');
    await local.idle();
    const before = await ask(20);
    expect(JSON.stringify(await ask(39))).toMatch(/needs the history/);
    await put('sales/2.csv', SALES);
    await onUpload(local.app, 'incoming', 'shops/sales/2.csv');
    await local.idle();
    expect(JSON.stringify(await ask(39))).not.toMatch(/needs the history/);
    expect(await ask(20)).toEqual(before);
  });
});

it('warns of missing lookups only when they are clearly more than in training, and then once', async () => {
  const added = range(12).map((at) => ({ shop: 9, day: dayOf(at + 20), y: 0 }));
  const folder = folderWith({
    'visits.csv': toCsv(VISITS),
    'usual.csv': toCsv([...VISITS, ...added]),
    'new.csv': toCsv(added),
    ...filesOf([SALES]),
  });
  await trainIn(folder, specOf({ paths: ['sales0.csv'] }));
  const score = async (file) =>
    (await fanfold(folder, ['score', 'shops/y', file])).stderr.split('\n').filter((line) => /missing in/.test(line));
  expect(await score('usual.csv')).toEqual([]);
  expect(await score('new.csv')).toEqual([
    expect.stringMatching(
      /Lookups in sales by "shop" leave "mean" missing in 12 of 12 rows, against 1\d.*1 other feature/,
    ),
  ]);
});
