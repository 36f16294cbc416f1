import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { fanfold, fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { toCsv } from '../support/tables.js';
import { scramble } from '../../shared/support/random.js';
import { startServe } from './serve/support.js';

const draw = (row, salt, count) => (scramble(scramble(row + 1) + salt) >>> 0) % count;
const rowsOf = (from, count, rowAt) => Array.from({ length: count }, (_, at) => rowAt(from + at));
const parcel = (row) => {
  const [km, kg] = [draw(row, 1, 90_000) / 100, draw(row, 2, 3000) / 100];
  return { km, kg, y: km / 50 + kg + draw(row, 3, 500) / 100 };
};
const answer = (row) => ({
  a: 'pqrst'[draw(row, 1, 5)],
  b: 'uvwxyz'[draw(row, 2, 6)],
  y: draw(row, 1, 5) + draw(row, 3, 8),
});
const order = (prefix) => (row) => ({
  customer: `${prefix}${draw(row, 1, 1 + draw(row, 2, 2000))}`,
  ...parcel(row),
});
const specOf = (name, file, refit) =>
  stringify({
    name,
    source: { paths: file },
    split: { refit },
    targets: { y: { task: 'regression', models: { linear: { type: 'linearRegression' } } } },
  });

describe('evaluate', () => {
  const folder = folderWith({
    'parcels.csv': toCsv(rowsOf(0, 400, parcel)),
    'new.csv': toCsv(rowsOf(400, 200, parcel)),
    'parcels.yaml': specOf('parcels', 'parcels.csv', 'all'),
    'tested.yaml': specOf('tested', 'parcels.csv', 'train'),
    'answers.csv': toCsv(rowsOf(0, 150, answer)),
    'new-answers.csv': toCsv(rowsOf(150, 1000, answer)),
    'answers.yaml': specOf('answers', 'answers.csv', 'train'),
  });
  const evaluate = (...args) => fanfoldJson(folder, ['evaluate', ...args]);
  beforeAll(async () => {
    for (const name of ['parcels', 'tested', 'answers'])
      await fanfoldJson(folder, ['train', `${name}.yaml`, '--workers', '1']);
  });

  it('points to the test score when a refitted model trained on every row', async () => {
    const { trainedOn, warnings } = await evaluate('parcels/y@1', 'parcels.csv');
    expect(trainedOn).toEqual({ rows: 400, isEstimate: false, others: null, test: expect.any(Object) });
    expect(warnings).toEqual([expect.stringMatching(/trained on 400 of the 400 rows.*Its test rmse/)]);
  });

  it('gives the test score again for the rows that were held out', async () => {
    const { trainedOn } = await evaluate('tested/y@1', 'parcels.csv');
    expect(trainedOn.rows + trainedOn.others.rows).toBe(400);
    expect(trainedOn.others.metrics.rmse).toBeCloseTo(trainedOn.test.rmse, 9);
  });

  it('scores the other rows apart, from a store and from a server', async () => {
    const fresh = await evaluate('parcels/y@1', 'new.csv');
    expect([fresh.trainedOn, fresh.warnings]).toEqual([undefined, []]);
    const args = ['parcels/y@1', 'parcels.csv', 'new.csv'];
    const mixed = await evaluate(...args);
    expect(mixed.trainedOn).toMatchObject({ rows: 400, others: { rows: 200, metrics: fresh.metrics } });
    expect((await fanfold(folder, ['evaluate', ...args])).stdout).toMatch(/metric +all rows +not trained on/);
    const served = await startServe(folder);
    expect(await evaluate(...args, '--url', served.url)).toEqual(mixed);
    await served.stop();
  });

  it('warns of drift in many rare categories only when more are unseen than was to be expected', async () => {
    const folder = folderWith({
      'own.csv': toCsv(rowsOf(0, 800, order('c'))),
      'more.csv': toCsv(rowsOf(800, 800, order('c'))),
      'strangers.csv': toCsv(rowsOf(800, 800, order('d'))),
      'orders.yaml': `${specOf('orders', 'own.csv', 'train')}features: { numeric: kg, categorical: customer }\n`,
    });
    await fanfoldJson(folder, ['train', 'orders.yaml', '--workers', '1']);
    const driftIn = async (file) =>
      (await fanfoldJson(folder, ['evaluate', 'orders/y@1', file])).warnings.filter((text) => /drifted/.test(text));
    expect(await driftIn('own.csv')).toEqual([]);
    expect(await driftIn('more.csv')).toEqual([]);
    expect(await driftIn('strangers.csv')).toEqual([expect.stringContaining('"customer"')]);
  });

  it('says nothing of rows that are equal by chance', async () => {
    expect(await evaluate('answers/y@1', 'new-answers.csv')).not.toHaveProperty('trainedOn');
  });
});
