import { describe, expect, it } from 'vitest';
import { buildColumn, valueAt } from '../../../shared/data/table/table.js';
import { askingRows, Bucket, eventsOf, sortEvents } from '../../../shared/dataset/bucket.js';
import { ServedTable } from '../../../shared/dataset/served-table.js';
import { range } from '../../../shared/support/collections.js';
import { scramble } from '../../../shared/support/random.js';

const draw = (at, salt, count) => (scramble(at * 31 + salt) >>> 0) % count;
const tableOf = (rowCount, columns) => ({
  rowCount,
  columns: new Map(Object.entries(columns).map(([name, [type, at]]) => [name, buildColumn(type, rowCount, at)])),
});
const cellsOf = ({ rowCount, columns }) =>
  Object.fromEntries([...columns].map(([key, column]) => [key, range(rowCount).map((row) => valueAt(column, row))]));

const KINDS = ['last', 'count', 'sum', 'avg', 'min', 'max', 'stddev', 'count_distinct'];
const lookups = [undefined, 3, 2_500].flatMap((amount) =>
  [
    ...KINDS.flatMap((kind) => [
      { kind, value: 't.x' },
      { kind, value: 't.x', where: 't.x > 40' },
    ]),
    { kind: 'last', value: 't.word' },
    { kind: 'count_distinct', value: 't.word' },
    { kind: 'time_since' },
  ].map((lookup, at) => ({ ...lookup, name: `${amount} ${at}`, span: amount && { amount, unit: 'plain' } })),
);
const table = {
  name: 't',
  by: [['k', 'k']],
  time: 'at',
  lookups,
  fields: [
    { name: 'x', type: 'number' },
    { name: 'word', type: 'string' },
  ],
  coverage: { earliest: 0, newest: 5_000, gap: 1 },
};
// Two keys span several blocks of an index. `7` could be `07` or `007`, and so is neither.
const KEYS = [...Array(200).fill('big'), ...Array(100).fill('Large'), '07', '007', 'a', 'b'];
const events = sortEvents(
  eventsOf(
    tableOf(12_000, {
      k: ['string', (at) => KEYS[draw(at, 1, KEYS.length)]],
      at: ['number', (at) => draw(at, 2, 5_000)],
      x: ['number', (at) => (at % 11 === 0 ? null : draw(at, 3, 3_000) / 7 - 50)],
      word: ['string', (at) => (at % 13 === 0 ? null : `w${draw(at, 4, 4_000)}`)],
    }),
    table,
    ['x', 'word'],
  ),
);
const ASKED = ['big', 'large', '07', '7', 'a', 'B', 'nobody', null];
const asking = (rowCount, salt) =>
  askingRows(
    tableOf(rowCount, {
      k: ['string', (at) => ASKED[(at + salt) % ASKED.length]],
      at: ['number', (at) => (draw(at, salt, 20) === 0 ? null : draw(at, salt + 99, 5_100) - 50)],
    }),
    table,
    'at',
  );

describe('a served table', () => {
  it.each([0, 1, 16, 200])('gives the very values of a whole bucket, for %i rows a call', (rowCount) => {
    const [served, whole] = [new ServedTable(table, [events]), new Bucket(table, events, false)];
    for (const salt of range(rowCount === 1 ? 24 : 3)) {
      const rows = asking(rowCount, salt);
      expect(cellsOf(served.lookUp(0, rows))).toEqual(cellsOf(whole.lookUp(rows)));
    }
  });
});
