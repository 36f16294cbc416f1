import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadModel } from '../../shared/model/scoring/predict.js';
import { range } from '../../shared/support/collections.js';
import { fanfold } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { trainIn } from '../support/training.js';

const csvOf = (header, rowOf, count = 120) => [header, ...range(count).map(rowOf)].join('\n');
const specOf = (source, features = { numeric: ['x'] }) => ({
  name: 'p',
  source,
  features,
  targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
});

async function modelOf(folder, spec) {
  const { targets } = await trainIn(folder, spec);
  const file = join(folder, '.fanfold', targets.y.models.m.file);
  const model = loadModel(readFileSync(file, 'utf8'));
  return { file, predict: (row) => model.predict(row).prediction };
}

it('keeps the row of the export with the highest number', async () => {
  const exportOf = (shift) => csvOf('id,x,y', (id) => `${id},${id % 9},${(id % 9) + 100 + shift}`);
  const folder = folderWith({
    'd/v2/e.csv': exportOf(1),
    'd/v11/e-9.csv': exportOf(2),
    'd/v11/e-010.csv': exportOf(0),
  });
  const { predict } = await modelOf(folder, specOf({ paths: 'd', distinct: ['id'] }));
  expect(predict({ x: 3 })).toBeCloseTo(103, 1);
});

it('keeps versions apart, though no partition has both', async () => {
  const versions = ['1.2', '1.19', '1.20'];
  const rowOf = (row) => `${versions[Math.floor(row / 100)]},${row},${row < 200 ? 0 : 40}`;
  const folder = folderWith({ 't.csv': csvOf('v,x,y', rowOf, 300) });
  const { predict } = await modelOf(folder, specOf({ paths: 't.csv', partitionBytes: 1024 }, { categorical: ['v'] }));
  expect(predict({ v: '1.20' }) - predict({ v: '1.2' })).toBeCloseTo(40, 0);
});

it('remembers the century of two-digit years, in files and in single rows', async () => {
  const rowOf = (row) => `1/20/${30 + (row % 60)},${row},${30 + (row % 60)}`;
  const folder = folderWith({ 't.csv': csvOf('born,n,y', rowOf), 'new.csv': 'born\n1/20/55\n' });
  const specWith = (source) => ({ ...specOf({ paths: 't.csv', ...source }), derive: { x: 'year(born)' } });
  await expect(trainIn(folder, specWith({}))).rejects.toThrow(/"1\/20\/30".*1900s or the 2000s.*source\.firstYear/);
  const { file, predict } = await modelOf(folder, specWith({ firstYear: 1920 }));
  expect(predict({ born: '1/20/55' })).toBeCloseTo(55, 0);
  const { stdout } = await fanfold(folder, ['score', file, 'new.csv', '--format', 'jsonl']);
  expect(Object.values(JSON.parse(stdout)).at(-1)).toBeCloseTo(55, 0);
});

it('reads amounts through a spec as it does in the file', async () => {
  const spec = JSON.stringify(specOf({ paths: 't.csv' }));
  const folder = folderWith({ 't.csv': csvOf('fee,x,y', (row) => `£${row}.25,${row},1`, 12), 's.yaml': spec });
  const { stdout } = await fanfold(folder, ['query', 'SELECT max(fee) m FROM data', 's.yaml', '--format', 'csv']);
  expect(stdout).toBe('m\n11.25\n');
});

describe('JSON Lines that omit nulls', () => {
  const linesOf = (rowOf) =>
    range(60)
      .map((row) => JSON.stringify({ n: row, ...rowOf(row) }))
      .join('\n');
  const [full, bare] = [linesOf((row) => ({ x: row % 7, y: 2 * (row % 7) })), linesOf(() => ({ y: 6 }))];
  const sparse = `${full}\n{"n":99,"y":6}`;

  it.each([
    ['parts', { 'd/part-00000.json': full, 'd/part-00001.json': bare }],
    ['other files', { 'd/a.jsonl': sparse, 'd/b.jsonl': bare }],
  ])('may have %s in which a key is always null', async (_, files) => {
    const { predict } = await modelOf(folderWith(files), specOf({ paths: 'd' }));
    expect(predict({ x: 5 }) - predict({ x: 1 })).toBeCloseTo(8, 0);
  });

  it.each([
    ['was renamed', { 'd/a.jsonl': sparse, 'd/b.jsonl': full.replaceAll('"x"', '"xx"') }],
    ['no other row omits', { 'd/a.jsonl': full, 'd/b.jsonl': bare }],
  ])('still need a key that %s', async (_, files) => {
    await expect(trainIn(folderWith(files), specOf({ paths: 'd' }))).rejects.toThrow(/b.jsonl has no column "x"/);
  });
});

it.each([true, false])(
  "names the files of a contest's folder that differ (with unlabelled rows: %s)",
  async (hasTest) => {
    const folder = folderWith({
      'd/fit.csv': csvOf('id,x,y', (row) => `${row},${row % 7},${row % 5}`),
      'd/answers.csv': csvOf('id,y', (row) => `${row + 500},0`),
      ...(hasTest && { 'd/unseen.csv': csvOf('id,x', (row) => `${row + 500},${row % 7}`) }),
    });
    const { stderr } = await fanfold(folder, ['init', 'd', '--label', 'y']);
    expect(stderr).toMatch(/answers.csv lacks "x".* such as d.fit.csv/);
    expect(stderr.includes('unseen.csv lacks "y"')).toBe(hasTest);
  },
);

it('scores JSON Lines to the rows that it gives for the same objects in an array', async () => {
  const rows = [
    String.raw`{"x": 1.50, "id": 9007199254740993, "note": "Zoë", "to": [1, NaN,]}`,
    '7',
    String.raw`{"note": "a \"b\" \u00e9", "x": 2, "id": -Infinity, "to": true}`,
    '{"x": "many", "note": "", "to": NaN}',
    '"last"',
  ];
  const folder = folderWith({
    't.csv': csvOf('x,y', (row) => `${row},${row}`),
    'a/k=1/new.jsonl': [...Array(30).fill('{"x":1}'), ...rows].join('\n'),
    'b/k=1/new.json': `[${[...Array(30).fill('{"x":1}'), ...rows].join(',\n')}]`,
  });
  const { file } = await modelOf(folder, specOf({ paths: 't.csv' }));
  const scored = async (path) => (await fanfold(folder, ['score', file, path, '--format', 'jsonl'])).stdout;
  const [lines, array] = [await scored('a'), await scored('b')];
  expect(lines).toContain('{"x":1.50,"id":9007199254740993,"note":"Zoë","to":[1,null],"k":"1",');
  expect(lines.replace('\\u00e9', 'é')).toBe(array);
});
