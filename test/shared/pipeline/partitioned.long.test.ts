import { describe, expect, it } from 'vitest';
import { folderWith, writeFiles } from '../../support/folders.js';
import { partitioned, regionalRows } from '../../support/partitioned.js';
import { tinySpec, toCsv } from '../../support/tables.js';
import { hashesOf, jobIn, trainIn, trainOn } from '../../support/training.js';

const rows = regionalRows(600);
const table = partitioned(rows, ['region', 'year'], 'parquet');
const features = { numeric: ['x', 'year'], categorical: ['region'] };
const specOf = (changes = {}) => tinySpec('sales', { source: { paths: ['table'] }, features, ...changes });
const asOneFile = (changes, own = rows) => trainOn({ 'table/all.csv': toCsv(own) }, specOf(changes));

describe('a partitioned table', () => {
  it.each([
    ['listed', {}],
    ['inferred', { features: undefined }],
  ])('gives the model of one CSV file, with %s features', async (_, changes) => {
    const [whole, parts] = [await asOneFile(changes), await trainOn(table, specOf(changes))];
    expect(parts.targets.y.features.map(({ name }) => name)).toContain('region');
    expect([hashesOf(parts), parts.rows, parts.warnings]).toEqual([hashesOf(whole), whole.rows, whole.warnings]);
  });

  it('may have a part with a header alone', async () => {
    const files = { ...partitioned(rows, ['year']), 'table/year=2021/part-00001.csv': 'id,region,x,y\n' };
    expect((await trainOn(files, specOf())).warnings).toEqual([]);
  });
});

describe('where', () => {
  it.each([
    ['year >= 2022 AND x > 1', 4],
    ["region <> 'north'", 6],
    ['region IS NULL OR year = 2021', 6],
    ['year = 2021 OR x > 5', undefined],
  ])('%s skips %s files, and changes no model', async (where, skippedFiles) => {
    const [whole, parts] = [await asOneFile({ where }), await trainOn(table, specOf({ where }))];
    expect([parts.skippedFiles, hashesOf(parts)]).toEqual([skippedFiles, hashesOf(whole)]);
    const { read, rejected, filtered, unsampled, train, test } = parts.rows;
    expect(rejected + filtered + unsampled + train + test).toBe(read);
    expect(read < rows.length).toBe(skippedFiles !== undefined);
  });

  it('never opens a skipped file, and counts one that comes later', async () => {
    const [folder, spec] = [folderWith(table), specOf({ where: 'year > 2021' })];
    await trainIn(folder, spec);
    writeFiles(folder, { 'table/region=north/year=1999/part-00000.parquet': 'PAR1 damaged' });
    expect((await trainIn(folder, spec)).skippedFiles).toBe(5);
  });

  it('keeps a column text when only a skipped value makes it so', async () => {
    const coded = rows.map((row, at) => ({ ...row, shop: ['07', '10', '11'][at % 3] }));
    const changes = { where: "shop <> '07'", features: { numeric: 'x', categorical: 'shop' } };
    const parts = await trainOn(partitioned(coded, ['shop']), specOf(changes));
    expect(hashesOf(parts)).toEqual(hashesOf(await asOneFile(changes, coded)));
  });

  it('goes by the cells of a column that the files hold themselves', async () => {
    const folder = folderWith({ 'table/year=1/a.csv': toCsv(rows), 'table/year=2022/b.csv': toCsv(rows) });
    expect((await jobIn(folder, specOf({ where: 'year = 2022' }))).files.skipped).toBeUndefined();
  });

  it('that keeps no row says so', async () => {
    await expect(trainOn(table, specOf({ where: 'year = 1990' }))).rejects.toThrow(/keeps none/);
  });
});

describe('promotion', () => {
  it('makes no version when folders become columns that no model uses, and compares one that uses them', async () => {
    const files = partitioned(rows, ['region']);
    const folder = folderWith(files);
    const features = { numeric: 'x' };
    // Named one by one, the files are read as a release without folder columns read them.
    const paths = Object.keys(files).filter((path) => path.endsWith('.csv'));
    await trainIn(folder, specOf({ features, source: { paths } }));
    expect((await trainIn(folder, specOf({ features }))).targets.y).toMatchObject({ version: 1, repeated: true });
    expect((await trainIn(folder, specOf())).targets.y.promotion.reason).toMatch(/^Better than version 1/);
  });

  it('notices a where that narrows by skipping files, but not one that widens', async () => {
    const folder = folderWith(table);
    const reasonFor = async (where) => (await trainIn(folder, specOf({ where }))).targets.y.promotion.reason;
    await reasonFor("region IN ('north', 'south')");
    expect(await reasonFor("region = 'south'")).toMatch(/`where` has changed, and leaves out [45]\d%/);
    expect(await reasonFor('region IS NOT NULL')).not.toMatch(/leaves out/);
  });
});
