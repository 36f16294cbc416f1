import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { unpackTable } from '../../../shared/data/table/stored.js';
import { valueAt } from '../../../shared/data/table/table.js';
import { readResult } from '../../../shared/storage/work/results.js';
import { WorkFiles } from '../../../shared/storage/work/work-files.js';
import { range } from '../../../shared/support/collections.js';
import { Random } from '../../../shared/support/random.js';
import { folderWith, writeFiles } from '../../support/folders.js';
import { numberedRows, splitOf } from '../../support/splits.js';
import { describeEachStore } from '../../support/stores.js';
import { EVERY_LEARNER, smallSpec, syntheticRows, tinySpec, toCsv } from '../../support/tables.js';
import { hashesOf, readModel, storeIn, trainIn, trainOn } from '../../support/training.js';

// A third of the rows come twice, so identical rows fall into different partitions and files.
const rows = [...syntheticRows(400), ...syntheticRows(200)];
const everything = (source, split = { seed: 7, sample: 0.9 }) => smallSpec({ source, split, targets: EVERY_LEARNER });
/** Checks an asynchronous property on a few seeds, which are the same on every run. */
const forSeeds = (check) => fc.assert(fc.asyncProperty(fc.noShrink(fc.nat()), check), { seed: 1, numRuns: 3 });
const withoutWork = ({ rows: counts, targets }) => ({ counts, targets });

describe('the same rows, spec and seed give the same model bytes', () => {
  let reference;
  beforeAll(
    async () => void (reference = await trainOn({ 'data.csv': toCsv(rows) }, everything({ paths: 'data.csv' }))),
  );

  it('at any partition size', async () => {
    const result = await trainOn({ 'data.csv': toCsv(rows) }, everything({ paths: 'data.csv', partitionBytes: 1500 }));
    expect(result.work.stages.ingestPartition.activities).toBeGreaterThan(15);
    expect(withoutWork(result)).toEqual(withoutWork(reference));
  });

  it('in any order of files, rows and columns, gzipped or not', async () => {
    const reversed = rows.toReversed();
    const files = {
      'a.csv.gz': gzipSync(toCsv(reversed.slice(0, 250))),
      'b.csv': toCsv(reversed.slice(250), Object.keys(rows[0]).reverse()),
    };
    expect(withoutWork(await trainOn(files, everything({ paths: ['b.csv', 'a.csv.gz'] })))).toEqual(
      withoutWork(reference),
    );
  });

  it('when every activity runs twice', async () => {
    const around = async (_, work) => (await Promise.all([work(), work()]))[0];
    expect(hashesOf(await trainOn({ 'data.csv': toCsv(rows) }, everything({ paths: 'data.csv' }), { around }))).toEqual(
      hashesOf(reference),
    );
  });

  it('and another seed gives other ones', async () => {
    const other = hashesOf(
      await trainOn({ 'data.csv': toCsv(rows) }, everything({ paths: 'data.csv' }, { seed: 8, sample: 0.9 })),
    );
    expect(Object.values(other).filter((hash) => Object.values(hashesOf(reference)).includes(hash))).toEqual([]);
  });

  describeEachStore('and so they do', (newStore) => {
    it('with grouped folds and weights', async () => {
      const targets = { big: { ...smallSpec().targets.big, weight: 'x + 1' } };
      const spec = (partitionBytes) =>
        smallSpec({ source: { paths: 'data.csv', partitionBytes }, split: { by: 'note' }, targets });
      const result = await trainOn({ 'data.csv': toCsv(rows.toReversed()) }, spec(6000), { store: newStore() });
      expect(withoutWork(result)).toEqual(withoutWork(await trainOn({ 'data.csv': toCsv(rows) }, spec(1 << 20))));
    });
  });
});

describe('test rows decide nothing', () => {
  it('so quite other test rows leave every model, candidate and winner as it was', async () => {
    const spec = {
      ...everything({ paths: 'data.csv', test: 'test.csv' }),
      features: { numeric: 'x', categorical: ['colour', 'z'], text: { note: { idf: true } } },
    };
    const odd = syntheticRows(300, 2).map((row) => ({
      ...row,
      x: row.x * 1e6,
      z: 'many',
      colour: 'mauve',
      note: 'new words',
      y: -row.y,
      big: 'maybe',
    }));
    const [usual, other] = await Promise.all(
      [syntheticRows(100, 2), odd].map((test) => trainOn({ 'data.csv': toCsv(rows), 'test.csv': toCsv(test) }, spec)),
    );
    const decisions = ({ targets }) =>
      Object.values(targets).map(({ best, models }) => [
        best,
        Object.values(models).map(({ candidates }) => candidates),
      ]);
    expect(hashesOf(other)).toEqual(hashesOf(usual));
    expect(decisions(other)).toEqual(decisions(usual));
    expect(other.targets.big.models.logistic.test.accuracy).toBe(0);
    expect(other.targets.y.features.map(({ test }) => test.unseen)).toEqual([0, 300, 300, 0]);
  });

  it.each([
    ['is far larger', (table) => range(15).flatMap((lot) => table.map((row) => ({ ...row, y: row.y + lot })))],
    ['lacks a column', (table) => table.map(({ area, y }) => ({ area, y }))],
    ['has another column', (table) => table.map((row) => ({ ...row, extra: row.y }))],
    ['has text among numbers', (table) => table.map((row, at) => (at === 0 ? { ...row, x: 'unknown' } : row))],
    ['settles the order of dates', (table) => table.map((row) => ({ ...row, day: '25/06/2024' }))],
    ['has decimal commas', (table) => table.map((row) => ({ ...row, x: `${row.area},5` }))],
  ])('so the inferred features and the model are the same when the test file %s', (_, change) =>
    forSeeds(async (seed) => {
      const random = new Random(seed);
      const flats = (count) =>
        range(count).map((at) => {
          // All different, as ids are, but spread too widely to be the ids of so few rows.
          const area = 200 + 8 * at + random.below(8);
          return {
            area,
            x: random.below(999) / 10,
            day: `0${1 + random.below(9)}/06/2024`,
            y: area + 300 * random.next(),
          };
        });
      const [train, test] = [flats(120), flats(110)];
      const spec = tinySpec('p', { source: { paths: 'data.csv', test: 'test.csv' }, features: undefined });
      const modelWith = async (table) =>
        hashesOf(await trainOn({ 'data.csv': toCsv(train), 'test.csv': toCsv(table) }, spec));
      expect(await modelWith(change(test))).toEqual(await modelWith(test));
    }),
  );

  it('so a category that only held-out rows have is in no vocabulary', async () => {
    const folder = folderWith({ 'data.csv': toCsv(syntheticRows(200)) });
    const result = await trainIn(folder, smallSpec({ features: { numeric: 'x', categorical: 'id' } }));
    const model = await readModel(storeIn(folder), result.targets.y.models.forest);
    expect(model.features[1].categories).toHaveLength(result.rows.train);
    expect(result.targets.y.features[1].test.unseen).toBe(result.rows.test);
  });
});

/** The values of one feature in a run's test rows. */
async function heldOut(folder, spec, column) {
  const store = storeIn(folder);
  const files = new WorkFiles(store);
  const values = [];
  const around = async (request, work) => {
    const outcome = await work();
    if (request.name === 'preparePartition') {
      const { result } = await readResult(store, (await files.get(request.plan)).keys[request.index]);
      const table = unpackTable(await files.getBytes(result.encoded[0].testTable));
      for (let row = 0; row < table.rowCount; row++) values.push(valueAt(table.columns.get(column), row));
    }
    return outcome;
  };
  await trainIn(folder, spec, { around });
  return values.sort();
}

describe('new data never moves an old row between training and test', () => {
  const spec = (changes) =>
    smallSpec({
      source: { paths: '*.csv', partitionBytes: 4000 },
      features: { categorical: ['id', 'colour'] },
      ...changes,
    });
  const isOld = (id) => id.startsWith('r1-');

  it('even when the new file sorts first, has another column, and turns a column of numbers into text', async () => {
    const folder = folderWith({ 'b.csv': toCsv(rows) });
    const before = await heldOut(folder, spec(), 'id');
    writeFiles(folder, { 'a.csv': toCsv(syntheticRows(500, 2).map((row) => ({ extra: 1, ...row, z: 'none given' }))) });
    const after = await heldOut(folder, spec(), 'id');
    expect(before.length).toBeGreaterThan(100);
    expect(after.length).toBeGreaterThan(before.length + 80);
    expect(after.filter(isOld)).toEqual(before);
  });

  // Each gives an old row's cell from two numbers, of 1 to 9 and of 100 to 999, and then the new rows' cell.
  it.each([
    ['settles dates as day first', (small) => `0${small}/11/2024`, '14/11/2024'],
    ['settles dates as month first', (small) => `11/0${small}/2024`, '11/14/2024'],
    ['settles timestamps', (small) => `0${small}/11/2024 10:15`, '14/11/2024 10:15'],
    ['settles a comma as the decimal mark', (small, large) => `${small},${large}`, '0,5', '\t'],
    ['settles a comma as marking thousands', (small, large) => (small > 4 ? large : `${small},${large}`), '2.5', '\t'],
    ['settles a point as marking thousands', (small, large) => `${small}.${large}`, '2,5', ';'],
    ['turns decimals into text', (small) => `${small}.50`, 'on request'],
    [
      'turns decimal commas into text',
      (small, large) => (small > 4 ? `${small},5` : `${small}.${large}`),
      'offen',
      ';',
    ],
    ['turns thousands into text', (small, large) => `"${small},${large}"`, 'on request'],
    ['turns dates into text', (small) => `2024-11-0${small}`, 'soon'],
    ['turns dates into timestamps', (small) => `2024-11-0${small}`, '2024-11-10 09:00:00'],
    ['turns true and false into text', (small) => (small > 4 ? 'TRUE' : 'false'), 'perhaps'],
  ])('nor when it %s', (_, oldCell, newCell, delimiter = ',') =>
    forSeeds(async (seed) => {
      const cellsOf = (y, random) => ({
        x: random.below(1000),
        cell: y < 80 ? oldCell(1 + random.below(9), 100 + random.below(900)) : newCell,
      });
      const lines = [['x', 'y', 'cell'], ...numberedRows(120, cellsOf, seed).map(Object.values)];
      const testRows = async (count) => {
        const text = lines.slice(0, count + 1).map((cells) => `${cells.join(delimiter)}\n`);
        return (await splitOf({ 'a.csv': text.join('') }, { split: { folds: 0 } })).test;
      };
      expect((await testRows(120)).filter((y) => y < 80)).toEqual(await testRows(80));
    }),
  );

  it('nor does a change of features, when the split is by a column', async () => {
    const folder = folderWith({ 'b.csv': toCsv(rows) });
    const split = { by: 'id' };
    expect(await heldOut(folder, spec({ split, features: { categorical: 'id', numeric: 'x' } }), 'id')).toEqual(
      await heldOut(folder, spec({ split }), 'id'),
    );
  });

  it('nor does a column that no model uses', async () => {
    const stamped = rows.map((row, at) => ({ line: at, ...row, x: 0 }));
    expect(await heldOut(folderWith({ 'b.csv': toCsv(stamped) }), spec(), 'id')).toEqual(
      await heldOut(folderWith({ 'b.csv': toCsv(rows) }), spec(), 'id'),
    );
  });

  it('and identical rows are split in proportion, more copies only adding to each side', async () => {
    const copies = (count) => toCsv(Array.from({ length: count }, (_, index) => rows[index % 4]));
    const [few, many] = await Promise.all(
      [400, 800].map((count) =>
        heldOut(folderWith({ 'a.csv': copies(count) }), spec({ targets: { y: smallSpec().targets.y } }), 'id'),
      ),
    );
    for (const { id } of rows.slice(0, 4)) {
      const [ofFew, ofMany] = [few, many].map((ids) => ids.filter((one) => one === id).length);
      // 25 of 100 are expected, with a deviation of 4.3.
      expect(Math.abs(ofFew - 25)).toBeLessThan(15);
      expect(Math.abs(ofMany - ofFew - 25)).toBeLessThan(15);
    }
  });

  it('and with split.by, a group is all on one side', async () => {
    const grouped = rows.map((row, index) => ({ ...row, id: `g${index % 60}` }));
    const ids = await heldOut(folderWith({ 'a.csv': toCsv(grouped) }), spec({ split: { by: 'id' } }), 'id');
    expect(new Set(ids).size).toBeGreaterThan(5);
    expect(ids).toHaveLength(new Set(ids).size * 10);
  });
});

describe('every input row is accounted for', () => {
  it('as rejected, filtered, unsampled, train or test', async () => {
    const dirty = rows.map((row, index) => ({
      ...row,
      x: index % 200 === 0 ? 'oops' : row.x,
      big: index % 10 === 3 ? '' : row.big,
    }));
    const folder = folderWith({ 'data.csv': `${toCsv(dirty)}short,row\n` });
    const result = await trainIn(
      folder,
      smallSpec({ source: { paths: 'data.csv', partitionBytes: 5000 }, where: 'z > 0', split: { sample: 0.5 } }),
    );
    const { read, rejected, filtered, unsampled, train, test } = result.rows;
    expect({ read, rejected, filtered }).toEqual({
      read: 601,
      rejected: 4,
      filtered: dirty.filter(({ x, z }) => x !== 'oops' && !(z > 0)).length,
    });
    expect(Math.min(unsampled, train, test)).toBeGreaterThan(30);
    expect(rejected + filtered + unsampled + train + test).toBe(read);

    const { big, y } = result.targets;
    expect(y.rows).toEqual({ train, test, unlabelled: 0 });
    expect(big.rows.unlabelled).toBeGreaterThan(0);
    expect(big.rows.train + big.rows.test + big.rows.unlabelled).toBe(train + test);
    const listed = Buffer.from((await storeIn(folder).read(result.rejectedFile)).bytes).toString();
    expect(listed).toMatch(/^file,line,column,reason\n.*data\.csv,2,x,is not a number\n.*data\.csv,402,x,is not/);
    expect(listed.trim().split('\n')).toHaveLength(5);
  });
});
