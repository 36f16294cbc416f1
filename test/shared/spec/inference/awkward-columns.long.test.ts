import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadModel } from '../../../../shared/model/scoring/predict.js';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';
import { trainIn, trainOn } from '../../../support/training.js';

const random = new Random(5);
const rowsOf = (makeRow) => range(300).map((row) => makeRow(row, random.next()));
const toJsonLines = (rows) => rows.map((row) => JSON.stringify(row)).join('\n');
const LINEAR = { m: { type: 'linearRegression' } };
const specWith = (target, source = {}, numeric = ['x']) => ({
  name: 'p',
  source: { paths: 't.csv', ...source },
  features: { numeric },
  targets: { y: { task: 'regression', models: LINEAR, ...target } },
});

async function trained(folder, spec) {
  const result = await trainIn(folder, spec);
  const file = join(folder, '.fanfold', result.targets.y.models.m.file);
  return { result, file, model: loadModel(readFileSync(file)) };
}

describe.each([
  ['t.csv', (rows) => toCsv(rows.map((row) => ({ ...row, v: JSON.stringify(row.v) })))],
  ['t.jsonl', toJsonLines],
])('inference from %s', (name, write) => {
  it('reads local hours, durations, vectors, epochs and infinities alike in every way of scoring', async () => {
    const rows = rowsOf((row, x) => {
      const [hour, minutes, sent, v] = [10 + random.below(9), random.below(90), random.below(24), [x, random.next()]];
      return {
        at: `2024-${row % 2 ? '01' : '07'}-1${row % 9}T${hour}:00:00-0${row % 2 ? 5 : 4}:00`,
        wait: `PT${minutes}M`,
        sent: `${Date.UTC(2024, 2, 1 + random.below(20), sent)}000000`,
        v,
        ratio: row % 10 === 0 ? '-inf' : random.next(),
        y: 3 * hour + minutes / 10 + sent / 2 + 9 * v[1],
      };
    });
    const folder = folderWith({ [name]: write(rows) });
    const spec = await fanfoldJson(folder, ['init', name, '--label', 'y']);
    const { result, file, model } = await trained(folder, {
      ...spec,
      targets: { y: { task: 'regression', models: LINEAR } },
    });
    expect(result.rows.rejected).toBe(0);
    expect(result.warnings).toContainEqual(expect.stringContaining('is read as missing (30 such cells)'));
    expect(JSON.parse(readFileSync(file, 'utf8')).formatVersion).toBe(3);
    const some = rows.slice(0, 4);
    for (const predictions of [model.predict(some), some.map((row) => model.predict(row))])
      predictions.forEach(({ prediction }, at) => expect(prediction).toBeCloseTo(some[at].y, 3));
    const evaluated = await fanfoldJson(folder, ['evaluate', file, name]);
    expect(evaluated.rows.scored).toBe(300);
    expect(evaluated.metrics.rmse).toBeLessThan(0.001);
  });
});

describe('a label', () => {
  const init = (labelOf) =>
    fanfold(folderWith({ 't.csv': toCsv(rowsOf((row, x) => ({ x, y: labelOf(row) }))) }), [
      'init',
      't.csv',
      '--label',
      'y',
    ]);

  it('of scattered codes brings a warning, and a count does not', async () => {
    expect((await init((row) => 1000 + 7 * (row % 14) ** 2)).stderr).toContain('--task classification');
    expect((await init((row) => 5 * (row % 14))).stderr).not.toContain('--task');
  });

  it('has its rare class made positive', async () => {
    expect((await init((row) => (row % 10 ? 'paid' : 'late'))).stdout).toContain('positive: late');
  });

  it('brings a warning when its common class is positive by default', async () => {
    const files = { 't.csv': toCsv(rowsOf((_, x) => ({ x, y: x * random.next() > 0.6 ? 'late' : 'paid' }))) };
    const target = { task: 'classification', models: { m: { type: 'logisticRegression' } } };
    expect((await trainOn(files, specWith(target))).warnings.join()).toContain('set positive: "late"');
    const followed = await trainOn(files, specWith({ ...target, positive: 'late' }));
    expect(followed.targets.y.positive).toBe('late');
    expect(followed.warnings.join()).not.toContain('positive');
  });

  it.each([1e-2, 1e-7])('of size %d is fitted under the absolute loss', async (size) => {
    const files = { 't.csv': toCsv(rowsOf((_, x) => ({ x, y: size * (x + random.next() / 20) }))) };
    const { targets } = await trainOn(
      files,
      specWith({ models: { m: { type: 'gradientBoostedTrees', lossType: 'absolute' } } }),
    );
    expect(targets.y.models.m.test.r2).toBeGreaterThan(0.98);
  });
});

describe('with a spec', () => {
  it('rounding noise gets no coefficient, and an overflow is an error of its row', async () => {
    const rows = rowsOf((row, x) => ({ x, rate: row % 2 ? 0.7 : Math.fround(0.7), y: 50 * x + random.next() }));
    const folder = folderWith({ 't.csv': toCsv(rows), 'new.csv': 'x,rate,y\n1e308,0.7,1\n0.5,0.7,25\n' });
    const { model, file } = await trained(folder, specWith({}, {}, ['x', 'rate']));
    expect(model.predict({ x: 0.5, rate: 0.8 }).prediction).toBeCloseTo(25.5, 0);
    expect(model.predict({ x: 1e308, rate: 0.7 }).error).toContain('not a finite number');
    expect((await fanfold(folder, ['score', file, 'new.csv'])).stdout).toMatch(/,error\n1e308,0.7,1,,.*not a finite/);
    expect((await fanfoldJson(folder, ['evaluate', file, 'new.csv'])).rows).toMatchObject({ rejected: 1, scored: 1 });
  });

  it('the advice on unreadable cells works when followed', async () => {
    const files = {
      't.csv': toCsv(rowsOf((row, x) => ({ x: ['inf', '-Infinity', 'unk', 'NA'][row % 50] ?? x, y: x }))),
    };
    const message = await trainOn(files, specWith({})).catch((error) => error.message);
    expect(message).toContain('set source.nonFinite to missing');
    const missing = JSON.parse(/source\.missing: (\[.*\])/.exec(message)[1]);
    expect((await trainOn(files, specWith({}, { missing, nonFinite: 'missing' }))).rows.rejected).toBe(0);
  });

  it('negative and missing weights are counted apart, over all rows', async () => {
    const files = { 't.csv': toCsv(rowsOf((row, x) => ({ x, w: [-1, -2, ''][row % 10] ?? 1, y: x }))) };
    await expect(trainOn(files, specWith({ weight: 'w' }))).rejects.toThrow(
      'is negative in 60 rows and missing in 30 rows. Make it greatest(coalesce(w, 1), 0)',
    );
  });

  it('epochs are named where a date is wanted, and the calendar is not said to drift', async () => {
    const inYear = (year, shift) =>
      toCsv(rowsOf((row, x) => ({ x: x + shift, at: `${year + (row % 2)}-03-01`, y: x })));
    const folder = folderWith({ 't.csv': inYear(2020, 0), 'new.csv': inYear(2024, 5) });
    const { model, file } = await trained(folder, { ...specWith({}, {}, ['x', 'yr']), derive: { yr: 'year(at)' } });
    expect(model.predict({ x: 1, at: 1_700_000_000_000 }).error).toContain('epoch milliseconds; write it as');
    expect((await fanfoldJson(folder, ['evaluate', file, 'new.csv'])).warnings).toEqual([
      expect.stringContaining('"x" has drifted'),
    ]);
  });
});
