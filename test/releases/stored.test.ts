import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { loadModel } from '../../cli/library.js';
import { listPriceUsd } from '../../shared/pipeline/planning/price.js';
import { loadJob } from '../../shared/runs/job.js';
import { readRecord, readRunResult } from '../../shared/runs/record.js';
import { RegistryHead } from '../../shared/runs/registry/head.js';
import { listModelNames, Registry } from '../../shared/runs/registry/registry.js';
import { readPipeline } from '../../shared/runs/saved-pipeline.js';
import { parseSpec } from '../../shared/spec/parse-spec.js';
import { trainingPartOf } from '../../shared/spec/spec.js';
import { DirectoryStore } from '../../shared/storage/directory-store.js';
import { sumOf } from '../../shared/support/collections.js';
import { hashOfJson } from '../../shared/support/hash.js';
import { fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';

const releases = fileURLToPath(new URL('../fixtures/releases', import.meta.url));

// These folders are never rewritten. If a test here fails, what users have stored would fail too.
describe.each(readdirSync(releases))('what release %s stored', (release) => {
  const folder = folderWith();
  cpSync(join(releases, release), folder, { recursive: true });
  const { runId, history, predictions } = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
  const fanfold = (...args) => fanfoldJson(folder, [...args, '--store', 'store']);

  it('gives a prediction the same versions as its whole registry does', async () => {
    const store = new DirectoryStore(join(folder, 'store'));
    const names = await listModelNames(store);
    expect(names).not.toEqual([]);
    for (const name of names) {
      const [whole, head] = [await Registry.find(store, name), await RegistryHead.find(store, name)];
      expect(head.champion?.file).toBe(whole.champion?.file);
      for (const { version, file, sha256 } of whole.versions) {
        await head.refresh(version);
        expect(head.version(version)).toEqual({ version, file, sha256 });
      }
    }
  });

  it.each(Object.keys(predictions))('%s predicts as it did', async (reference) => {
    const model = await loadModel(reference, { store: join(folder, 'store') });
    const rows = model.predict(parse(readFileSync(join(folder, 'synthetic-new.csv')), { columns: true }));
    const flat = ({ prediction, probabilities = {} }) => [
      ['prediction', prediction],
      ...Object.entries(probabilities).map(([name, value]) => [`probability_${name}`, value]),
    ];
    expect(rows.map((row) => Object.fromEntries(flat(row)))).toEqual(predictions[reference]);
  });

  it('opens as a registry, a run and a pipeline', async () => {
    expect(await fanfold('models', 'show', 'release/tipped')).toMatchObject({ champion: 2, history });
    expect(await fanfold('runs', 'list')).toMatchObject([{ runId, status: 'succeeded' }]);
    expect((await fanfold('runs', 'show', runId)).rows.read).toBe(300);
    expect((await readPipeline(new DirectoryStore(join(folder, 'store')), 'release')).text).toBe(
      readFileSync(join(folder, 'spec.yaml'), 'utf8'),
    );
  });

  it('has a run whose record and result read as those of today', async () => {
    const store = new DirectoryStore(join(folder, 'store'));
    const [record, result] = [await readRecord(store, runId), await readRunResult(store, runId)];
    expect(record.listedAt).toBe(record.createdAt);
    const none = { copies: 0, noTime: 0, beforeWindow: 0, inGap: 0, acrossCut: 0, quarantined: 0, outliers: 0 };

    expect(result.dropped).toEqual({ ...none, beforeChange: 0, where: result.rows.filtered });
    const { tipped, size, tip_amount } = result.targets;
    expect([tipped.positive, size.positive, tip_amount.positive]).toEqual([tipped.classes[1], undefined, undefined]);
    const { billedSeconds, executions, listPrice, stages } = result.work;
    expect(executions).toBe(sumOf(Object.values(stages), (stage) => stage.executions));
    expect(listPriceUsd(billedSeconds, executions, listPrice.instanceMb)).toBe(listPrice.usd);
  });

  it('has versions whose leaks are unknown, with a sample of their rows', async () => {
    const store = new DirectoryStore(join(folder, 'store'));
    const { champion } = await Registry.find(store, { pipeline: 'release', target: 'tipped' });
    expect(champion.leaks).toBeNull();
    expect(champion.trainedOn.sample.length).toBeGreaterThan(100);
  });

  // A Function app knows what it has trained by this hash, and an attempt that takes over a run uses the stored spec.
  it('has a job whose spec means the same today, so that an upgrade trains nothing again', async () => {
    const { spec, text } = await loadJob(new DirectoryStore(join(folder, 'store')), runId);
    expect(hashOfJson(trainingPartOf(parseSpec(text)))).toBe(hashOfJson(trainingPartOf(spec)));
  });

  it('is retrained on the same rows, and compared with its champion on those that it held out', async () => {
    const spec = readFileSync(join(folder, 'spec.yaml'), 'utf8');
    const { targets } = await fanfold(
      'train',
      join(folderWith({ 'spec.yaml': spec }), 'spec.yaml'),
      '--data',
      'synthetic-trips.csv',
    );
    expect(targets.tip_amount).toMatchObject({
      promoted: true,
      promotion: { against: 1, rows: 19 },
    });
  });

  it.each([
    ['as it is', 'folds: 2'],
    ['refitted on all rows', 'folds: 2, refit: all'],
  ])('is retrained on more data, %s, and promotes', async (_, split) => {
    const own = folderWith();
    cpSync(join(releases, release), own, { recursive: true });
    writeFileSync(
      join(own, 'spec.yaml'),
      readFileSync(join(own, 'spec.yaml'), 'utf8').replace(/folds: 2(, refit: all)?/, split),
    );
    await fanfoldJson(own, ['sample', 'taxi', '--rows', '900', '--seed', '9', '--out', 'synthetic-trips-2.csv']);
    const { targets } = await fanfoldJson(own, [
      'train',
      'spec.yaml',
      '--data',
      'synthetic-trips*.csv',
      '--store',
      'store',
    ]);
    expect(targets.tip_amount).toMatchObject({ promoted: true, promotion: { against: 1 } });
    // Three quarters of the rows are new, and the champion held out a quarter of the others.
    expect(targets.tip_amount.promotion.rows / targets.tip_amount.rows.test).toBeCloseTo(0.75 + 0.25 / 4, 1);
  });
});
