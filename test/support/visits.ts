import { toCsv } from './tables.js';

const SHOPS = ['north', 'south', 'east', 'west'];
const two = (number) => String(number).padStart(2, '0');
const daysIn = (month) => new Date(Date.UTC(2024, month, 0)).getUTCDate();

/** It wanders slowly, so yesterday's says much about today's. */
const visitsOn = (shop, month, day) =>
  Math.round(100 + 40 * Math.sin((Date.UTC(2024, month - 1, day) / 864e5 + 7 * shop) / 4));

const monthOf = (month, rowOf) =>
  Array.from({ length: daysIn(month) }, (_, at) => at + 1).flatMap((day) =>
    SHOPS.map((shop, at) => ({
      shop,
      day: `2024-${two(month)}-${two(day)}`,
      ...rowOf(visitsOn(at, month, day), day + at),
    })),
  );

export const monthOfVisits = (month) => monthOf(month, (visits) => ({ visits }));
export const monthOfTakings = (month) => monthOf(month, (visits, noise) => ({ takings: 3 * visits + (noise % 5) }));

/** `visits/1.csv` and `takings/1.csv`, and so on. */
export const shopFiles = (months) =>
  Object.fromEntries(
    months.flatMap((month) => [
      [`visits/${month}.csv`, toCsv(monthOfVisits(month))],
      [`takings/${month}.csv`, toCsv(monthOfTakings(month))],
    ]),
  );

export const shopSpec = (changes = {}) => ({
  name: 'shops',
  source: { paths: ['takings'] },
  split: { time: 'day', folds: 0 },
  tables: { door: { paths: ['visits'], by: 'shop', time: 'day' } },
  derive: { recent: 'door.visits' },
  features: { numeric: ['recent'] },
  targets: { takings: { task: 'regression', label: 'takings', models: { line: { type: 'linearRegression' } } } },
  ...changes,
});
