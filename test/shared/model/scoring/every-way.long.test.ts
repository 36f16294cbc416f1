import { parse } from 'csv-parse/sync';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { sweep } from '../../../../shared/app/triggers.js';
import { onUpload } from '../../../../shared/app/triggers.js';
import { loadModel } from '../../../../shared/model/scoring/predict.js';
import { range } from '../../../../shared/support/collections.js';
import { fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { useLocalApp } from '../../../support/local-app.js';
import { EVERY_LEARNER, FEATURES, smallSpec, syntheticRows, tinySpec, toCsv } from '../../../support/tables.js';
import { until } from '../../../support/until.js';

const local = useLocalApp();
const { api } = local;
const text = async (store, key) => Buffer.from((await store.read(key)).bytes).toString();
const report = async (key) => JSON.parse(await text(local.app.scored, `${key}.summary.json`));

async function train(spec, rows = syntheticRows(400)) {
  await local.app.incoming.write(`${spec.name}/data.csv`, Buffer.from(toCsv(rows)));
  await api.save(spec);
  return api.ended(await api.start(spec.name));
}

async function drop(key, contents) {
  await local.app.toScore.write(key, Buffer.from(contents));
  await onUpload(local.app, 'to-score', key).then(local.idle);
}

describe('the command, the batch orchestration, the route and the library', () => {
  const entries = Object.entries(EVERY_LEARNER).flatMap(([label, { task, models }]) =>
    Object.entries(models).map(([name, model]) => [`${label}-${name}`, { task, label, models: { model } }]),
  );
  const odd = [{ colour: 'mauve' }, { x: '', note: '' }, { x: 'oops' }];
  const rows = syntheticRows(40, 2).map(({ id, x, z, colour, note }, index) => ({
    id,
    x,
    z,
    colour,
    note,
    ...odd[index],
  }));
  const folder = folderWith({ 'new.csv': toCsv(rows) });
  beforeAll(async () => {
    const features = { ...FEATURES, numeric: ['root', 'z'] };
    await train(
      smallSpec({
        derive: { root: 'sqrt(x)' },
        where: 'y > 5',
        features,
        split: { folds: 0 },
        targets: Object.fromEntries(entries),
      }),
    );
    await drop('demo/new.csv', toCsv(rows));
  });

  it.each(entries.map(([target]) => target))('agree to the last digit on %s', async (target) => {
    const model = loadModel((await api.call('GET', `models/demo/${target}/versions/1`)).text);
    const expected = model.predict(rows);
    expect(expected.map(({ error }) => error).filter(Boolean)).toEqual(['x: "oops" is not a number']);
    expect(new Set(expected.map((row) => JSON.stringify(row))).size).toBeGreaterThan(3);
    expect(rows.map((row) => model.predict(row))).toEqual(expected);
    expect(await api.ok('POST', `models/demo/${target}/predict`, { rows })).toMatchObject({
      version: 1,
      predictions: expected,
    });

    const spelled = (row) =>
      [
        row.prediction,
        ...model.classes.map((name) => row.probabilities?.[name] ?? row[`probability_${name}`]),
        row.error,
      ].map((value) => String(value ?? ''));
    const commanded = await fanfoldJson(folder, [
      'score',
      `demo/${target}`,
      join(folder, 'new.csv'),
      '--url',
      local.url,
    ]);
    expect(commanded.map(spelled)).toEqual(expected.map(spelled));
    expect(parse(await text(local.app.scored, `demo/${target}/new.csv`), { columns: true }).map(spelled)).toEqual(
      expected.map(spelled),
    );
  });
});

describe('batch scoring', () => {
  it('fans out over partitions in order, with the version fixed at its start, and warns of drift', async () => {
    const models = { a: { type: 'linearRegression' }, b: { type: 'decisionTree', maxDepth: 0 } };
    const { runId } = await train(tinySpec('large', { targets: { y: { task: 'regression', models } } }));
    await api.ok('POST', 'models/large/y/versions', { runId, model: 'b' });
    const parts = [];
    local.around = async ({ name, index }, work) => {
      if (name === 'scorePartition') parts.push(index);
      if (name === 'planSurvey') await api.ok('POST', 'models/large/y/promote', { version: 2 });
      return work();
    };
    await drop(
      'large/in/big.tsv',
      `id\tx\tpadding\n${range(9000)
        .map((id) => `0${id}\t${100 + id}\t${'.'.repeat(1000)}\n`)
        .join('')}`,
    );
    const scored = parse(await text(local.app.scored, 'large/y/in/big.tsv.csv'), { columns: true });
    expect(parts).toHaveLength(3);
    expect(scored.map(({ id }) => id)).toEqual(range(9000).map((id) => `0${id}`));
    expect(new Set(scored.map(({ prediction }) => prediction)).size).toBe(9000);
    expect(await report('large/y/in/big.tsv.csv')).toMatchObject({
      status: 'succeeded',
      version: 1,
      rows: 9000,
      drift: [{ feature: 'x' }],
    });

    await onUpload(local.app, 'to-score', 'large/in/big.tsv').then(local.idle);
    expect([parts.length, (await api.ok('GET', 'runs?pipeline=large&kind=score')).length]).toEqual([3, 1]);
  });

  it('names a missing column where the output would be', async () => {
    await train(tinySpec('short'));
    await drop('short/a.csv', 'id,xx\n1,2\n');
    expect(await report('short/y/a.csv')).toMatchObject({
      status: 'failed',
      error: expect.stringMatching(/to-score\/short\/a\.csv has no column "x".*"xx"/),
    });
  });

  it('holds a file until there is a champion', async () => {
    await drop('early/a.csv', 'x\n1\n');
    expect((await report('early/a.csv')).error).toMatch(/early has no champion/);
    await train(tinySpec('early'));
    await sweep(local.app).then(local.idle);
    expect((await local.app.scored.list('early/')).map(({ key }) => key)).toEqual([
      'early/y/a.csv',
      'early/y/a.csv.summary.json',
    ]);
  });
});

describe('the predict route', () => {
  const predict = (body) => api.call('POST', 'models/served/y/predict', body);
  let runId;
  beforeAll(async () => {
    const models = { a: { type: 'linearRegression' }, b: { type: 'decisionTree', maxDepth: 0 } };
    ({ runId } = await train(
      tinySpec('served', { targets: { y: { task: 'regression', models } } }),
      syntheticRows(200, 5),
    ));
  });

  it('keeps its model in memory, and notices a champion that another process chose', async () => {
    const { body } = await predict({ rows: [{ x: 1 }] });
    const [{ file }] = (await api.ok('GET', 'models/served/y')).versions;
    const { bytes } = await local.app.store.read(file);
    await local.app.store.delete(file);
    expect((await predict({ rows: [{ x: 1 }] })).body).toEqual(body);
    await local.app.store.write(file, bytes);

    await api.ok('POST', 'models/served/y/versions', { runId, model: 'b' });
    await fanfoldJson(folderWith(), ['models', 'promote', 'served/y@2', '--store', 'azure'], {
      FANFOLD_STORAGE: local.connectionString,
    });
    await until(async () => (await predict({ rows: [{ x: 1 }] })).body.version === 2);
    expect((await predict({ rows: [{ x: 1 }], version: 1 })).body).toEqual(body);
    expect(await api.ok('POST', 'models/served/y/rollback')).toMatchObject({ champion: 1 });
  });

  it.each([
    [{ rows: [{ xx: 1 }] }, 400, /no column "x"/],
    [{ row: [] }, 400, /Did you mean "rows"/],
    [{ rows: { x: 1 } }, 400, /must be a list/],
    ['{"rows": [', 400, /not JSON/],
    [{ rows: [], version: 9 }, 404, /no version 9/],
    [{ rows: Array(10_001).fill({}) }, 413, /to-score/],
  ])('refuses bad request %#', async (body, status, detail) => {
    expect(await predict(body)).toMatchObject({ status, body: { detail: expect.stringMatching(detail) } });
  });
});
