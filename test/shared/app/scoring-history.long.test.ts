import { parse } from 'csv-parse/sync';
import { beforeAll, expect, it } from 'vitest';
import { onUpload } from '../../../shared/app/triggers.js';
import { customersSpec, ordersOf, PLANS, visitsOf } from '../../support/customers.js';
import { useLocalApp } from '../../support/local-app.js';
import { toCsv } from '../../support/tables.js';

const local = useLocalApp();
const { api } = local;

const text = async (key) => Buffer.from((await local.app.scored.read(`shop/y/${key}`)).bytes).toString();
const summary = async (key) => JSON.parse(await text(`${key}.summary.json`));
const put = (path, contents) => local.app.incoming.write(`shop/${path}`, Buffer.from(contents));
async function drop(name, rows) {
  await local.app.toScore.write(`shop/${name}`, Buffer.from(toCsv(rows)));
  await onUpload(local.app, 'to-score', `shop/${name}`);
  await local.idle();
}

beforeAll(async () => {
  await put('plans.csv', PLANS);
  for (const month of [1, 2]) {
    await put(`visits/${month}.csv`, toCsv(visitsOf(month)));
    await put(`orders/${month}.csv`, toCsv(ordersOf(month)));
  }
  await api.save(customersSpec());
  await api.start('shop');
  await local.idle();
});

it('scores a file as a request is scored, and fails only the row that is beyond its history', async () => {
  const rows = visitsOf(2).slice(0, 20);
  await drop('a.csv', [...rows, { ...rows[0], day: '2025-03-20' }]);
  const scored = parse(await text('a.csv'), { columns: true });
  const { predictions } = await api.ok('POST', 'models/shop/y/predict', { rows });
  expect(scored.slice(0, -1).map(({ prediction }) => Number(prediction))).toEqual(
    predictions.map(({ prediction }) => prediction),
  );
  expect(scored.at(-1)).toMatchObject({ prediction: '', error: expect.stringContaining('ends at 2025-02-28') });
  expect(await summary('a.csv')).toMatchObject({ status: 'succeeded', scored: 20, failed: 1 });
});

it('scores a file again when the history that it needed arrives, and no other file', async () => {
  await drop('early.csv', visitsOf(3));
  await drop('bad.csv', [{ customer: 'c1' }]);
  const bad = await summary('bad.csv');
  expect(await summary('early.csv')).toMatchObject({ status: 'failed', error: expect.stringContaining('history') });

  await put('orders/3.csv', toCsv(ordersOf(3)));
  await onUpload(local.app, 'incoming', 'shop/orders/3.csv');
  await local.idle();

  expect(await summary('early.csv')).toMatchObject({ status: 'succeeded', version: 1, scored: 250 });
  expect(await summary('bad.csv')).toEqual(bad);
});
