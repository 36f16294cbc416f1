import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, rmSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { range } from '../../../shared/support/collections.js';
import { fanfold, fanfoldJson } from '../../support/command.js';
import { folderWith, writeFiles } from '../../support/folders.js';
import { smallSpec, syntheticRows, tinySpec, toCsv } from '../../support/tables.js';
import { until } from '../../support/until.js';
import { send, startServe, trainVersion } from './support.js';

const ROWS = { rows: [{ x: 2 }] };

describe('a served folder', () => {
  const folder = folderWith({ 'new.csv': 'x\n2\n' });
  let served, api, first;
  const predict = () => api.ok('POST', 'models/demo/y/predict', ROWS);
  const predictionOf = async (model, ...flags) =>
    JSON.parse((await fanfold(folder, ['score', model, 'new.csv', '--format', 'jsonl', ...flags])).stdout).prediction;
  beforeAll(async () => {
    served = await startServe(folder);
    ({ api } = served);
  });

  it('prints one line of JSON, and serves a store that is not there yet', async () => {
    expect(served.stdout).toBe(
      `${JSON.stringify({ url: served.url, dashboard: `${served.url}/api/ui`, needsKey: false })}\n`,
    );
    expect(await Promise.all(['models', 'runs', 'pipelines'].map((path) => api.ok('GET', path)))).toEqual([[], [], []]);
    expect(await send(served.url)).toMatchObject({ status: 302, headers: { location: '/api/ui' } });
  });

  it('predicts as score does, for a body with no content type or in chunks', async () => {
    first = await trainVersion(folder, 1);
    const expected = { version: 1, predictions: [{ prediction: await predictionOf('demo/y') }] };
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
      const body = JSON.stringify(ROWS);
      const { text } = await send(`${served.url}/api/models/demo/y/predict`, { method: 'POST', headers, body });
      expect(JSON.parse(text)).toMatchObject(expected);
    }
  });

  it('gives runs, reports, and pipelines that have no saved spec', async () => {
    expect(await api.ok('GET', `runs/${first.runId}`)).toEqual(first);
    const report = await api.call('GET', `runs/${first.runId}/report`);
    expect(report.text).toMatch(/^<!doctype html>/i);
    expect(report.headers.get('content-security-policy')).toMatch(/style-src.*frame-ancestors 'none'/);
    const [pipeline] = await api.ok('GET', 'pipelines');
    expect(pipeline).toMatchObject({ name: 'demo', health: { status: 'ok', targets: { y: { champion: 1 } } } });
    expect(await api.ok('GET', 'pipelines/demo')).toEqual(pipeline);
    expect((await api.call('GET', 'pipelines/deno')).body).toMatchObject({
      status: 404,
      detail: expect.stringContaining('demo'),
    });
  });

  it('follows a champion that another process makes, and moves it', async () => {
    await trainVersion(folder, 2);
    await until(async () => (await predict()).version === 2);
    await api.ok('POST', 'models/demo/y/rollback');
    expect((await predict()).version).toBe(1);
    await fanfoldJson(folder, ['models', 'promote', 'demo/y@2', '--url', served.url]);
    expect((await predict()).version).toBe(2);
  });

  it('gives commands with --url what they would read from the store', async () => {
    for (const args of [['status'], ['runs', 'list'], ['models', 'show', 'demo/y']])
      expect(await fanfoldJson(folder, [...args, '--url', served.url])).toEqual(await fanfoldJson(folder, args));
  });

  it('says what to use for whatever needs a Function app', async () => {
    expect(await fanfold(folder, ['train', 'spec.yaml', '--url', served.url])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/This is fanfold serve.*no --url/),
    });
    for (const route of ['POST pipelines/demo/runs', 'PUT pipelines/demo', 'DELETE pipelines/demo', 'GET doctor']) {
      const { body } = await api.call(...route.split(' '));
      expect(body, route).toMatchObject({ status: 409, detail: expect.stringMatching(/Function app's address/) });
    }
  });

  it.each([
    ['GET', 'nothing', undefined, 404, /no route/],
    ['GET', 'models/demo/y/predict', undefined, 405, /takes POST/],
    ['GET', 'models/demo/100%', undefined, 400, /%25/],
    ['POST', 'models/demo/y/predict', '{', 400, /not JSON/],
    ['POST', 'models/demo/y/predict', new Uint8Array(17 << 20), 413, /Send less/],
  ])('explains a bad request: %s %s', async (method, path, body, status, detail) => {
    expect((await api.call(method, path, body)).body).toMatchObject({ status, detail: expect.stringMatching(detail) });
  });

  it('matches fixed words in any case, and takes a final slash and HEAD, as the Functions host does', async () => {
    expect(await api.ok('GET', 'Models/demo/y/')).toMatchObject({ name: 'demo/y' });
    expect((await api.call('GET', 'models/Demo/y')).status).toBe(404);
    expect(await send(`${served.url}/API/models`, { method: 'HEAD' })).toMatchObject({
      status: 200,
      text: '',
      headers: { 'content-type': 'application/json', 'x-frame-options': 'DENY' },
    });
  });

  it.each(['', '.', '..'])('does not let the run id %j name another route', async (id) => {
    for (const flags of [[], ['--url', served.url]])
      expect(await fanfold(folder, ['runs', 'show', id, ...flags])).toMatchObject({
        code: 2,
        stderr: expect.stringContaining(`run "${id}"`),
      });
  });

  it('forgets the models of a store that is deleted and trained into afresh', async () => {
    await predict();
    rmSync(join(folder, '.fanfold'), { recursive: true });
    await trainVersion(folder, 3);
    const { predictions } = await until(() => predict().then((answer) => answer.version === 1 && answer));
    expect(predictions).toEqual([{ prediction: await predictionOf('demo/y') }]);
  });

  it("shows another process's run as it goes, and cancels it", async () => {
    const models = { forest: { type: 'randomForest', numTrees: 200, seed: range(500) } };
    const spec = smallSpec({ name: 'slow', targets: { y: { task: 'regression', models } } });
    writeFiles(folder, { 'slow.yaml': stringify(spec) });
    const training = fanfold(folder, ['train', 'slow.yaml', '--workers', '1']);
    const { runId } = await until(async () => (await api.runsOf('slow'))[0]);
    const run = await api.runWhen(runId, ({ progress }) => progress.fits.done > 0);
    await api.ok('POST', `runs/${runId}/cancel`);
    expect(run).toMatchObject({ status: 'running', progress: { best: { y: { model: 'forest' } } } });
    expect(await training).toMatchObject({ code: 1, stderr: expect.stringMatching(/cancelled/) });
  });

  it('explains a port that is in use', async () => {
    const { port } = new URL(served.url);
    expect(await fanfold(folder, ['serve', '--port', port])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`Port ${port} is in use`),
    });
  });

  it('when stopped, answers the request under way and exits 0 with nothing logged', async () => {
    const begin = async () => {
      const options = { method: 'POST', agent: false, headers: { expect: '100-continue' } };
      const begun = request(`${served.url}/api/models/demo/y/predict`, options);
      await once(begun, 'continue');
      return begun;
    };
    (await begin()).on('error', () => {}).destroy();
    const pending = await begin();
    const stopped = served.stop('SIGINT');
    await until(() => send(served.url).then(() => false, Boolean), 10);
    const [response] = await once(pending.end(JSON.stringify(ROWS)), 'response');
    expect([response.resume().statusCode, await stopped, served.stderr]).toEqual([200, 0, '']);
  });
});

it("prints an example that a shell runs as it is, whatever the names and the model's categories", async () => {
  const rows = syntheticRows(100).map(({ x, y }, at) => ({ x, [`it's`]: at % 3 ? `'; $(touch ran) '` : 'b', y }));
  const spec = tinySpec('odd', {
    features: { numeric: 'x', categorical: [`it's`] },
    targets: { "km/h's": { label: 'y', task: 'regression', models: { linear: { type: 'linearRegression' } } } },
  });
  const folder = folderWith({ 'data.csv': toCsv(rows), 'spec.yaml': stringify(spec) });
  await fanfoldJson(folder, ['train', 'spec.yaml', '--workers', '1']);
  const served = await startServe(folder, [], { FANFOLD_KEY: 'the-key' });
  const [command] = await until(() => /curl .*(?=\n)/.exec(served.stdout));
  const env = { PATH: process.env.PATH, FANFOLD_KEY: 'the-key' };
  const { stdout } = await promisify(execFile)('sh', ['-c', command], { cwd: folder, env });
  expect(JSON.parse(stdout)).toEqual({ version: 1, predictions: [{ prediction: expect.any(Number) }], gaps: [] });
  expect(command).toContain('touch ran');
  expect(readdirSync(folder)).not.toContain('ran');
  expect(served.stdout).not.toContain('the-key');
});
