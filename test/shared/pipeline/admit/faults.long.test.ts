import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { withScrambledLabels } from '../../../support/months.js';
import { changed, Depot, fileOf } from '../../../support/orders.js';

const inPart = (share, spoil) => (rows) => [
  ...spoil(rows.slice(0, share * rows.length)),
  ...rows.slice(share * rows.length),
];

/** Each spoils one month, which must be quarantined with this sign. */
const FAULTS = {
  'labels in seconds': [changed('y', ({ y }) => 60 * y), 'labelScale'],
  'labels in hours': [changed('y', ({ y }) => y / 60), 'labelScale'],
  'labels doubled': [changed('y', ({ y }) => 2.2 * y), 'changed'],
  'labels negated': [changed('y', ({ y }) => -y), 'labelScale'],
  'labels counted from another origin': [changed('y', ({ y }) => y + 273), 'labelScale'],
  'labels that are the row number': [changed('y', (_, at) => at / 3), 'unrelatedLabels'],
  'labels one row out of step': [(rows) => changed('y', (_, at) => rows.at(at - 1).y)(rows), 'unrelatedLabels'],
  'labels all a default': [changed('y', () => 60), 'constantLabels'],
  'a third of the labels zero': [
    inPart(
      1 / 3,
      changed('y', () => 0),
    ),
    expect.any(String),
  ],
  'a fifth of the labels a code': [
    inPart(
      1 / 5,
      changed('y', () => -9999),
    ),
    'labelScale',
  ],
  'half of the labels shuffled': [inPart(1 / 2, withScrambledLabels), expect.any(String)],
  'one row repeated': [(rows) => rows.map(() => rows[0]), 'constantLabels'],
  'two inputs swapped': [(rows) => rows.map((row) => ({ ...row, miles: row.stops, stops: row.miles })), 'inputScale'],
  'an input empty': [changed('miles', () => null), 'emptyInput'],
  'an input zeroed': [changed('miles', () => 0), 'emptyInput'],
  'an input a thousand times smaller': [changed('miles', ({ miles }) => miles / 1000), 'inputScale'],
  'an input ten times larger': [changed('stops', ({ stops }) => 10 * stops), 'inputScale'],
  'an input with a code for unknown': [
    inPart(
      1 / 4,
      changed('stops', () => -999),
    ),
    'inputScale',
  ],
  'an input that is the label': [changed('guess', ({ y }) => y), 'leakage'],
};

const CLASS_FAULTS = {
  'classes swapped': [changed('y', ({ y }) => (y === 'slow' ? 'fast' : 'slow')), 'labelScale'],
  'classes under other names': [changed('y', ({ y }) => (y === 'slow' ? 'S' : 'F')), 'labelScale'],
  'one class only': [changed('y', () => 'slow'), 'constantLabels'],
};

const withTask = (faults, task) => Object.entries(faults).map(([name, [spoil, sign]]) => [name, spoil, sign, task]);
const ALL = [...withTask(FAULTS, 'regression'), ...withTask(CLASS_FAULTS, 'classification')];

describe.each([
  ['at random', { seed: 1 }],
  ['in time', { seed: 2, time: true }],
])('split %s, a month with', (_, options) => {
  it.each(ALL)('%s is quarantined, and the next is promoted', async (_, spoil, sign, task) => {
    const depot = new Depot({ ...options, task }).putAll(7);
    const first = await depot.train();
    const spoilt = await depot.put(fileOf(8), spoil(depot.month(8))).train();
    expect(spoilt.admission.quarantined).toMatchObject([{ name: expect.stringMatching(/08\.csv$/), rows: 300, sign }]);
    expect(spoilt.targets.y.models.m.sha256).toBe(first.targets.y.models.m.sha256);
    expect(await depot.problems()).toMatchObject([{ code: 'quarantined', message: expect.stringContaining('08.csv') }]);
    const next = await depot.put(fileOf(9), depot.month(9)).train();
    expect(next.targets.y).toMatchObject({ promoted: true, version: 2 });
    expect(next.dropped.quarantined).toBe(300);
  });

  it.each([
    ['one label of 999', 1, changed('y', () => 999)],
    ['three labels in seconds', 3, changed('y', ({ y }) => 60 * y)],
    ['a wild input', 1, changed('miles', () => 1e7)],
    ['a code among the inputs', 2, changed('stops', () => -9999)],
  ])('%s loses only those rows', async (_, rows, spoil) => {
    const depot = new Depot(options).putAll(7);
    const month = depot.month(8);
    const result = await depot.put(fileOf(8), [...spoil(month.slice(0, rows)), ...month.slice(rows)]).train();
    expect(result.dropped).toMatchObject({ outliers: rows, quarantined: 0 });
    expect(result.admission.outliers).toMatchObject([{ file: expect.stringMatching(/08\.csv$/), rows }]);
    expect([await depot.problems(), (await depot.error()) < 4.2]).toEqual([[], true]);
  });

  it.each([
    ['labels in seconds', FAULTS['labels in seconds'][0]],
    ['shuffled labels', withScrambledLabels],
    ['an input in feet', changed('miles', ({ miles }) => 5280 * miles)],
  ])('%s, added to one growing file, costs about its own rows', async (_, spoil) => {
    const depot = new Depot(options);
    const rows = range(10).flatMap((at) => (at === 7 ? spoil(depot.month(8)) : depot.month(at + 1)));
    for (const months of [8, 10]) {
      const { dropped, admission } = await depot.put('in/all.csv', rows.slice(0, 300 * months)).train();
      expect(admission.quarantined).toMatchObject([{ name: expect.stringMatching(/all\.csv from /) }]);
      expect(Math.abs(dropped.quarantined - 300)).toBeLessThan(40);
      expect(await depot.error()).toBeLessThan(4.2);
    }
  });

  it('labels in seconds, in a small file for each day, are all quarantined', async () => {
    const depot = new Depot(options);
    for (let day = 1; day <= 120; day++) {
      const rows = changed('day', () => new Date(Date.UTC(2025, 0, day)).toISOString().slice(0, 10))(
        depot.month(day, { count: 14 }),
      );
      depot.put(`in/${rows[0].day}.csv`, day > 100 ? FAULTS['labels in seconds'][0](rows) : rows);
    }
    expect((await depot.train()).dropped).toMatchObject({ quarantined: 280, outliers: 0, beforeChange: 0 });
  });

  it('a fault in the very first file is found by a first run', async () => {
    const depot = new Depot(options).putAll(5, (rows, month) =>
      month === 1 ? FAULTS['labels in seconds'][0](rows) : rows,
    );
    expect((await depot.train()).admission.quarantined).toMatchObject([{ name: expect.stringMatching(/01\.csv$/) }]);
    expect(await depot.error()).toBeLessThan(4.2);
  });

  it.each([
    ['in seconds', FAULTS['labels in seconds'][0]],
    ['shuffled', withScrambledLabels],
  ])('labels %s for good waits for a person, even when the sound files are gone', async (_, spoil) => {
    const depot = new Depot(options).putAll(4);
    await depot.train();
    for (let month = 5; month <= 12; month++) depot.put(fileOf(month), spoil(depot.month(month)));
    expect((await depot.train()).admission.quarantined).toHaveLength(8);
    for (let month = 1; month <= 4; month++) rmSync(join(depot.folder, fileOf(month)));
    expect((await depot.train()).targets.y).toMatchObject({ promoted: false, champion: 1 });
    expect(await depot.problems()).toMatchObject([
      { code: 'underperforming' },
      { code: 'notPromoting', message: expect.stringMatching(/labels/) },
    ]);
  });

  it('a fault every fourth month for two years ends as if those files had never come', async () => {
    const faults = Object.values(FAULTS).filter((_, at) => at % 3 === 0);
    const [faulty, sound] = [new Depot(options), new Depot(options)];
    for (let month = 1; month <= 24; month++) {
      const rows = faulty.month(month);
      const { targets } = await faulty.put(fileOf(month), month % 4 ? rows : faults[month / 4 - 1][0](rows)).train();
      if (month % 4) sound.put(fileOf(month), rows);
      expect([month, targets.y.promoted, (await faulty.error()) < 4.3]).toEqual([month, true, true]);
    }
    await sound.train();
    expect(await faulty.error()).toBe(await sound.error());
  });
});

it('finds a fault among labels of which no two are equal', async () => {
  const depot = new Depot().putAll(5, (rows, month) =>
    changed('y', ({ y }, at) => (month === 5 ? 100 : 1) * y + (month + at / 301) / 1e4)(rows),
  );
  expect((await depot.train()).dropped.quarantined).toBe(300);
});

it('admission: false trains on every row', async () => {
  const depot = new Depot({ admission: false }).putAll(5, (rows, month) =>
    month === 5 ? withScrambledLabels(rows) : rows,
  );
  const { rows, admission } = await depot.train();
  expect([rows.train + rows.test, admission]).toEqual([1500, undefined]);
});
