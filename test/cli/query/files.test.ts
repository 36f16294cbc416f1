import { describe, expect, it } from 'vitest';
import { previewOf } from '../../../cli/query/write-result.js';
import { runQuery } from '../../../cli/query/run-query.js';
import { range } from '../../../shared/support/collections.js';
import { csvSource, refusalOf, resultOf, rowsOf } from './run.js';

const lines = (count, line) =>
  range(count)
    .map((at) => `${line(at)}\n`)
    .join('');

describe('a query over files', () => {
  it('keeps the digits of codes that show only in a late partition', async () => {
    const csv = `zip,id\n${lines(300, () => '60601,1')}06075,1234567890123456789\n`;
    expect(await rowsOf('SELECT DISTINCT * FROM data', await csvSource({ 'a.csv': csv }, 100))).toEqual([
      ['60601', '1'],
      ['06075', '1234567890123456789'],
    ]);
  });

  it('counts malformed rows, and bad cells in the columns that it reads', async () => {
    const source = await csvSource({ 'a.csv': `x,y\n${lines(50, () => '1,2')}oops,2\n1,bad\n1,2,3\nworse,2\n` }, 64);
    const { rows, warnings } = await resultOf('SELECT count(*), sum(x) FROM data', source);
    expect(rows).toEqual([[53, 51]]);
    expect(warnings).toEqual([
      expect.stringMatching(/1 of the 54 rows.*a.csv, line 54/),
      expect.stringMatching(/^2 unreadable cells.*line 52, column "x": "oops"/),
    ]);
  });

  it('matches columns by name, and says which file lacks one', async () => {
    const source = await csvSource({ 'a.csv': 'x,y\n1,2\n', 'b.csv': 'Y,z\n3,4\n' });
    const { rows, warnings } = await resultOf('SELECT x, y FROM data', source);
    expect(rows.flat()).toEqual([1, 2, null, 3]);
    expect(warnings).toEqual(['b.csv has no column "x", so its rows have NULL there.']);
  });

  it('refuses an ambiguous date only when it is named', async () => {
    const source = await csvSource({ 'a.csv': 'day,x\n01/02/2024,1\n' });
    expect(await refusalOf('SELECT max(day) FROM data', source)).toContain('day or the month first');
    expect((await resultOf('SELECT x FROM data', source)).warnings).toEqual([]);
    expect(await resultOf('SELECT * FROM data', source)).toMatchObject({
      rows: [['01/02/2024', 1]],
      warnings: [expect.stringContaining('read as strings')],
    });
  });

  it('counts no rows under a header alone', async () => {
    expect(await rowsOf('SELECT count(*), sum(x) FROM data', await csvSource({ 'a.csv': 'x,y\n' }))).toEqual([
      [0, null],
    ]);
  });
});

describe('a preview', () => {
  const csv = `id,note,more\n${lines(150, (at) => `${at},${'long '.repeat(20)},x`)}`;
  const preview = async (sql, width?) => previewOf(await runQuery(sql, () => csvSource({ 'a.csv': csv }, 2000)), width);

  it('says all that it cut', async () => {
    const { cells, summary } = await preview('SELECT id / 3 AS third, note, more FROM data', 62);
    expect(cells).toHaveLength(101);
    expect(cells[2]).toEqual(['0.333333', `${'long '.repeat(9)}lo…`]);
    expect(summary).toBe(
      '150 rows. Shown: the first 100 rows, the first 2 of 3 columns, text cut at 48 characters, rounded numbers. ' +
        '--format csv prints everything.',
    );
  });

  it('shows as many rows as LIMIT asks for', async () => {
    const { cells, summary } = await preview('SELECT id FROM data LIMIT 120');
    expect([cells.length, summary]).toEqual([121, '120 rows.']);
  });
});
