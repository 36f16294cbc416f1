import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { Random } from '../../../../shared/support/random.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { describeWithReferenceData, referencePath } from '../../../support/reference-data.js';
import { smallSpec, syntheticRows, tinySpec, toCsv } from '../../../support/tables.js';
import { hashesOf, trainOn } from '../../../support/training.js';

const random = new Random(1);
const two = (value) => String(value).padStart(2, '0');
const rows = syntheticRows(300).map(({ id, x, z, colour, note, y }, index) => ({
  id,
  row: index + 1,
  'Size: #1, "x"': x,
  ['__proto__']: z,
  colour,
  'Zone ID': 100 + random.below(6),
  note: `${note} near door ${random.below(30)}`,
  when: `2024-03-${two(1 + random.below(28))} ${two(random.below(24))}:00:00`,
  same: 'a',
  blank: '',
  y,
}));
const folder = folderWith({ 'My trips.csv': toCsv(rows) });

describe('with no spec', () => {
  let spec;
  beforeAll(async () => void (spec = await fanfoldJson(folder, ['init', 'My trips.csv', '--label', 'y'])));

  it('init tells numbers, categories, text and dates apart, and leaves out ids and constants', () => {
    expect(spec).toMatchObject({ name: 'My-trips', targets: { y: { task: 'regression' } } });
    expect(spec.features).toEqual({
      numeric: ['__proto__', 'Size: #1, "x"', 'when_yearday', 'when_weekday', 'when_hour'],
      categorical: ['colour', 'Zone ID'],
      text: { note: expect.anything() },
    });
    expect(existsSync(join(folder, '.fanfold'))).toBe(false);
  });

  it('train says what it decided, and gives the models of the spec that init writes', async () => {
    const { stdout, stderr } = await fanfold(folder, ['train', 'My trips.csv', '--label', 'y', '--json']);
    expect(stderr).toMatch(
      /y: regression[^]*categorical: colour, Zone ID[^]*left out: "id" looks like an id[^]*"same" is the same in every row/,
    );
    await fanfoldJson(folder, ['init', 'My trips.csv', '--label', 'y', '--out', 'specs/spec.yaml']);
    expect(readFileSync(join(folder, 'specs/spec.yaml'), 'utf8')).toMatch(
      /^# yaml-language-server: .*spec\.schema\.json\n[^]*# {3}"row" looks like an id/,
    );
    expect(hashesOf(await fanfoldJson(folder, ['train', 'specs/spec.yaml', '--store', 'other']))).toEqual(
      hashesOf(JSON.parse(stdout)),
    );
    expect(JSON.parse(stdout).targets.y.models.linear.test.r2).toBeGreaterThan(0.9);
  });

  it.each([
    ['colour', 'classification'],
    ['Zone ID', 'classification'],
    ['row', 'regression'],
  ])('the label %s is a %s', async (label, task) => {
    expect((await fanfoldJson(folder, ['init', 'My trips.csv', '--label', label])).targets[label].task).toBe(task);
  });

  it.each([
    [['--label', 'color'], /there is no column "color"\. Did you mean "colour"/],
    [['--label', 'when'], /holds dates/],
    [[], /--label COLUMN/],
  ])('train refuses %j', async (flags, message) => {
    expect(await fanfold(folder, ['train', 'My trips.csv', ...flags])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });

  it('init writes down decimal commas and the order of dates, and a spec that does not is warned', async () => {
    const lines = syntheticRows(60).map(({ x, y }, index) =>
      `${x};${y};${1 + (index % 28)}.03.2024`.replace(/\.(?=\d+;)/g, ','),
    );
    const files = { 'data.csv': `x;y;day\n${lines.join('\n')}\n` };
    expect((await fanfoldJson(folderWith(files), ['init', 'data.csv', '--label', 'y'])).source).toMatchObject({
      decimal: ',',
      dateOrder: 'dmy',
    });
    expect((await trainOn(files, tinySpec('eu'))).warnings).not.toContainEqual(expect.stringMatching(/decimal/));
  });

  it('explore writes the data half of the report, and nothing else', async () => {
    const empty = folderWith({ 'a.csv': toCsv(rows) });
    expect(await fanfoldJson(empty, ['explore', 'a.csv'])).toMatchObject({ report: 'a.html', rows: { read: 300 } });
    expect([
      readFileSync(join(empty, 'a.html'), 'utf8').includes('Zone ID'),
      existsSync(join(empty, '.fanfold')),
    ]).toEqual([true, false]);
  });

  it('the weather example beats its baseline', async () => {
    const example = fileURLToPath(new URL('../../../../examples/seattle-weather.yaml', import.meta.url));
    const { metric, interval, baseline } = (await fanfoldJson(folderWith(), ['train', example])).targets.weather;
    expect([metric, interval[1] < baseline.score]).toEqual(['logLoss', true]);
  });
});

describe('a spec without features', () => {
  const spec = (source) => smallSpec({ source, features: undefined });

  it("infers them, the same at any partition size, keeping out every target's label and what leaks one", async () => {
    const files = { 'data.csv': toCsv(syntheticRows(600)) };
    const [whole, parts] = await Promise.all(
      [1 << 20, 3000].map((partitionBytes) => trainOn(files, spec({ paths: 'data.csv', partitionBytes }))),
    );
    expect(hashesOf(parts)).toEqual(hashesOf(whole));
    expect(whole.targets.y.features.map(({ name }) => name)).toEqual(['x', 'z', 'colour', 'note']);
    expect(whole.targets.y.leftOut.map(({ column }) => column)).toEqual(['kind', 'big', 'id', 'y']);
    expect(whole.warnings).toContain(
      'y: "kind" leaks the label: its value follows from the label. It was left out; to keep it, list it in a spec\'s features.',
    );
  });
});

describeWithReferenceData('columns that leak the label in real data', () => {
  const usedFor = async (file, label) => {
    const { stdout, stderr } = await fanfold(folderWith(), [
      'init',
      referencePath(`data/${file}`),
      '--label',
      label,
      '--json',
    ]);
    const { numeric, categorical, text = {} } = JSON.parse(stdout).features;
    return {
      used: [...numeric, ...categorical, ...Object.keys(text)],
      caught: [...stderr.matchAll(/"(\w+)" leaks the label/g)].map(([, name]) => name).sort(),
    };
  };

  it.each([
    ['food/inspections-2016.csv.gz', 'Results', ['IS_FAIL'], 'Violations'],
    ['food/inspections-2016.csv.gz', 'IS_FAIL', ['Results'], 'Violations'],
    ['taxi-2013/trips.tsv', 'tip_amount', ['tip_class', 'tipped', 'total_amount'], 'payment_type'],
    ['taxi-2013/trips.tsv', 'tipped', ['tip_amount', 'tip_class', 'total_amount'], 'payment_type'],
  ])('%s for %s: catches %j and keeps %s', async (file, label, leaks, honest) => {
    const { used, caught } = await usedFor(file, label);
    expect(caught).toEqual(leaks);
    expect([used.includes(honest), used.filter((name) => leaks.includes(name))]).toEqual([true, []]);
  });
});
