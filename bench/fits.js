// Fanfold's side of the one-thread benchmarks: fits.js CASE FILE prints its seconds and test score as JSON.
// As for the peers, the clock covers scaling or binning and the fit, and not reading the file.

import { asInCommand, derive, features, files, formats, jobs, learners, metrics, predictors, tables } from './built.js';

/** @typedef {import('../shared/spec/spec.js').Spec} Spec */

const TEXT = `
name: text
derive: { failed: "_c12 = 'Fail'" }
where: _c12 = 'Fail' OR _c12 LIKE 'Pass%'
source: { header: false }
features: { text: _c13 }
targets: { failed: { task: classification } }`;

const BOOSTING = { maxIter: 100, maxDepth: 6, maxLeaves: 64, maxBins: 255, earlyStopping: false };

/** @type {Record<string, { label: string, type: import('../shared/training/learners/definitions.js').ModelType, params: object }>} */
const CASES = {
  boosting: { label: 'tip_amount', type: 'histogramBoosting', params: BOOSTING },
  forest: { label: 'tip_amount', type: 'randomForest', params: { numTrees: 25, maxDepth: 10, maxBins: 255 } },
  logistic: { label: 'tipped', type: 'logisticRegression', params: { regParam: 0.01, maxIter: 1000 } },
  text: { label: 'failed', type: 'logisticRegression', params: { regParam: 0.01, maxIter: 1000 } },
};

/**
 * The rows that pass the spec's filter, with only the named columns.
 * @param {Spec} spec
 * @param {string} path
 * @param {string[]} names
 */
async function readRows(spec, path, names) {
  const [file] = await files.findFiles([path]);
  const parts = [];
  for await (const partition of formats.partitionFile(files.openFile(file), spec.source.options, 1 << 22)) {
    const { table } = await formats.readPartition(partition, spec.source.options);
    const fields = [...table.columns].map(([name, { type }]) => ({ name, type }));
    const kept = tables.rowsWhere(table.rowCount, derive.bindCondition(table, { ...spec, fields }));
    parts.push(
      tables.takeRows(tables.selectColumns(new derive.Deriver(fields, spec.derive).apply(table), names), kept),
    );
  }
  return tables.joinTables(parts);
}

asInCommand();
const [name, path] = process.argv.slice(2);
const { label, type, params: given } = CASES[name];
const { spec } = await (name === 'text'
  ? jobs.jobOf({ name, text: TEXT }, '.', [path])
  : jobs.loadJob('bench/walkthrough.yaml', [path]));
const wanted = spec.targets[0].features;
const all = await readRows(spec, path, [label, ...features.namesOf(wanted)]);
const cut = Math.floor((all.rowCount * 3) / 4);
const [train, test] = [true, false].map((isTrain) =>
  tables.takeRows(
    all,
    tables.rowsWhere(all.rowCount, (row) => row < cut === isTrain),
  ),
);
const encodings = wanted.map((feature) =>
  features.fitEncoding(
    feature,
    tables.columnOf(train, feature.name).type,
    [features.encodePartially(train, feature).counts],
    cut,
  ),
);
const encoder = new features.Encoder(encodings);
const [matrix, testMatrix] = [train, test].map((table) => encoder.encode(table, encoder.noGaps()));
const [labels, testLabels] = [train, test].map(
  (table) =>
    /** @type {import('../shared/data/table/table.js').NumericColumn} */ (tables.columnOf(table, label)).values,
);
const shapes = encodings.map(features.shapeOf);
const classCount = type === 'logisticRegression' ? 2 : 0;
const params = /** @type {import('../shared/training/learners/learner.js').Parameters} */ (
  learners.DEFINITIONS[type].parameters.parse(given)
);
const fit = await learners.loadLearner(type);

const started = performance.now();
const input = classCount === 0 ? { bins: learners.binFeatures(matrix, Number(params.maxBins)) } : { matrix };
const trainRows = tables.rowsWhere(cut, () => true);
const [outcome] = fit({
  data: { shapes, labels, classCount, ...input },
  objective: learners.objectiveFor({ classCount }),
  trainRows,
  validationRows: new Int32Array(),
  candidates: [params],
  seed: 1,
});
if ('failure' in outcome) throw new Error(outcome.failure);
const model = outcome.model();
const seconds = (performance.now() - started) / 1000;

const predictions = new Float64Array(test.rowCount * Math.max(1, classCount));
predictors.buildPredictor(model, shapes)(testMatrix, predictions);
const { value } = metrics.scoreMetric(classCount === 0 ? 'rmse' : 'areaUnderROC', {
  labels: testLabels,
  predictions,
  classCount,
});
console.log(JSON.stringify({ seconds, scores: [value] }));
