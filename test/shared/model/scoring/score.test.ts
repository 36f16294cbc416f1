import { parse } from 'csv-parse/sync';
import { parquetReadObjects } from 'hyparquet';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { loadModel } from '../../../../shared/model/scoring/predict.js';
import { range } from '../../../../shared/support/collections.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { smallSpec, syntheticRows, toCsv } from '../../../support/tables.js';
import { trainIn } from '../../../support/training.js';

const rows = syntheticRows(600).map((row, index) => ({ ...row, day: `2024-03-${10 + (index % 20)}` }));
const folder = folderWith({ 'data.csv': toCsv(rows.slice(200)), 'test.csv': toCsv(rows.slice(0, 200)) });
const spec = smallSpec({
  source: { paths: 'data.csv', test: 'test.csv' },
  derive: { month: 'month(day)', unused: 'length(id)' },
  where: 'y > 6',
  features: { numeric: ['x', 'month'], categorical: ['colour', 'z'] },
  targets: {
    big: {
      task: 'classification',
      label: 'y > 17',
      weight: 'x + 1',
      models: { m: { type: 'logisticRegression', regParam: 0.01 } },
    },
  },
});
const HEADER = 'code,x,colour,z,day';
let result, modelText;
beforeAll(async () => {
  result = (await trainIn(folder, spec)).targets.big;
  modelText = readFileSync(join(folder, '.fanfold', result.models.m.file), 'utf8');
});

function score(contents, ...flags) {
  writeFiles(folder, { 'in.csv': contents });
  return fanfold(folder, ['score', 'demo/big', 'in.csv', ...flags]);
}

describe('fanfold score', () => {
  it("gives a row for each row, with the input's cells unchanged and a reason where there is no prediction", async () => {
    const { stdout, stderr } = await score(
      `${HEADER}\n007,1.50,red,1,2024-03-11\n008,much,red,1,2024-03-11\n009,2\n010, 9 ,mauve,none given,\n`,
    );
    const scored = parse(stdout, { columns: true });
    expect(scored.map(({ code, x, prediction, error }) => [code, x, prediction, error])).toEqual([
      ['007', '1.50', 'false', ''],
      ['008', 'much', '', 'x: "much" is not a number'],
      ['009', '2', '', expect.stringMatching(/^"009,2" has 2 cells/)],
      ['010', ' 9 ', 'true', ''],
    ]);
    expect(stderr).toMatch(/2 of 4 rows could not be scored\. The first: .*line 3, column "x": the cell/);
    expect(stderr).toMatch(
      /"month" is missing in 1 row[^]*"colour" has a category unseen in training in 1 row[^]*"z" has a category unseen/,
    );
  });

  it('says so when it leaves out an empty row, but not of a cell of two lines', async () => {
    const row = '1,red,1,2024-03-11';
    expect((await score(`${HEADER}\n"a\nb",${row}\nc,${row}\n\n`)).stderr).toBe('');
    expect((await score(`${HEADER}\n"a\nb",${row}\n,,,,\nc,${row}\n`)).stderr).toMatch(
      /Empty rows .* as at line 4, are left out/,
    );
  });

  it('escapes what a spreadsheet would run, but not numbers, and not when told not to', async () => {
    const codes = ['=1+1', '@SUM(A1)', '-2+3', '+cmd', '-5.5', '+1e3', '-'];
    const contents = `${HEADER},=name\n${codes.map((code) => `${code},1,red,1,2024-03-11,\n`).join('')}`;
    const [header, ...escaped] = parse((await score(contents)).stdout);
    expect([header[5], ...escaped.map(([code]) => code)]).toEqual([
      "'=name",
      "'=1+1",
      "'@SUM(A1)",
      "'-2+3",
      "'+cmd",
      '-5.5',
      '+1e3',
      '-',
    ]);
    expect(parse((await score(contents, '--no-escape-formulas')).stdout, { from: 2 }).map(([code]) => code)).toEqual(
      codes,
    );
  });

  it('writes the same rows as JSON Lines and as Parquet, over several row groups', async () => {
    const contents = `${HEADER}\n${range(120_000)
      .map((id) => `0${id},${id % 11},red,1,2024-03-11\n`)
      .join('')}`;
    await score(contents, '--out', 'out.jsonl');
    await score(contents, '--out', 'out.parquet');
    const lines = readFileSync(join(folder, 'out.jsonl'), 'utf8').trimEnd().split('\n');
    const stored = await parquetReadObjects({ file: new Uint8Array(readFileSync(join(folder, 'out.parquet'))).buffer });
    expect([lines.length, JSON.parse(lines[7])]).toEqual([
      120_000,
      expect.objectContaining({ code: '07', prediction: expect.any(Boolean) }),
    ]);
    expect(stored[7]).toMatchObject({ code: '07', x: 7n, z: 1n, day: new Date('2024-03-11') });
    const asText = (row) => ({ ...row, x: String(row.x), z: String(row.z), day: row.day.toISOString().slice(0, 10) });
    expect(stored.map((row) => JSON.stringify(asText(row))).join('\n') === lines.join('\n')).toBe(true);
  });

  it('warns of drift in shifted rows only', async () => {
    const driftOf = async (change) =>
      JSON.parse((await score(toCsv(rows.slice(0, 200).map(change)), '--out', 'out.csv', '--json')).stdout).drift;
    expect(await driftOf((row) => row)).toEqual([]);
    expect(
      (await driftOf((row) => ({ ...row, x: row.x + 5, colour: 'red' }))).map(({ feature }) => feature).sort(),
    ).toEqual(['colour', 'x']);
  });

  it('joins files of different columns, and keeps a column that is already called prediction', async () => {
    writeFiles(folder, { 'other.csv': 'DAY,z,colour,x,prediction\n2024-03-11,1,red,1,mine\n' });
    const [first, second] = parse((await score(`${HEADER}\na,1,red,1,2024-03-11\n`, 'other.csv')).stdout, {
      columns: true,
    });
    expect(second).toEqual({ ...first, code: '', prediction: 'mine', prediction_2: 'false' });
  });

  it.each([
    [
      'code,x,color,z,day\n1,1,red,1,2024-03-11\n',
      [],
      /in\.csv has no column "colour", which the model needs\. If that is its "color"/,
    ],
    [`${HEADER}\n1,1,red,1,01/02/2024\n`, [], /could have the day or the month first\. Set --date-order to dmy or mdy/],
    ['colour,z,day\nred,1,2024-03-11\n', [], /no column "x", which the model needs\. Add it/],
    [`${HEADER}\n`, ['--out', 'in.csv'], /would be overwritten/],
  ])('refuses %j', async (contents, flags, message) => {
    expect(await score(contents, ...flags)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });

  it('scores headerless files with a model trained on such, and files with a header too', async () => {
    const columns = Object.keys(rows[0]);
    const bare = folderWith({
      'data.csv': toCsv(rows).replace(/.*\n/, ''),
      'named.csv': toCsv(rows, ['note', 'colour', 'z', 'x']),
    });
    await trainIn(bare, smallSpec({ source: { paths: 'data.csv', header: false, columns } }));
    const [plain, named] = await Promise.all(
      ['data.csv', 'named.csv'].map((file) => fanfoldJson(bare, ['score', 'demo/y', file])),
    );
    expect([plain.length, Object.keys(plain[0])]).toEqual([600, [...columns, 'prediction']]);
    expect(named.map(({ prediction }) => prediction)).toEqual(plain.map(({ prediction }) => prediction));
  });
});

describe('fanfold evaluate', () => {
  it("repeats the run's test, with its label, weights and filter", async () => {
    const { metrics, rows: counts } = await fanfoldJson(folder, ['evaluate', 'demo/big@1', 'test.csv']);
    expect(counts).toEqual({
      read: 200,
      rejected: 0,
      filtered: 200 - result.rows.test,
      unlabelled: 0,
      scored: result.rows.test,
    });
    for (const [name, value] of Object.entries(result.models.m.test)) expect(metrics[name]).toBeCloseTo(value, 10);
    expect(counts.filtered).toBeGreaterThan(0);
    expect((await fanfoldJson(folder, ['evaluate', 'demo/big', 'test.csv', '--all-rows'])).rows.scored).toBe(200);
  });

  it('names the first unreadable cell when no row is left', async () => {
    writeFiles(folder, { 'words.csv': toCsv(rows.slice(0, 5).map((row) => ({ ...row, y: 'lots' }))) });
    expect((await fanfold(folder, ['evaluate', 'demo/big', 'words.csv'])).stderr).toMatch(
      /words.csv, line 2, column "y": the cell is not a number/,
    );
  });
});

describe('a loaded model', () => {
  const row = { x: 8, colour: 'blue', z: 1, day: '2024-03-11' };

  it('needs only the columns that its features use', () => {
    expect(
      loadModel(modelText)
        .inputs.map(({ name }) => name)
        .sort(),
    ).toEqual(['colour', 'day', 'x', 'z']);
  });

  it('reads text, dates and other spellings of a name as a file would be read', () => {
    const model = loadModel(JSON.parse(modelText));
    const spelled = { ' X': '8.0', Colour: ' blue ', z: '1', day: new Date('2024-03-11'), other: [] };
    expect(model.predict([spelled, row])).toEqual([model.predict(row), model.predict(row)]);
    expect(model.predict(row)).toEqual({
      prediction: true,
      probabilities: { false: expect.any(Number), true: expect.any(Number) },
    });
  });

  it('counts gaps, gives reasons, and names a column that no row has', () => {
    const model = loadModel(modelText);
    const { predictions, gaps } = model.score([
      { ...row, z: 'A' },
      { x: 1 },
      { ...row, x: Infinity },
      { ...row, x: [1] },
      'text',
    ]);
    expect(predictions.map(({ error }) => error)).toEqual([
      undefined,
      undefined,
      'x: "Infinity" is not a finite number',
      'x: "[…]" is not a single value',
      expect.stringMatching(/not an object/),
    ]);
    expect(gaps).toContainEqual({ feature: 'z', missing: 1, unseen: 1 });
    expect(() => model.predict({ x: 1, z: 1, day: null })).toThrow('no column "colour"');
  });

  it('opens with its keys reordered, indented and in UTF-16', () => {
    const reversed = (_, value) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
    const row = { x: 1, z: 1, day: null, colour: 'red' };
    const resaved = Buffer.from(`\ufeff${JSON.stringify(JSON.parse(modelText, reversed), null, 2)}`, 'utf16le');
    expect(loadModel(resaved).predict(row)).toEqual(loadModel(modelText).predict(row));
  });

  it.each([
    [(text) => text.slice(0, -40), /is damaged/],
    [(text) => text.replace(/0\.(\d)/, '1.$1'), /is damaged/],
    [(text) => text.replace(/"formatVersion":\d+/, '"formatVersion":99'), /format 99, which is newer.*Upgrade/],
    [() => 'x,y\n1,2\n', /not a Fanfold model file/],
  ])('is refused when spoiled (%#)', (spoil, message) => {
    expect(() => loadModel(spoil(modelText))).toThrow(message);
  });
});
