import { describe, expect, it } from 'vitest';
import { Memory } from '../../../cli/query/batches.js';
import { range } from '../../../shared/support/collections.js';
import { csvSource, refusalOf, resultOf, rowsOf } from './run.js';

const numbers = (count) => csvSource({ 'a.csv': `n\n${range(count).join('\n')}\n` }, 4096);
const source = await csvSource({ 'a.csv': 'k,v\n2,1e30\n1,1\n3,2\n1,3\n' });

describe('a join', () => {
  it("keeps the left table's order, and then the right one's", async () => {
    const { names, rows } = await resultOf(
      'SELECT a.v, b.v FROM data a FULL JOIN data b ON a.k = b.k AND b.v < 9',
      source,
    );
    expect(names).toEqual(['v', 'v_2']);
    expect(rows).toEqual([
      [1e30, null],
      [1, 1],
      [1, 3],
      [2, 2],
      [3, 1],
      [3, 3],
      [null, 1e30],
    ]);
  });

  it('takes a subquery after a comma', async () => {
    const sql = 'SELECT k FROM data, (SELECT abs(last(k) IGNORE NULLS) AS m FROM data) WHERE k > m';
    expect(await rowsOf(sql, source)).toEqual([[2], [3]]);
  });

  it('finds more pairs than it could hold at once', async () => {
    const sql = 'SELECT count(*), count(b.n) FROM data a LEFT JOIN data b ON a.n < b.n';
    expect(await rowsOf(sql, await numbers(600), new Memory(100_000))).toEqual([
      [(600 * 599) / 2 + 1, (600 * 599) / 2],
    ]);
  });

  it('is refused when its right table passes the memory limit', async () => {
    const sql = 'SELECT count(*) FROM data a JOIN data b USING (n)';
    expect(await refusalOf(sql, await numbers(5000), new Memory(100_000))).toContain('smaller table on the right');
  });
});

describe('a window', () => {
  it('forgets a huge value that has left its frame', async () => {
    const rows = await rowsOf('SELECT sum(v) OVER (ROWS 1 PRECEDING) FROM data', source);
    expect(rows.flat()).toEqual([1e30, 1e30, 3, 5]);
  });

  it('is refused when its rows pass the memory limit', async () => {
    const sql = 'SELECT sum(n) OVER () FROM data';
    expect(await refusalOf(sql, await numbers(5000), new Memory(100_000))).toContain('keeps every row');
  });

  it('is refused when a percentile would sort wide frames again and again', async () => {
    const sql = 'SELECT median(n) OVER (ORDER BY n) FROM data';
    expect(await refusalOf(sql, await numbers(20_000))).toContain('narrower frame');
  });
});
