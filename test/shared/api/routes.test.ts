import { readFileSync } from 'node:fs';
import { beforeEach, describe, expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { ROUTES } from '../../../shared/api/api.js';
import { range } from '../../../shared/support/collections.js';
import { useLocalApp } from '../../support/local-app.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';

const local = useLocalApp({ FANFOLD_MAX_FITS: '30' });
const { api } = local;
const upload = (key, rows = syntheticRows(100)) => local.app.incoming.write(key, Buffer.from(toCsv(rows)));
const grid = (count) => ({
  y: { task: 'regression', models: { m: { type: 'linearRegression', regParam: range(count) } } },
});

async function prepare(name, changes) {
  await upload(`${name}/data.csv`);
  await api.save(tinySpec(name, changes));
}

beforeEach(() => void Object.assign(local, { around: (_, work) => work(), engine: undefined }));

describe('pipelines', () => {
  it('are saved as YAML or JSON, read and listed', async () => {
    const text = `# kept\n${stringify(tinySpec('Saved'))}`;
    expect((await api.call('PUT', 'pipelines/Saved', tinySpec('Saved'))).status).toBe(201);
    expect(await api.call('PUT', 'pipelines/Saved', text)).toMatchObject({ status: 200, body: { fits: 3 } });
    expect(await api.ok('GET', 'pipelines/Saved')).toMatchObject({ text, spec: tinySpec('Saved') });
    expect(await api.ok('GET', 'pipelines')).toContainEqual(expect.objectContaining({ name: 'Saved' }));
  });

  it.each([
    ['PUT', 'pipelines/a', 'name: a\ntargts: {}', 400, /spec:2:1: targts: unknown key\. Did you mean "targets"/],
    ['PUT', 'pipelines/a', tinySpec('b'), 400, /is "b", but the address says "a"/],
    ['PUT', 'pipelines/a', tinySpec('a', { triggers: { schedule: '61 * * * *' } }), 400, /not a usable cron line/],
    [
      'PUT',
      'pipelines/a',
      tinySpec('a', { triggers: { schedule: { cron: '0 2 * * *', timeZone: 'Europe/Pariss' } } }),
      400,
      /Did you mean "Europe\/Paris"/,
    ],
    ['PUT', 'pipelines/a', undefined, 400, /Content-Length/],
    ['PUT', 'pipelines/a', '#'.repeat(2 << 20), 413, /over 1\.0 MB/],
    ['GET', 'pipelines/..%2Fruns', undefined, 404, /no pipeline/],
    ['POST', 'pipelines/none/runs', undefined, 404, /no pipeline "none"/],
    ['GET', 'runs/..%2Fpipelines', undefined, 404, /no run/],
    ['GET', 'runs?limit=many', undefined, 400, /whole number/],
    ['POST', 'pipelines/a/blocks?path=../b/data.csv', 'x', 400, /not a path inside the pipeline's folder/],
    ['POST', 'pipelines/..%2Fb/blocks?path=data.csv', 'x', 400, /pipeline's name/],
    ['PUT', 'pipelines/a/files?path=data.csv', { blocks: ['0'.repeat(64)] }, 409, /has not been sent/],
  ])('%s %s is a problem (%#)', async (method, path, body, status, detail) => {
    const response = await api.call(method, path, body);
    expect(response).toMatchObject({ status, body: { status, detail: expect.stringMatching(detail) } });
    expect(response.headers.get('content-type')).toBe('application/problem+json');
  });

  it.each([
    '../other/data.csv',
    'a/../../other/*',
    '/tmp/data.csv',
    'C:/data.csv',
    '..\\other',
    'http://127.0.0.1:1/data.csv',
  ])('cannot name %s', async (path) => {
    const { status, body } = await api.call(
      'PUT',
      'pipelines/a',
      tinySpec('a', { source: { paths: 'data.csv', test: path } }),
    );
    expect([status, body.detail]).toEqual([400, expect.stringMatching(/source\.test\[0\]: .* is not a path inside/)]);
  });

  it("reach no other pipeline's files through a glob or an encoded path", async () => {
    await upload('nearby/data.csv');
    for (const paths of ['**/data.csv', '{..,x}/nearby/data.csv', '%2e%2e/nearby/data.csv']) {
      await api.save(tinySpec('near', { source: { paths } }));
      expect((await api.call('POST', 'pipelines/near/runs')).body.detail).toMatch(
        /nothing in incoming\/near\/ matches/,
      );
    }
  });
});

describe('runs', () => {
  it('start once for twenty identical requests', async () => {
    await prepare('twenty');
    const before = local.instances.size;
    const responses = await Promise.all(range(20).map(() => api.call('POST', 'pipelines/twenty/runs')));
    const { runId } = responses[0].body;
    expect(responses.map(({ status, headers }) => [status, headers.get('location')])).toEqual(
      Array(20).fill([202, `${local.url}/api/runs/${runId}`]),
    );
    expect(await api.ended(runId)).toMatchObject({
      status: 'succeeded',
      rows: { read: 100 },
      work: { listPrice: { instanceMb: 2048 } },
    });
    expect([await api.start('twenty'), local.instances.size - before]).toEqual([runId, 1]);
    expect((await api.call('POST', `runs/${runId}/cancel`)).status).toBe(409);
  });

  it('show their progress, stop when cancelled, and go on from their finished work', async () => {
    await prepare('stopped', { targets: grid(4) });
    let release;
    const held = new Promise((resolve) => (release = resolve));
    local.around = async ({ name, index }, work) => (name === 'fitShard' && index >= 4 ? held.then(work) : work());
    const runId = await api.start('stopped');
    const { progress } = await api.runWhen(runId, (run) => run.progress?.fits.done === 4);
    expect(progress).toMatchObject({
      stage: 'cross-validating',
      fits: { total: 9 },
      best: { y: { model: 'm', metric: 'rmse' } },
    });

    expect((await api.ok('POST', `runs/${runId}/cancel`)).status).toBe('cancelled');
    release();
    await local.idle();
    expect((await api.ended(runId)).status).toBe('cancelled');
    expect(await api.start('stopped')).toBe(runId);
    const { status, work } = await api.ended(runId);
    expect([status, work.stages.ingestPartition.reused]).toEqual(['succeeded', 1]);
    expect(work.stages.fitShard.reused).toBeGreaterThanOrEqual(4);
  });

  it('are refused above the cap on fits', async () => {
    await upload('huge/data.csv');
    expect((await api.save(tinySpec('huge', { targets: grid(15) }))).warnings).toHaveLength(1);
    expect((await api.call('POST', 'pipelines/huge/runs')).body.detail).toMatch(
      /needs 31 fits, and this app allows 30.*FANFOLD_MAX_FITS/,
    );
    expect(await api.runsOf('huge')).toEqual([]);
  });

  it('notice a file that changes under them', async () => {
    await prepare('changing');
    // Rows that no other test has had ingested, so that the file is read again after its scan.
    await upload('changing/data.csv', syntheticRows(100, 3));
    local.around = async ({ name }, work) => (
      name === 'ingestPartition' && (await upload('changing/data.csv', syntheticRows(100, 2))),
      work()
    );
    expect(await api.ended(await api.start('changing'))).toMatchObject({
      status: 'failed',
      error: expect.stringMatching(/^incoming\/changing\/data\.csv was changed/),
    });
  });

  it('are revived when they die inside the engine, but not for ever', async () => {
    await prepare('dying');
    local.engine = () => undefined;
    const runId = await api.start('dying');
    expect(await api.ended(runId)).toMatchObject({
      status: 'failed',
      attempt: 4,
      error: expect.stringMatching(/died inside the Durable engine 4 times/),
    });
    await api.start('dying');
    local.engine = undefined;
    expect((await api.ended(runId)).status).toBe('succeeded');
  });

  it('begin again on the new release when one arrives in flight', async () => {
    await prepare('upgraded');
    local.around = async (request, work) => {
      // An activity that only an orchestration of an earlier release would call.
      if (request.name === 'planFitShard' && request.run.attempt === 1) request.name = 'planFits';
      return work();
    };
    expect((await api.ended(await api.start('upgraded'))).status).toBe('succeeded');
    expect(await api.runsOf('upgraded')).toMatchObject([{ attempt: 2 }]);
  });
});

it('the second of two uploads at once is told of the first', async () => {
  const send = async (text) => (await api.call('POST', 'pipelines/twice/blocks?path=a.csv', text)).body.sha256;
  const join = (block) => api.call('PUT', 'pipelines/twice/files?path=a.csv', { blocks: [block] });
  await api.save(tinySpec('twice'));
  const [first, second] = [await send('x,y\n1,2\n'), await send('x,y\n3,4\n')];
  expect((await join(first)).status).toBeLessThan(300);
  expect(await join(second)).toMatchObject({
    status: 409,
    text: expect.stringContaining('another upload of it finished first'),
  });
});

describe('the OpenAPI file', () => {
  it('names the fields of a run in time order, and of its refitted version', async () => {
    const { schemas } = parse(readFileSync(new URL('../../../docs/openapi.yaml', import.meta.url), 'utf8')).components;
    await prepare('timed', { split: { time: 'x', folds: 2 } });
    const { dropped, time, targets } = await api.ended(await api.start('timed'));
    const { periods, models, best } = targets.y;
    const [version] = (await api.ok('GET', 'models')).find(({ name }) => name === 'timed/y').versions;
    expect(version.tested).toEqual(models[best].tested);
    const given = { DroppedRows: dropped, TimeSplit: time, PeriodScore: periods[0], TestedModel: version.tested };
    for (const [name, value] of Object.entries(given))
      expect(Object.keys(value).sort()).toEqual(Object.keys(schemas[name].properties).sort());
    expect(Object.keys(schemas.Version.properties)).toEqual(expect.arrayContaining(Object.keys(version)));
  });

  it('describes exactly these routes', () => {
    const { paths } = parse(readFileSync(new URL('../../../docs/openapi.yaml', import.meta.url), 'utf8'));
    const described = Object.entries(paths).flatMap(([path, operations]) =>
      Object.entries(operations).flatMap(([method, { operationId }]) =>
        operationId ? `${operationId} ${method.toUpperCase()} ${path}` : [],
      ),
    );
    expect(described.sort()).toEqual(
      Object.entries(ROUTES)
        .map(([name, { method, path }]) => `${name} ${method} /${path}`)
        .sort(),
    );
  });
});
