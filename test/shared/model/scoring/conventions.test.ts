import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { loadModel } from '../../../../shared/model/scoring/predict.js';
import { range } from '../../../../shared/support/collections.js';
import { fanfold } from '../../../support/command.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { smallSpec } from '../../../support/tables.js';
import { trainIn } from '../../../support/training.js';

// The label is the kilometres plus 100 times the month, so a prediction shows how both cells were read.
const lines = range(96).map((row) => `${row},5;15/${1 + (row % 12)}/2024;${row + 100 * (1 + (row % 12))},5`);
const folder = folderWith({ 'data.csv': `km;day;y\n${lines.join('\n')}\n` });
let model;
beforeAll(async () => {
  const spec = smallSpec({
    source: { paths: 'data.csv', decimal: ',', dateOrder: 'dmy' },
    derive: { month: 'month(day)' },
    features: { numeric: ['km', 'month'] },
    targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
  });
  model = loadModel(readFileSync(join(folder, '.fanfold', (await trainIn(folder, spec)).targets.y.models.m.file)));
});

function score(contents, ...flags) {
  writeFiles(folder, { 'in.csv': contents });
  return fanfold(folder, ['score', 'demo/y', 'in.csv', '--json', ...flags]);
}

describe('a model of files with decimal commas and the day first', () => {
  it.each([
    ['km;day\n1.234;03/02/2024\n', [], 1434, /^warning: "km" is far outside/],
    ['km,day\n"1,234",03/02/2024\n', [], 201.234, /^$/],
    ['km,day\n1.234,03/02/2024\n', ['--decimal', '.'], 201.234, /^$/],
    ['km,day\n1.234,03/02/2024\n0.5,03/02/2024\n', [], 201.234, /"1.234" .* with a decimal point.* set --decimal/],
    [
      'km;day\n1;03/02/2024\n1;02/25/2024\n',
      [],
      201,
      /line 3, column "day": the cell is not a date with the day first/,
    ],
    [
      'km;day\n1,234;03/02/2024\n0.5;03/02/2024\n',
      [],
      201.234,
      /line 3, column "km": the cell is not a number with the decimal mark ","/,
    ],
  ])('scores %j %j', async (contents, flags, prediction, warning) => {
    const { stdout, stderr } = await score(contents, ...flags);
    expect(JSON.parse(stdout)[0].prediction).toBeCloseTo(prediction, 4);
    expect(stderr).toMatch(warning);
  });

  it('does not guess at 1.234 between commas, or in a lone row', async () => {
    expect(await score('km,day\n1.234,03/02/2024\n')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Set --decimal'),
    });
    const [doubtful, plain] = model.predict(['1.234', '1,234'].map((km) => ({ km, day: '03/02/2024' })));
    expect(doubtful).toEqual({ prediction: null, error: expect.stringContaining('give it as a number') });
    expect(plain.prediction).toBeCloseTo(201.234, 4);
  });
});

describe('a model whose spec does not say how cells are written', () => {
  // One column has decimal commas and the day first, and the other decimal points and the month first.
  const rows = range(96).map((row) => {
    const [month, due, fee] = [1 + (row % 12), 1 + (row % 7), (row % 5) + 0.25];
    return `${row},5;15/${month}/2024;${fee};${due}/20/2024;${row + 0.5 + 100 * month + fee + 1000 * due}`;
  });
  const own = folderWith({ 'data.csv': `km;day;fee;due;y\n${rows.join('\n')}\n` });
  const row = { km: '1,234', day: '03/02/2024', fee: '2.500', due: '03/02/2024' };
  const expected = 1.234 + 200 + 2.5 + 3000;
  let loaded;
  beforeAll(async () => {
    const spec = smallSpec({
      source: { paths: 'data.csv' },
      derive: { month: 'month(day)', dueMonth: 'month(due)', cost: 'fee + 0' },
      features: { numeric: ['km', 'month', 'cost', 'dueMonth'] },
      targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
    });
    loaded = loadModel(readFileSync(join(own, '.fanfold', (await trainIn(own, spec)).targets.y.models.m.file)));
  });

  it('reads a request as training was read, column by column', () => {
    expect(loaded.predict(row).prediction).toBeCloseTo(expected, 3);
    expect(loaded.predict({ ...row, due: '25/02/2024' }).error).toMatch(/due: .* the month first/);
    expect(loaded.predict({ ...row, km: '2.5' }).error).toMatch(/km: .* decimal mark ","/);
  });

  it.each(['2.5;12/25/2024', '2,5;25/12/2024'])('is not overruled by other columns that hold %s', async (others) => {
    writeFiles(own, { 'in.csv': `km;day;fee;due;app;sent;y\n${Object.values(row).join(';')};${others};3203.734\n` });
    const scored = await fanfold(own, ['score', 'demo/y', 'in.csv', '--json']);
    expect(JSON.parse(scored.stdout)[0].prediction).toBeCloseTo(expected, 3);
    expect(scored.stderr).toBe('');
    const evaluated = await fanfold(own, ['evaluate', 'demo/y', 'in.csv', '--json']);
    expect(JSON.parse(evaluated.stdout).metrics.rmse).toBeLessThan(0.001);
  });

  it.each([{ km: 1e6 }, { fee: -999 }])('warns of the outlier %j, and names its column', (outlier) => {
    expect(loaded.score([{ ...row, km: 300 }]).warnings).toBeUndefined();
    expect(loaded.score([{ ...row, ...outlier }, row]).warnings).toEqual([
      expect.stringMatching(`"${Object.keys(outlier)[0]}",? is far outside its range in training in 1 row`),
    ]);
  });
});
