import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, it } from 'vitest';
import { loadModel } from '../../../../shared/model/scoring/predict.js';
import { folderWith } from '../../../support/folders.js';
import { smallSpec } from '../../../support/tables.js';
import { trainIn } from '../../../support/training.js';

// The label is the sum of what the derived columns should be, so a prediction shows whether each one was right.
const ROWS = `
  SELECT 1700000000000000001 + 7 * n AS id, (n * 13 % 97 / 100)::DECIMAL(4, 2) AS price, [n % 11, 1] AS sizes,
    format('2024-07-01 {:02}:30:00 Europe/Paris', 2 + n % 19) AS seen, format('{:02}:15:00', n % 23) AS opens,
    (1 + 7 * n) % 10 + n * 13 % 97 + n % 11 + n % 19 + n % 23 AS y
  FROM range(200) AS numbers(n)`;

describe.each([
  ['parquet', { cents: 'floor(price * 100)', first: 'sizes[0]' }],
  ['csv', { cents: 'floor(CAST(price AS DECIMAL(4, 2)) * 100)', first: 'int(sizes[0])' }],
])('a model of a %s file', (format, own) => {
  it('derives from a request what it derived in training', async () => {
    const folder = folderWith();
    const database = await DuckDBInstance.create();
    await (await database.connect()).run(`COPY (${ROWS}) TO '${join(folder, `data.${format}`)}'`);
    database.closeSync();
    const spec = smallSpec({
      source: { paths: `data.${format}` },
      derive: { ...own, whole: 'id + 0', digit: 'whole % 10', seen_hour: 'hour(seen)', opens_hour: 'hour(opens)' },
      features: { numeric: ['cents', 'first', 'digit', 'seen_hour', 'opens_hour'] },
      targets: { y: { task: 'regression', models: { m: { type: 'linearRegression' } } } },
    });
    const model = loadModel(
      readFileSync(join(folder, '.fanfold', (await trainIn(folder, spec)).targets.y.models.m.file)),
    );
    const row = {
      id: '1700000000000000003',
      price: 0.57,
      sizes: [4, 9],
      seen: '2024-01-05 09:00:00 Asia/Kolkata',
      opens: '08:45',
    };
    for (const { prediction } of [model.predict(row), ...model.predict([row])])
      expect(prediction).toBeCloseTo(3 + 57 + 4 + 3 + 8, 2);
  });
});
