import { describe, expect, it } from 'vitest';
import { Memory } from '../../../cli/query/batches.js';
import { range } from '../../../shared/support/collections.js';
import { tableOf } from '../../shared/data/sql/evaluate.js';
import { refusalOf, resultOf, rowsOf, tableSource } from './run.js';
import { TRIPS } from './trips.js';

const spell = (rows) => rows.map((row) => row.map(String).join(' ')).join(', ');

describe('a query', () => {
  it.each([
    ['SELECT * FROM data LIMIT 1;', 'Oslo 10 1 true 2024-01-03'],
    ['SELECT t.*, t.n + 1 FROM DATA AS t LIMIT 1 OFFSET 1', 'Bern 4 2 false 2024-01-01 3'],
    ['SELECT data.`Fare Amount` FROM data WHERE data.paid LIMIT ALL OFFSET 1', '30, null'],
    ['SELECT n FROM data LIMIT 0', ''],
    ['SELECT DISTINCT city FROM data', 'Oslo, Bern, null'],
    ['SELECT DISTINCT n FROM data ORDER BY -n', 'null, 3, 2, 1'],
    ['SELECT n FROM data ORDER BY n DESC', '3, 2, 2, 1, 1, null'],
    ['SELECT n FROM data ORDER BY 1 ASC NULLS LAST', '1, 1, 2, 2, 3, null'],
    ['SELECT fare_amount FROM data ORDER BY city DESC NULLS FIRST LIMIT 3', '7, 10, 30'],
    ['SELECT -n AS n FROM data WHERE n > 1 ORDER BY n', '-3, -2, -2'],
    ['SELECT -n AS n FROM data WHERE n > 1 ORDER BY data.n', '-2, -2, -3'],
    ['SELECT n % 2 AS n, count(*) FROM data GROUP BY n', '1 2, 0 2, null 1, 1 1'],
    ['SELECT n % 2 odd, count(*) FROM data GROUP BY odd', '1 3, 0 2, null 1'],
    ['SELECT (N+1) * 2 FROM data GROUP BY data.n + 1', '4, 6, null, 8'],
    [
      "SELECT 'year' AS unit, date_trunc('year', `day.of`) FROM data WHERE paid GROUP BY 1, 2",
      'year 2024-01-01 00:00:00',
    ],
    ['SELECT city, sum(n) AS n FROM data GROUP BY 1 HAVING n > 4 AND max(n) = 3', 'Oslo 5'],
    ['SELECT sum(fare_amount) AS n FROM data GROUP BY n HAVING n = 1', '40'],
    ['SELECT city FROM data GROUP BY city ORDER BY avg(fare_amount) DESC', 'Oslo, null, Bern'],
    ['SELECT 1 FROM data HAVING count(*) = 6', '1'],
    ['SELECT count(*), count(n), count(DISTINCT n), count(DISTINCT city, paid), count_if(paid) FROM data', '6 5 3 4 3'],
    ['SELECT sum(DISTINCT n), mean(n), min(city), max(`day.of`), min(paid) FROM data', '6 1.8 Bern 2024-01-05 false'],
    ['SELECT median(fare_amount), percentile(fare_amount, 1/8), percentile(n, 1) FROM data', '10 5.5 3'],
    [
      'SELECT max_by(city, n), min_by(fare_amount, -day(`day.of`)), every(paid), any(paid) FROM data',
      'Oslo null false true',
    ],
    ['SELECT first(city), last(fare_amount) FROM data WHERE n IS NULL OR fare_amount IS NULL', 'null null'],
    [
      "SELECT variance(fare_amount), stddev(fare_amount), covar_samp(n, fare_amount), corr(n, -n) FROM data WHERE city = 'Oslo'",
      '100 10 0 -1',
    ],
    ['SELECT var_pop(n), stddev_pop(2 * n), covar_pop(n, -3 * n) FROM data WHERE n < 3', '0.25 1 -0.75'],
    ['SELECT stddev(n), stddev_pop(n), corr(n, n), covar_samp(n, n) FROM data WHERE n = 3', 'null 0 null null'],
    [
      'SELECT count(*), count_if(paid), sum(n), avg(n), max(city), var_pop(n), median(n) FROM data WHERE FALSE',
      '0 0 null null null null null',
    ],
    ['SELECT count(*) FROM data WHERE FALSE GROUP BY city', ''],
    ['SELECT count(NULL), sum(NULL), sum(1e308) FROM data', '0 null null'],
  ])('%s', async (sql, expected) => {
    for (const partitionRows of [1, 4, 6])
      expect(spell(await rowsOf(sql, tableSource(TRIPS, partitionRows)))).toBe(expected);
  });

  it('names its columns, each differently', async () => {
    const { names } = await resultOf('SELECT FARE_AMOUNT, n, n, 1 AS n_2, N  +\n1, 2 N FROM data', tableSource(TRIPS));
    expect(names).toEqual(['Fare Amount', 'n', 'n_3', 'n_2', 'N + 1', 'N_4']);
  });

  it('takes keywords and the names of object internals as columns', async () => {
    const table = tableOf(['from', 'number', [2, 1]], ['order', 'number', [3, 4]], ['__proto__', 'string', ['a', 'b']]);
    const rows = await rowsOf(
      'SELECT from, order, __proto__ FROM data GROUP BY 1, 2, 3 ORDER BY from',
      tableSource(table),
    );
    expect(spell(rows)).toBe('1 4 b, 2 3 a');
  });

  it('warns of double quotes round a column, and of sums over text', async () => {
    const { warnings } = await resultOf(`SELECT count("n"), count('paid'), sum(city) FROM data`, tableSource(TRIPS));
    expect(warnings).toEqual([
      expect.stringContaining('"n" in double quotes'),
      expect.stringContaining('city holds text'),
    ]);
  });

  it('keeps apart keys that look alike once joined', async () => {
    const a = ['x"|"y', 'x', 'null', null, '', 'constructor'];
    const b = ['z', 'y"|"z', null, 'null', null, null];
    const table = tableOf(['a', 'string', [...a, ...a]], ['b', 'string', [...b, ...b]]);
    for (const partitionRows of [1, 12]) {
      const source = tableSource(table, partitionRows);
      expect(await rowsOf('SELECT a, b, count(*) FROM data GROUP BY a, b', source)).toEqual(
        a.map((_, at) => [a[at], b[at], 2]),
      );
      expect((await rowsOf('SELECT DISTINCT a FROM data', source)).flat()).toEqual(a);
    }
  });

  it('loses no digits to large values', async () => {
    const table = tableOf(['x', 'number', [1e16, 1, -1e16]], ['y', 'number', [1e12 + 1, 1e12 + 2, 1e12 + 3]]);
    expect(await rowsOf('SELECT sum(x), variance(y) FROM data', tableSource(table))).toEqual([[1, 1]]);
  });

  it('reads no further than its LIMIT', async () => {
    const source = tableSource(TRIPS, 1);
    await rowsOf('SELECT DISTINCT city FROM data LIMIT 2', source);
    expect(source.served).toBe(2);
  });
});

describe('with little memory', () => {
  const ids = range(30_000).map((row) => (row * 7919) % 30_000);
  const source = tableSource(tableOf(['id', 'number', ids]), 500);
  const little = () => new Memory(100_000);

  it.each([
    ['SELECT id FROM data ORDER BY id DESC LIMIT 2 OFFSET 1', '29998, 29997'],
    ['SELECT id % 2, count(*), max(id) FROM data GROUP BY 1', '0 15000 29998, 1 15000 29999'],
    ["SELECT id || '!' FROM data OFFSET 29999", `${ids.at(-1)}!`],
  ])('%s runs', async (sql, expected) => expect(spell(await rowsOf(sql, source, little()))).toBe(expected));

  it.each([
    ['SELECT id FROM data ORDER BY id', 'Add a small LIMIT'],
    ['SELECT id FROM data GROUP BY id', 'The groups need'],
    ['SELECT DISTINCT id FROM data', 'DISTINCT must remember'],
    ['SELECT count(DISTINCT id) FROM data', 'DISTINCT must remember'],
    ['SELECT median(id) FROM data', 'keeps every value'],
    ['SELECT repeat(id, 1000) FROM data', 'Build shorter text'],
  ])('%s is refused', async (sql, message) => expect(await refusalOf(sql, source, little())).toContain(message));

  it('and with enough, groups and sorts more rows than a batch holds', async () => {
    expect((await rowsOf('SELECT max(id) FROM data GROUP BY id ORDER BY 1', source)).flat()).toEqual(range(30_000));
  });
});
