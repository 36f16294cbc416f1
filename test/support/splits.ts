import { WorkFiles } from '../../shared/storage/work/work-files.js';
import { range } from '../../shared/support/collections.js';
import { Random } from '../../shared/support/random.js';
import { divideFold } from '../../shared/training/split/splitter.js';
import { folderWith } from './folders.js';
import { tinySpec } from './tables.js';
import { storeIn, trainIn } from './training.js';

/** The date that many days after 1 January 2025. */
export const dayOf = (days) => new Date(Date.UTC(2025, 0, 1 + days)).toISOString().slice(0, 10);

/** Rows whose label `y` is their index, so that a label says which row went where. */
export function numberedRows(count, cellsOf = () => ({}), seed = 1) {
  const random = new Random(seed);
  return range(count).map((y) => ({ x: random.below(1e6) / 64, y, ...cellsOf(y, random) }));
}

/** Trains a small regression on the files but `test.*`. Gives the labels on each side of the split and of each fold. */
export async function splitOf(files, { source, ...changes } = {}) {
  const folder = folderWith(files);
  const store = storeIn(folder);
  const work = new WorkFiles(store);
  const names = Object.keys(files);
  const isTest = (name) => name.startsWith('test.');
  const paths = { paths: names.filter((name) => !isTest(name)), test: names.filter(isTest) };
  let dataset;
  const around = async (request, perform) => {
    const outcome = await perform();
    if (request.name === 'startSearch') dataset ??= (await work.get(outcome.plan)).output.targets[0].dataset;
    return outcome;
  };
  const spec = tinySpec('p', { source: { ...paths, ...source }, split: {}, ...changes });
  const result = await trainIn(folder, spec, { around });
  const shards = await Promise.all(dataset.shards.map(({ labels }) => work.get(labels)));
  const ascending = (labels) => [...labels].sort((a, b) => a - b);
  const labelsOf = (fold, side) =>
    ascending(shards.flatMap((data) => [...divideFold(data, data.folds, fold)[side]].map((row) => data.labels[row])));
  return {
    result,
    train: ascending(shards.flatMap(({ labels }) => [...labels])),
    test: ascending((await work.get(dataset.testLabels)).labels),
    folds: range(spec.split.folds ?? 3).map((fold) => ({
      train: labelsOf(fold, 'trainRows'),
      test: labelsOf(fold, 'validationRows'),
    })),
    shardSizes: shards.map(({ labels }) => labels.length),
  };
}

/** The keys that are on both sides. */
export function onBothSides({ train, test }, keyOf = (label) => label) {
  const trained = new Set(train.map(keyOf));
  return [...new Set(test.map(keyOf))].filter((key) => trained.has(key));
}
