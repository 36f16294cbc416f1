import { existsSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { PIPELINE } from '../../../shared/pipeline/engine/definitions.js';
import { hashOfJson } from '../../../shared/support/hash.js';
import { EVERY_LEARNER, smallSpec, syntheticRows, toCsv } from '../../support/tables.js';
import { hashesOf, trainOn } from '../../support/training.js';

const PINNED = new URL('../../fixtures/pinned-models.json', import.meta.url);

const BLENDED = {
  y: {
    task: 'regression',
    label: 'y + if(x > 5, 8, 0)',
    weight: 'x + 1',
    models: {
      linear: { type: 'linearRegression', regParam: [0.01, 0.1], elasticNetParam: 0.5 },
      absolute: { type: 'gradientBoostedTrees', lossType: 'absolute', maxIter: [5, 10], stepSize: 0.5 },
      appended: { type: 'histogramBoosting', maxIter: 20, stepSize: 0.3, labelStatistics: true },
      all: { type: 'blend' },
    },
  },
  kind: {
    task: 'classification',
    search: { halving: 6 },
    models: { tree: { type: 'decisionTree', maxDepth: [2, 3, 4], minInstancesPerNode: [1, 9] } },
  },
};

const SPECS = {
  whole: { targets: EVERY_LEARNER },
  sharded: { targets: EVERY_LEARNER, split: { folds: 2, shardRows: 300 } },
  'whole, on all rows': { targets: BLENDED, split: { refit: 'all' } },
  'sharded, on all rows': { targets: BLENDED, split: { refit: 'all', shardRows: 300 } },
  'sharded in time': { targets: BLENDED, features: { numeric: 'x' }, split: { time: 'at', by: 'id', shardRows: 300 } },
  inferred: {
    targets: { big: { task: 'classification', label: 'z > 1 and x > 3' } },
    features: undefined,
    effort: 'quick',
  },
};

/** What a run's models are, and how they scored. */
async function hashesFor(changes) {
  const rows = syntheticRows(1200).map((row, at) => ({ ...row, at }));
  const result = await trainOn({ 'data.csv': toCsv(rows) }, smallSpec(changes));
  const models = Object.values(result.targets).flatMap((target) => Object.values(target.models));
  if (changes.split?.refit) expect(result.targets.y.models.all.tested).toBeDefined();
  const scores = models.map(({ candidates, test, tested }) => [candidates, test, tested]);
  return { ...hashesOf(result), scores: hashOfJson(scores) };
}

// After a change that is meant to alter a model, raise its task's version in pipeline/catalog.ts and run this with -u.
it('every learner gives the pinned bytes, unless a task has a higher version', async () => {
  const hashes = {};
  for (const [name, changes] of Object.entries(SPECS)) hashes[name] = await hashesFor(changes);
  const versions = Object.fromEntries([...PIPELINE].map(([name, { version }]) => [name, version]).sort());
  const pinned = existsSync(PINNED) ? JSON.parse(readFileSync(PINNED, 'utf8')) : { versions, hashes };
  if (!Object.entries(versions).some(([name, version]) => version > pinned.versions[name]))
    expect(hashes).toEqual(pinned.hashes);
  await expect(`${JSON.stringify({ versions, hashes }, null, 2)}\n`).toMatchFileSnapshot(PINNED.pathname);
});
