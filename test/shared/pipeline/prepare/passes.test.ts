import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { localSources } from '../../../../shared/data/sources/local-sources.js';
import { openSource } from '../../../../shared/data/sources/source-file.js';
import { unpackTable } from '../../../../shared/data/table/stored.js';
import { readResult } from '../../../../shared/storage/work/results.js';
import { WorkFiles } from '../../../../shared/storage/work/work-files.js';
import { folderWith } from '../../../support/folders.js';
import { syntheticRows, toCsv } from '../../../support/tables.js';
import { hashesOf, storeIn, trainIn, trainOn } from '../../../support/training.js';

const rows = syntheticRows(600);

function specOf({ paths = 'data.csv', partitionBytes = 4000, regParam = 0, ...changes } = {}) {
  return {
    name: 'passes',
    source: { paths, partitionBytes },
    features: { numeric: 'x', categorical: 'colour' },
    split: { folds: 0 },
    targets: { y: { task: 'regression', models: { linear: { type: 'linearRegression', regParam } } } },
    ...changes,
  };
}

const tasksOf = ({ work }, stage) => work.stages[stage].activities;

/** The run's result, and the keys of the columns that it stored of its first partition. */
async function trainAndLook(folder, spec) {
  const store = storeIn(folder);
  const files = new WorkFiles(store, { openSource: (file) => openSource(localSources, file) });
  let stored;
  const around = async (request, work) => {
    const outcome = await work();
    if (request.name === 'ingestPartition' && request.index === 0) {
      const { result } = await readResult(store, (await files.get(request.plan)).keys[0]);
      stored = [...unpackTable(await files.getBytes(result.guess.filtered.table)).columns.keys()];
    }
    return outcome;
  };
  return { result: await trainIn(folder, spec, { around }), stored };
}

describe('preparing the rows', () => {
  it('filters and profiles each partition once when the spec names its features', async () => {
    const result = await trainOn({ 'data.csv': toCsv(rows) }, specOf());
    const partitions = tasksOf(result, 'ingestPartition');
    expect(partitions).toBeGreaterThan(5);
    const stages = ['retypePartition', 'sampleRows', 'preparePartition'];
    expect(stages.map((stage) => tasksOf(result, stage))).toEqual([0, 0, partitions]);
  });

  it('profiles again once features are inferred, for the model that naming them gives', async () => {
    const files = { 'data.csv': toCsv(rows, ['x', 'colour', 'y']) };
    const inferred = await trainOn(files, specOf({ features: undefined }));
    expect(tasksOf(inferred, 'preparePartition')).toBe(2 * tasksOf(inferred, 'ingestPartition'));
    expect(hashesOf(inferred)).toEqual(hashesOf(await trainOn(files, specOf())));
  });

  it('stores only the columns that the spec names and the dates, and reports the others without their values', async () => {
    const dated = rows.map((row, at) => ({ ...row, day: `2024-03-${10 + (at % 20)}` }));
    const folder = folderWith({ 'data.csv': toCsv(dated) });
    const spec = specOf({ where: "big <> 'maybe'", charts: [{ type: 'histogram', x: 'z' }] });
    const { result, stored } = await trainAndLook(folder, spec);
    expect(stored).toEqual(['x', 'z', 'colour', 'y', 'big', 'day']);
    const report = Buffer.from((await storeIn(folder).read(result.report)).bytes).toString();
    expect(report).toMatch(/<h4>kind<\/h4><small>string, none missing<\/small><\/div><p[^>]*>Not used/);
  });

  it('reads what was sealed by a file that has since been renamed', async () => {
    const folder = folderWith({ 'a.csv': toCsv(rows) });
    const spec = specOf({ paths: '*.csv', features: undefined });
    const first = await trainIn(folder, spec);
    renameSync(join(folder, 'a.csv'), join(folder, 'b.csv'));
    expect(hashesOf(await trainIn(folder, spec))).toEqual(hashesOf(first));
  });

  it('does none of it again for another grid', async () => {
    const folder = folderWith({ 'data.csv': toCsv(rows) });
    await trainIn(folder, specOf());
    const { stages } = (await trainIn(folder, specOf({ regParam: 0.5 }))).work;
    for (const stage of ['ingestPartition', 'preparePartition', 'learnVocabulary', 'gatherShard'])
      expect(stages[stage].reused).toBe(stages[stage].activities);
    expect(stages.fitShard.reused).toBe(0);
  });
});

describe('a partition that guesses the types wrong', () => {
  const firstHalf = (change) => rows.map((row, at) => (at < 300 ? { ...row, ...change(row, at) } : row));

  it.each([
    ['a feature has only numbers there', firstHalf((_, at) => ({ colour: at % 3 })), {}],
    ['an unused column has only numbers there', firstHalf((_, at) => ({ kind: at % 3 })), {}],
    ['a column of text is empty there', firstHalf(() => ({ kind: '' })), {}],
    ['`where` does not suit its own types', firstHalf((_, at) => ({ kind: at % 3 })), { where: "kind <> 'low'" }],
  ])('is filtered again, and the others are not, when %s', async (_, changed, more) => {
    const files = { 'data.csv': toCsv(changed) };
    const cut = await trainOn(files, specOf(more));
    expect(tasksOf(cut, 'retypePartition')).toBeGreaterThan(0);
    expect(tasksOf(cut, 'retypePartition')).toBeLessThan(tasksOf(cut, 'ingestPartition'));
    const whole = await trainOn(files, specOf({ ...more, partitionBytes: 1 << 20 }));
    expect([hashesOf(cut), cut.rows, cut.warnings]).toEqual([hashesOf(whole), whole.rows, whole.warnings]);
  });

  it('rejects no row for a type that only it would have given a column', async () => {
    const mixed = firstHalf((_, at) => ({ colour: at === 20 ? 'teal' : at % 3 }));
    const result = await trainOn({ 'data.csv': toCsv(mixed) }, specOf({ partitionBytes: 15_000 }));
    expect(result.rows.rejected).toBe(0);
  });
});

describe("a champion's column that the new spec does not store", () => {
  it.each([
    ['data.csv', toCsv(rows)],
    ['data.csv.gz', gzipSync(toCsv(rows))],
  ])('is read again from %s to compare the two', async (paths, contents) => {
    const folder = folderWith({ [paths]: contents });
    const split = { folds: 0, by: 'x' };
    const champion = (await trainIn(folder, specOf({ paths, split }))).targets.y;
    const { result, stored } = await trainAndLook(folder, specOf({ paths, split, features: { numeric: 'x' } }));
    expect(stored).toEqual(['x', 'y']);
    const { promotion } = result.targets.y;
    expect(promotion.decision).toBe('kept');
    expect(promotion.champion).toBeCloseTo(champion.models.linear.test.rmse, 12);
  });
});
