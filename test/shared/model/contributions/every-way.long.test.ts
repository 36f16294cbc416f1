import { parse } from 'csv-parse/sync';
import { parquetReadObjects } from 'hyparquet';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { parseModel, serialiseModel } from '../../../../shared/model/models/model-file.js';
import { loadModel } from '../../../../shared/model/scoring/predict.js';
import { sumOf } from '../../../../shared/support/collections.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { useLocalApp } from '../../../support/local-app.js';
import { EVERY_LEARNER, smallSpec, syntheticRows, toCsv } from '../../../support/tables.js';
import { trainIn } from '../../../support/training.js';

const ODD = [{ colour: 'mauve' }, { x: 'oops' }, { x: '', note: '' }];
const rows = syntheticRows(12, 2).map(({ x, z, colour, note }, at) => ({ x, z, colour, note, ...ODD[at] }));
const folder = folderWith({
  'data.csv': toCsv(syntheticRows(400)),
  'new.csv': toCsv(rows),
  'new.jsonl': rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
});
const read = (...path) => readFileSync(join(folder, ...path));
const totalOf = ({ base, contributions }) => base + sumOf(Object.values(contributions), (value) => value);

let result;
const fileOf = (target, name) => join('.fanfold', result.targets[target].models[name].file);

beforeAll(async () => {
  result = await trainIn(folder, smallSpec({ split: { folds: 0 }, targets: EVERY_LEARNER }));
});

const entries = Object.entries(EVERY_LEARNER).flatMap(([target, { models }]) =>
  Object.keys(models).map((name) => [name, target]),
);

it.each(entries)('the explanations of %s for %s add up to the score on their scale', (name, target) => {
  const model = loadModel(read(fileOf(target, name)));
  const explanations = model.explain(rows);
  expect(rows.map((row) => model.explain(row))).toEqual(explanations);
  model.predict(rows).forEach(({ prediction, probabilities, error }, row) => {
    const explanation = explanations[row];
    if (row === 1) return expect([error, explanation]).toEqual(['x: "oops" is not a number', null]);
    expect(Object.keys(explanation.contributions)).toEqual(['x', 'z', 'colour', 'note']);
    const isAveraged = ['tree', 'forest', 'extra', 'cart'].includes(name);
    expect(explanation.scale).toBe(target === 'y' ? 'prediction' : isAveraged ? 'probability' : 'logOdds');
    expect(explanation.class).toBe({ big: 'yes', kind: prediction }[target]);
    const total = totalOf(explanation);
    const digits = name === 'network' ? 4 : 9;
    if (target === 'y') return expect(total).toBeCloseTo(prediction, digits);
    const chance = probabilities[explanation.class];
    if (isAveraged) return expect(total).toBeCloseTo(chance, digits);
    if (target === 'big') return expect(1 / (1 + Math.exp(-total))).toBeCloseTo(chance, digits);
    // One against the rest: the probabilities have lost the scale, and the Shapley tests check the score itself.
    if (name === 'boosted') return;
    expect(total).toBeCloseTo(Math.log(chance) - sumOf(Object.values(probabilities), Math.log) / 3, digits);
  });
});

describe('score --explain', () => {
  const NAMES = ['x', 'z', 'colour', 'note', 'base'].map((name) => `contribution_${name}`);
  const readers = {
    csv: (bytes) => parse(bytes, { columns: true, cast: (cell) => (cell === '' ? null : isNaN(cell) ? cell : +cell) }),
    jsonl: (bytes) => JSON.parse(`[${bytes.toString().trim().replaceAll('\n', ',')}]`),
    parquet: (bytes) => parquetReadObjects({ file: new Uint8Array(bytes).buffer }),
  };

  it.each([
    ['new.csv', 'csv', '2'],
    ['new.jsonl', 'csv', '1'],
    ['new.csv', 'jsonl', '1'],
    ['new.csv', 'parquet', '1'],
  ])("writes the library's numbers from %s to %s", async (input, format, workers) => {
    const [file, out] = [fileOf('big', 'histogram'), `out.${format}`];
    const summary = await fanfoldJson(folder, ['score', file, input, '--explain', '--out', out, '--workers', workers]);
    expect(summary.explained).toEqual({ scale: 'logOdds', class: 'yes' });
    const scored = await readers[format](read(out));
    expect(Object.keys(scored[0]).slice(4)).toEqual([
      'prediction',
      'probability_no',
      'probability_yes',
      ...NAMES,
      'error',
    ]);
    expect(scored.map((row) => NAMES.map((name) => row[name]))).toEqual(
      loadModel(read(file))
        .explain(rows)
        .map((own) => (own ? [...Object.values(own.contributions), own.base] : NAMES.map(() => null))),
    );
    expect(scored[1].error).toContain('is not a number');
  });

  it('has one column for a feature that is read in two ways, and tells a feature called base from the base', async () => {
    const own = folderWith({ 'data.csv': toCsv(syntheticRows(80).map(({ x, z, y }) => ({ base: x, z, y }))) });
    const targets = { y: { task: 'regression', models: { m: { type: 'linearRegression', regParam: 0.01 } } } };
    await trainIn(own, smallSpec({ features: { numeric: ['base', 'z'], categorical: ['z'] }, targets }));
    const { stdout, stderr } = await fanfold(own, ['score', 'demo/y', 'data.csv', '--explain']);
    const [header, first] = parse(stdout);
    expect(header.slice(3)).toEqual(['prediction', 'contribution_base_2', 'contribution_z', 'contribution_base']);
    expect(sumOf(first.slice(4), Number)).toBeCloseTo(Number(first[3]), 10);
    expect(stderr).toContain('add up to the prediction');
    expect(stderr).toContain('so the new one is "contribution_base_2"');
  });
});

describe('a model of format 1', () => {
  const release = fileURLToPath(new URL('../../../fixtures/releases/format-1/', import.meta.url));
  const files = readdirSync(join(release, 'store/models')).map((name) => join(release, 'store/models', name));

  it('says to retrain when it has trees, categories or text, before anything is written', async () => {
    for (const file of files) expect(() => loadModel(readFileSync(file)).explain([])).toThrow(/Retrain it/);
    const args = ['score', files[0], join(release, 'synthetic-new.csv'), '--explain', '--out', 'old.csv'];
    expect(await fanfold(folder, args)).toMatchObject({ code: 2, stderr: expect.stringContaining('Retrain it') });
    expect(existsSync(join(folder, 'old.csv'))).toBe(false);
  });

  it('is explained when it is linear in numbers, even ones that were missing', async () => {
    const targets = { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } };
    const trained = await trainIn(folder, smallSpec({ name: 'numbers', features: { numeric: ['x', 'z'] }, targets }));
    const bytes = read('.fanfold', trained.targets.y.models.m.file);
    const older = parseModel(bytes, 'model');
    expect(older.predictor.features[1].missingShare).toBeGreaterThan(0);
    delete older.predictor.features[1].missingShare;
    const file = { ...JSON.parse(Buffer.from(serialiseModel(older)).toString()), formatVersion: 1 };
    const row = { x: 3, z: null };
    const [actual, expected] = [file, bytes].map((contents) => loadModel(contents).explain(row));
    expect(actual.contributions.z).toBeCloseTo(expected.contributions.z, 3);
    expect(totalOf(actual)).toBeCloseTo(loadModel(file).predict(row).prediction, 10);
  });
});

it('a row whose score overflows has no explanation, though its class is sure', () => {
  const model = parseModel(read(fileOf('big', 'logistic')), 'model');
  model.predictor.features[0].coefficients = [10];
  const scored = loadModel(serialiseModel(model)).score([{ ...rows[0], x: 1e308 }], { explain: true });
  expect(scored).toMatchObject({ predictions: [{ prediction: 'yes' }], explanations: [null] });
});

it("the report plots each winner's mean contributions, largest first", () => {
  const cards = [
    ...read('.fanfold', result.report)
      .toString()
      .matchAll(/<h4>Mean contribution<.*?<\/figure>/gs),
  ];
  expect(cards).toHaveLength(3);
  const [card] = cards[2];
  expect([...card.matchAll(/<span>([a-z]+)<\/span>/g)].map(([, name]) => name)).toEqual(['x', 'colour', 'note', 'z']);
  // The label is 2x plus other terms, with x spread evenly from 0 to 10.
  expect(Math.abs(Number(/<span>([\d.]+)<\/span>/.exec(card)[1]) - 5)).toBeLessThan(1);
  expect(card).toContain(`moves the prediction, up or down, on average over ${result.rows.test} test rows`);
});

describe('the predict route', () => {
  const local = useLocalApp();
  const { api } = local;

  it('explains when asked, unless that would hold up other requests for long', async () => {
    const targets = { y: { task: 'regression', models: { m: { type: 'extraTrees', numTrees: 100 } } } };
    await local.app.incoming.write('demo/data.csv', read('data.csv'));
    await api.save(smallSpec({ split: { folds: 0 }, targets }));
    await api.ended(await api.start('demo'));
    const model = loadModel((await api.call('GET', 'models/demo/y/versions/1')).text);
    const path = 'models/demo/y/predict';
    const plain = await api.ok('POST', path, { rows });
    expect(plain).not.toHaveProperty('explanations');
    expect(await api.ok('POST', path, { rows, explain: true })).toEqual({
      ...plain,
      explanations: model.explain(rows),
    });
    expect(await api.call('POST', path, { rows, explain: 'true' })).toMatchObject({ status: 400 });
    const many = { rows: new Array(10_000).fill(rows[0]), explain: true };
    expect(await api.call('POST', path, many)).toMatchObject({
      status: 413,
      text: expect.stringContaining('Send fewer'),
    });
  });
});
