/** A refit has trained on the test rows, so it should do at least as well on them as the tested model, which has not. */

import { unpackTable } from '../../data/table/stored.js';
import { rowsWhere, takeValues } from '../../data/table/table.js';
import { classKey } from '../../model/features/labels.js';
import { meanOf, rowErrors } from '../../model/metrics/association.js';
import type { Scored } from '../../model/metrics/scored.js';
import { thresholdOf, type ClassName, type Model } from '../../model/models/model.js';
import { Scorer } from '../../model/scoring/scorer.js';
import type { ModelFile } from '../../runs/registry/version.js';
import type { Ref } from '../../storage/work/work-files.js';
import { range, sumOf } from '../../support/collections.js';
import { formatScore } from '../../support/numbers.js';
import type { TestInput } from '../dataset/dataset.js';
import type { TaskContext } from '../engine/stage.js';
import { readModel, scoreTestRows } from '../fit/save-model.js';

/** The rows that the tested model gets most wrong are left out: bending to those is how a refit goes bad. */
const TRIMMED_SHARE = 0.02;
const WORSE_BY = 1.1;
const STANDARD_ERRORS = 3;

export interface RefitCheck extends ModelFile, TestInput {
  /** The tested model's. */
  readonly predictions: Ref<Float64Array>;
  readonly classes: readonly ClassName[];
}

/** A model's predictions in another's order of classes. A class that it never saw has probability 0. */
export function aligned(
  model: Model,
  predictions: Float64Array,
  classes: readonly ClassName[],
): Pick<Scored, 'predictions' | 'threshold'> {
  const threshold = thresholdOf(model);
  const keys = model.classes.map(classKey);
  // A model of an earlier release may hold one class in two cases.
  const columns = classes.map((name) => range(keys.length).filter((at) => keys[at] === classKey(name)));
  if (keys.length === classes.length && columns.every(([column], at) => column === at))
    return { predictions, threshold };
  const moved = new Float64Array((predictions.length / keys.length) * classes.length).map((_, at) => {
    const start = Math.floor(at / classes.length) * keys.length;
    return sumOf(columns[at % classes.length], (column) => predictions[start + column]);
  });
  return { predictions: moved, threshold: threshold === undefined ? undefined : 1 - threshold };
}

/** A clause that says why the refit must not be served, or null. */
export async function checkRefit({ files }: TaskContext, input: RefitCheck): Promise<string | null> {
  const model = await readModel(files, input);
  const test = await files.get(input.testLabels);
  const scorer = new Scorer(model);
  const outputs = await scoreTestRows(scorer.width, test, async (partition) =>
    scorer.score(unpackTable(await files.getBytes(input.testTables[partition])), scorer.noGaps()),
  );
  const [before, after] = [await files.get(input.predictions), aligned(model, outputs, input.classes).predictions].map(
    (predictions) => rowErrors({ labels: test.labels, predictions, classCount: input.classes.length }),
  );
  const limit = before.toSorted()[Math.floor((1 - TRIMMED_SHARE) * (before.length - 1))];
  const rows = rowsWhere(before.length, (row) => before[row] <= limit);
  const [then, now] = [before, after].map((errors) => meanOf(takeValues(errors, rows)).mean);
  const { error } = meanOf(Float64Array.from(rows, (row) => after[row] - before[row]));
  if (
    now <= Math.max(WORSE_BY * then, then + STANDARD_ERRORS * error) + 1e-9 * Math.abs(test.labels[0]) ||
    !Number.isFinite(then)
  )
    return null;
  return `the fit on all rows does worse on the test rows, with a typical error of ${formatScore(now)} against ${formatScore(then)}`;
}
