import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { sha256 } from '../../shared/support/hash.js';
import { fanfold, fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { useLocalApp } from '../support/local-app.js';
import { smallSpec, syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import { hashesOf } from '../support/training.js';

const local = useLocalApp();
const spec = smallSpec({ source: { paths: ['../data (2)/2024-*.csv'], test: '../data (2)/held out/test #1.csv' } });
const folder = folderWith({
  'specs/spec.yaml': `# A comment\n${stringify(spec)}`,
  'data (2)/2024-01.csv': toCsv(syntheticRows(100, 1)),
  'data (2)/2024-02.csv': toCsv(syntheticRows(100, 2)),
  'data (2)/held out/test #1.csv': toCsv(syntheticRows(50, 3)),
});

describe('with --url', () => {
  it('train gives the local models, sends the key in a header, and runs repeats the result', async () => {
    const remote = await fanfoldJson(folder, ['train', 'specs/spec.yaml', '--url', local.url], {
      FANFOLD_KEY: 'the-key',
    });
    expect(new Set(local.headers.map((headers) => headers['x-functions-key']))).toEqual(new Set(['the-key']));
    expect(hashesOf(remote)).toEqual(hashesOf(await fanfoldJson(folder, ['train', 'specs/spec.yaml'])));
    expect(await fanfoldJson(folder, ['runs', 'show', remote.runId, '--url', local.url])).toEqual(remote);
    expect((await fanfold(folder, ['runs', 'list', '--url', local.url])).stdout).toContain(
      `${remote.runId}  demo      succeeded`,
    );
  });

  it("push rewrites paths that leave the spec's folder, and sends nothing twice", async () => {
    await fanfoldJson(folder, ['push', 'specs/spec.yaml', '--url', local.url]);
    const { files } = await fanfoldJson(folder, ['push', 'specs/spec.yaml', '--url', local.url]);
    expect(files.map(({ path, sent }) => [path, sent])).toEqual([
      ['2024-01.csv', false],
      ['2024-02.csv', false],
      ['held out/test #1.csv', false],
    ]);
    expect(await local.api.ok('GET', 'pipelines/demo')).toMatchObject({
      text: expect.stringMatching(/^# A comment/),
      spec: { source: { paths: ['2024-*.csv'] } },
    });
  });

  it('push sends a file larger than any one request', async () => {
    const contents = Buffer.alloc(20 << 20, '1,2\n3,4\n5,67\n');
    await fanfoldJson(folderWith({ 'spec.json': JSON.stringify(tinySpec('large')), 'data.csv': contents }), [
      'push',
      'spec.json',
      '--url',
      local.url,
    ]);
    expect(sha256((await local.app.incoming.read('large/data.csv')).bytes)).toBe(sha256(contents));
  });

  it("a run that fails on the user's input exits 2 with its cause", async () => {
    const bad = folderWith({
      'spec.yaml': stringify(tinySpec('wrong', { where: 'xx > 1' })),
      'data.csv': toCsv(syntheticRows(20)),
    });
    expect(await fanfold(bad, ['train', 'spec.yaml', '--url', local.url])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/no column "xx"/),
    });
  });

  it('a key in the address is refused, and not repeated', async () => {
    const { code, stderr } = await fanfold(folder, ['runs', 'list', '--url', `${local.url}?code=secret`]);
    expect([code, stderr.includes('secret'), stderr.includes('FANFOLD_KEY')]).toEqual([2, false, true]);
  });
});

describe('fanfold plan', () => {
  it('counts the fits and activities that the run then has, and stores nothing', async () => {
    const plan = await fanfoldJson(folder, ['plan', 'specs/spec.yaml', '--store', 'planned']);
    expect((await fanfold(folder, ['runs', 'list', '--store', 'planned'])).stderr).toMatch(/There is no store/);
    const { work } = await fanfoldJson(folder, ['train', 'specs/spec.yaml', '--store', 'planned']);
    expect(plan).toMatchObject({ fits: 11, activities: work.activities, rows: { read: 250, exact: true } });
    expect(plan.cost.executions).toBe(work.executions);
    expect(plan.cost.usd / work.listPrice.usd).toBeGreaterThan(0.5);
    expect(plan.largest.memoryBytes).toBeGreaterThan(0);
  });

  it('refuses a wrong column', async () => {
    const bad = folderWith({
      'spec.yaml': stringify(tinySpec('wrong', { where: 'xx > 1' })),
      'data.csv': toCsv(syntheticRows(20)),
    });
    expect(await fanfold(bad, ['plan', 'spec.yaml'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^error: spec\.yaml:\d+:1: where: there is no column "xx"/),
    });
  });
});
