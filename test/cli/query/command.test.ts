import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { fanfold, fanfoldJson } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';

describe('fanfold query over files', () => {
  const folder = folderWith({
    'a.csv': 'name,fare,day\n=1+1,10.25,2024-01-31\nBern,-4,\n',
    'days.csv': 'day,x\n01/02/2024,1\n',
  });
  const query = (sql, ...rest) => fanfold(folder, ['query', sql, ...rest]);

  it('prints a table', async () => {
    expect(await query('SELECT * FROM data', 'a.csv')).toEqual({
      code: 0,
      stdout: 'name   fare  day\n=1+1  10.25  2024-01-31\nBern  -4     NULL\n\n2 rows.\n',
      stderr: '',
    });
  });

  it('prints CSV with formulas escaped, and no empty line for a NULL', async () => {
    const csv = async (sql, ...flags) => (await query(sql, 'a.csv', '--format', 'csv', ...flags)).stdout;
    expect(await csv('SELECT name, fare FROM data')).toBe("name,fare\n'=1+1,10.25\nBern,-4\n");
    expect(await csv("SELECT nullif(name, 'Bern') n FROM data", '--no-escape-formulas')).toBe('n\n=1+1\n""\n');
  });

  it('prints one JSON array', async () => {
    const { stdout } = await query('SELECT fare, day, fare > 0 AS fare, 1 AS __proto__ FROM data', 'a.csv', '--json');
    expect(JSON.stringify(JSON.parse(stdout))).toBe(
      '[{"fare":10.25,"day":"2024-01-31","fare_2":true,"__proto__":1},{"fare":-4,"day":null,"fare_2":false,"__proto__":1}]',
    );
    expect(await fanfoldJson(folder, ['query', 'SELECT * FROM data WHERE FALSE', 'a.csv'])).toEqual([]);
  });

  it('exits 2 with a caret, and one JSON value, when a query fails as it runs', async () => {
    const { code, stdout, stderr } = await query('SELECT repeat(name, 1e9) FROM data', 'a.csv', '--json');
    expect([code, JSON.parse(stdout).status]).toEqual([2, 'failed']);
    expect(stderr).toMatch(/line 1, column 8: .*\n.*\n {11}\^+\n/);
  });

  it('names the flag that settles a doubt, and obeys it', async () => {
    expect((await query('SELECT day FROM data', 'days.csv')).stderr).toMatch(/^error: .*--date-order/);
    expect((await query('SELECT * FROM data', 'days.csv')).stderr).toMatch(/^warning: .*--date-order/);
    expect((await query('SELECT day FROM data', 'days.csv', '--date-order', 'dmy')).stdout).toContain('2024-02-01');
  });
});

describe('fanfold query over a spec', () => {
  const train = syntheticRows(200);
  const test = syntheticRows(40, 2).map((row) => ({ ...row, z: 'unknown' }));
  Object.assign(train[0], { x: 'oops', colour: 'red' });
  Object.assign(train[1], { z: 'oops', colour: 'red' });
  const spec = tinySpec('demo', {
    source: { paths: ['train.csv'], test: ['test.csv'] },
    derive: { twice: 'x * 2', colour: 'upper(colour)' },
    where: "colour <> 'BLUE'",
  });
  const files = {
    'train.csv': toCsv(train),
    'test.csv': toCsv(test),
    'other.csv': toCsv(syntheticRows(1).map((row) => ({ ...row, x: 4, colour: 'red' }))),
    'spec.json': JSON.stringify(spec),
    'wrong.json': JSON.stringify({ ...spec, where: 'color = 1' }),
  };

  it('sees the rows that training does, and writes nothing', async () => {
    const folder = folderWith(files);
    const sql = 'SELECT count(*) AS n, max(twice) AS most, min(colour) AS colour, max(z) AS z FROM data';
    const { stdout, stderr } = await fanfold(folder, ['query', sql, 'spec.json', '--json']);
    const kept = [...train.slice(1), ...test].filter(({ colour }) => colour !== 'blue');
    expect(JSON.parse(stdout)).toEqual([
      { n: kept.length, most: 2 * Math.max(...kept.map(({ x }) => x)), colour: 'BLACK', z: 4 },
    ]);
    expect(stderr).toMatch(/1 of the 240 rows.*train.csv, line 2, column "x"/);
    expect(stderr).toContain('41 unreadable cells');
    expect(readdirSync(folder).sort()).toEqual(Object.keys(files).sort());

    const { rows } = await fanfoldJson(folder, ['train', 'spec.json', '--workers', '1']);
    expect(rows.read - rows.rejected - rows.filtered).toBe(kept.length);
  });

  it('takes other files from --data', async () => {
    const args = ['query', 'SELECT twice FROM data LIMIT 1', 'spec.json', '--data', 'other.csv'];
    expect(await fanfoldJson(folderWith(files), args)).toEqual([{ twice: 8 }]);
  });

  it.each([
    [['wrong.json'], /wrong.json.*where: there is no column "color"/],
    [['spec.json', '--decimal', ','], /set source.decimal there/],
    [['train.csv', '--data', 'test.csv'], /there is no spec/],
  ])('refuses %j', async (args, message) => {
    const { code, stderr } = await fanfold(folderWith(files), ['query', 'SELECT x FROM data', ...args]);
    expect(stderr).toMatch(message);
    expect(code).toBe(2);
  });
});

describe('fanfold query over several tables', () => {
  const spec = (more) =>
    JSON.stringify({ name: 'shop', features: { numeric: ['x'] }, targets: { y: { task: 'regression' } }, ...more });
  const folder = folderWith({
    'rows.csv':
      'id,shop,day,x,y\n1,a,2024-01-02,1,5\n2,b,2024-01-03,2,6\n3,c,2024-01-04,3,7\n4,a,2024-01-04,4,8\n5,a,2025-01-01,5,9\n',
    'shops.csv': 'shop,size\na,10\na,10\nb,20\n',
    'visits.csv': 'shop,at,n\na,2024-01-01,1\nb,2024-01-02,2\na,2024-01-03,4\na,2024-01-04,8\n',
    'labels.csv': 'id,z\n1,p\n1,p\n2,q\n2,r\n4,s\n',
    'tables.json': spec({
      source: { paths: ['rows.csv'] },
      split: { time: 'day' },
      tables: {
        store: { paths: ['shops.csv'], by: 'shop', distinct: true },
        visit: { paths: ['visits.csv'], by: 'shop', time: 'at' },
      },
      derive: { area: 'store.size * 2', seen: 'sum(visit.n)' },
    }),
    'join.json': spec({
      source: { paths: ['rows.csv'], join: { paths: ['labels.csv'], by: 'id' } },
      features: { categorical: ['z'] },
    }),
  });
  const query = async (sql, ...rest) => {
    const { stdout, stderr } = await fanfold(folder, ['query', sql, ...rest, '--format', 'csv']);
    return [stdout.trim().split('\n').slice(1).join(' '), stderr];
  };

  it('joins the tables that --table names', async () => {
    const sql = 'SELECT id, size FROM sales JOIN shops USING (shop) WHERE id < 4';
    expect(await query(sql, '--table', 'sales=rows.csv', '--table', 'Shops=shops.csv')).toEqual(['1,10 1,10 2,20', '']);
  });

  it("shows a spec's lookups, and counts the rows beyond its history", async () => {
    const sql = 'SELECT id, store.size, area, seen, n FROM data LEFT JOIN visit v ON v.shop = data.shop AND at = day';
    expect(await query(sql, 'tables.json')).toEqual([
      '1,10,20,1, 2,20,40,2, 3,,,0, 4,10,20,5,8',
      expect.stringContaining('1 row later than the history in visit'),
    ]);
  });

  it('shows the rows that source.join matches once', async () => {
    expect(await query('SELECT id, z FROM data', 'join.json')).toEqual([
      '1,p 4,s',
      expect.stringMatching(/1 row with several matches[^]*2 rows with no match/),
    ]);
  });
});
