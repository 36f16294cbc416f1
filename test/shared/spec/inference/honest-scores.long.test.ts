import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';

const random = new Random(11);
const amount = (most) => Math.round(100 * most * random.next()) / 100;
const dateOf = (day) => new Date(Date.UTC(2023, 0, 1 + day)).toISOString().slice(0, 10);
const tableOf = (rows, files) => folderWith({ 't.csv': toCsv(rows), ...files });
const init = (rows, ...flags) => fanfoldJson(tableOf(rows), ['init', 't.csv', '--label', 'y', ...flags]);
const featuresOf = ({ features }) => Object.values(features).flat();
const specOf = (split, rest = 'features: { numeric: [power, length, heat] }') =>
  `name: m\nsource: { paths: [t.csv] }\nsplit: ${split}\n${rest}\n` +
  'targets: { y: { task: classification, models: { m: { type: logisticRegression } } } }\n';

/** Whether a machine fails is chance, but its power and length tell which machine it is. */
function readings(idOf, machines = 150, each = 6) {
  return range(machines).flatMap((machine) => {
    const own = { ...idOf(machine), power: amount(900), y: random.below(2) ? 'fails' : 'runs' };
    const length = amount(50);
    return range(each).map(() => ({
      ...own,
      length: length + amount(1),
      heat: amount(90),
      day: dateOf(random.below(300)),
    }));
  });
}
const machines = readings((at) => ({ machine_id: `M${at}` }));

describe('an id that recurs', () => {
  it.each([
    ['machine_id', machines],
    ['unit_no', readings((at) => ({ unit_no: 7 * at }), 40)],
    ['machine', readings((at) => ({ machine: at + 1 }))],
    ['serial', readings((at) => ({ serial: `S-${at}` }), 400, 2)],
    ['owner_id', readings((at) => ({ machine_id: at, owner_id: at >> 1, founded: 1900 + ((37 * (at >> 1)) % 101) }))],
    ['sensor', readings((at) => ({ sensor: 100_000 + 41 * at }), 15_000, 4)],
  ])('%s groups the rows, and is no feature', async (name, rows) => {
    const spec = await init(rows);
    expect(spec.split.by).toBe(name);
    expect(featuresOf(spec)).not.toContain(name);
  });

  it('scores as chance does, and the run says why', async () => {
    const args = ['train', 't.csv', '--label', 'y', '--effort', 'quick', '--json'];
    const { stdout, stderr } = await fanfold(tableOf(machines), args);
    const { models, best } = JSON.parse(stdout).targets.y;
    // 0.5, give or take three standard errors for 37 machines.
    expect(models[best].test.areaUnderROC).toBeLessThan(0.79);
    expect(stderr).toContain('"machine_id" recurs, and its rows are alike in "length", "power"');
  });

  it.each([
    ['a code with many rows each', readings((at) => ({ site_id: at }), 30, 80)],
    [
      'a code within which all else changes',
      range(1500).map((at) => ({ stop_id: at % 200, x: amount(9), y: amount(9) + (at % 200) })),
    ],
    [
      'a measurement that other columns follow',
      range(900).map(() => {
        const size = random.below(120);
        return { size, area: size ** 2 + amount(1), mass: size ** 3 + amount(1), y: size + amount(40) };
      }),
    ],
  ])('%s does not', async (_, rows) => {
    expect((await init(rows)).split.by).toBeUndefined();
  });

  it('is left alone under --time or --keep', async () => {
    expect((await init(machines, '--time', 'day')).split.by).toBeUndefined();
    const kept = await init(machines, '--keep', 'machine_id');
    expect(kept.split.by).toBeUndefined();
    expect(kept.features.categorical).toEqual(['machine_id']);
  });

  it('gets both scores in a warning from a spec that does not name it, until the spec groups by it', async () => {
    const folder = tableOf(machines, { 'rows.yaml': specOf('{}'), 'groups.yaml': specOf('{ by: machine_id }') });
    const warningOf = async (spec) =>
      (await fanfoldJson(folder, ['train', spec])).warnings.find((warning) => warning.includes('both sides'));
    const [, byRow, byMachine] = /is ([\d.]+) on random rows, but ([\d.]+) on .*set split.by to "machine_id"/.exec(
      await warningOf('rows.yaml'),
    );
    // A coin's log loss is 0.69.
    expect(Number(byRow)).toBeLessThan(0.4);
    expect(Number(byMachine)).toBeGreaterThan(0.65);
    expect(await warningOf('groups.yaml')).toBeUndefined();
  });

  it('gets no warning when the features predict new ids as well', async () => {
    const rows = machines.map((row) => ({ ...row, y: row.heat + amount(40) > 65 }));
    const { warnings } = await fanfoldJson(tableOf(rows, { 's.yaml': specOf('{}') }), ['train', 's.yaml']);
    expect(warnings.join()).not.toContain('both sides');
  });
});

describe('--by', () => {
  it('is written as split.by, with --time too', async () => {
    expect((await init(machines, '--by', 'power', '--time', 'day')).split).toMatchObject({ by: 'power', time: 'day' });
    expect((await init(machines, '--by', 'power', '--by', 'machine_id')).split.by).toEqual(['power', 'machine_id']);
  });

  it.each([
    [['t.csv', '--label', 'y', '--by', 'machine'], /--by.*no column "machine"/],
    [['t.csv', '--label', 'y', '--by', 'y'], /--by: "y" is the label/],
    [['t.csv', '--label', 'y', '--by', 'power', '--keep', 'power'], /"power" is in --by too/],
    [['s.yaml', '--by', 'power'], /set split.by in the spec/],
  ])('refuses %j', async (args, message) => {
    const { stderr } = await fanfold(tableOf(machines, { 's.yaml': specOf('{}') }), ['train', ...args]);
    expect(stderr).toMatch(message);
  });

  it('names the groups and the folds when the groups are too few', async () => {
    const rows = range(240).map((at) => ({ g: at % 4, heat: amount(9), y: at % 2 }));
    const spec = specOf('{ by: g, folds: 6, test: 0 }', 'features: { numeric: [heat] }');
    const { stderr } = await fanfold(tableOf(rows, { 's.yaml': spec }), ['train', 's.yaml']);
    expect(stderr).toContain('only 4 groups of split.by (g), too few for 6 folds');
  });
});

describe('an export stamp', () => {
  const orders = range(300).map((at) => ({ ordered: dateOf(at % 90), kg: amount(30), km: amount(500), y: amount(9) }));
  const exported = (stampOf) => range(3).flatMap((copy) => orders.map((row, at) => ({ ...row, ...stampOf(copy, at) })));
  const own = ['kg', 'km', 'ordered_month', 'ordered_yearday', 'ordered_weekday'];

  it.each([
    ['a date', (copy) => ({ as_of: dateOf(100 + 30 * copy) })],
    ['a line number that starts again in each file', (copy, at) => ({ pos: (at + 100 * copy) % 300 })],
    [
      'a batch, a file and a time',
      (copy, at) => ({ batch: copy, from: `w${copy}.csv`, at: `${dateOf(100 + copy)} 10:00:${10 + (at % 50)}` }),
    ],
    ["a date, beside the row's own id", (copy, at) => ({ ref: `R${at}`, as_of: dateOf(100 + copy) })],
  ])('that tells duplicates apart is no feature: %s', async (_, stampOf) => {
    const spec = await init(exported(stampOf));
    expect(featuresOf(spec)).toEqual(own);
    expect(spec.split.by).toBeUndefined();
  });

  it('is no feature of a spec that leaves them out, nor under --time, which warns', async () => {
    const rows = exported((copy) => ({ as_of: dateOf(100 + 30 * copy) }));
    const spec =
      'name: m\nsource: { paths: [t.csv] }\ntargets: { y: { task: regression, models: { m: { type: linearRegression } } } }';
    const folder = tableOf(rows, { 's.yaml': spec });
    const { targets } = await fanfoldJson(folder, ['train', 's.yaml']);
    expect(targets.y.features.map(({ name }) => name)).toEqual(own);
    const { stderr } = await fanfold(folder, ['init', 't.csv', '--label', 'y', '--time', 'as_of']);
    expect(stderr).toContain('--time: "as_of" only tells duplicate rows apart');
  });

  it.each([
    ['is the same in every row', () => ({ as_of: '2024-05-01' })],
    ['is named as one', (at) => ({ extracted_on: dateOf(400 + (at % 3)) })],
  ])('that %s gives no span from another date', async (_, stampOf) => {
    expect(featuresOf(await init(orders.map((row, at) => ({ ...row, ...stampOf(at) }))))).toEqual(own);
  });

  it('is not a date on which equal rows have other labels', async () => {
    const rows = exported((copy) => ({ priced: dateOf(100 + 30 * copy), y: amount(9) + copy }));
    expect(featuresOf(await init(rows))).toContain('priced_month');
  });
});

describe('a label of a few whole numbers', () => {
  it.each([
    ['y', [900, 200, 40, 6], 'regression'],
    ['y', [130, 270, 270, 180, 90, 40, 12], 'regression'],
    ['accidents', [500, 150, 40], 'regression'],
    ['num_rooms', [0, 100, 100, 100], 'regression'],
    ['y', [200, 200, 200, 200], 'classification'],
    ['y', [600, 200, 100, 60], 'classification'],
    ['y', [0, 0, 0, 10, 90, 400, 300, 60, 5], 'classification'],
    ['severity', [900, 200, 40, 6], 'classification'],
    ['diabetes', [800, 30, 150], 'classification'],
    ['claims', [900, 50], 'classification'],
  ])('%s with rows %j from zero up is for %s', async (label, counts, task) => {
    const rows = counts.flatMap((count, value) => range(count).map(() => ({ x: amount(99), [label]: value })));
    const { targets } = await fanfoldJson(tableOf(rows), ['init', 't.csv', '--label', label]);
    expect(targets[label].task).toBe(task);
  });
});
