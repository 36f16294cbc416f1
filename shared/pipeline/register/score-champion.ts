import { rowsWhere, selectColumns, takeRows, type Field } from '../../data/table/table.js';
import { findField } from '../../model/features/derive.js';
import type { Scored } from '../../model/metrics/scored.js';
import { classKey } from '../../model/features/labels.js';
import { thresholdOf, type ClassName, type Model } from '../../model/models/model.js';
import { noObservations } from '../../model/scoring/observations.js';
import { Scorer } from '../../model/scoring/scorer.js';
import type { Lineage, Version } from '../../runs/registry/version.js';
import { loadVersion } from '../../runs/registry/views.js';
import type { Store } from '../../storage/store.js';
import { InputError } from '../../support/errors.js';
import { quote } from '../../support/words.js';
import { hashRows } from '../../training/split/row-hash.js';
import { excessOverlap, mergeSketches, sketchRows, type Sketch } from '../../training/split/sketch.js';
import type { TaskContext } from '../engine/stage.js';
import type { TestLabels } from '../features/fit/dataset.js';
import type { Profiled } from '../ingest/profile/gather.js';
import { loadColumns } from '../ingest/stored-columns.js';
import type { PreparedTarget } from '../train/fits.js';
import { scoreTestRows } from '../train/refit/task.js';

export function whyUnusable(
  { inputs, classes: known }: Model,
  fields: readonly Field[],
  classes: readonly ClassName[],
): string | undefined {
  for (const { name, type } of inputs) {
    const found = findField(fields, name)?.type;
    if (found !== type)
      return `the champion needs the ${type} column ${quote(name)}, which ${found ? `is now of type ${found}` : 'the data no longer has'}`;
  }
  const lost = known.find((name) => !classes.map(classKey).includes(classKey(name)));
  return lost === undefined
    ? undefined
    : `the champion predicts the class ${quote(String(lost))}, which the training rows no longer have`;
}

/** The champion's predictions in the challenger's order of classes. A class that it never saw has probability 0. */
export function aligned(
  champion: Model,
  predictions: Float64Array,
  classes: readonly ClassName[],
): Pick<Scored, 'predictions' | 'threshold'> {
  const threshold = thresholdOf(champion);
  if (
    champion.classes.length === classes.length &&
    champion.classes.every((name, at) => classKey(name) === classKey(classes[at]))
  )
    return { predictions, threshold };
  const columns = classes.map((name) =>
    champion.classes.flatMap((own, at) => (classKey(own) === classKey(name) ? at : [])),
  );
  const rowCount = predictions.length / champion.classes.length;
  const moved = new Float64Array(rowCount * classes.length).map((_, at) => {
    const start = Math.floor(at / classes.length) * champion.classes.length;
    return columns[at % classes.length].reduce((sum, column) => sum + predictions[start + column], 0);
  });
  return { predictions: moved, threshold: threshold === undefined ? undefined : 1 - threshold };
}

export async function loadTested(store: Store, version: Version): Promise<Model | undefined> {
  try {
    // A champion that cannot be served is for a person to look at.
    const served = await loadVersion(store, version);
    return version.tested ? await loadVersion(store, { ...version, ...version.tested }) : served;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Scores the champion on every test row, and sketches the compared ones as each model's training rows were. */
export async function readTestRows(
  context: TaskContext,
  { data, test, testRows }: { data: Profiled; test: TestLabels; testRows: PreparedTarget['testRows'] },
  champion: Model,
  compared: Int32Array,
  lineages: readonly Lineage[],
) {
  const isCompared = new Uint8Array(test.labels.length);
  for (const row of compared) isCompared[row] = 1;
  const fieldsOf = (names: readonly string[]) => names.flatMap((name) => findField(data.fields, name) ?? []);
  const sketched = lineages.map(({ trainedOn }) => fieldsOf(trainedOn.columns));
  const fields = [...new Set([...sketched.flat(), ...fieldsOf(champion.inputs.map(({ name }) => name))])];
  const sketches = lineages.map((): Sketch[] => []);
  const scorer = new Scorer(champion);
  const observations = noObservations(champion);
  const predictions = await scoreTestRows(scorer.width, test, async (partition) => {
    const { rows } = await context.files.get(testRows[partition]);
    const table = takeRows(await loadColumns(context, data, partition, fields), rows);
    const own = rowsWhere(rows.length, (row) => isCompared[test.positions[partition][row]] === 1);
    sketched.forEach((columns, at) =>
      sketches[at].push(
        sketchRows(
          hashRows(
            selectColumns(
              table,
              columns.map(({ name }) => name),
            ),
          ),
          own,
        ),
      ),
    );
    return scorer.observe(table, observations);
  });
  const overlaps = lineages.map(({ trainedOn }, at) => excessOverlap(trainedOn, mergeSketches(sketches[at])));
  return { predictions, observations, overlaps };
}
