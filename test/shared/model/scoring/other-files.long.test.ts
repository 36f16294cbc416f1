import { describe, expect, it } from 'vitest';
import { evaluateFiles } from '../../../../shared/model/batch/evaluate-files.js';
import { prepareFiles } from '../../../../shared/model/batch/layout.js';
import { noObservations, summarise } from '../../../../shared/model/scoring/observations.js';
import { Scorer } from '../../../../shared/model/scoring/scorer.js';
import { range } from '../../../../shared/support/collections.js';
import { folderWith } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';
import { readModel, storeIn, trainIn } from '../../../support/training.js';
import { scoreFiles } from '../../../support/scoring.js';

const LINEAR = { task: 'regression', models: { m: { type: 'linearRegression' } } };
const TREE = { task: 'classification', models: { m: { type: 'decisionTree' } } };
const csvOf = (count, rowOf) => toCsv(range(count).map(rowOf));

async function train(files, { source, target = LINEAR, ...spec }) {
  const folder = folderWith(files);
  const test = Object.keys(files).filter((name) => name === 'test.csv');
  const paths = Object.keys(files).filter((name) => name !== 'test.csv');
  const result = await trainIn(folder, {
    name: 'demo',
    source: { paths, ...(test.length > 0 && { test }), ...source },
    split: { folds: 0 },
    targets: { y: target },
    ...spec,
  });
  const entry = result.targets.y.models.m;
  return { result, entry, model: await readModel(storeIn(folder), entry) };
}

function fileOf(contents) {
  const bytes = Buffer.from(contents);
  return { name: 'new.csv', size: bytes.length, read: async (start, end) => bytes.subarray(start, end) };
}

async function score(model, ...contents) {
  const files = contents.map(fileOf);
  const layout = await prepareFiles(model, files);
  const seen = noObservations(model);
  const rows = [];
  for await (const part of scoreFiles(new Scorer(model), files, layout, seen)) rows.push(...part);
  return {
    columns: layout.inputs,
    predictions: rows.map(({ prediction }) => Math.round(prediction)),
    warnings: [...layout.warnings, ...summarise(model, seen).warnings],
  };
}

describe('a model of files with no header', () => {
  const data = range(60).map((row) => `${(row % 7) + 10 * (row % 5)},${row % 7},${row % 5}\n`);

  it.each([
    [{ columns: ['y', 'a', 'b'] }, ['a', 'b'], 'y'],
    [{}, ['_c1', '_c2'], '_c0'],
  ])('with %j scores a file that lacks the label, and says so', async (names, numeric, label) => {
    const spec = { source: { header: false, ...names }, features: { numeric }, target: { ...LINEAR, label } };
    const { model } = await train({ 'a.csv': data.join('') }, spec);
    expect(await score(model, '3,4\n5,1\n')).toEqual({
      columns: numeric,
      predictions: [43, 15],
      warnings: [expect.stringContaining('less the label')],
    });
    expect(await score(model, '0,3,4\n0,5,1\n')).toMatchObject({ predictions: [43, 15], warnings: [] });
    await expect(score(model, '3\n5\n')).rejects.toThrow(/new\.csv/);
  });

  it('says what a file of another width needs, to score and to test', async () => {
    const spec = { source: { header: false, columns: ['y', 'a', 'b'] }, features: { numeric: ['a', 'b'] } };
    const { model } = await train({ 'a.csv': data.join('') }, spec);
    await expect(score(model, '1,2,3,4\n')).rejects.toThrow(/rows have 4 cells.*3 columns: y, a, b.*add a header/);
    expect((await score(model, 'n,m,a,b\n1,2,3,4\n')).predictions).toEqual([43]);
    await expect(train({ 'a.csv': data.join(''), 'test.csv': '3,4\n' }, spec)).rejects.toThrow(
      /test\.csv.*lacks the label is only for `fanfold score`/,
    );
  });

  it('does not take a header with a misspelt name for data', async () => {
    const spec = { source: { header: false, columns: ['y', 'age', 'bill'] }, features: { numeric: ['age', 'bill'] } };
    const { model } = await train({ 'a.csv': data.join('') }, spec);
    await expect(score(model, 'age,bil\n3,4\n')).rejects.toThrow('If that is its "bil", rename it');
  });
});

describe('columns that differ only in letter case', () => {
  const rowOf = (row) => ({ R: row % 7, r: row % 5, y: (row % 7) + 10 * (row % 5) });

  it('go by name in every training, test and scored file', async () => {
    const swapped = (start) =>
      toCsv(
        range(12).map((row) => rowOf(start + row)),
        ['r', 'R', 'y'],
      );
    const files = { 'a.csv': csvOf(12, rowOf), 'b.csv': swapped(12), 'test.csv': swapped(23) };
    const { model, entry } = await train(files, { features: { numeric: ['R', 'r_2'] } });
    expect(entry.test.rmse).toBeLessThan(0.01);
    expect(await score(model, 'r,R\n4,3\n', 'R,r\n4,3\n', 'R,r_2\n1,2\n')).toEqual({
      columns: ['r', 'R'],
      predictions: [43, 34, 21],
      warnings: [],
    });
    await expect(score(model, 'r\n4\n')).rejects.toThrow('had both "R" and "r", give both');
  });

  it('do not displace the one that the model has', async () => {
    const { model } = await train({ 'a.csv': csvOf(30, (r) => ({ r, y: r })) }, { features: { numeric: ['r'] } });
    expect(await score(model, 'R,r\n9,2\n')).toMatchObject({ columns: ['R', 'r'], predictions: [2] });
    await expect(score(model, 'q\n9\n')).rejects.toThrow(/"r", which the model needs\. Add it; cells may be empty\.$/);
  });
});

describe('flags as labels and in test files', () => {
  const flagged = ([no, yes], start) =>
    csvOf(40, (row) => ({ id: start + row, member: row % 2 ? yes : no, y: row % 2 ? no : yes }));
  const spec = { features: { categorical: ['member'] }, target: TREE };

  it.each([
    ['False True', '0 1'],
    ['0 1', 'FALSE TRUE'],
    ['0.0 1.0', 'N Y'],
    ['no yes', '0.0 1.0'],
    ['F T', 'No Yes'],
  ])('trained as %s are read from %s', async (trained, tested) => {
    const other = flagged(tested.split(' '), 100);
    const { model, entry, result } = await train({ 'a.csv': flagged(trained.split(' '), 0), 'test.csv': other }, spec);
    expect([result.rows.test, entry.test.accuracy]).toEqual([40, 1]);
    expect(result.warnings.filter((warning) => warning.includes('matched as flags'))).toHaveLength(2);
    expect(await evaluateFiles(model, [fileOf(other)], {})).toMatchObject({
      rows: { scored: 40 },
      metrics: { accuracy: 1 },
    });
  });

  it('are matched as other classes are, in any letter case', async () => {
    const files = { 'a.csv': flagged(['cat', 'dog'], 0), 'test.csv': flagged(['CAT', 'Dog'], 100) };
    const { model, entry, result } = await train(files, spec);
    expect(entry.test.accuracy).toBe(1);
    expect(result.warnings.join()).not.toMatch(/class/);
    expect((await evaluateFiles(model, [fileOf(files['test.csv'])], {})).metrics.accuracy).toBe(1);
  });

  it('draw no warning when spelled alike', async () => {
    const files = { 'a.csv': flagged(['N', 'Y'], 0), 'test.csv': flagged(['N', 'Y'], 100) };
    expect((await train(files, spec)).result.warnings.join()).not.toMatch(/flags|were matched|untested/);
  });

  it('must not all be empty in a test file, or the run says that it is untested', async () => {
    const { result } = await train({ 'a.csv': flagged(['N', 'Y'], 0), 'test.csv': 'id,member,y\n90,Y,\n' }, spec);
    expect(result.warnings.join()).toMatch(/no row with a label, so the models are untested.*`fanfold score`/);
  });

  it('must be there, and the error points to score', async () => {
    const unlabelled = 'id,member\n1,Y\n';
    const message = /has no column "y", and test files need the label\. To predict.*`fanfold score`/;
    await expect(train({ 'a.csv': flagged(['N', 'Y'], 0), 'test.csv': unlabelled }, spec)).rejects.toThrow(message);
    const { model } = await train({ 'a.csv': flagged(['N', 'Y'], 0) }, spec);
    await expect(evaluateFiles(model, [fileOf(unlabelled)], {})).rejects.toThrow(message);
  });
});

describe('offsets from UTC', () => {
  const timed = (...zones) =>
    csvOf(48, (row) => ({
      at: `2024-05-${10 + (row % 20)} ${10 + (row % 9)}:00:00${zones[row % zones.length]}`,
      y: row,
    }));
  const specOf = (hour) => ({ derive: { hour }, features: { numeric: ['hour'] } });
  const aboutOffsets = ({ warnings }) => warnings.filter((warning) => warning.includes('UTC'));

  it.each([
    ['hour(local_time(at))', ['-03:00'], ['', 'Z']],
    ['hour(local_time(at))', ['+01:00', 'Z'], ['']],
    ['hour(local_time(at))', [''], []],
    ['hour(at)', ['-03:00'], ['']],
    ['hour(at)', [''], ['+02:00']],
    ['unix_timestamp(at)', ['-03:00'], []],
  ])('under %s, trained on %j, draw a warning for %j', async (hour, trained, odd) => {
    const { model, result } = await train({ 'a.csv': timed(...trained) }, specOf(hour));
    expect(aboutOffsets(result)).toEqual([]);
    for (const zone of ['', 'Z', '+02:00']) {
      const warnings = aboutOffsets(await score(model, `at\n2024-06-01 12:00:00${zone}\n`));
      expect(warnings, zone).toHaveLength(Number(odd.includes(zone)));
    }
  });

  it.each([
    [{ 'a.csv': timed('-03:00', '') }, /in 24 rows \(\S*a\.csv\) and none in 24 rows \(\S*a\.csv\)/],
    [{ 'a.csv': timed('-03:00'), 'test.csv': timed('') }, /in 48 rows \(\S*a\.csv\) and none in 48 rows \(\S*test/],
  ])('that only some of a run’s times have draw a warning', async (files, message) => {
    expect(aboutOffsets((await train(files, specOf('hour(at)'))).result)).toEqual([expect.stringMatching(message)]);
  });
});
