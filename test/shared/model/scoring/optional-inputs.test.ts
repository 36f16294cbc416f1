import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetWriteFile } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { inputsOf } from '../../../../shared/app/model-inputs.js';
import { serialiseModel } from '../../../../shared/model/models/model-file.js';
import { loadModel } from '../../../../shared/model/scoring/predict.js';
import { range } from '../../../../shared/support/collections.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { readModel, storeIn, trainIn } from '../../../support/training.js';

const LINES = range(120)
  .map((at) => `${at},${at % 7},${'ab'[at % 2]},${2 * at + 3 * (at % 7) + 9 * (at % 2)}\n`)
  .join('');

/** A model of three inputs, of which the last two are optional, and its prediction when the first is 10 and they are empty. */
async function modelOf({ names = ['km', 'kg', 'clerk', 'y'], source, ...more } = {}) {
  const [km, kg, clerk, label] = names;
  const folder = folderWith({ 'data.csv': (source ? '' : `${names}\n`) + LINES });
  const result = await trainIn(folder, {
    name: 'shop',
    source: { paths: 'data.csv', ...source },
    derive: { load: `coalesce(${kg}, 0)` },
    features: { numeric: [km, 'load'], categorical: clerk },
    split: { folds: 2 },
    targets: { y: { task: 'regression', label, models: { linear: { type: 'linearRegression' } } } },
    ...more,
  });
  const model = { ...(await readModel(storeIn(folder), result.targets.y.models.linear)), optional: [clerk, kg] };
  writeFileSync(join(folder, 'model.json'), serialiseModel(model));
  const loaded = loadModel(serialiseModel(model));
  const run = (command, name, text, ...flags) => {
    if (text) writeFileSync(join(folder, name), text);
    return fanfold(folder, [command, 'model.json', name, ...flags]);
  };
  return { folder, model, loaded, run, expected: loaded.predict({ [km]: 10, [kg]: null, [clerk]: null }).prediction };
}

const predictionIn = ({ stdout }) => Number(stdout.trim().split('\n')[1]?.split(',').at(-1));

describe('an optional input', { timeout: 60_000 }, () => {
  it('may be left out of rows, and is named as missing', async () => {
    const { model, loaded, expected } = await modelOf();
    expect(loaded.predict({ km: 10 }).prediction).toBe(expected);
    expect(loaded.score([{ km: 10 }])).toEqual({
      predictions: [{ prediction: expected }],
      gaps: [{ feature: 'clerk', missing: 1, unseen: 0 }],
      warnings: ['The input has no column "kg", so it counts as missing.'],
    });
    expect(() => loaded.predict({ kg: 1 })).toThrow(/no column "km", which/);
    expect(inputsOf(model).flatMap(({ name, optional }) => (optional ? name : []))).toEqual(loaded.optional);
  });

  it('may be left out of a file in any format', async () => {
    const { folder, run, expected } = await modelOf();
    writeFileSync(join(folder, 'new.csv'), 'km,y\n10,20\n');
    parquetWriteFile({
      filename: join(folder, 'new.parquet'),
      columnData: [{ name: 'km', data: [10], type: 'DOUBLE' }],
    });
    for (const [name, text] of [
      ['new.csv'],
      ['new.jsonl', '{"km":10}\n'],
      ['new.json', '[{"km":10}]'],
      ['new.parquet'],
    ]) {
      const scored = await run('score', name, text);
      expect(predictionIn(scored), scored.stderr).toBeCloseTo(expected, 6);
      expect(scored.stderr).toMatch(/no column "kg", so it counts as missing[^]*"clerk" is missing in 1 row/);
    }
    expect((await run('score', 'new.csv', '', '--out', 'out.parquet')).code).toBe(0);
    expect((await fanfoldJson(folder, ['evaluate', 'model.json', 'new.csv'])).metrics.mae).toBeCloseTo(
      Math.abs(expected - 20),
      6,
    );
    expect((await run('score', 'bad.csv', 'kg\n1\n')).stderr).toMatch(/no column "km", which/);
  });

  it.each([
    { source: { header: false, columns: ['km', 'kg', 'clerk', 'y'] } },
    { source: { header: false }, names: ['_c0', '_c1', '_c2', '_c3'] },
  ])('may be left out of a file with no header: %j', async (how) => {
    const { run, expected } = await modelOf(how);
    expect(predictionIn(await run('score', 'old.csv', '10\n11\n'))).toBeCloseTo(expected, 6);
    expect(predictionIn(await run('score', 'whole.csv', '10,3,b\n11,4,a\n'))).toBeCloseTo(38, 1);
  });

  it('has not drifted when it is left out, though it has when its cells are empty', async () => {
    const { run } = await modelOf();
    const fileOf = (header, end) =>
      `${header}\n${range(1200)
        .map((at) => `${at % 120}${end}\n`)
        .join('')}`;
    expect((await run('score', 'empty.csv', fileOf('km,kg,clerk', ',,'))).stderr).toMatch(/"load" has drifted/);
    const { code, stderr } = await run('score', 'short.csv', fileOf('km', ''));
    expect([code, /drifted/.test(stderr)]).toEqual([0, false]);
  });

  it('is still needed to evaluate when `where` reads it', async () => {
    const { run } = await modelOf({ where: 'kg > 0' });
    expect((await run('evaluate', 'new.csv', 'km,y\n10,20\n')).stderr).toMatch(/no column "kg", which/);
    expect((await run('evaluate', 'new.csv', '', '--all-rows')).code).toBe(0);
  });
});
