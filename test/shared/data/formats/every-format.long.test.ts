import { parquetMetadata } from 'hyparquet';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { localSources } from '../../../../shared/data/sources/local-sources.js';
import { prepareFiles } from '../../../../shared/model/batch/layout.js';
import { parseModel, serialiseModel } from '../../../../shared/model/models/model-file.js';
import { jsonRows } from '../../../../shared/model/output/scored-rows.js';
import { noObservations } from '../../../../shared/model/scoring/observations.js';
import { RowPredictor } from '../../../../shared/model/scoring/row-predictor.js';
import { Scorer } from '../../../../shared/model/scoring/scorer.js';
import { previewData } from '../../../../shared/pipeline/planning/preview.js';
import { folderWith } from '../../../support/folders.js';
import { describeWithReferenceData, referencePath } from '../../../support/reference-data.js';
import { hashesOf, jobIn, readModel, storeIn, trainIn, trainOn } from '../../../support/training.js';
import { parquetOf } from './parquet-files.js';
import { fileOf, readFile } from './reading.js';
import { workbookOf } from './workbooks.js';
import { scoreFiles } from '../../../support/scoring.js';

const NAMES = ['id', 'county', 'at', 'miles', 'shared', 'fare'];
const rowsUpTo = (length) =>
  Array.from({ length }, (_, row) => [
    1234567890123456789n + BigInt(row),
    ['06075', '36061'][row % 2],
    new Date(Date.UTC(2024, 2, 10, 1, 7 * row + 1)),
    row % 9 ? (1000 + row * 37) / 1000 : null,
    row % 3 === 0,
    row / 4 + (row % 5),
  ]);

function filesOf(rows) {
  const text = (cell) => (cell instanceof Date ? cell.toISOString() : String(cell ?? ''));
  const json = (cell) => (typeof cell === 'bigint' ? cell : JSON.stringify(cell));
  const objects = rows.map((row) => `{${row.map((cell, at) => `"${NAMES[at]}":${json(cell)}`).join(',')}}`);
  return {
    csv: [NAMES, ...rows].map((row) => row.map(text).join(',')).join('\n'),
    json: `[${objects.join(',')}]`,
    jsonl: objects.join('\n'),
    parquet: parquetOf(Object.fromEntries(NAMES.map((name, at) => [name, rows.map((row) => row[at])]))),
    xlsx: workbookOf([NAMES, ...rows]),
  };
}

const FILES = filesOf(rowsUpTo(40));
const specFor = (source, label = 'fare', features = { numeric: ['miles'], categorical: ['county', 'shared'] }) => ({
  name: 'trips',
  source,
  features,
  split: { folds: 0 },
  targets: { [label]: { task: 'regression', models: { linear: { type: 'linearRegression', regParam: 0.1 } } } },
});

describe.each(['json', 'jsonl', 'parquet', 'xlsx'])('a table saved as %s', (format) => {
  it('reads as the CSV file does, under any name, gzipped or not, in partitions of any size', async () => {
    const { names, types, rows } = await readFile(FILES.csv);
    expect(types).toEqual(['string', 'string', 'timestamp', 'number', 'boolean', 'number']);
    const clean = { names, types, rows, faults: [], notes: [], warnings: [] };
    expect(await readFile(FILES[format], { partitionBytes: 1 })).toMatchObject(clean);
    expect(await readFile(gzipSync(FILES[format]))).toMatchObject(clean);
  });

  it('is found in a folder, and gives the model of the CSV file', async () => {
    const spec = specFor({ paths: 'data', partitionBytes: 500 });
    const expected = hashesOf(await trainOn({ 'data/a.csv': FILES.csv }, spec));
    expect(hashesOf(await trainOn({ [`data/a.${format}`]: FILES[format] }, spec))).toEqual(expected);
  });
});

it('scoring writes the cells of a JSON file as they were', async () => {
  const folder = folderWith({ 'a.csv': FILES.csv });
  const { targets } = await trainIn(folder, specFor({ paths: 'a.csv' }));
  const model = await readModel(storeIn(folder), targets.fare.models.linear);
  const members = '"id":1234567890123456789,"county":"06075","miles":1.50,"shared":true,"to":{"a":[1]},"n":2,"x":null';
  const files = [fileOf(`{${members}}`)];
  const layout = await prepareFiles(model, files);
  let output = '';
  for await (const rows of scoreFiles(new Scorer(model), files, layout, noObservations(model))) {
    output += `${jsonRows(rows, layout).join('\n')}\n`;
  }
  expect(output.replace(/[\d.]+}\n$/, '')).toBe(`{${members},"prediction":`);
});

it('a preview judges the length of a Parquet file by its count of rows', async () => {
  const path = `${process.cwd()}/node_modules/vega-datasets/data/flights-3m.parquet`;
  const small = parquetOf({ delay: [1, 2], distance: [3, 4] });
  // Many files leave each a small share of what is looked at.
  const folder = folderWith(Object.fromEntries(Array.from({ length: 63 }, (_, at) => [`${at}.parquet`, small])));
  const job = await jobIn(folder, specFor({ paths: ['*.parquet', path] }, 'delay', { numeric: ['distance'] }));
  const [large] = (await previewData(job, localSources)).files.filter(({ rowsSeen }) => rowsSeen > 2);
  expect(large.rowsSeen).toBeLessThan(100_000);
  expect(large.rowsSeen * large.scale).toBeCloseTo(3_000_000);
});

describeWithReferenceData('the published taxi trips', () => {
  it('give the same model as Parquet and as CSV', async () => {
    const hashesFor = async (extension) => {
      const source = { paths: referencePath(`data/taxi-2025/yellow-2025-01.${extension}`) };
      return hashesOf(await trainOn({}, specFor(source, 'tip_amount', { numeric: ['fare_amount', 'trip_distance'] })));
    };
    expect(await hashesFor('parquet')).toEqual(await hashesFor('csv.gz'));
  });
});

describe('a model of declared columns', () => {
  const rows = Array.from({ length: 90 }, (_, row) => row);
  const regions = ['NA', 'EU', null];
  const columns = {
    region: rows.map((row) => regions[row % 3]),
    spare: rows.map((row) => row > 40),
    y: rows.map((row) => 10 * (row % 3) + row / 1000),
  };
  const spec = specFor({ paths: 'a.parquet' }, 'y', { numeric: [], categorical: ['region'] });

  it('keeps NA apart from null in Parquet, in CSV and in a request', async () => {
    const folder = folderWith({ 'a.parquet': parquetOf(columns) });
    const model = await readModel(storeIn(folder), (await trainIn(folder, spec)).targets.y.models.linear);
    for (const content of [parquetOf({ region: regions }), 'region,n\nNA,1\nEU,1\n,1\n']) {
      const files = [fileOf(content)];
      const scored = scoreFiles(new Scorer(model), files, await prepareFiles(model, files), noObservations(model));
      const predictions = (await scored.next()).value.map(({ prediction }) => Math.round(prediction));
      expect(predictions).toEqual([0, 10, 20]);
    }
    const predictor = new RowPredictor(model);
    expect(regions.map((region) => Math.round(predictor.predict({ region }).prediction))).toEqual([0, 10, 20]);
  });

  it('is trained without decoding a column that it does not use', async () => {
    const content = parquetOf(columns);
    const { dictionary_page_offset, data_page_offset } = parquetMetadata(new Uint8Array(content).buffer).row_groups[0]
      .columns[1].meta_data;
    const start = Number(dictionary_page_offset ?? data_page_offset);
    const damaged = Buffer.from(content).fill(0x15, start, start + 6);
    await expect(readFile(damaged)).rejects.toThrow(/in the column "spare"/);
    expect(hashesOf(await trainOn({ 'a.parquet': damaged }, spec))).toEqual(
      hashesOf(await trainOn({ 'a.parquet': content }, spec)),
    );
  });
});

it('a model of format 2 reads Parquet as it was trained: a duration as its count, and NA as missing', async () => {
  const lines = Array.from(
    { length: 60 },
    (_, row) => `${row * 1000},${['NA', 'EU'][row % 2]},${row + 100 * (row % 2)}`,
  );
  const folder = folderWith({ 'a.csv': ['wait,region,y', ...lines].join('\n') });
  const { targets } = await trainIn(
    folder,
    specFor({ paths: 'a.csv' }, 'y', { numeric: ['wait'], categorical: ['region'] }),
  );
  const file = JSON.parse(
    Buffer.from(serialiseModel(await readModel(storeIn(folder), targets.y.models.linear))).toString(),
  );
  const model = parseModel({ ...file, formatVersion: 2 }, 'old');
  const pandas = JSON.stringify({ columns: [{ field_name: 'wait', numpy_type: 'timedelta64[ms]' }] });
  const files = [
    fileOf(parquetOf({ wait: [40_000n], region: ['NA'] }, { kvMetadata: [{ key: 'pandas', value: pandas }] })),
  ];
  const scored = scoreFiles(new Scorer(model), files, await prepareFiles(model, files), noObservations(model));
  expect((await scored.next()).value[0].prediction).toBeCloseTo(40, 0);
});
