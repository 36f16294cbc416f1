/** A subscription shop's customers, month by month, with their orders and plans. The same seed gives the same customers. */
import { DAY_MS } from '../../shared/data/cells/calendar.js';
import type { Random } from '../../shared/support/random.js';
import type { SampleTable } from './draw.js';

const MONTHS = 18;
const PLANS = ['basic', 'plus', 'pro'];

const priceOf = (plan: number): number => 10 * (plan + 1);
const startOf = (month: number): number => Date.UTC(2024, month);
const written = (ms: number, length: number): string => new Date(ms).toISOString().slice(0, length).replace('T', ' ');

/** Customers whose interest fades order less, and then leave. So do those with many refunds. */
function drawCustomer(random: Random, id: number): Record<'months' | 'orders', string[][]> {
  const customer = `C${10_000 + id}`;
  const plan = random.below(PLANS.length);
  const refundRate = 0.5 * random.next() ** 3;
  const [months, orders]: string[][][] = [[], []];
  let interest = 0.5 + 2 * random.next();
  for (let month = random.below(MONTHS), refunds = 0, left = false; month < MONTHS && !left; month++) {
    left = random.next() < 0.01 + 0.3 * Math.exp(-3 * interest) + 0.03 * refunds;
    months.push([customer, written(startOf(month), 10), PLANS[plan], String(Number(left))]);
    for (let day = startOf(month); day < startOf(month + 1) && !left; day += DAY_MS) {
      if (random.next() >= interest / 30) continue;
      const isRefunded = random.next() < refundRate;
      const amount = (priceOf(plan) * (0.5 + interest * random.next())).toFixed(2);
      orders.push([customer, written(day + DAY_MS * random.next(), 19), amount, isRefunded ? 'refunded' : 'paid']);
      refunds += Number(isRefunded);
    }
    interest *= 0.6 + 0.6 * random.next();
  }
  return { months, orders };
}

function tableOf(header: readonly string[], rowsOf: (random: Random, index: number) => string[][]): SampleTable {
  return {
    delimiter: ',',
    header,
    mayNeedQuotes: () => true,
    start(random) {
      let [rows, index]: [string[][], number] = [[], 0];
      return () => {
        while (rows.length === 0) rows = rowsOf(random, index++);
        return rows.shift() as string[];
      };
    },
  };
}

export const customers = tableOf(
  ['customer', 'month', 'plan', 'left'],
  (random, id) => drawCustomer(random, id).months,
);
export const orders = tableOf(
  ['customer', 'ordered_at', 'amount', 'status'],
  (random, id) => drawCustomer(random, id).orders,
);
export const plans = tableOf(['name', 'price'], (_, plan) => [
  [PLANS.at(plan) ?? `plan ${plan + 1}`, String(priceOf(plan))],
]);
