import { rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadModel } from '../../../../cli/library.js';
import { sumOf } from '../../../../shared/support/collections.js';
import { folderWith, writeFiles } from '../../../support/folders.js';
import { monthOfSales, salesSpec, withScrambledLabels } from '../../../support/months.js';
import { toCsv } from '../../../support/tables.js';
import { trainIn } from '../../../support/training.js';

const DRIFT_MONTH = 4;
const OVERLAP_MONTH = 6;
const SCRAMBLED_MONTH = 8;

async function rmseOn(folder, version, rows) {
  const model = await loadModel(`sales/y@${version}`, { store: join(folder, '.fanfold') });
  const squares = model.predict(rows).map(({ prediction }, at) => (prediction - rows[at].y) ** 2);
  return Math.sqrt(sumOf(squares, (square) => square) / rows.length);
}

/** Retrains after each month's export, and scores each new champion and the one before it on the month that follows. */
async function replayYear(split, seed, { withdrawsAfter }) {
  const sales = (month) => monthOfSales(month, { seed, slope: month < DRIFT_MONTH ? 2 : 2.6 });
  const folder = folderWith();
  const fileOf = (month) => `in/${String(month).padStart(2, '0')}.csv`;
  const months = [];
  for (let month = 1; month <= 12; month++) {
    let rows = sales(month);
    if (month === OVERLAP_MONTH) rows = [...sales(month - 1), ...rows];
    if (month === SCRAMBLED_MONTH) rows = withScrambledLabels(rows);
    if (month === SCRAMBLED_MONTH + withdrawsAfter) rmSync(join(folder, fileOf(SCRAMBLED_MONTH)));
    const { targets, warnings, admission } = await trainIn(
      writeFiles(folder, { [fileOf(month)]: toCsv(rows) }),
      salesSpec(split),
    );
    const { version, promotion, repeated } = targets.y;
    const promoted = targets.y.promoted && !repeated;
    const held = (admission?.quarantined ?? []).map(({ file }) => basename(file));
    const next = sales(month + 1);
    const isReplaced = promoted && month > 1;
    const ratio = isReplaced
      ? (await rmseOn(folder, version, next)) / (await rmseOn(folder, promotion.against, next))
      : 1;
    months.push({ month, promoted, ratio, held, warnings: warnings.join('\n') });
  }
  return months;
}

describe.each([
  ['a random split', {}],
  ['a random split, refitted', { refit: 'all' }],
  ['time order', { time: 'day' }],
  ['time order, not refitted', { time: 'day', refit: 'train' }],
  ['a window', { time: 'day', window: '4 months' }],
])('a year of retraining with %s', (_, split) => {
  it('promotes in every good month, and never a worse model', async () => {
    const months = await replayYear(split, 2, { withdrawsAfter: 1 });
    expect(months.filter(({ promoted }) => !promoted).map(({ month }) => month)).toEqual([SCRAMBLED_MONTH]);
    expect(months.flatMap(({ month, held }) => held.map((file) => [month, file]))).toEqual([
      [SCRAMBLED_MONTH, '08.csv'],
    ]);
    expect(months.filter(({ ratio }) => ratio > 1.05)).toEqual([]);
    const warned = (pattern) => months.filter(({ warnings }) => pattern.test(warnings)).map(({ month }) => month);
    expect(warned(/06\.csv repeats 400 rows of .*05\.csv/)[0]).toBe(OVERLAP_MONTH);
  });

  it('goes on promoting, and never a worse model, while the scrambled month stays in the folder', async () => {
    const months = await replayYear(split, 3, { withdrawsAfter: Infinity });
    expect(months.filter(({ ratio }) => ratio > 1.05)).toEqual([]);
    expect(months.filter(({ promoted }) => !promoted).map(({ month }) => month)).toEqual([SCRAMBLED_MONTH]);
    for (const { month, held } of months) expect(held).toEqual(month < SCRAMBLED_MONTH ? [] : ['08.csv']);
  });
});
