import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildColumn } from '../../../../shared/data/table/table.js';
import { mergeCases, withMergedCases } from '../../../../shared/model/features/labels.js';
import { rarePositive } from '../../../../shared/spec/inference/label-role.js';
import { range } from '../../../../shared/support/collections.js';
import { fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';
import { hashesOf, readModel, storeIn, trainIn, trainOn } from '../../../support/training.js';

/** `spell` gets the class, which follows `x`, and the row's number. */
const rowsOf = (spell, count = 400) =>
  range(count).map((at) => ({ x: at, y: spell(at % 200 < 100 ? 'ham' : 'spam', at) }));
const mixed = (name, at) => (at % 3 === 0 ? name.toUpperCase() : name);
const specOf = ({ split, positive, source } = {}) => ({
  name: 'mail',
  source: { paths: 'data*.csv', ...source },
  derive: { z: 'x % 200' },
  features: { numeric: 'z' },
  split: { folds: 2, ...split },
  targets: { y: { task: 'classification', positive, models: { tree: { type: 'decisionTree' } } } },
});

async function trained(files, changes) {
  const folder = folderWith(files);
  const result = await trainIn(folder, specOf(changes));
  const { tree } = result.targets.y.models;
  return { folder, result, tree, classes: (await readModel(storeIn(folder), tree)).classes };
}

describe('classes that differ only in letter case', () => {
  it.each([{}, { refit: 'all' }, { refit: 'all', shardRows: 100 }])(
    'are one class with the split %j',
    async (split) => {
      const { result, tree, classes } = await trained({ 'data.csv': toCsv(rowsOf(mixed)) }, { split, positive: 'Ham' });
      expect([classes, result.targets.y.positive]).toEqual([['spam', 'ham'], 'ham']);
      expect(tree.test.accuracy).toBeGreaterThan(0.9);
      expect(tree.tested !== undefined).toBe(split.refit === 'all');
      expect(result.warnings.join()).not.toMatch(/class|spell|both/);
    },
  );

  it('keep the positive class, and the tested spelling in the fit on all rows', async () => {
    const files = {
      'data.csv': toCsv(rowsOf((name) => (name === 'spam' ? 'Spam' : name), 200)),
      'test.csv': toCsv(rowsOf((name) => name.toUpperCase(), 800).slice(200)),
      'new.csv': toCsv(rowsOf(mixed, 1200).slice(800)),
    };
    const { folder, classes, tree } = await trained(files, { split: { refit: 'all' }, source: { test: 'test.csv' } });
    expect([classes, tree.tested !== undefined]).toEqual([['ham', 'Spam'], true]);
    const evaluated = await fanfoldJson(folder, ['evaluate', 'mail/y', 'new.csv']);
    expect([evaluated.metrics.accuracy, evaluated.warnings]).toEqual([1, []]);
  });

  it('are still compared with the champion once another spelling is the commonest', async () => {
    const { folder } = await trained({ 'data1.csv': toCsv(rowsOf((name) => name)) });
    writeFileSync(join(folder, 'data2.csv'), toCsv(rowsOf((name) => name.toUpperCase(), 1600).slice(400)));
    const { promotion } = (await trainIn(folder, specOf())).targets.y;
    expect(promotion.reason).not.toMatch(/predicts the class/);
    expect(promotion.interval).toHaveLength(2);
  });

  it('give the same model however the rows are ordered and divided', async () => {
    const rows = rowsOf((name, at) => (at < 200 ? name.toUpperCase() : name));
    const parts = { 'data1.csv': toCsv(rows.slice(300).reverse()), 'data2.csv': toCsv(rows.slice(0, 300)) };
    expect(hashesOf(await trainOn(parts, specOf()))).toEqual(
      hashesOf(await trainOn({ 'data.csv': toCsv(rows) }, specOf())),
    );
  });

  it('take the first spelling in order on a tie, in any alphabet', () => {
    const counts = [
      ['straße', 2],
      ['STRASSE', 2],
      ['да', 3],
      ['Да', 1],
    ];
    for (const order of [counts, counts.toReversed()])
      expect(Object.fromEntries(mergeCases(new Map(order)))).toEqual({ STRASSE: 4, да: 4 });
  });

  it('count together when the rare one is made positive', () => {
    const names = ['fraud', 'Fraud', 'fraud', ...range(12).map((at) => (at % 2 ? 'ok' : 'OK'))];
    const label = buildColumn('string', names.length, (row) => names[row]);
    expect(rarePositive(withMergedCases(label, names.length), names.length)).toBe('fraud');
  });
});
