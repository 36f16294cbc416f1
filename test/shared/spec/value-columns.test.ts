import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { valueColumns } from '../../../shared/spec/value-columns.js';
import { range } from '../../../shared/support/collections.js';
import { fanfold } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { hashesOf, trainOn } from '../../support/training.js';
import { parquetOf } from '../data/formats/parquet-files.js';

it.each([
  ['datediff(a, b) > 3', ['a', 'b']],
  ["date_format(a, 'E') = b", ['a']],
  ["a >= '2024-01-31' AND b >= '1.10'", ['a']],
  ['a < b', ['a', 'b']],
  ['greatest(a, 5) = 5 OR coalesce(b, c) = d', ['a']],
  ["if(a, b, 'x') LIKE 'x%'", ['a']],
  ['CASE a WHEN 1 THEN b ELSE c END', ['a', 'b', 'c']],
  ["a = '1.10' AND b IN ('01', '1') AND substr(c, 1, 4) = '2024' AND d IS NULL", []],
  ["to_date(a, 'd/M/yyyy') > to_date(b)", ['b']],
])('the condition %s uses the values of %j', (where, keys) => {
  expect(valueColumns([], [], [[where, true]])).toEqual(keys);
});

describe('declared strings', () => {
  const rows = range(200);
  const columns = {
    size: rows.map((row) => String(((row * 37) % 200) / 4)),
    day: rows.map((row) => `${1 + Math.floor(row / 25)}/${1 + (row % 25)}/2024`),
    flag: rows.map((row) => String(row % 3 === 0)),
    version: rows.map((row) => ['1.1', '1.10'][row % 2]),
    y: rows.map((row) => String(((row * 37) % 200) + (row % 7) + 0.25)),
  };
  const csv = [Object.keys(columns), ...rows.map((row) => Object.values(columns).map((cells) => cells[row]))].join(
    '\n',
  );

  it('give the model of their CSV export where a spec uses their values', async () => {
    const train = (paths, content) =>
      trainOn(
        { [paths]: content },
        {
          name: 'strings',
          source: { paths },
          derive: { at: 'day', least: 'greatest(size, 5)', age: "datediff(day, '2024-01-01')" },
          where: "day >= '2024-02-01'",
          features: { numeric: ['least', 'age', 'flag'] },
          split: { time: 'at', folds: 0 },
          targets: { y: { task: 'regression', models: { linear: { type: 'linearRegression' } } } },
        },
      );
    expect(hashesOf(await train('a.parquet', parquetOf(columns)))).toEqual(hashesOf(await train('a.csv', csv)));
  });

  it('are asked for as numbers and dates by an inferred spec, unless they may be categories', async () => {
    const folder = folderWith({ 'a.parquet': parquetOf(columns) });
    const { stdout } = await fanfold(folder, ['init', 'a.parquet', '--label', 'y', '--keep', 'size']);
    const { derive, features, targets } = parse(stdout);
    expect(targets.y.task).toBe('regression');
    expect(Object.values(derive)).toContain('dayofweek(day)');
    expect(features.numeric).toContain('size');
    expect(features.categorical).toContain('version');
  });
});
