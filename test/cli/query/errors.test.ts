import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../../shared/support/errors.js';
import { refusalOf, resultOf, rowsOf, tableSource } from './run.js';
import { TRIPS } from './trips.js';

const source = tableSource(TRIPS);

describe('a wrong query', () => {
  it.each([
    ['DELETE FROM data', 'DELETE', 'DELETE is not supported'],
    ['WITH RECURSIVE t AS (SELECT 1) SELECT * FROM t', 'WITH RECURSIVE', 'is not supported'],
    ['SELECT a.n FROM data a NATURAL JOIN data b', 'NATURAL', 'USING'],
    ['SELECT a.n FROM data a JOIN data b LIMIT 1', 'LIMIT', 'ON or USING'],
    ['SELECT n FROM data, data', 'data', 'Two tables'],
    ['SELECT n FROM data a, data b', 'n', 'a.n or b.n'],
    ['SELECT b.n FROM data a LEFT SEMI JOIN data b USING (n)', 'b.n', 'no table "b"'],
    ['SELECT 1 FROM data a JOIN data b USING (cty)', 'cty', 'Did you mean "city"?'],
    ['SELECT n FROM data WHERE n IN (SELECT 1)', '(SELECT', 'Subqueries are not'],
    ['SELECT n, (SELECT 1) FROM data', '(SELECT', 'Subqueries are not'],
    ['SELECT lag(n IGNORE NULLS) OVER (ORDER BY n) FROM data', 'IGNORE NULLS)', 'after the bracket'],
    ['SELECT rank() FROM data', 'rank()', 'Follow it with OVER'],
    ['SELECT n FROM data WHERE sum(n) OVER () > 1', 'sum(n) OVER ()', 'QUALIFY'],
    ['SELECT sum(sum(n) OVER ()) OVER () FROM data', 'sum(n) OVER ()', 'another one'],
    ['SELECT sum(n) OVER w FROM data', 'w', 'no window'],
    ['SELECT sum(n) OVER (ORDER BY n GROUPS 1 PRECEDING) FROM data', 'GROUPS', 'not supported'],
    ['SELECT sum(n) OVER (ORDER BY city RANGE 1 PRECEDING) FROM data', '1', 'Use ROWS'],
    ['SELECT sum(n) OVER (ORDER BY n ROWS 1 FOLLOWING) FROM data', 'ROWS 1 FOLLOWING', 'ends before'],
    ['SELECT n FROM data UNION ALL SELECT 1', 'UNION ALL', 'UNION is not'],
    ['SELECT n FROM data GROUP BY ROLLUP(n)', 'ROLLUP(', 'ROLLUP'],
    ['SELECT TOP 3 n FROM data', 'TOP', 'LIMIT'],
    ['SELECT n FROM data; DROP TABLE data', 'DROP', 'Several statements'],
    ['SELECT n FROM trips', 'trips', 'write FROM data'],
    ['SELECT n, FROM data', 'FROM', 'Expected a value'],
    ['SELECT n AS "a b" FROM data', '"a b"', 'Write `a b`'],
    ['SELECT n FROM data LIMIT 1 WHERE paid', 'WHERE', 'in this order'],
    ['SELECT n FROM data LIMIT 1.5', '1.5', 'whole number'],
    ['SELECT fare_amont FROM data', 'fare_amont', 'Did you mean "Fare Amount"?'],
    ['SELECT n AS total FROM data ORDER BY totl', 'totl', 'Did you mean "total"?'],
    ['SELECT n AS m FROM data WHERE m > 1', 'm', 'repeat its expression'],
    ['SELECT day.off FROM data', 'day.off', 'Did you mean "day.of"?'],
    ['SELECT t.n FROM data', 't.n', 'called data'],
    ['SELECT data.* FROM data t', 'data.*', 'called t'],
    ['SELECT cuont(n) FROM data', 'cuont(n)', 'Did you mean "count"?'],
    ['SELECT city, count(*) FROM data', 'city', 'neither grouped nor aggregated'],
    ['SELECT * FROM data GROUP BY city', '*', '"Fare Amount" is neither'],
    ['SELECT n + 2 FROM data GROUP BY n + 1', 'n', 'neither grouped'],
    ['SELECT n FROM data GROUP BY n HAVING paid', 'paid', 'neither grouped'],
    ['SELECT n FROM data WHERE sum(n) > 1', 'sum(n)', 'HAVING'],
    ['SELECT count(*) FROM data GROUP BY 1', 'count(*)', 'in GROUP BY'],
    ['SELECT max(sum(n)) FROM data', 'sum(n)', 'another aggregate'],
    ['SELECT n FROM data ORDER BY count(*)', 'count(*)', 'Add GROUP BY'],
    ['SELECT n FROM data ORDER BY 2', '2', 'from 1 to 1'],
    ['SELECT n FROM data ORDER BY -1', '-1', 'from 1 to 1'],
    ['SELECT n FROM data ORDER BY "n"', '"n"', 'same for every row'],
    ['SELECT n AS x, city AS x FROM data ORDER BY x', 'x', 'several selected columns'],
    ['SELECT DISTINCT n FROM data ORDER BY city', 'city', 'only what is selected'],
    ['SELECT sum(paid) FROM data', 'paid', 'CAST(… AS INT)'],
    ['SELECT sum(*) FROM data', '*', 'Name a column'],
    ['SELECT count() FROM data', 'count()', 'takes 1 argument'],
    ['SELECT percentile(n, 90) FROM data', '90', 'from 0 to 1'],
    ['SELECT n FROM data WHERE n', 'n', 'WHERE needs a boolean'],
    ['SELECT repeat(city, 1e9) FROM data', 'repeat(city, 1e9)', '10,000,000 characters'],
  ])('%s', async (sql, culprit, cause) => {
    const [message, line, carets] = (await refusalOf(sql, source)).split('\n');
    expect(message).toContain(cause);
    expect(line.slice(carets.indexOf('^'), carets.length)).toBe(culprit);
  });

  it('is placed by line and column', async () => {
    expect(await refusalOf('SELECT n\r\nFROM data\n  PIVOT x', source)).toMatch(/^query, line 3, column 3: PIVOT/);
  });
});

describe('any text', () => {
  it('may be as tall as an expression, but aliases may not make it taller', async () => {
    const sum = (first) => first + ' + 1'.repeat(999);
    expect(await rowsOf(`SELECT DISTINCT ${sum('max(n)')} AS x FROM data ORDER BY x`, source)).toEqual([[1002]]);
    expect(await refusalOf(`SELECT ${sum('n')} AS x FROM data ORDER BY ${sum('x')}`, source)).toContain(
      '1,000 operations',
    );
  });

  it('gives a result or an InputError', async () => {
    const words =
      "SELECT DISTINCT FROM data WHERE GROUP ORDER BY HAVING LIMIT AS DESC NULLS * , . ; ( ) + = 0 1 2 1e99 'a' NULL " +
      'n city paid `day.of` x count(*) sum(n) max(city) percentile( count( corr( first( NOT AND';
    const valid = [
      'SELECT city , sum( n ) AS x FROM data WHERE paid GROUP BY 1 HAVING count( * ) = 1 ORDER BY x DESC LIMIT 2',
      'SELECT a . n , sum( b . n ) OVER ( PARTITION BY city ORDER BY a . n RANGE 1 PRECEDING ) x FROM data a FULL JOIN ( SELECT * FROM data ) b USING ( city ) QUALIFY x = 1',
      'SELECT DISTINCT * , n + 1 x FROM data ORDER BY city , 2 LIMIT 3 OFFSET 1',
      'SELECT percentile( n , 1 ) , count( DISTINCT city ) , min_by( paid , n ) FROM data',
    ];
    const word = fc.constantFrom(...words.split(' '));
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(1), fc.array(word, { maxLength: 1 })), {
      minLength: 1,
      maxLength: 3,
    });
    const edited = fc
      .tuple(fc.constantFrom(...valid), edits)
      .map(([sql, changes]) =>
        changes
          .reduce((parts, [at, cut, put]) => parts.toSpliced(at % parts.length, cut, ...put), sql.split(' '))
          .join(' '),
      );
    const noise = fc.string({ unit: 'binary' });
    const text = fc.oneof(
      { arbitrary: edited, weight: 6 },
      noise,
      noise.map((part) => `SELECT ${part} FROM data`),
    );
    let results = 0;
    for (const sql of fc.sample(text, { seed: 1, numRuns: 6000 })) {
      await resultOf(sql, source).then(
        () => results++,
        (error) => expect(error, sql).toBeInstanceOf(InputError),
      );
    }
    expect(results).toBeGreaterThan(300);
  });
});
