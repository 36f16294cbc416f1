import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { range } from '../../shared/support/collections.js';
import { fanfold, fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { toCsv } from '../support/tables.js';

const ROWS = 9000;
const rowOf = (id) => ({
  id,
  x: id === 7000 ? 'oops' : id % 50,
  colour: `c${id % (id < 5000 ? 3 : 5)}`,
  note: 'é'.repeat(400),
});
const folder = folderWith({
  'train.csv': toCsv(range(90).map((x) => ({ x, colour: `c${x % 3}`, y: 2 * x }))),
  'spec.json': JSON.stringify({
    name: 'demo',
    source: { paths: 'train.csv' },
    features: { numeric: ['x'], categorical: ['colour'] },
    split: { folds: 0 },
    targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
  }),
  // Seven partitions, which is more than a worker's queue takes.
  'large.csv': toCsv(range(ROWS).map(rowOf)),
  'small.jsonl': `${JSON.stringify(rowOf(ROWS))}\n`,
});

beforeAll(() => fanfoldJson(folder, ['train', 'spec.json', '--workers', '1']));

async function onThreads(...args) {
  const run = (workers) => fanfold(folder, [...args, 'large.csv', 'small.jsonl', '--workers', workers]);
  const alone = await run('1');
  const shared = await run('2');
  expect(shared.stderr).toBe(alone.stderr);
  expect(shared.stdout === alone.stdout).toBe(true);
  expect(shared.code).toBe(0);
  return shared;
}

it('score writes the same rows, in order, and the same warnings on two threads as on one', async () => {
  const { stdout, stderr } = await onThreads('score', 'demo/y');
  const ids = stdout
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => parseInt(line));
  expect(ids).toEqual(range(ROWS + 1));
  expect(stderr).toMatch(/1 of 9,001 rows could not be scored. The first: \S+, line 7002/);
  expect(stderr).toContain('unseen in training in 1,600 rows');
});

it.each(['csv', 'jsonl'])('score writes to a %s file what it prints', async (format) => {
  const { stdout } = await onThreads('score', 'demo/y', '--format', format);
  await onThreads('score', 'demo/y', '--out', `scored.${format}`);
  expect(stdout.length).toBeGreaterThan(400 * ROWS);
  expect(readFileSync(join(folder, `scored.${format}`), 'utf8') === stdout).toBe(true);
});

it('score joins the partitions into one JSON array', async () => {
  expect(JSON.parse((await onThreads('score', 'demo/y', '--json')).stdout)).toHaveLength(ROWS + 1);
});

it('query gives the same answer and warnings on two threads as on one', async () => {
  const grouped = await onThreads('query', 'SELECT colour, count(x) AS n FROM data GROUP BY 1', '--json');
  expect(JSON.parse(grouped.stdout).reduce((sum, { n }) => sum + n, 0)).toBe(ROWS);
  expect(grouped.stderr).toContain('1 unreadable cell became NULL');
});

it('a query that has enough rows ends while a worker still has partitions', async () => {
  const { stdout } = await onThreads('query', 'SELECT * FROM data LIMIT 2', '--json');
  expect(JSON.parse(stdout)).toMatchObject([{ id: 0 }, { id: 1 }]);
});
