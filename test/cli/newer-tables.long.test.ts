import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { loadModel } from '../../cli/library.js';
import { fanfold, fanfoldJson } from '../support/command.js';
import { customersSpec, ordersOf, PLANS, visitsOf } from '../support/customers.js';
import { folderWith } from '../support/folders.js';
import { toCsv } from '../support/tables.js';
import { trainIn } from '../support/training.js';

const filesOf = (name, rowsOf, months) =>
  Object.fromEntries(months.map((at) => [`${name}/${at}.csv`, toCsv(rowsOf(at))]));
const MONTHS = [1, 2, 3, 4, 5];
const LATER = [6, 7, 8, 9, 10, 11, 12];
const TRAINED = {
  ...filesOf('visits', visitsOf, MONTHS.slice(2)),
  ...filesOf('orders', ordersOf, MONTHS),
  'plans.csv': PLANS,
};
const folder = folderWith({
  ...TRAINED,
  ...filesOf('later', ordersOf, LATER),
  'june.csv': toCsv(visitsOf(6)),
  'december.csv': toCsv(visitsOf(12)),
  'mixed.jsonl': [visitsOf(5)[0], { ...visitsOf(6)[1], day: '2025-06-20' }, visitsOf(5)[2]]
    .map((row) => JSON.stringify(row))
    .join('\n'),
  'dearer.csv': 'name,price\np1,30\n',
});
const score = (...args) => fanfoldJson(folder, ['score', 'shop/y', ...args]);
const JUNE = ['--table', 'orders=later/6.csv'];

beforeAll(() => trainIn(folder, customersSpec()));

describe('score', () => {
  it('predicts as the library does, on any thread and with explanations', async () => {
    const model = await loadModel('shop/y', { store: join(folder, '.fanfold') });
    const expected = model.predict(visitsOf(5)).map(({ prediction }) => prediction);
    const rows = await score('visits/5.csv', '--workers', '2', '--explain');
    expect(rows.map(({ prediction }) => prediction)).toEqual(expected);
    const parts = Object.entries(rows[0]).filter(([name]) => name.startsWith('contribution_'));
    expect(parts.map(([name]) => name)).toContain('contribution_recent');
    expect(parts.reduce((sum, [, part]) => sum + part, 0)).toBeCloseTo(expected[0]);
  });

  it.each(['csv', 'jsonl', 'parquet'])('fails only the row that is beyond its history, in %s', async (format) => {
    const summary = await score('mixed.jsonl', '--out', `out.${format}`);
    expect(summary).toMatchObject({ scored: 2, failed: 1 });
    expect(summary.warnings[0]).toContain('mixed.jsonl, line 2: it needs the history in orders up to 2025-06-19');
    const rows = await fanfoldJson(folder, ['query', 'select error from data', `out.${format}`]);
    expect(JSON.stringify(rows).match(/it needs the history/g)).toHaveLength(1);
  });

  it('gives the same predictions for the newest files as for all of them', async () => {
    const rows = await score('june.csv', ...JUNE, '--workers', '2');
    expect(rows.every(({ error, prediction }) => error === null && prediction > 0)).toBe(true);
    expect(await score('june.csv', '--table', 'orders=orders', ...JUNE)).toEqual(rows);
  });

  it('takes a newer row of a table with no time', async () => {
    const [before, after] = [await score('visits/5.csv'), await score('visits/5.csv', '--table', 'plans=dearer.csv')];
    const changed = after.filter(({ prediction }, at) => prediction !== before[at].prediction);
    expect(changed).toEqual(after.filter(({ plan }) => plan === 'p1'));
  });

  it('sees no drift in totals that have grown', async () => {
    const { drift, warnings } = await score('december.csv', '--table', 'orders=later', '--out', 'out.csv');
    expect([drift, warnings]).toEqual([[], []]);
  });

  it.each([
    [['--table', 'orders=later/7.csv'], 'no event between 2025-05-31 and 2025-07-01'],
    [['--table', 'order=later'], 'looks nothing up in "order". Did you mean'],
    [['--table', 'later'], 'as in orders=new.csv'],
    [['--table', 'orders=dearer.csv'], 'dearer.csv lacks'],
    [[...JUNE, '--out', 'later/6.csv'], 'would be overwritten'],
    [[], 'it needs the history in orders'],
  ])('refuses %j', async (args, message) => {
    const { code, stderr } = await fanfold(folder, ['score', 'shop/y', 'june.csv', ...args]);
    expect(stderr).toContain(message);
    expect(code).not.toBe(0);
    expect(readFileSync(join(folder, 'later/6.csv'), 'utf8')).toBe(toCsv(ordersOf(6)));
  });
});

describe('evaluate', () => {
  it('knows the trained rows, and rejects those beyond their history', async () => {
    const { rows, trainedOn } = await fanfoldJson(folder, ['evaluate', 'shop/y', 'visits/4.csv', 'december.csv']);
    expect(rows).toMatchObject({ read: 500, scored: 250, rejected: 250, filtered: 0 });
    expect(trainedOn.rows).toBe(250);
  });

  it('scores the predictions that score gives', async () => {
    const rows = await score('june.csv', ...JUNE);
    const mse = rows.reduce((sum, { prediction, y }) => sum + (prediction - y) ** 2, 0) / rows.length;
    const { metrics, trainedOn } = await fanfoldJson(folder, ['evaluate', 'shop/y', 'june.csv', ...JUNE]);
    expect(metrics.rmse).toBeCloseTo(Math.sqrt(mse), 9);
    expect(trainedOn).toBeUndefined();
  });

  it('looks up what only the label and `where` need', async () => {
    const own = folderWith({ ...TRAINED, 'bare.csv': toCsv(visitsOf(5), ['customer', 'day', 'x', 'y']) });
    const changes = { features: { numeric: ['x'] }, where: 'plans.price > 10' };
    await trainIn(own, customersSpec(changes, { label: 'y + recent' }));
    const evaluate = async (...args) => (await fanfoldJson(own, ['evaluate', 'shop/y', ...args])).rows;
    expect(await evaluate('visits/5.csv')).toMatchObject({ scored: 166, filtered: 84 });
    expect(await evaluate('bare.csv', '--all-rows')).toMatchObject({ scored: 250 });
  });
});
