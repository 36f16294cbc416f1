import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { buildColumn, columnOf, takeRows, valueAt } from '../../../shared/data/table/table.js';
import {
  askingRows,
  Bucket,
  eventsOf,
  keysIn,
  lookUpAll,
  numbersIn,
  sortEvents,
  TIME,
} from '../../../shared/dataset/bucket.js';
import { shuffleKeys } from '../../../shared/dataset/keys.js';
import { coverageOf, sketchTimes } from '../../../shared/dataset/related.js';
import { parseSpan } from '../../../shared/dataset/span.js';

const [HOUR, DAY] = [3_600_000, 86_400_000];
/** The days round the ends of months, where a span of months is hardest. */
const DAYS = [0, 1, 2, 28, 29, 30, 31, 32, 58, 59, 60, 61, 88, 89, 90, 91].map((day) => Date.UTC(2024, 0, 1 + day));
const TIMES = {
  number: fc.integer({ min: -8, max: 20 }).map((halves) => halves / 2),
  date: fc.constantFrom(...DAYS),
  timestamp: fc.tuple(fc.constantFrom(...DAYS), fc.constantFrom(0, 2, 22)).map(([day, hour]) => day + hour * HOUR),
};
const KINDS = ['last', 'lag', 'time_since', 'count', 'sum', 'avg', 'min', 'max', 'stddev', 'count_distinct'];
const sometimes = (arbitrary) => fc.option(arbitrary, { freq: 8 });

function tableOf(types, rows) {
  const columnFor = ([name, type]) => [name, buildColumn(type, rows.length, (row) => rows[row][name] ?? null)];
  return { rowCount: rows.length, columns: new Map(Object.entries(types).map(columnFor)) };
}

/** For each lookup, each row's value. */
async function lookUp({ events, rows, by = ['a'], delay, lookups, bucketCount = 1, ...types }) {
  const { rowTime = 'number', eventTime = 'number', rowKey = 'string', eventKey = 'string' } = types;
  const columns = { a: eventKey, b: 'number', at: eventTime, x: 'number', s: 'string' };
  const related = {
    name: 't',
    by: by.map((name) => [name, name]),
    time: 'at',
    delay: delay && parseSpan(delay),
    fields: Object.entries(columns).map(([name, type]) => ({ name, type })),
    lookups: lookups.map(({ span, ...lookup }, at) => ({ ...lookup, name: `f${at}`, span: span && parseSpan(span) })),
  };
  const all = eventsOf(types.table ?? tableOf(columns, events), related, ['x', 's']);
  const table = { ...related, coverage: coverageOf([sketchTimes(numbersIn(all, TIME))]) };
  const buckets = shuffleKeys(keysIn(all), bucketCount).map((own) => new Bucket(table, sortEvents(takeRows(all, own))));
  const asking = askingRows(tableOf({ a: rowKey, b: 'number', at: rowTime }, rows), table, 'at');
  const found = await lookUpAll(asking, bucketCount, async (at) => buckets[at]);
  return table.lookups.map(({ name }) => rows.map((_, row) => valueAt(columnOf(found, name), row)));
}

const casesWith = (keys) =>
  fc
    .constantFrom(
      ['number', 'number'],
      ...['date', 'timestamp'].flatMap((row) => ['date', 'timestamp'].map((event) => [row, event])),
    )
    .chain(([rowTime, eventTime]) => {
      // Not 30 days, which DuckDB's optimiser takes for the same expression as a month.
      const span = fc.constantFrom(
        ...(rowTime === 'number' ? ['0.5', '2', '5'] : ['2 hours', '1 day', '29 days', '1 month', '2 months']),
      );
      const key = { a: sometimes(fc.constantFrom(...keys)), b: sometimes(fc.constantFrom(1, 2)) };
      const event = fc.record({
        ...key,
        at: sometimes(TIMES[eventTime]),
        x: sometimes(fc.integer({ min: -30, max: 30 }).map((tenths) => tenths / 10)),
        s: sometimes(fc.constantFrom('p', 'q', 'r')),
      });
      const lookupOf = (kind) =>
        fc.record({
          kind: fc.constant(kind),
          value: fc.constantFrom(
            ...(kind === 'time_since' ? [undefined] : ['t.x', 't.x * 2 + 1']),
            ...(['last', 'lag', 'count', 'count_distinct'].includes(kind) ? ['t.s'] : []),
            ...(kind === 'count' ? [undefined] : []),
          ),
          where: fc.constantFrom(undefined, "t.s = 'p'", 't.x > 0'),
          span: kind === 'lag' ? span : fc.option(span, { nil: undefined }),
        });
      const events = fc.array(event, { maxLength: 40, size: 'max' });
      return fc.record({
        rowTime: fc.constant(rowTime),
        eventTime: fc.constant(eventTime),
        by: fc.constantFrom([], ['a'], ['a', 'b']),
        delay: fc.option(span, { nil: undefined, freq: 2 }),
        bucketCount: fc.constantFrom(1, 3),
        events,
        others: events,
        rows: fc.array(fc.record({ ...key, at: sometimes(TIMES[rowTime]) }), { minLength: 1, size: 'small' }),
        lookups: fc.tuple(...KINDS.map(lookupOf)),
      });
    });

let database;
beforeAll(async () => void (database = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect()));

/** The rules of docs/tables.md, in SQL. */
function sqlOf({ rowTime, eventTime, delay, by, events, rows }) {
  const isNumber = rowTime === 'number';
  const less = (time, span) => (span ? `(${time} - ${isNumber ? span : `INTERVAL '${span}'`})` : time);
  const waits = rowTime === 'timestamp' && eventTime === 'date';
  const cutoff = waits ? `date_trunc('day', ${less('r.at', delay)})` : less('r.at', delay);
  const before = (time) => `t.at ${waits || !delay ? '<' : '<='} ${time}`;
  const listed = (items, name) => {
    const cells = ({ a, b, at, x = null, s = null }, id) =>
      [id, a, b, at, x, s].map((cell) => (typeof cell === 'string' ? `'${cell}'` : String(cell)));
    const values = [...items, { a: null, b: null, at: null }].map((item, id) => `(${cells(item, id)})`);
    return `${name} AS (SELECT id, a::TEXT a, b::INT b, ${isNumber ? 'w::DOUBLE' : 'epoch_ms(w::BIGINT)'} "at", x::DOUBLE x, s::TEXT s
      FROM (VALUES ${values}) v(id, a, b, w, x, s) WHERE id < ${items.length})`;
  };
  const hasKey = (side) => ['true', ...by.map((name) => `${side}.${name} IS NOT NULL`)].join(' AND ');
  const featureOf = ({ kind, value = 't.at', where = 'true', span }) => {
    const within = !span
      ? 'true'
      : kind === 'lag'
        ? `t.at <= ${less('r.at', span)}`
        : `NOT ${before(less(cutoff, span))}`;
    const filter = `FILTER (WHERE ${where} AND ${within})`;
    const latest = `first(${value} ORDER BY t.at DESC, ${value} DESC NULLS LAST) ${filter}`;
    const special = {
      last: latest,
      lag: latest,
      time_since: isNumber ? `r.at - ${latest}` : `epoch(r.at) - epoch(${latest})`,
      count: `count(${value}) ${filter}::DOUBLE`,
      count_distinct: `count(DISTINCT ${value}) ${filter}::DOUBLE`,
      sum: `coalesce(sum(${value}) ${filter}, 0)`,
    };
    return `CASE WHEN r.is_asked THEN ${special[kind] ?? `${kind}(${value}) ${filter}`} END`;
  };
  const tables = `WITH ${listed(events, 't')}, ${listed(rows, 'own')},
    r AS (SELECT *, ${hasKey('r')} AND EXISTS (FROM t WHERE ${hasKey('t')} AND ${before(cutoff)}) is_asked FROM own r)`;
  return {
    features: (lookups) => `${tables} SELECT ${lookups.map(featureOf)} FROM r
      LEFT JOIN t ON ${[before(cutoff), ...by.map((name) => `t.${name} = r.${name}`)].join(' AND ')}
      GROUP BY r.id, r.at, r.is_asked ORDER BY r.id`,
    seen: `${tables} SELECT t.id FROM r, t WHERE r.id = 0 AND ${before(cutoff)}`,
  };
}

const ask = async (sql) => (await database.runAndReadAll(sql)).getColumns();

describe('for any events and rows', { timeout: 120_000 }, () => {
  it("every kind of lookup equals DuckDB's", () =>
    fc.assert(
      fc.asyncProperty(casesWith(['k', 'l']), async (given) => {
        const expected = await ask(sqlOf(given).features(given.lookups));
        const near = (value) => (typeof value === 'number' ? expect.closeTo(value, 9) : value);
        expect(await lookUp(given)).toEqual(expected.map((column) => column.map(near)));
      }),
      { numRuns: 80 },
    ));

  it("changing, adding or removing events after a row's cut-off changes none of its features", () =>
    fc.assert(
      // Keys that differ in format alone, so that a later event could change which of them a row matches.
      fc.asyncProperty(casesWith(['7', '007', '7.0']), async (given) => {
        const events = [...given.events, ...given.others];
        const [seen = []] = await ask(sqlOf({ ...given, events }).seen);
        const past = events.filter((_, id) => seen.includes(id));
        const later = events.filter((_, id) => !seen.includes(id));
        const featuresWith = async (more) =>
          (await lookUp({ ...given, events: [...more, ...past] })).map(([first]) => first);
        const expected = await featuresWith([]);
        expect(await featuresWith(later)).toEqual(expected);
        expect(await featuresWith(later.slice(1).map((event) => ({ ...event, x: 1e30, s: 'p' })))).toEqual(expected);
      }),
      { numRuns: 120 },
    ));

  it('a row gets the same bits alone as among others, whatever the order, buckets and other columns', () =>
    fc.assert(
      fc.asyncProperty(casesWith(['7', '007', 'k']), async (given) => {
        const lookups = given.lookups.filter(({ value, where }) => !`${value}${where}`.includes('t.s'));
        const together = await lookUp({ ...given, lookups });
        const events = given.events.map((event) => ({ ...event, s: null })).reverse();
        for (const [at, row] of given.rows.entries()) {
          const alone = await lookUp({ ...given, lookups, events, rows: [row], bucketCount: 2 });
          expect(alone.flat()).toEqual(together.map((column) => column[at]));
        }
      }),
    ));
});

it.each([
  ['number', 7, 'string', '007'],
  ['string', '7.0', 'number', 7],
  ['boolean', true, 'string', 'Yes'],
  ['date', DAY, 'timestamp', DAY],
  ['string', '1970-01-02', 'date', DAY],
  ['string', ' Oslo', 'string', 'OSLO'],
])('matches the %s %j to the %s %j', async (rowKey, ours, eventKey, theirs) => {
  const [events, rows] = [[{ a: theirs, b: 1, at: 0 }], [1, 2].map((b) => ({ a: ours, b, at: 1 }))];
  const given = { rowKey, eventKey, events, rows, by: ['a', 'b'], bucketCount: 5, lookups: [{ kind: 'count' }] };
  expect(await lookUp(given)).toEqual([[1, 0]]);
});

it('keeps huge old values out of later windows', async () => {
  const events = [0.5, 9.97e36, 3.3e35, 7.1e20, 1, 2, 6].map((x, at) => ({ a: 'k', at, x }));
  const lookups = ['sum', 'avg', 'stddev'].map((kind) => ({ kind, value: 't.x', span: '3' }));
  expect(await lookUp({ events, rows: [{ a: 'k', at: 7 }], lookups })).toEqual([[9], [3], [Math.sqrt(7)]]);
});

it('counts ids as distinct that differ only in digits that a double lacks', async () => {
  const exact = BigInt64Array.of(2n ** 60n, 2n ** 60n + 1n, 2n ** 60n);
  const events = [...exact].map((id, at) => ({ a: 'k', at, x: Number(id) }));
  const table = tableOf({ a: 'string', at: 'number', x: 'number', s: 'string' }, events);
  table.columns.set('x', { ...table.columns.get('x'), exact, scale: 0 });
  const lookups = [{ kind: 'count_distinct', value: 't.x' }];
  expect(await lookUp({ table, rows: [{ a: 'k', at: 7 }], lookups })).toEqual([[2]]);
});
