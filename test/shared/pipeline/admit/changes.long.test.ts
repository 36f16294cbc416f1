import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { decideOnBatch, readRulings } from '../../../../shared/runs/quarantine.js';
import { Registry } from '../../../../shared/runs/registry/registry.js';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { gaussian, withScrambledLabels } from '../../../support/months.js';
import { changed, Depot, fileOf } from '../../../support/orders.js';

const inFeet = changed('miles', ({ miles }) => 5280 * miles);
const inSeconds = changed('y', ({ y }) => 60 * y);
const scaled = (factorOf) => (rows, month) => changed('y', ({ y }) => y * factorOf(month))(rows);
const untouched = { quarantined: [], outliers: [] };

describe.each([
  ['at random', { seed: 3 }],
  ['in time', { seed: 4, time: true }],
])('split %s', (_, options) => {
  it.each([
    ['a slower pace', (depot, month, count) => depot.month(month, { pace: 1.8, count })],
    ['an input in feet', (depot, month, count) => inFeet(depot.month(month, { count }))],
    [
      'another rule',
      (depot, month, count) => changed('y', (row) => row.y - 2.8 * row.miles + 60)(depot.month(month, { count })),
    ],
  ])('%s for good is learned with no person', async (_, monthOf) => {
    const depot = new Depot(options).putAll(7);
    let result = await depot.train();
    for (const month of [8, 9, 10, 11]) result = await depot.put(fileOf(month), monthOf(depot, month, 300)).train();
    expect(result.admission).toMatchObject({
      quarantined: [],
      change: { since: expect.stringMatching(/08\.csv$/), trainsOn: 'since' },
    });
    expect(result.dropped.beforeChange).toBe(2100);
    expect(await depot.error(monthOf(depot, 40, 1500))).toBeLessThan(4.3);
    expect(await depot.problems()).toEqual([]);
  });

  it('a change that is taken back was a fault after all', async () => {
    const depot = new Depot(options).putAll(9, (rows, month) => (month === 7 || month === 8 ? inFeet(rows) : rows));
    const { admission } = await depot.train();
    expect([admission.quarantined.map(({ name }) => name.slice(-6)), admission.change]).toEqual([
      ['07.csv', '08.csv'],
      undefined,
    ]);
  });

  it.each([
    ['seasons', scaled((month) => 1 + 0.5 * Math.sin((month * Math.PI) / 6))],
    ['a peak in December', scaled((month) => (month % 12 === 0 ? 1.6 : 1))],
    ['growth of 15% a month', scaled((month) => 1.15 ** month)],
    [
      'heavy tails',
      (rows, month) =>
        ((random) => changed('y', ({ y }) => y * Math.exp(2 * gaussian(random)))(rows))(new Random(month)),
    ],
    [
      'rare, large labels',
      (rows, month) =>
        ((random) => changed('y', () => (random.next() < 0.04 ? 500 / random.next() ** 0.7 : 0))(rows))(
          new Random(month),
        ),
    ],
    [
      'a weak signal',
      (rows, month) => ((random) => changed('y', ({ y }) => y + 80 * gaussian(random))(rows))(new Random(month)),
    ],
  ])('%s raise no suspicion in any month', async (_, change) => {
    const depot = new Depot(options);
    for (const last of [2, 3, 5, 8, 12, 13, 18]) {
      const { admission } = await depot.putAll(last, change).train();
      expect([last, admission]).toMatchObject([last, untouched]);
      expect([last, admission.change?.trainsOn]).not.toEqual([last, 'since']);
    }
  });

  it.each([
    ['each depot', 'regression', (row) => row.depot],
    ['each depot and month', 'regression', (row) => `${row.depot}-${row.day.slice(0, 7)}`],
    ['each numbered depot', 'regression', (row) => `depot-${'qhmg'.indexOf(row.depot[0])}`],
    ['each class', 'classification', (row) => row.y],
    ['each class and quarter', 'classification', (row) => `${row.y}-${Math.ceil(row.day.slice(5, 7) / 3)}`],
  ])('a file for %s raises no suspicion', async (_, task, nameOf) => {
    const depot = new Depot({ ...options, task });
    const sizes = { quay: 1, hill: 6, mill: 0.5, gate: 40 };
    const all = range(12).flatMap((month) => depot.month(month + 1));
    const rows = task === 'regression' ? changed('y', (row) => row.y * sizes[row.depot])(all) : all;
    for (const name of new Set(rows.map(nameOf)))
      depot.put(
        `in/${name}.csv`,
        rows.filter((row) => nameOf(row) === name),
      );
    const result = await depot.train();
    expect([result.admission, result.rows.filtered]).toMatchObject([untouched, 0]);
  });
});

it.each(['y', 'miles', 'depot', 'day'])('one file sorted by %s raises no suspicion', async (column) => {
  const depot = new Depot();
  const rows = changed(
    'y',
    ({ y, depot: name }) => Math.exp(y / 15) * (name === 'quay' ? 10 : 1),
  )(range(12).flatMap((month) => depot.month(month + 1)));
  const result = await depot
    .put(
      'in/all.csv',
      rows.sort((a, b) => (a[column] < b[column] ? -1 : 1)),
    )
    .train();
  expect([result.admission, result.rows.filtered]).toMatchObject([untouched, 0]);
});

it('gives the same verdicts and bytes at any partition size', async () => {
  const depot = new Depot().put(
    'in/all.csv',
    range(9).flatMap((at) => (at === 6 ? inSeconds : (rows) => rows)(new Depot().month(at + 1))),
  );
  const [whole, cut] = [
    await depot.train(),
    await depot.train({ ...depot.spec, source: { paths: 'in', partitionBytes: 9_000 } }),
  ];
  expect(whole.admission.quarantined).toHaveLength(1);
  expect([cut.admission, cut.targets.y.models.m.sha256]).toEqual([whole.admission, whole.targets.y.models.m.sha256]);
});

it('a quarantined export replaces no earlier row of its key', async () => {
  const depot = new Depot({ source: { paths: 'in', distinct: ['id'] } }).putAll(6);
  const { rows, dropped } = await depot.put(fileOf(7), inSeconds(depot.month(6))).train();
  expect([rows.train + rows.test, dropped.quarantined, dropped.copies]).toEqual([1800, 300, 0]);
});

it('an export that corrects every row of an earlier one is not judged by it', async () => {
  const depot = new Depot({ source: { paths: 'in', distinct: ['id'] } });
  await depot
    .put('in/export-9.csv', inSeconds(depot.month(1)))
    .put('in/export-10.csv', depot.month(1))
    .train();
  expect([(await depot.error()) < 4.3, await depot.problems()]).toEqual([true, []]);
});

describe.each([{}, { time: true }])('a champion that was trained unchecked on a bad month, split by %j,', (options) => {
  it.each([
    ['withdrawn', (depot) => rmSync(join(depot.folder, fileOf(7)))],
    ['left beside the next month', (depot) => depot.put(fileOf(8), depot.month(8))],
  ])('is replaced when that is %s', async (_, change) => {
    const depot = new Depot(options).putAll(7, (rows, month) => (month === 7 ? inSeconds(rows) : rows));
    await depot.train({ ...depot.spec, admission: false });
    expect(await depot.error()).toBeGreaterThan(100);
    change(depot);
    expect((await depot.train()).targets.y.promoted).toBe(true);
    expect(await depot.error()).toBeLessThan(4.2);
  });
});

it('a first champion of shuffled labels is replaced when the export is put right', async () => {
  const depot = new Depot();
  await depot.putAll(4, withScrambledLabels).train();
  expect((await depot.putAll(4).train()).targets.y).toMatchObject({ promoted: true, version: 2 });
});

describe('a person', () => {
  async function decided(action, spoil = inSeconds) {
    const depot = new Depot({ time: true }).putAll(6);
    await depot.train();
    await depot.put(fileOf(7), spoil(depot.month(7))).train();
    await decideOnBatch(depot.store, 'parcels', '07.csv', { action });
    return depot;
  }

  it('who releases labels on another scale has them learned, with the months that follow', async () => {
    const depot = await decided('release');
    expect((await depot.train()).admission).toMatchObject({ quarantined: [], released: [{ sign: 'labelScale' }] });
    expect(await depot.error(inSeconds(depot.month(40)))).toBeLessThan(60 * 4.4);
    for (const month of [8, 9]) await depot.put(fileOf(month), inSeconds(depot.month(month))).train();
    expect(await depot.error(inSeconds(depot.month(40)))).toBeLessThan(60 * 4.4);
    expect(await depot.problems()).toEqual([]);
  });

  it('who dismisses a batch keeps it out, though the next one agrees with it', async () => {
    const depot = await decided('dismiss', inFeet);
    expect(await depot.problems()).toEqual([]);
    const { admission } = await depot.put(fileOf(8), inFeet(depot.month(8))).train();
    expect(admission.quarantined.map(({ dismissed }) => dismissed)).toEqual([true, undefined]);
  });

  it('has decided nothing about other rows under the same name', async () => {
    const depot = await decided('release');
    const { admission } = await depot.put(fileOf(7), inSeconds(depot.month(8))).train();
    expect([admission.released.length, admission.quarantined.length]).toEqual([0, 1]);
  });

  async function withBadChampion() {
    const depot = await decided('release');
    const { version } = (await depot.train()).targets.y;
    const registry = await Registry.open(depot.store, { pipeline: 'parcels', target: 'y' });
    await registry.promote(version);
    expect(await depot.error()).toBeGreaterThan(100);
    return { depot, registry };
  }

  it('who withdraws the file of a bad champion gets the sound model back', async () => {
    const { depot } = await withBadChampion();
    rmSync(join(depot.folder, fileOf(7)));
    expect((await depot.train()).targets.y.promoted).toBe(true);
    expect([(await depot.error()) < 4.2, await depot.problems()]).toEqual([true, []]);
  });

  it('who dismisses the batch of a bad champion gets the sound model back', async () => {
    const { depot } = await withBadChampion();
    await decideOnBatch(depot.store, 'parcels', '07.csv', { action: 'dismiss' });
    await depot.train();
    expect([(await depot.error()) < 4.2, await depot.problems()]).toEqual([true, []]);
  });

  it('who rolls a bad champion back does not get it again next month', async () => {
    const { depot, registry } = await withBadChampion();
    await registry.rollback();
    expect(await readRulings(depot.store, 'parcels')).toBeUndefined();
    expect((await depot.put(fileOf(8), depot.month(8)).train()).targets.y.promoted).toBe(true);
    expect(await depot.error()).toBeLessThan(4.2);
  });
});
