import { describe, expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { withScrambledLabels } from '../../../support/months.js';
import { changed, Depot } from '../../../support/orders.js';
import { hashesOf, readModel } from '../../../support/training.js';

const asItIs = (rows) => rows;
const swapped = changed('y', ({ y }) => (y === 'slow' ? 'fast' : 'slow'));

/** Writes the whole table over the last export, as it stands after a month, and retrains. */
function exportOf(depot, last, change = asItIs) {
  return depot.put('in/all.csv', change(range(last).flatMap((at) => depot.month(at + 1)))).train();
}

describe.each([
  ['at random, with named features', {}],
  ['at random, with inferred features', { features: undefined }],
  ['in time order, with named features', { time: true }],
  ['in time order, with inferred features', { time: true, features: undefined }],
])('a whole export, %s', (_, options) => {
  it.each([
    ['is narrowed', (rows) => rows.filter(({ depot }) => depot === 'quay'), /narrowed/],
    ['has an input gone empty', changed('miles', () => ''), /"miles" has gone empty/],
    ['has the label in a feature', changed('guess', ({ y }) => y), /leaks the label/],
    ['has nearly the label in a feature', changed('guess', ({ y }, at) => y + ((at % 7) - 3) / 10), /leaks the label/],
    ['has labels in cents', changed('y', ({ y }) => Math.round(100 * y)), /another scale/],
    ['has shuffled labels', withScrambledLabels, /no longer follow from their inputs/],
    ['has swapped classes', swapped, /reversed/, 'classification'],
  ])('that %s leaves the champion serving until it is put right', async (_, fault, reason, task) => {
    const depot = new Depot({ ...options, task });
    await exportOf(depot, 4);
    expect((await exportOf(depot, 5, fault)).targets.y.champion).toBe(1);
    expect(await depot.problems()).toContainEqual(expect.objectContaining({ message: expect.stringMatching(reason) }));
    expect((await exportOf(depot, 6, fault)).targets.y.champion).toBe(1);
    expect((await exportOf(depot, 6)).targets.y).toMatchObject({ promoted: true, promotion: { against: 1 } });
    expect(await depot.problems()).toEqual([]);
  });

  it('in other units is promoted once the next export agrees', async () => {
    const inMetres = changed('miles', ({ miles }) => Math.round(1609 * miles));
    const depot = new Depot(options);
    await exportOf(depot, 4);
    expect((await exportOf(depot, 5, inMetres)).targets.y.promotion.reason).toMatch(/If the next export agrees/);
    expect((await exportOf(depot, 6, inMetres)).targets.y).toMatchObject({ version: 3, champion: 3 });
    expect(await depot.error(inMetres(depot.month(7)))).toBeLessThan(4.5);
    expect(await depot.problems()).toEqual([]);
  });

  it('gives the same split and model with a stamp, a line number and an empty column', async () => {
    const stamped = (rows) =>
      rows.map((row, at) => ({ line: at + 1, ...row, exported: '2025-06-01 04:00:00', memo: '' }));
    const depot = new Depot(options);
    const [plain, again] = [await exportOf(depot, 4), await exportOf(depot, 4, stamped)];
    expect([again.rows, hashesOf(again), again.targets.y.version]).toEqual([plain.rows, hashesOf(plain), 1]);
  });
});

describe("the champion's callers", () => {
  it('may leave out an input that inference has added', async () => {
    const depot = new Depot({ features: undefined });
    await exportOf(depot, 4);
    const { y } = (
      await exportOf(
        depot,
        5,
        changed('floor', (_, at) => (at * 7) % 5),
      )
    ).targets;
    expect(y.champion).toBe(2);
    expect(y.features.map(({ name }) => name)).toContain('floor');
    expect(await depot.error()).toBeLessThan(4.5);
  });

  it('get the classes in the letter case that they know', async () => {
    const depot = new Depot({ task: 'classification' });
    const first = (await exportOf(depot, 4)).targets.y;
    const { y } = (
      await exportOf(
        depot,
        5,
        changed('y', ({ y }) => y.toUpperCase()),
      )
    ).targets;
    expect(y).toMatchObject({ champion: 2, classes: first.classes, positive: first.positive });
    expect(y.models.m.perClass.map(({ name }) => name)).toEqual(first.classes);
    expect((await readModel(depot.store, y.models.m)).classes).toEqual(first.classes);
    expect(await depot.error()).toBeLessThan(0.3);
  });
});
