import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { range } from '../../shared/support/collections.js';
import { fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { EVERY_LEARNER, smallSpec, syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import { hashesOf, trainOn } from '../support/training.js';
import { until } from '../support/until.js';
import { useHost } from './host.js';

const host = useHost({ FANFOLD_UPLOAD_TRIGGER: 'queue' });
const { api } = host;

/** `fits` separate tasks, which go twenty to an activity. The seed keeps one test from reusing another's work. */
async function prepareGrid(name, fits, seed) {
  const data = toCsv(syntheticRows(300, seed));
  const models = { m: { type: 'linearRegression', regParam: range(fits / 2).map((step) => step / 1000) } };
  const spec = tinySpec(name, { targets: { y: { task: 'regression', models } } });
  await host.incoming.write(`${name}/data.csv`, Buffer.from(data));
  await api.save(spec);
  return { expected: async () => hashesOf(await trainOn({ 'data.csv': data }, spec)) };
}

const fitResults = async () =>
  new Map((await host.store.list('work/1/results/fitShard/')).map(({ key, version }) => [key, version]));
const someFitsDone = (runId) => api.runWhen(runId, ({ progress }) => progress?.fits.done >= 20);

describe('on the Functions host', () => {
  it("every route needs a function key, but for the dashboard's page", async () => {
    const functions = await (await host.admin('functions')).json();
    const triggers = functions.flatMap((entry) => entry.config.bindings).filter(({ type }) => type === 'httpTrigger');
    expect(triggers.length).toBeGreaterThan(10);
    const open = triggers.filter(({ authLevel }) => authLevel.toLowerCase() !== 'function');
    expect(open.map(({ route, methods, authLevel }) => `${methods} ${route} ${authLevel}`.toLowerCase())).toEqual([
      'get ui anonymous',
    ]);
  });

  it("train --url gives the embedded runner's models, for every learner", async () => {
    const spec = smallSpec({ source: { paths: 'data.csv', partitionBytes: 8000 }, targets: EVERY_LEARNER });
    const folder = folderWith({ 'spec.yaml': stringify(spec), 'data.csv': toCsv(syntheticRows(500)) });
    const remote = await fanfoldJson(folder, ['train', 'spec.yaml', '--url', host.url]);
    expect(Object.keys(hashesOf(remote))).toHaveLength(25);
    expect(hashesOf(remote)).toEqual(hashesOf(await fanfoldJson(folder, ['train', 'spec.yaml'])));
  });

  it('halving, a blend and the refit on all rows give the same models too', async () => {
    const tree = { type: 'decisionTree', maxDepth: [1, 2, 3, 4] };
    const models = { tree, linear: { type: 'linearRegression' }, blend: { type: 'blend' } };
    const targets = { y: { task: 'regression', label: 'y + 9 * CAST(x > 5 AS INT)', search: { halving: 4 }, models } };
    const spec = smallSpec({ name: 'blended', split: { refit: 'all' }, targets });
    const folder = folderWith({ 'spec.yaml': stringify(spec), 'data.csv': toCsv(syntheticRows(1500)) });
    const remote = await fanfoldJson(folder, ['train', 'spec.yaml', '--url', host.url]);
    expect(remote.work.stages).toMatchObject({ fitShard: { activities: 21 + 2 + 2 }, blendModels: { activities: 2 } });
    expect(hashesOf(remote)).toEqual(hashesOf(await fanfoldJson(folder, ['train', 'spec.yaml'])));
  });

  it('twenty simultaneous starts give one orchestration, and no answer holds a key', async () => {
    await prepareGrid('twenty', 2, 2);
    const responses = await Promise.all(range(20).map(() => api.call('POST', 'pipelines/twenty/runs')));
    const { runId } = responses[0].body;
    expect(responses.map(({ status, body }) => [status, body.runId])).toEqual(Array(20).fill([202, runId]));
    const result = await api.ended(runId);
    expect([result.status, result.work.reused]).toEqual(['succeeded', 0]);
    expect(await host.instances(`instanceIdPrefix=${runId}`)).toHaveLength(1);
    expect(JSON.stringify([responses.map(({ text, headers }) => [text, ...headers]), result])).not.toMatch(
      /code=|runtime\/webhooks/,
    );
  });

  it('a fan-out of 1,200 fits shows its progress, and finishes', async () => {
    const { expected } = await prepareGrid('wide', 1200, 3);
    const runId = await api.start('wide');
    const { progress } = await api.runWhen(runId, (run) => run.progress?.best.y);
    expect(progress).toMatchObject({ stage: 'cross-validating', fits: { total: 1201 } });
    const result = await api.ended(runId);
    expect(result.work.stages.fitShard).toMatchObject({ activities: 1201, reused: 0, executions: 60 });
    expect(hashesOf(result)).toEqual(await expected());
  });

  it('a small run finishes during a large one', async () => {
    const { expected } = await prepareGrid('giving', 1200, 8);
    await prepareGrid('passing', 2, 9);
    const runId = await api.start('giving');
    await someFitsDone(runId);
    expect((await api.ended(await api.start('passing'))).status).toBe('succeeded');
    expect((await api.ok('GET', `runs/${runId}`)).status).toBe('running');
    const result = await api.ended(runId);
    expect(result.work.stages.fitShard).toMatchObject({ activities: 1201, reused: 0 });

    expect(hashesOf(result)).toEqual(await expected());
  });

  it('cancel stops the children too, and a new start reuses finished fits', async () => {
    await prepareGrid('cancelled', 1500, 4);
    const before = (await fitResults()).size;
    const runId = await api.start('cancelled');
    await someFitsDone(runId);
    await api.ok('POST', `runs/${runId}/cancel`);
    const instances = await until(async () => {
      const all = await host.instances(`instanceIdPrefix=${runId}`);
      return all.every(({ runtimeStatus }) => runtimeStatus === 'Completed') && all;
    }, 500);
    const finished = (await fitResults()).size - before;
    // How many children had started depends on the pace of the waves.
    expect(new Set(instances.map(({ name }) => name))).toEqual(new Set(['train', 'fanOut']));
    expect((await api.ended(runId)).status).toBe('cancelled');
    expect(finished).toBeLessThan(1000);

    await api.start('cancelled');
    expect((await api.ended(runId)).work.stages.fitShard).toMatchObject({ activities: 1501, reused: finished });
  });

  it.each([
    ['its Node worker killed alone', 5, () => host.killNodeWorker()],
    ['the host killed and restarted', 6, () => host.kill().then(host.start)],
  ])('with %s, a run finishes and repeats no finished fit', async (_, seed, disturb) => {
    const { expected } = await prepareGrid(`killed-${seed}`, 600, seed);
    const runId = await api.start(`killed-${seed}`);
    await someFitsDone(runId);
    const finished = await fitResults();
    await disturb();
    // The routes fail until a new worker is up.
    const result = await until(() => api.ended(runId).catch(() => undefined), 500);
    const after = await fitResults();
    expect(after.size).toBeGreaterThan(finished.size);
    expect([...finished].filter(([key, version]) => after.get(key) !== version)).toEqual([]);
    expect(hashesOf(result)).toEqual(await expected());
  });

  it('a run over shards, killed between two rounds, gives the embedded models', async () => {
    const data = toCsv(syntheticRows(1200, 7));
    const logistic = { type: 'logisticRegression', regParam: 0.01, maxIter: 4 };
    const targets = {
      big: { task: 'classification', models: { logistic } },
      y: {
        task: 'regression',
        models: { linear: { type: 'linearRegression' }, boosted: { type: 'histogramBoosting' } },
      },
    };
    const spec = smallSpec({ name: 'sharded', split: { folds: 2, shardRows: 300 }, targets });
    await host.incoming.write('sharded/data.csv', Buffer.from(data));
    await api.save(spec);
    const runId = await api.start('sharded');
    await until(async () => (await host.store.list('work/1/results/combineShards/')).length > 4, 100);
    await host.kill();
    expect(await host.store.list('work/1/results/predictShard/')).toEqual([]);
    await host.start();
    const result = await until(() => api.ended(runId).catch(() => undefined), 500);
    expect(result.targets.big.shards.count).toBeGreaterThan(2);
    expect(hashesOf(result)).toEqual(hashesOf(await trainOn({ 'data.csv': data }, spec)));
  });
});
