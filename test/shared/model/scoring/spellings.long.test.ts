import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it } from 'vitest';
import { onUpload } from '../../../../shared/app/triggers.js';
import { loadModel } from '../../../../shared/model/scoring/predict.js';
import { range } from '../../../../shared/support/collections.js';
import { fanfold } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { useLocalApp } from '../../../support/local-app.js';
import { toCsv } from '../../../support/tables.js';

const local = useLocalApp();
const { api } = local;
const text = async (key) => Buffer.from((await local.app.scored.read(key)).bytes).toString();
const bit = (row, place) => (row >> place) & 1;

async function batch(name, contents) {
  await local.app.toScore.write(`shop/${name}`, Buffer.from(contents));
  await onUpload(local.app, 'to-score', `shop/${name}`).then(local.idle);
  return JSON.parse(await text(`shop/y/${name}.summary.json`));
}

// Each column adds its own power of two to the label, so a prediction shows how every cell was read.
const rows = range(256).map((row) => ({
  paid: ['false', 'true'][bit(row, 0)],
  gift: ['no', 'yes'][bit(row, 1)],
  bulk: bit(row, 2),
  late: bit(row, 3),
  zip: ['31337', '00420'][bit(row, 4)],
  V: bit(row, 5) / 2,
  v: bit(row, 6) / 2,
  at: `2024-03-05 0${1 + bit(row, 7)}:00:00+05:30`,
  y: row,
}));
const asTrained = rows.slice(254).map(({ y, ...row }) => row);
const respelled = [
  { v: 0.5, V: 0, paid: 1, gift: 'T', bulk: 'True', late: 'Y', zip: '420', at: '2024-03-06 01:00:00' },
  { v: 0, V: 0.5, paid: 'n', gift: '0.0', bulk: 'no', late: false, zip: '31337.0', at: '2024-03-06T02:00:00Z' },
];
const EXPECTED = [95, 160];
const rounded = (predictions) => predictions.map(({ prediction }) => Math.round(prediction));

let file;
beforeAll(async () => {
  await local.app.incoming.write('shop/data.csv', Buffer.from(toCsv(rows)));
  await api.save({
    name: 'shop',
    source: { paths: ['data.csv'] },
    derive: { hour: 'hour(local_time(at))' },
    features: { numeric: ['bulk', 'V', 'v_2', 'hour'], categorical: ['paid', 'gift', 'late', 'zip'] },
    split: { folds: 0 },
    targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
  });
  await api.ended(await api.start('shop'));
  file = (await api.call('GET', 'models/shop/y/versions/1')).text;
});

const command = (name, input, contents, ...flags) =>
  fanfold(folderWith({ 'model.json': file, [input]: contents }), [name, 'model.json', input, ...flags]);

function expectNoticed({ gaps, warnings }) {
  const matched = Object.fromEntries(gaps.map((gap) => [gap.feature, gap.matched]));
  expect(matched).toEqual({ paid: 2, gift: 2, bulk: 2, late: 2, zip: 2 });
  expect(warnings).toHaveLength(7);
  expect(warnings.join('\n')).toMatch(/"420" is read as "00420"[^]*no offset from UTC in 1 row[^]*is in UTC in 1 row/);
}

describe('flags, codes, twin columns and times written otherwise than in training', () => {
  it('are matched and counted by the library and the route', async () => {
    const model = loadModel(file);
    expect(rounded(respelled.map((row) => model.predict(row)))).toEqual(EXPECTED);
    for (const scored of [model.score(respelled), await api.ok('POST', 'models/shop/y/predict', { rows: respelled })]) {
      expect(rounded(scored.predictions)).toEqual(EXPECTED);
      expectNoticed(scored);
    }
  });

  it('are matched and counted in batch scoring, which keeps the names and adds no error column', async () => {
    expectNoticed(await batch('other.csv', toCsv(respelled)));
    const scored = parse(await text('shop/y/other.csv'), { columns: true });
    expect(rounded(scored)).toEqual(EXPECTED);
    expect(Object.keys(scored[0])).toEqual([...Object.keys(respelled[0]), 'prediction']);
  });

  it('are matched by the command', async () => {
    const { stdout } = await command('score', 'new.json', JSON.stringify(respelled), '--json');
    expect(rounded(JSON.parse(stdout))).toEqual(EXPECTED);
    expect(JSON.parse(stdout)).toMatchObject(respelled);
  });

  it('are matched by evaluate', async () => {
    const labelled = respelled.map((row, at) => ({ ...row, y: EXPECTED[at] }));
    const { stdout } = await command('evaluate', 'new.csv', toCsv(labelled), '--json');
    expect(JSON.parse(stdout)).toMatchObject({ rows: { scored: 2 }, metrics: { rmse: expect.closeTo(0, 2) } });
  });

  it('draw no warning when they are written as in training', async () => {
    expect(loadModel(file).score(asTrained)).toEqual({ predictions: expect.any(Array), gaps: [] });
    expect(await batch('same.csv', toCsv(asTrained))).toMatchObject({ scored: 2, warnings: [] });
  });
});

describe('what matches nothing', () => {
  it('is shown in the warning', async () => {
    const unseen = asTrained.map((row, at) => ({ ...row, zip: `9999${at}`, paid: 'soon' }));
    expect((await batch('unseen.csv', toCsv(unseen))).warnings).toEqual([
      '"paid" has a category unseen in training in 2 rows: "soon".',
      '"zip" has a category unseen in training in 2 rows: "99990", "99991".',
    ]);
  });

  it('is an error in a quantity, though it spells a flag', () => {
    expect(loadModel(file).predict({ ...asTrained[0], V: 'yes' }).error).toBe('V: "yes" is not a number');
  });

  it('fails the command and the batch when no row is left', async () => {
    const bad = toCsv(asTrained.map((row) => ({ ...row, bulk: 'many' })));
    const message = expect.stringMatching(
      /No row could be scored, of 2\. The first: .*line 2, column "bulk": the cell/,
    );
    expect(await command('score', 'bad.csv', bad)).toMatchObject({ code: 2, stderr: message });
    expect(await batch('bad.csv', bad)).toMatchObject({ status: 'failed', error: message });
  });
});
