import { range } from '../../shared/support/collections.js';
import { Random } from '../../shared/support/random.js';
import { toCsv } from './tables.js';

/** Half a year of synthetic visits, and the same customers' orders. */
export function shop() {
  const random = new Random(5);
  const timeOf = (hours) => new Date(Date.UTC(2024, 0, 1, hours)).toJSON().slice(0, 19).replace('T', ' ');
  const orders = range(1200).map(() => {
    const customer = random.below(20);
    const amount = (100 * customer + random.below(900)) / 100;
    return { customer, at: timeOf(6 * random.below(730)), amount, status: random.below(5) ? 'paid' : 'refunded' };
  });
  const visits = range(400).map(() => {
    const customer = random.below(21);
    const plan = ['basic', 'plus', 'gone'][random.below(3)];
    return {
      customer,
      day: timeOf(24 * random.below(180)).slice(0, 10),
      plan,
      spend: customer + random.below(500) / 100,
    };
  });
  return { orders, visits };
}

export function shopFiles() {
  const { orders, visits } = shop();
  return { 'orders.csv': toCsv(orders), 'visits.csv': toCsv(visits), 'plans.csv': 'name,price\nbasic,5\nplus,9\n' };
}

const DERIVE = {
  idle: 'time_since(orders)',
  usual: "avg(orders.amount, '1 month')",
  spread: 'stddev(orders.amount)',
  before: "lag(orders.amount, '2 weeks')",
  refunds: "count(orders, '60 days') FILTER (WHERE orders.status = 'refunded')",
  kinds: "count(DISTINCT orders.status, '1 week')",
};

export const shopSpec = (changes = {}) => ({
  name: 'shop',
  source: { paths: ['visits.csv'] },
  split: { time: 'day', folds: 0 },
  tables: {
    plan: { paths: ['plans.csv'], by: { plan: 'name' } },
    orders: { paths: ['orders.csv'], by: 'customer', time: 'at', delay: '1 day' },
  },
  derive: DERIVE,
  features: { numeric: [...Object.keys(DERIVE), 'plan.price', 'orders.amount'] },
  targets: { spend: { task: 'regression', models: { linear: { type: 'linearRegression', regParam: 0.01 } } } },
  ...changes,
});
