import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { claimRun } from '../../shared/runs/record.js';
import { summaryOf } from '../../shared/runs/view.js';
import { range } from '../../shared/support/collections.js';
import { suggest } from '../../shared/support/words.js';
import { fanfold, fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { toCsv } from '../support/tables.js';
import { jobIn, storeIn, trainIn } from '../support/training.js';

const rows = range(600).map((at) => {
  const [store, x] = [1 + (at % 20), (at * 0.37) % 5];
  return {
    store,
    x,
    rare: at % 23 === 0 ? at / 7 : '',
    kind: at % 2 ? 'odd' : 'even',
    y: 10 * ((store * store * 7) % 11) + x,
  };
});
const spec = {
  name: 'shops',
  source: { paths: ['data.csv'] },
  features: { numeric: ['store', 'x', 'rare'] },
  targets: {
    y: { task: 'regression', models: { m: { type: 'histogramBoosting', maxIter: 5, wholeNumbers: 'codes' } } },
  },
};
let folder;
beforeAll(async () => {
  folder = folderWith({ 'data.csv': toCsv(rows) });
  await trainIn(folder, spec);
});
const run = (command) => fanfold(folder, command.split(' '));
const write = (name, text) => writeFileSync(join(folder, name), text);

describe('score', () => {
  it.each(['csv', 'parquet'])('fails above a tenth of bad rows, and leaves the earlier %s file', async (format) => {
    write('new.csv', `store,x,rare\n${'1,1,\n'.repeat(80)}${'1,about 3,\n'.repeat(20)}`);
    write(`out.${format}`, 'earlier');
    const command = `score shops/y new.csv --out out.${format}`;
    expect(await run(command)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/20 of 100 rows.*new.csv, line 82, column "x": the cell is not a number/),
    });
    expect(readFileSync(join(folder, `out.${format}`), 'utf8')).toBe('earlier');
    expect((await run(`${command} --max-failed 0.2`)).code).toBe(0);
  });

  it('counts a new code as unseen, and warns only of missing values that training did not have', async () => {
    write('new.csv', 'store,x,rare\n3,1,\n21,1,\n4,,\n');
    const { gaps, warnings } = await fanfoldJson(folder, 'score shops/y new.csv --out o.csv'.split(' '));
    expect(gaps).toContainEqual({ feature: 'store', missing: 0, unseen: 1 });
    expect(gaps).toContainEqual({ feature: 'rare', missing: 3, unseen: 0 });
    expect(warnings).toEqual(['"store" has a category unseen in training in 1 row: "21".', '"x" is missing in 1 row.']);
  });
});

it('shows a run as going on while any command that shares it lives', async () => {
  const [job, store] = [await jobIn(folder, spec), storeIn(folderWith({}))];
  const stopped = spawnSync(process.execPath, ['-e', '']).pid;
  const join = async (pid) => summaryOf((await claimRun(store, 'a'.repeat(20), job, { host: hostname(), pid })).record);
  expect((await join(stopped)).status).toBe('failed');
  await join(process.pid);
  expect((await join(stopped)).status).toBe('pending');
});

describe('messages', () => {
  it.each([
    ['--store prodd status', /no store at .*prodd/],
    ['--store prodd runs list', /no store at .*prodd/],
    ['train data.csv --label kind --task regression', /"kind" is text/],
    ['models promote v1.json', /acts on a registered model, and takes no file/],
  ])('%s names the cause', async (command, message) => {
    expect(await run(command)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  });

  it('lists every choice', () => {
    expect(
      suggest(
        'weight',
        range(20).map((at) => `c${at}`),
      ),
    ).toMatch(/c18, c19\.$/);
  });
});
