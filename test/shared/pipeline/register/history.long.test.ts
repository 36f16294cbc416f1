import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readTrackRecord } from '../../../../shared/runs/registry/track-record.js';
import { fanfoldJson } from '../../../support/command.js';
import { customersSpec, ordersOf, PLANS, visitsOf } from '../../../support/customers.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';
import { storeIn, trainIn } from '../../../support/training.js';

const nameOf = (month) => `${String(month).padStart(2, '0')}.csv`;
const addMonth = (folder, month) =>
  writeFiles(folder, {
    [`visits/${nameOf(month)}`]: toCsv(visitsOf(month)),
    [`orders/${nameOf(month)}`]: toCsv(ordersOf(month)),
  });
const NAME = { pipeline: 'shop', target: 'y' };
const { tables } = customersSpec();

describe.each([
  ['written lookups', customersSpec()],
  ['a label that grows with the history', customersSpec({}, { label: 'y + ever' })],
  ['inferred lookups', customersSpec({ derive: undefined, features: undefined })],
])('a year of retraining with %s', (_, spec) => {
  it('compares every version on scores, and takes no growing history for a fault', async () => {
    const folder = folderWith({ 'plans.csv': PLANS });
    const decisions = [];
    for (let month = 1; month <= 12; month++) {
      const { targets, admission } = await trainIn(addMonth(folder, month), spec);
      const { promotion } = targets.y;
      decisions.push(promotion.decision);
      expect(admission, `month ${month}`).toMatchObject({ quarantined: [], outliers: [] });
      expect(admission.change).toBeUndefined();
      if (month === 1) continue;
      // Only a comparison of scores gives these.
      expect(promotion.rows, promotion.reason).toBeGreaterThan(0);
      if (promotion.decision === 'kept') expect(promotion.challenger).toBeGreaterThan(promotion.champion);
    }
    expect(decisions.filter((decision) => decision === 'promoted').length).toBeGreaterThan(8);
    const record = await readTrackRecord(storeIn(folder), NAME);
    expect(record.map(({ rows }) => rows)).toEqual(Array(11).fill(250));
  });
});

describe('a champion whose lookups the spec no longer makes', () => {
  const fewer = { derive: { items: "sum(orders.items, '8 weeks')" }, features: { numeric: ['x', 'items'] } };
  const slower = { tables: { ...tables, orders: { ...tables.orders, delay: '3 weeks' } } };

  async function retrain(changes) {
    const folder = folderWith({ 'plans.csv': PLANS });
    for (const month of [1, 2, 3]) addMonth(folder, month);
    await trainIn(folder, customersSpec());
    const { targets } = await trainIn(addMonth(folder, 4), customersSpec(changes));
    return { folder, promotion: targets.y.promotion };
  }

  it.each([
    ['other spans', { derive: { ...customersSpec().derive, recent: "count(orders, '4 weeks')" } }],
    ['another delay under the same names', slower],
    ['other columns', fewer],
    ['another key', { tables: { ...tables, orders: { ...tables.orders, by: undefined } } }],
    ['one table fewer', { ...fewer, tables: { orders: tables.orders } }],
  ])('is scored on its own, when the spec has %s', async (_, changes) => {
    const { folder, promotion } = await retrain(changes);
    const args = ['evaluate', 'shop/y@1', join('visits', nameOf(4)), '--table', 'orders=orders'];
    const [{ score }] = await readTrackRecord(storeIn(folder), NAME);
    expect(score).toBeCloseTo((await fanfoldJson(folder, args)).metrics.rmse, 9);
    expect(promotion.rows, promotion.reason).toBeGreaterThan(0);
  });

  it('stays when its history is gone', async () => {
    const { promotion } = await retrain({ tables: undefined, derive: undefined, features: { numeric: ['x'] } });
    expect(promotion.reason).toContain('needs the history in orders, which the spec no longer has');
  });
});
