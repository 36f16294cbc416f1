import { describe, expect, it } from 'vitest';
import { buildColumn, takeRows, valueAt } from '../../../../shared/data/table/table.js';
import { eventsOf, KEY, keysIn, numbersIn, sortEvents, TIME } from '../../../../shared/dataset/bucket.js';
import { shuffleKeys } from '../../../../shared/dataset/keys.js';
import { coverageOf, sketchTimes } from '../../../../shared/dataset/related.js';
import { withNewerRows } from '../../../../shared/model/batch/newer-rows.js';

const FIELDS = [
  { name: 'shop', type: 'string' },
  { name: 'day', type: 'number' },
  { name: 'amount', type: 'number' },
];
const SALES = {
  name: 'sales',
  by: [['shop', 'shop']],
  time: 'day',
  lookups: [],
  fields: FIELDS,
  options: {},
  maxRejected: 0.01,
};
const SHOPS = { ...SALES, time: undefined };

/** `perDay` events for each shop on each day. */
const days = (from, to, shops = ['a', 'b', 'c'], perDay = 1) =>
  shops.flatMap((shop) =>
    Array.from({ length: (to - from + 1) * perDay }, (_, at) => {
      const day = from + Math.floor(at / perDay);
      return [shop, day, 10 * day + (at % perDay)];
    }),
  );
const sorted = (rows) => rows.map(String).sort();

const bytesSource = (name, bytes) => ({
  name,
  size: bytes.length,
  read: async (start, end) => new Uint8Array(bytes.subarray(start, end)),
});

async function update(stored, files, table = SALES) {
  const columns = FIELDS.map(({ name, type }, at) => [
    name,
    buildColumn(type, stored.length, (row) => stored[row][at]),
  ]);
  const events = eventsOf({ rowCount: stored.length, columns: new Map(columns) }, table, ['day', 'amount']);
  const buckets = shuffleKeys(keysIn(events), 2).map((own) => sortEvents(takeRows(events, own)));
  const coverage = table.time && coverageOf([sketchTimes(numbersIn(events, TIME))]);
  const sources = files.map((own, at) =>
    bytesSource(`${at}.csv`, Buffer.from(typeof own === 'string' ? own : `shop,day,amount\n${own.join('\n')}\n`)),
  );
  const { rows, warnings } = await withNewerRows({ name: table.name, coverage, buckets }, table, sources);
  const all = rows.buckets.flatMap(({ rowCount, columns }) =>
    Array.from({ length: rowCount }, (_, row) => [KEY, 'day', 'amount'].map((key) => valueAt(columns.get(key), row))),
  );
  return { rows: sorted(all), coverage: rows.coverage, warnings };
}

describe.each([1, 3])('newer events, %i a day', (perDay) => {
  const span = (from, to, shops) => days(from, to, shops, perDay);
  const stored = span(1, 30);
  const doubled = (rows) => rows.map(([shop, day, amount]) => [shop, day, 2 * amount]);

  it.each([
    ['only the newest files', [span(31, 35), span(36, 40)], span(1, 40)],
    ['the whole folder again', [span(1, 20), span(21, 40)], span(1, 40)],
    ['an overlapping export', [span(25, 40)], span(1, 40)],
    ['an old file and a new one', [span(1, 5), span(31, 40)], span(1, 40)],
    ['the same period of one key', [span(1, 30, ['b'])], stored],
    ['the same period of other keys', [span(1, 30, ['d', 'e', 'f', 'g'])], span(1, 30, [...'abcdefg'])],
    ['corrected values', [doubled(span(21, 40))], [...span(1, 20), ...doubled(span(21, 40))]],
    ['late events', [[['d', 12, 1], ...span(31, 40)]], [['d', 12, 1], ...span(1, 40)]],
    ['keys in another format', [span(25, 40, ['A', 'B', 'C'])], span(1, 40)],
    ['an export that starts within a day', [span(10, 40).slice(1)], span(1, 40)],
    ['a pause inside one file', [[...span(30, 32), ...span(40, 42)]], [...span(1, 32), ...span(40, 42)]],
    ['a file with no rows', [[]], stored],
  ])('takes %s', async (_, files, expected) => {
    const { rows, coverage, warnings } = await update(stored, files);
    expect(rows).toEqual(sorted(expected));
    expect(coverage.newest).toBe(Math.max(...expected.map(([, day]) => day)));
    expect(warnings).toEqual([]);
  });

  it('drops what a full export has deleted, and says so', async () => {
    const corrected = span(1, 40).toSpliced(7, 1);
    const { rows, warnings } = await update(stored, [corrected]);
    expect(rows).toEqual(sorted(corrected));
    expect(warnings).toEqual([expect.stringContaining('lack 1 event')]);
  });

  it('counts once what two new files both have, and says so', async () => {
    const { rows, warnings } = await update(stored, [span(31, 40), span(36, 45), span(1, 33)]);
    expect(rows).toEqual(sorted(span(1, 45)));
    expect(warnings).toEqual([expect.stringContaining(`${24 * perDay} repeated events`)]);
  });

  it('keeps events of two files that only look alike', async () => {
    const file = (till) =>
      `shop,day,amount,till\n${span(31, 40)
        .map((row) => `${row},${till}\n`)
        .join('')}`;
    expect((await update(stored, [file('x'), file('y')])).rows).toEqual(sorted([...span(1, 40), ...span(31, 40)]));
  });

  it('keeps a key that a nearly full export lacks', async () => {
    const shops = [...'abcdefghijklmnopqrst'];
    const { rows } = await update(span(1, 30, shops), [span(1, 31, shops.slice(1))]);
    expect(rows).toEqual(sorted([...span(1, 30, ['a']), ...span(1, 31, shops.slice(1))]));
  });

  it.each([
    ['after the stored events', [span(32, 40)], '30 and 32'],
    ['between new files', [span(31, 35), span(41, 45)], '35 and 41'],
    ['behind a late event', [[['a', 3, 1], ...span(41, 45)]], '30 and 41'],
  ])('names a hole %s', (_, files, hole) => expect(update(stored, files)).rejects.toThrow(`no event between ${hole}`));
});

it('adds the rest of the last day', async () => {
  const rest = days(30, 31, ['a', 'b', 'c'], 4).map(([shop, day, amount]) => [shop, day, amount + 0.5]);
  const stored = days(1, 30, ['a', 'b', 'c'], 2);
  expect((await update(stored, [rest])).rows).toEqual(sorted([...stored, ...rest]));
});

it('takes one corrected event for the stored one, where a key has one event at a time', async () => {
  const { rows } = await update(days(1, 30), [[['a', 1, 99]]]);
  expect(rows).toEqual(sorted([['a', 1, 99], ...days(1, 30).slice(1)]));
});

it('leaves out duplicates only where the table is distinct', async () => {
  const file = 'shop,day,amount,id\na,31,1,x\na,31,1,x\na,31,1,y\n';
  expect((await update(days(1, 30), [file])).rows).toHaveLength(93);
  expect((await update(days(1, 30), [file], { ...SALES, distinct: [] })).rows).toHaveLength(92);
});

it('refuses files that lack a column', () =>
  expect(update(days(1, 30), ['shop,day\na,31\n'])).rejects.toThrow('0.csv lacks "amount"'));

describe('newer rows of a table with no time', () => {
  it('replace those of their keys, and add the rest', async () => {
    const { rows } = await update(days(1, 1), [days(2, 2, ['c', 'd'])], SHOPS);
    expect(rows).toEqual(sorted([...days(1, 1, ['a', 'b']), ...days(2, 2, ['c', 'd'])]));
  });

  it('may not repeat a key', () =>
    expect(update(days(1, 1), [days(2, 3, ['c'])], SHOPS)).rejects.toThrow('2 rows have shop "c"'));
});
