import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { RowPredictor } from '../../../../shared/model/scoring/row-predictor.js';
import { DirectoryStore } from '../../../../shared/storage/directory-store.js';
import { fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { readModel } from '../../../support/training.js';

/** The store was made by the release of format 2, from data/a.parquet. */
const FIXTURE = 'test/fixtures/parquet-champion';

it('a champion of format 2 is compared on Parquet as it read it, and stays while its callers send another unit', async () => {
  const folder = folderWith({ 'data/b.parquet': readFileSync(join(FIXTURE, 'later.parquet')) });
  cpSync(FIXTURE, folder, { recursive: true });
  const { targets } = await fanfoldJson(folder, ['train', 'spec.yaml', '--store', 'store']);
  expect(targets).toMatchObject({ y: { version: 2, promoted: false }, c: { version: 2, promoted: false } });
  expect(targets.y.promotion.reason).toMatch(
    /callers send "w" in the files' own unit, and the new model takes seconds/,
  );
  // The label's noise is 1.44. With the duration in seconds, or NA as a new category, the champion is out by tens.
  expect(targets.y.promotion.champion).toBeLessThan(2);
  expect(targets.c.promotion.champion).toBeGreaterThan(0.99);

  const served = await readModel(new DirectoryStore(join(folder, 'store')), targets.c.models.linear);
  expect(new RowPredictor(served).predict({ x: 99, w: 99, g: 'NA', us: '1/14/2023' }).prediction).toBe(1);
});
