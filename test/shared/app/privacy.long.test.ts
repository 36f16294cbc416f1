import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { withoutCells } from '../../../shared/app/announcing/events.js';
import { readSettings } from '../../../shared/app/settings.js';
import { ROUTES } from '../../../shared/api/api.js';
import { sweep } from '../../../shared/app/triggers.js';
import { unpackTable } from '../../../shared/data/table/stored.js';
import { range } from '../../../shared/support/collections.js';
import { startServe } from '../../cli/serve/support.js';
import { fanfold, fanfoldJson } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { useLocalApp } from '../../support/local-app.js';
import { useWebhook } from '../../support/simulated-app.js';
import { toCsv } from '../../support/tables.js';
import { storeIn, trainIn } from '../../support/training.js';

const MARKER = 'zqmarker';
const rowsFrom = (first, count = 300) =>
  range(count).map((at) => ({
    email: `${MARKER}${first + at}@example.com`,
    x: ((first + at) * 37) % 101,
    y: 2 * (((first + at) * 37) % 101) + (at % 7),
  }));
const BAD_ROWS = `${MARKER}@example.com,1,2,${MARKER}\nnobody,${MARKER},2\n`;
const csvFrom = (first, count) => toCsv(rowsFrom(first, count)) + BAD_ROWS;
const DATA = {
  'a.csv': csvFrom(0),
  'b.csv.gz': gzipSync(csvFrom(300)),
  'c.json': JSON.stringify(rowsFrom(600)),
};
const specOf = (name, changes = {}) => ({
  name,
  source: { paths: Object.keys(DATA) },
  features: { numeric: ['x'] },
  targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
  ...changes,
});
const marked = (entries) => entries.filter(([, bytes]) => Buffer.from(bytes).includes(MARKER)).map(([key]) => key);
const contentsOf = async (store) =>
  Promise.all((await store.list('')).map(async ({ key }) => [key, (await store.read(key)).bytes]));

describe('a marker in an unused column and in bad rows', () => {
  it('is in no file of the store, and no command that shows no rows prints it', { timeout: 240_000 }, async () => {
    const folder = folderWith({
      ...DATA,
      'bad.csv': csvFrom(0, 20),
      'spec.yaml': stringify(specOf('named')),
      'open.yaml': stringify(specOf('open', { features: undefined })),
      'bad.yaml': stringify(specOf('bad', { source: { paths: ['bad.csv'] } })),
    });
    const { runId, rejectedFile } = await fanfoldJson(folder, ['train', 'spec.yaml']);
    const commands = [
      ['train open.yaml', 0],
      ['train bad.yaml', 2],
      ['train a.csv --label y --name bare --effort quick', 0],
      ['init a.csv --label y --out written.yaml', 0],
      ['plan spec.yaml', 0],
      ['explore spec.yaml', 0],
      ['score named/y a.csv --out scored.csv', 0],
      ['evaluate named/y a.csv', 0],
      ['models show named/y', 0],
      [`runs show ${runId}`, 0],
      ['models list', 0],
      ['runs list', 0],
      [`models register named/y --run ${runId} --model m`, 0],
      ['models export named/y --out model.json', 0],
      ['models export named/y --format onnx --out model.onnx', 0],
      ['models promote named/y@1', 0],
      ['models rollback named/y', 2],
      ['models retire open/y', 0],
      [`runs cancel ${runId}`, 2],
      ['runs prune --dry-run', 0],
      ['quarantine release named a.csv', 2],
      ['quarantine list', 0],
      ['status', 1],
    ];
    for (const [command, expected] of commands) {
      const { code, stdout, stderr } = await fanfold(folder, command.split(' '));
      expect([command, code], stderr).toEqual([command, expected]);
      expect(stdout + stderr, command).not.toContain(MARKER);
    }
    expect((await fanfold(folder, ['query', 'SELECT email FROM data LIMIT 1', 'a.csv'])).stdout).toContain(MARKER);
    const served = await startServe(folder);
    await served.api.call('POST', 'models/named/y/predict', [{ x: 1, email: MARKER }, { x: MARKER }]);
    await served.stop();
    expect(served.stdout + served.stderr).not.toContain(MARKER);
    const store = join(folder, '.fanfold');
    const files = readdirSync(store, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const paths = files.map((entry) => join(entry.parentPath, entry.name));
    expect(marked(paths.map((path) => [path, readFileSync(path)]))).toEqual([]);
    expect(readFileSync(join(store, rejectedFile), 'utf8')).toMatch(
      /^file,line,column,reason\r?\na.csv,302,,has 4 cells instead of 3\r?\na.csv,303,x,is not a number/,
    );
  });

  it('nor is an unused date in any table that can be read without its file', async () => {
    const rows = rowsFrom(0).map(({ x, y }, at) => ({ born: `19${50 + (at % 40)}-03-14`, x, y }));
    const folder = folderWith({ 'a.csv': toCsv(rows) });
    await trainIn(folder, specOf('dated', { source: { paths: ['a.csv'] } }));
    const columns = (await contentsOf(storeIn(folder))).flatMap(([, bytes]) => {
      try {
        return [...unpackTable(bytes).columns.keys()];
      } catch {
        return [];
      }
    });
    expect(columns).toContain('x');
    expect(columns).not.toContain('born');
  });
});

describe('in a Function app', () => {
  const local = useLocalApp();
  const webhook = useWebhook();
  const { api } = local;
  const notify = 'FANFOLD_NOTIFY_TEAM';
  const train = async (spec, files) => {
    local.app.settings = readSettings({ [notify]: webhook.url });
    for (const [name, contents] of Object.entries(files))
      await local.app.incoming.write(`${spec.name}/${name}`, Buffer.from(contents));
    await api.save({ ...spec, notify });
    const runId = await api.start(spec.name);
    await local.idle();
    return runId;
  };
  const score = async (files) => {
    for (const [key, contents] of Object.entries(files)) await local.app.toScore.write(key, Buffer.from(contents));
    await sweep(local.app).then(local.idle);
  };
  const summaryOf = async (key) => JSON.parse(Buffer.from((await local.app.scored.read(`${key}.summary.json`)).bytes));
  const mostlyBad = `x\n1\n${`${MARKER} 3\n`.repeat(99)}`;

  it('the marker is in no blob of the store, log, notice or answer', { timeout: 120_000 }, async () => {
    const runId = await train(specOf('open', { features: undefined }), DATA);
    await train(specOf('bad', { source: { paths: ['bad.csv'] } }), { 'bad.csv': csvFrom(0, 20) });
    await score({ 'open/new.csv': csvFrom(0), 'open/new.csv.gz': DATA['b.csv.gz'], 'open/bad.csv': mostlyBad });
    await api.call('POST', 'models/open/y/predict', [{ x: 1, email: MARKER }, { x: MARKER }]);

    const values = { name: 'open', pipeline: 'open', target: 'y', version: 1, runId, id: runId };
    const answers = [];
    for (const { path } of Object.values(ROUTES).filter(({ method }) => method === 'GET'))
      answers.push([
        path,
        (
          await api.call(
            'GET',
            path.replace(/\{(\w+)\}/g, (_, key) => values[key] ?? 'none'),
          )
        ).text,
      ]);
    expect(marked(answers)).toEqual([]);
    expect(marked(await contentsOf(local.app.store))).toEqual([]);
    expect(marked(await contentsOf(local.app.scored))).toEqual(['open/y/new.csv', 'open/y/new.csv.gz.csv']);
    for (const told of [local.logged.join('\n'), webhook.received.map(({ text }) => text).join('\n')]) {
      expect(told).toContain('bad.csv, line 22: the row has 4 cells instead of 3');
      expect(told).not.toContain(MARKER);
    }
  });

  it('nor after the commands and routes that change things', { timeout: 120_000 }, async () => {
    local.app.settings = readSettings({ [notify]: webhook.url });
    const folder = folderWith({ ...DATA, 'spec.yaml': stringify(specOf('pushed', { notify })) });
    const commands = [
      'push spec.yaml',
      'train spec.yaml',
      'evaluate pushed/y a.csv',
      'score pushed/y a.csv --out scored.csv',
      'status pushed',
    ];
    for (const command of commands) {
      const { code, stdout, stderr } = await fanfold(folder, [...command.split(' '), '--url', local.url]);
      expect([command, code, (stdout + stderr).includes(MARKER)], stderr).toEqual([command, 0, false]);
    }
    const [{ runId }] = await api.runsOf('pushed');
    const values = { name: 'pushed', pipeline: 'pushed', target: 'y', id: runId };
    const writes = Object.entries(ROUTES)
      .map(([name, route]) => ({ name, ...route }))
      .filter(({ method, name }) => method !== 'GET' && name !== 'predict');
    for (const { method, path } of writes.sort(
      (a, b) => Number(/retire/.test(a.name)) - Number(/retire/.test(b.name)),
    )) {
      const { text } = await api.call(
        method,
        path.replace(/\{(\w+)\}/g, (_, key) => values[key]),
        {},
      );
      expect(text, path).not.toContain(MARKER);
    }
    await local.idle();
    expect(marked(await contentsOf(local.app.store))).toEqual([]);
    expect(webhook.received.length).toBeGreaterThan(0);
    expect([...local.logged, ...webhook.received.map(({ text }) => text)].join()).not.toContain(MARKER);
  });

  it("a notice withholds a used column's cell, which the run's own error quotes", async () => {
    const rows = range(30).map((at) => ({ x: `${MARKER}-${at}`, y: at }));
    const runId = await train(specOf('wrong', { source: { paths: ['a.csv'] } }), { 'a.csv': toCsv(rows) });
    expect((await api.ok('GET', `runs/${runId}`)).error).toContain(MARKER);
    expect(webhook.received.map(({ body }) => body.message)).toEqual([
      expect.stringContaining('line 2: "…" in column "x"'),
    ]);
    expect(local.logged.join()).not.toContain(MARKER);
  });

  it('a batch of mostly bad rows fails and shows in health, unless the spec allows it', async () => {
    await train(specOf('strict'), DATA);
    await train(specOf('lax', { scoring: { maxFailed: 1 } }), DATA);
    await score({ 'strict/new.csv': mostlyBad, 'lax/new.csv': mostlyBad });
    expect(await summaryOf('strict/y/new.csv')).toMatchObject({
      status: 'failed',
      error: expect.stringMatching(/^99 of 100 rows/),
    });
    expect((await api.ok('GET', 'pipelines/strict')).health.problems).toMatchObject([{ code: 'scoringFailed' }]);
    expect(await summaryOf('lax/y/new.csv')).toMatchObject({ status: 'succeeded', scored: 1, failed: 99 });
  });
});

it('withholds every quotation but names and signs', () => {
  expect(withoutCells('"a \\" b" in column "c" and "X" is "7"; set "." or ","', ['x'])).toBe(
    '"…" in column "c" and "X" is "…"; set "." or ","',
  );
});
