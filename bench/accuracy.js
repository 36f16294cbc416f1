// Trains with an inferred spec on real tables, beside scikit-learn's default histogram boosting on the same splits.
import { existsSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parse, stringify } from 'yaml';
import { fanfold, printHeading, printRow, PYTHON, requirePeers, run, scratchFolder } from './support.js';

const VEGA = 'node_modules/vega-datasets/data';
const SEEDS = [1, 2, 3];

const TABLES = [
  [`${VEGA}/seattle-weather.csv`, 'weather'],
  [`${VEGA}/penguins.json`, 'Body Mass (g)'],
  [`${VEGA}/cars.json`, 'Miles_per_Gallon'],
  [`${VEGA}/movies.json`, 'IMDB Rating'],
  [`${VEGA}/birdstrikes.csv`, 'Wildlife Size'],
  [`${VEGA}/flights-20k.json`, 'delay'],
  ['../shared/data/taxi-2013/trips.tsv', 'tip_amount'],
  ['../shared/data/taxi-2025/yellow-2025-01.csv.gz', 'fare_amount'],
  ['../shared/data/food/inspections-2016.csv.gz', 'Results'],
];

/**
 * @param {string} file
 * @param {string} label
 * @param {number} seed
 */
function compare(file, label, seed) {
  const folder = scratchFolder();
  const [train, test, specFile] = ['train.csv', 'test.csv', 'spec.yaml'].map((name) => join(folder, name));
  run(PYTHON, ['bench/peers/accuracy.py', 'split', file, String(seed), train, test]);
  const spec = parse(fanfold('init', train, '--label', label));
  writeFileSync(specFile, stringify({ ...spec, source: { ...spec.source, test: [test] } }));
  const { metric, best, models, task } = JSON.parse(
    fanfold('train', specFile, '--store', join(folder, 'store'), '--json'),
  ).targets[label];

  // The peer gets the same features, parts of dates included. It has no way to take text.
  for (const path of [train, test]) {
    writeFileSync(
      `${path}.derived`,
      fanfold('query', 'SELECT * FROM data', specFileFor(spec, path), '--format', 'csv', '--no-escape-formulas'),
    );
  }
  const job = JSON.stringify({
    label,
    task,
    metric,
    features: spec.features,
    train: `${train}.derived`,
    test: `${test}.derived`,
  });
  return {
    metric,
    best,
    ours: models[best].test[metric],
    theirs: Number(run(PYTHON, ['bench/peers/accuracy.py', 'score', job])),
  };
}

/**
 * @param {{ source: object }} spec
 * @param {string} path
 */
function specFileFor(spec, path) {
  writeFileSync(`${path}.yaml`, stringify({ ...spec, source: { ...spec.source, paths: [path] } }));
  return `${path}.yaml`;
}

requirePeers();
printHeading('Table', 'Label', 'Metric', 'Fanfold', 'scikit-learn', 'Winners');
for (const [file, label] of TABLES.filter(([path]) => path.includes(process.argv[2] ?? ''))) {
  if (!existsSync(file)) {
    console.error(`Skipped, because it is absent: ${file}`);
    continue;
  }
  const results = SEEDS.map((seed) => compare(file, label, seed));
  /** @param {'ours' | 'theirs'} side */
  const mean = (side) => (results.reduce((sum, result) => sum + result[side], 0) / results.length).toPrecision(4);
  printRow(
    basename(file),
    label,
    results[0].metric,
    mean('ours'),
    mean('theirs'),
    [...new Set(results.map(({ best }) => best))].join(', '),
  );
}
