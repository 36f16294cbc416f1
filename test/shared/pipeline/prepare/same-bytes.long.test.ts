import { describe, expect, it } from 'vitest';
import { dayOf } from '../../../support/splits.js';
import { smallSpec, syntheticRows, toCsv } from '../../../support/tables.js';
import { hashesOf, trainOn } from '../../../support/training.js';

const distinctRows = syntheticRows(300).map((row, at) => ({ ...row, day: dayOf(at % 97), shop: `s${at % 23}` }));
const rows = [...distinctRows, ...distinctRows.slice(0, 120), ...Array(40).fill(distinctRows[200])];
const boosting = {
  type: 'histogramBoosting',
  maxIter: 15,
  earlyStopping: true,
  subsamplingRate: 0.8,
  minInstancesPerNode: 3,
};
const targets = { y: { task: 'regression', weight: 'x + 1', models: { boosting } } };

describe('the model bytes depend on no partition size or order of files and rows', () => {
  it.each([
    ['copies', {}, {}],
    ['time, a gap, a window and a sample', { time: 'day', gap: '3 days', window: '80 days', sample: 0.8 }, {}],
    ['time and groups', { time: 'day', by: 'shop' }, {}],
    ['time and a test file', { time: 'day', gap: '1 day' }, { test: 'test.csv' }],
    ['distinct rows', { time: 'day' }, { distinct: true }],
    ['distinct keys', {}, { distinct: ['id'] }],
  ])('with %s', async (_, split, source) => {
    const test = toCsv(syntheticRows(40, 2).map((row) => ({ ...row, day: dayOf(90), shop: 's1' })));
    const train = (files, partitionBytes) =>
      trainOn(
        { ...files, 'test.csv': test },
        smallSpec({
          source: { paths: Object.keys(files), partitionBytes, ...source },
          split: { ...split, folds: 2 },
          targets,
        }),
      );
    const reversed = rows.toReversed();
    const whole = await train({ 'a.csv': toCsv(rows) });
    const cut = await train({ 'c.csv': toCsv(reversed.slice(0, 170)), 'b.csv': toCsv(reversed.slice(170)) }, 5000);
    expect(cut.work.stages.ingestPartition.activities).toBeGreaterThan(5);
    expect(hashesOf(cut)).toEqual(hashesOf(whole));
    expect(cut.rows).toEqual(whole.rows);
    expect(cut.targets.y.models.boosting.candidates).toEqual(whole.targets.y.models.boosting.candidates);
  });
});
