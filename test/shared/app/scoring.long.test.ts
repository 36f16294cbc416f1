import { parse } from 'csv-parse/sync';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { afterEach, describe, expect, it } from 'vitest';
import { scoreUpload } from '../../../shared/app/scoring/reconcile.js';
import { sweep } from '../../../shared/app/triggers.js';
import { prune } from '../../../shared/runs/registry/prune.js';
import { Registry } from '../../../shared/runs/registry/registry.js';
import { pipelineKey } from '../../../shared/runs/saved-pipeline.js';
import { range } from '../../../shared/support/collections.js';
import { hashOfJson } from '../../../shared/support/hash.js';
import { useLocalApp } from '../../support/local-app.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';
import { parquetOf } from '../data/formats/parquet-files.js';
import { zipOf } from '../data/formats/workbooks.js';

const local = useLocalApp();
const { api } = local;

const text = async (key) => Buffer.from((await local.app.scored.read(key)).bytes).toString();
const summary = async (key) => JSON.parse(await text(`${key}.summary.json`));
const idsIn = async (key) => parse(await text(key), { columns: true }).map(({ id }) => id);
const keysIn = async (name) => (await local.app.scored.list(name)).map(({ key }) => key.slice(name.length + 1));
const swept = (minutesLater = 0) => sweep(local.app, new Date(Date.now() + minutesLater * 60_000)).then(local.idle);
const put = (key, contents) => local.app.toScore.write(key, Buffer.from(contents));
const drop = (key, contents) =>
  put(key, contents)
    .then(() => scoreUpload(local.app, key))
    .then(local.idle);
const rowFor = (id) => `id,x\n${id},1\n`;
const runsOf = (name) => api.ok('GET', `runs?pipeline=${name}&kind=score`);
const healthOf = async (name) => (await api.ok('GET', `pipelines/${name}`)).health;
const codesOf = async (name) => (await healthOf(name)).problems.map(({ code }) => code);
const promote = (name, version) => api.ok('POST', `models/${name}/promote`, { version }).then(local.idle);
const logged = (event, words) =>
  local.logged.filter((line) => line.includes(`"event":"${event}"`) && line.includes(words));

const TARGET = {
  task: 'regression',
  label: 'y',
  models: { linear: { type: 'linearRegression' }, flat: { type: 'decisionTree', maxDepth: 0 } },
};

/** Leaves y with a champion, and a second version to promote. */
async function train(name, changes = {}) {
  await local.app.incoming.write(`${name}/data.csv`, Buffer.from(toCsv(syntheticRows(200))));
  await api.save(tinySpec(name, { targets: { y: TARGET }, ...changes }));
  const runId = await api.start(name);
  await local.idle();
  await api.ok('POST', `models/${name}/y/versions`, { runId, model: 'flat' });
}

function failScoring(kind) {
  local.around = (request, work) =>
    request.name === 'planSurveyPartition'
      ? {
          tally: { activities: 0, reused: 0, seconds: 0, billedSeconds: 0, executions: 0 },
          failure: { kind, message: 'Broken.' },
        }
      : work();
}
const mend = () => (local.around = (_, work) => work());

afterEach(async () => {
  mend();
  for (const { key } of await local.app.toScore.list('')) await local.app.toScore.delete(key);
});

describe('an output and its summary', () => {
  it('go when the file is replaced by one that cannot be scored, which is announced once', async () => {
    await train('replaced');
    await drop('replaced/a.csv', rowFor('old'));
    expect(await healthOf('replaced')).toMatchObject({ status: 'ok', filesWaiting: 0 });
    await drop('replaced/a.csv', 'id,w\nnew,1\n');
    expect(await keysIn('replaced')).toEqual(['y/a.csv.summary.json']);
    expect(await healthOf('replaced')).toMatchObject({
      filesWaiting: 1,
      problems: [{ code: 'scoringFailed', target: 'y', message: expect.stringMatching(/a\.csv has no column "x"/) }],
    });
    await prune(local.app.store, {});
    await swept(1_000);
    expect([await runsOf('replaced'), logged('failure', 'replaced/a.csv').length]).toEqual([[], 1]);
  });

  it('go when the new run is cancelled, which lasts through a prune and a promotion', async () => {
    await train('stopped');
    await drop('stopped/a.csv', rowFor('old'));
    local.around = async ({ name, run }, work) => {
      if (name === 'planSurveyPartition') await api.ok('POST', `runs/${run.runId}/cancel`);
      return name === 'planSurveyPartition' ? { tally: {}, failure: { kind: 'stopped', message: '' } } : work();
    };
    await drop('stopped/a.csv', rowFor('new'));
    mend();
    await prune(local.app.store, {});
    await promote('stopped/y', 2);
    await swept(1_000);
    expect(await keysIn('stopped')).toEqual(['y/a.csv.summary.json']);
    expect([(await summary('stopped/y/a.csv')).status, await runsOf('stopped')]).toEqual(['cancelled', []]);
  });

  it('stay through a promotion, a prune, a lost ledger and the deletion of the input', async () => {
    await train('kept');
    await drop('kept/a.csv', rowFor('a'));
    const before = await local.app.scored.list('kept');
    await promote('kept/y', 2);
    await prune(local.app.store, {});
    for (const { key } of await local.app.store.list('scoring')) await local.app.store.write(key, Buffer.from('{'));
    await swept();
    await local.app.toScore.delete('kept/a.csv');
    await swept();
    expect([before.length, await local.app.scored.list('kept')]).toEqual([2, before]);
  });

  it('stay as the first release wrote them', async () => {
    await train('upgraded');
    await put('upgraded/a.csv', rowFor('a'));
    const { version } = await local.app.toScore.stat('upgraded/a.csv');
    const input = 'to-score/upgraded/a.csv';
    const runId = hashOfJson(['y', input, version]).slice(0, 20);
    const report = { status: 'succeeded', runId, input, output: 'scored/upgraded/y/a.csv', version: 1, drift: [] };
    await local.app.scored.write('upgraded/y/a.csv', Buffer.from('id\nreleased\n'));
    await local.app.scored.write('upgraded/y/a.csv.summary.json', Buffer.from(JSON.stringify(report)));
    await swept();
    expect([await idsIn('upgraded/y/a.csv'), await runsOf('upgraded')]).toEqual([['released'], []]);
  });

  it('come back when either is deleted or written over', async () => {
    await train('healed');
    await drop('healed/a.csv', rowFor('a'));
    const { scored } = local.app;
    for (const damage of [
      () => scored.delete('healed/y/a.csv'),
      () => scored.write('healed/y/a.csv', Buffer.from('id\nstale\n')),
      () => scored.delete('healed/y/a.csv.summary.json'),
    ]) {
      await swept();
      await damage();
      await Promise.all([swept(), swept()]);
      expect([await idsIn('healed/y/a.csv'), (await summary('healed/y/a.csv')).status]).toEqual([['a'], 'succeeded']);
    }
    expect(await runsOf('healed')).toHaveLength(4);
  });
});

describe('a failed file', () => {
  it('is tried again after a wait, when the fault may pass', async () => {
    await train('passing');
    failScoring('fatal');
    await drop('passing/a.csv', rowFor('a'));
    mend();
    await swept();
    expect(await summary('passing/y/a.csv')).toMatchObject({ status: 'failed', error: 'Broken.' });
    await swept(2);
    expect([await idsIn('passing/y/a.csv'), await codesOf('passing')]).toEqual([['a'], []]);
  });

  it('is scored by the champion that a rollback brings back', async () => {
    await train('undone');
    await promote('undone/y', 2);
    failScoring('input');
    await drop('undone/a.csv', rowFor('a'));
    mend();
    await swept(1_000);
    expect(await summary('undone/y/a.csv')).toMatchObject({ status: 'failed', version: 2 });
    await api.ok('POST', 'models/undone/y/rollback').then(local.idle);
    expect(await summary('undone/y/a.csv')).toMatchObject({ status: 'succeeded', version: 1 });
  });
});

describe('files whose names meet', () => {
  it('leave the output to the first, and the second is refused once', async () => {
    await train('twins');
    await drop('twins/e.jsonl.csv', rowFor('first'));
    await drop('twins/e.jsonl', '{"id":"second","x":1}\n');
    await drop('twins/e.jsonl.csv', rowFor('again'));
    await swept();
    expect(await idsIn('twins/y/e.jsonl.csv')).toEqual(['again']);
    expect((await summary('twins/e.jsonl')).error).toMatch(/would replace that of to-score\/twins\/e\.jsonl\.csv/);
    expect([await codesOf('twins'), logged('failure', 'twins/e.jsonl').length]).toEqual([['fileRefused'], 1]);
  });

  it("are both kept when one is in a folder with a target's name", async () => {
    await drop('nested/y/d.csv', rowFor('inner'));
    await drop('nested/d.csv', rowFor('outer'));
    await train('nested');
    await swept();
    expect(await keysIn('nested')).toEqual(['y/d.csv', 'y/d.csv.summary.json', 'y/y/d.csv', 'y/y/d.csv.summary.json']);
    expect([await idsIn('nested/y/d.csv'), await idsIn('nested/y/y/d.csv')]).toEqual([['outer'], ['inner']]);
  });
});

describe('targets', () => {
  it('score a file when they get a champion, and stop when they leave the spec', async () => {
    await train('pair', { targets: { y: TARGET, late: { ...TARGET, promote: 'manual' } } });
    await drop('pair/a.csv', rowFor('a'));
    expect(await healthOf('pair')).toMatchObject({
      filesWaiting: 1,
      problems: [{ code: 'noChampion', target: 'late' }],
    });
    await (await Registry.open(local.app.store, { pipeline: 'pair', target: 'late' })).promote(1);
    await swept();
    expect([await idsIn('pair/y/a.csv'), await idsIn('pair/late/a.csv')]).toEqual([['a'], ['a']]);

    await api.save(tinySpec('pair', { targets: { y: TARGET } }));
    await drop('pair/a.csv', rowFor('b'));
    expect(await keysIn('pair')).toEqual(['y/a.csv', 'y/a.csv.summary.json']);
  });

  it('all score when no spec is saved', async () => {
    await train('bare');
    await local.app.store.delete(pipelineKey('bare'));
    await drop('bare/a.csv', rowFor('a'));
    expect(await idsIn('bare/y/a.csv')).toEqual(['a']);
  });
});

it.each(['loose.csv', 'nobody/lost.csv'])('reports %s once, as it is in no pipeline', async (key) => {
  await drop(key, rowFor('a'));
  await drop(key.replace(/\w+\.csv/, '_SUCCESS'), '');
  await swept();
  expect((await summary(key)).error).toMatch(/Move/);
  expect([logged('failure', key).length, logged('failure', '_SUCCESS')]).toEqual([1, []]);
});

it('announces drift once for a champion, and clears it with a later file or champion', async () => {
  const shifted = toCsv(syntheticRows(100, 2).map(({ x }) => ({ x: x + 50 })));
  await train('moving');
  await drop('moving/b.csv', shifted);
  await drop('moving/c.csv', shifted);
  expect([await codesOf('moving'), logged('drift', 'moving').length]).toEqual([['drift'], 1]);
  await drop('moving/a.csv', toCsv(syntheticRows(100, 3)));
  await local.app.toScore.delete('moving/a.csv');
  expect(await codesOf('moving')).toEqual([]);
  await drop('moving/d.csv', shifted);
  expect(await codesOf('moving')).toEqual(['drift']);
  await promote('moving/y', 2);
  expect([await codesOf('moving'), logged('drift', 'moving').length]).toEqual([[], 1]);
});

it('makes no more storage calls in an idle sweep for many files than for one', async () => {
  await train('done');
  await api.save(tinySpec('waiting'));
  async function idleCalls(count) {
    for (const index of range(count)) {
      await put(`waiting/${index}.csv`, rowFor(index));
      await put(`done/${index}.csv`, rowFor(index));
      await put(`done/bad-${index}.csv`, 'w\n1\n');
    }
    await swept().then(() => swept());
    let calls = 0;
    const counted = (store) =>
      new Proxy(store, {
        get:
          (_, method) =>
          (...args) => (calls++, store[method](...args)),
      });
    const { store, toScore, scored } = local.app;
    await sweep({ ...local.app, store: counted(store), toScore: counted(toScore), scored: counted(scored) });
    return calls;
  }
  expect(await idleCalls(1)).toEqual(await idleCalls(5));
  expect(await healthOf('waiting')).toMatchObject({ filesWaiting: 5, problems: [{ code: 'noChampion' }] });
});

describe('scoring.format: parquet', () => {
  const fileAt = async (key) => new Uint8Array((await local.app.scored.read(key)).bytes).buffer;
  const typesAt = async (key) =>
    parquetMetadata(await fileAt(key))
      .schema.slice(1)
      .map(({ type }) => type);

  it('writes each column in its type, from Parquet and from an archive', async () => {
    await train('typed', { scoring: { format: 'parquet' } });
    const schema = [{ type: 'INT64' }, { type: 'FLOAT' }];
    await drop('typed/a.parquet', parquetOf({ id: [2n ** 60n + 1n, null], x: [1.5, 2] }, { schema }));
    await drop('typed/b.zip', zipOf({ '1.csv': 'id,x\n7,1.5\n', '2.csv': 'id,x\n8,2\n' }));
    expect(await typesAt('typed/y/a.parquet')).toEqual(['INT64', 'FLOAT', 'DOUBLE']);
    expect(await typesAt('typed/y/b.zip.parquet')).toEqual(['INT64', 'DOUBLE', 'DOUBLE']);
    const a = await parquetReadObjects({ file: await fileAt('typed/y/a.parquet') });
    const b = await parquetReadObjects({ file: await fileAt('typed/y/b.zip.parquet') });
    expect([...a, ...b].map(({ id }) => id)).toEqual([2n ** 60n + 1n, null, 7n, 8n]);
    expect(a.map(({ prediction }) => prediction)).toEqual(b.map(({ prediction }) => prediction));
    await swept(1_000);
    expect([(await runsOf('typed')).length, (await healthOf('typed')).filesWaiting]).toEqual([2, 0]);
  });

  it('scores the waiting files again once it is set, with the same predictions', async () => {
    await train('switched');
    await drop('switched/a.csv', rowFor('one'));
    await api.save(tinySpec('switched', { targets: { y: TARGET }, scoring: { format: 'parquet' } }));
    await swept(1_000);
    const [{ prediction }] = parse(await text('switched/y/a.csv'), { columns: true });
    expect(await parquetReadObjects({ file: await fileAt('switched/y/a.csv.parquet') })).toEqual([
      { id: 'one', x: 1n, prediction: Number(prediction) },
    ]);
    await drop('switched/a.csv.parquet', parquetOf({ id: ['two'], x: [1] }));
    expect(await codesOf('switched')).toEqual(['fileRefused']);
  });
});
