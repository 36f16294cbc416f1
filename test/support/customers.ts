import { Random } from '../../shared/support/random.js';
import { gaussian } from './months.js';

const CUSTOMERS = 250;
const dateOf = (month, day) => new Date(Date.UTC(2025, month - 1, day)).toISOString().slice(0, 10);
const eagerness = (customer) => 0.05 + 0.25 * new Random(customer + 1).next();

/** A month's orders. Each customer orders at a rate of their own. */
export function ordersOf(month) {
  const random = new Random(1000 + month);
  const days = new Date(Date.UTC(2025, month, 0)).getUTCDate();
  return Array.from({ length: days * CUSTOMERS }, (_, at) => [1 + Math.floor(at / CUSTOMERS), at % CUSTOMERS])
    .filter(([, customer]) => random.next() < eagerness(customer))
    .map(([day, customer]) => ({
      customer: `c${customer}`,
      at: dateOf(month, day),
      amount: 10 + random.below(30),
      items: 1 + random.below(4),
    }));
}

/** A row for each customer, whose `y` follows from `x`, their plan and how often they order. */
export function visitsOf(month) {
  const random = new Random(2000 + month);
  return Array.from({ length: CUSTOMERS }, (_, customer) => {
    const x = random.below(1000) / 100;
    const y = x + 60 * eagerness(customer) + 2 * (customer % 3) + gaussian(random);
    const day = dateOf(month, 2 + random.below(26));
    return { customer: `c${customer}`, day, plan: `p${customer % 3}`, x, y: Number(y.toFixed(3)) };
  });
}

export const PLANS = 'name,price\np0,10\np1,20\np2,30\n';

export const customersSpec = (changes = {}, target = {}) => ({
  name: 'shop',
  source: { paths: 'visits/*.csv' },
  split: { time: 'day', folds: 2 },
  tables: {
    plans: { paths: 'plans.csv', by: { plan: 'name' } },
    orders: { paths: 'orders/*.csv', by: 'customer', time: 'at', delay: '1 day' },
  },
  derive: { recent: "count(orders, '8 weeks')", ever: 'count(orders)', spent: 'sum(orders.amount)' },
  features: { numeric: ['x', 'recent', 'ever', 'spent', 'plans.price'] },
  targets: { y: { task: 'regression', models: { linear: { type: 'linearRegression' } }, ...target } },
  ...changes,
});
