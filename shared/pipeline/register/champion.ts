/** Runs the champion on the new run's rows. */

import { evaluateColumn } from '../../data/sql/compile.js';
import {
  columnOf,
  joinTables,
  rowsWhere,
  takeFromColumn,
  takeRows,
  takeValues,
  valueAt,
  type Column,
  type Field,
  type NumericColumn,
  type Table,
} from '../../data/table/table.js';
import { fingerprintsOf, TrainedRows } from '../../model/batch/trained-rows.js';
import { Deriver, findField } from '../../model/features/derive.js';
import { namesOf, scoredFields } from '../../model/features/encoding.js';
import { classAt, classKey } from '../../model/features/labels.js';
import { scoreInterval } from '../../model/metrics/bootstrap.js';
import { scoreMetric } from '../../model/metrics/evaluate.js';
import type { Scored } from '../../model/metrics/scored.js';
import { thresholdOf, type Model } from '../../model/models/model.js';
import { Scorer } from '../../model/scoring/scorer.js';
import { errorOfScore, isSameFile, LEAST_ROWS } from '../../runs/registry/promotion.js';
import type { Registry } from '../../runs/registry/registry.js';
import { loadRowRecord } from '../../runs/registry/row-files.js';
import { addToTrackRecord, readTrackRecord, type Delivered } from '../../runs/registry/track-record.js';
import type { DataFile, Version } from '../../runs/registry/version.js';
import { loadVersion } from '../../runs/registry/views.js';

import { positionsOf } from '../../dataset/order.js';
import { range } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { InputError } from '../../support/errors.js';
import { scramble } from '../../support/random.js';
import { compareNames, quote } from '../../support/words.js';
import type { TestLabels } from '../dataset/dataset.js';
import type { StepContext, TaskContext } from '../engine/stage.js';
import type { SearchedTarget } from '../fit/fit.js';
import type { PreparedData } from '../prepare/gather.js';
import { columnsForModel } from '../read/model-columns.js';
import { withModelLookups, type JoinedColumns } from '../read/model-lookups.js';
import { loadColumns } from '../read/source-rows.js';

/** Of each file for the track record, and of the whole table for the population. */
const MOST_ROWS = 100_000;
/** A delivered error is clearly worse when its whole interval is above the promised one by this factor. */
const SHORTFALL = 1.25;

export interface Champion {
  readonly version: Version;
  readonly served: Model;
  readonly tested: Model;
  readonly rows: TrainedRows;
  /** The columns that its inputs, label and population are drawn from. */
  readonly fields: readonly Field[];
  readonly columns: JoinedColumns;
}

/** The champion, or a clause that says why it cannot be run on these columns. */
export async function loadChampion(
  context: StepContext,
  version: Version,
  data: PreparedData,
): Promise<Champion | string> {
  const { store } = context;
  try {
    const served = await loadVersion(store, version);
    const tested = version.tested ? await loadVersion(store, { ...version, ...version.tested }) : served;
    const own = await columnsForModel(context, data, served);
    const columns = await withModelLookups(context, data, served, version.related, own);
    if (typeof columns === 'string') return columns;
    const changed = scoredFields(served).find(({ name, type }) => findField(columns.fields, name)?.type !== type);
    if (changed) {
      const type = findField(data.fields, changed.name)?.type;
      return `the champion needs the ${changed.type} column ${quote(changed.name)}, which ${type ? `is now of type ${type}` : 'the data no longer has'}`;
    }
    const named = [...scoredFields(served), ...scoredFields(served.labelling)];
    const fields = [...new Set(named.flatMap(({ name }) => findField(columns.fields, name) ?? []))];
    return {
      version,
      served,
      tested,
      fields,
      columns,
      rows: new TrainedRows(await loadRowRecord(store, version.trainedOn)),
    };
  } catch (error) {
    if (error instanceof InputError) return "the champion's model file cannot be read";
    throw error;
  }
}

export const canLabel = ({ served, fields }: Champion): boolean =>
  scoredFields(served.labelling).every(({ name, type }) => findField(fields, name)?.type === type);

/** The inputs of both models that the champion reads as other numbers, as one of format 1 or 2 does a duration. */
export async function rescaledInputs(
  context: TaskContext,
  data: PreparedData,
  { served, columns }: Champion,
  model: Model,
) {
  if (columns.fields === data.fields) return [];
  const fields = model.inputs.filter(
    ({ name, type }) => type === 'number' && findField(served.inputs, name)?.type === type,
  );
  const tables = await Promise.all([columns.load(0, fields), loadColumns(context, data, 0, fields)]);
  return namesOf(fields).filter((name) => {
    const [theirs, ours] = tables.map((table) => (columnOf(table, name) as NumericColumn).values);
    return theirs.some((value, row) => Math.abs(value - ours[row]) > 0);
  });
}

/** The test rows, in the order of their labels. */
export async function loadTestRows(
  context: TaskContext,
  { searched, test }: { searched: SearchedTarget; test: TestLabels },
  loadPartition: (partition: number) => Promise<Table>,
): Promise<Table> {
  const partitions = range(test.positions.length).filter((at) => test.positions[at].length > 0);
  const load = async (at: number): Promise<Table> =>
    takeRows(await loadPartition(at), (await context.files.get(searched.dataset.testRows[at])).rows);
  const places = Int32Array.from(partitions.flatMap((at) => [...test.positions[at]]));
  return takeRows(joinTables(await mapConcurrently(partitions, load, 2)), positionsOf(places));
}

/** The rows that have the champion's label, with their labels and weights. */
export function labelledRowsOf({ served, fields }: Champion, table: Table) {
  const { derive, label, weight } = served.labelling;
  const deriver = new Deriver(fields, derive);
  const derived = deriver.apply(table);
  const valuesOf = (expression: string): Column => evaluateColumn(deriver.compile(expression), derived);
  const labels = valuesOf(label);
  const rows = rowsWhere(table.rowCount, (row) => valueAt(labels, row) !== null);
  return {
    table: takeRows(table, rows),
    label: takeFromColumn(labels, rows),
    weights: weight === undefined ? undefined : takeValues((valuesOf(weight) as NumericColumn).values, rows),
  };
}

function scoreLabelled(champion: Champion, rows: Table): Scored {
  const { served } = champion;
  const { table, label, weights } = labelledRowsOf(champion, rows);
  const keys = served.classes.map(classKey);
  const classOf = (row: number): number => {
    const known = keys.indexOf(classKey(classAt(label, row)));
    return known < 0 ? keys.length : known;
  };
  const scorer = new Scorer(served);
  return {
    labels:
      served.task === 'regression'
        ? (label as NumericColumn).values
        : Float64Array.from(range(table.rowCount), classOf),
    predictions: scorer.score(table, scorer.noGaps()),
    weights,
    classCount: keys.length,
    threshold: thresholdOf(served),
  };
}

/** Records how the served model did on each file's admitted rows that it had never seen. */
export async function recordDelivered(
  context: TaskContext,
  data: PreparedData,
  champion: Champion,
  { store, name, versions }: Registry,
  files: readonly DataFile[],
): Promise<void> {
  const { version, rows: trained, fields, columns } = champion;
  const recorded = (await readTrackRecord(store, name)).filter((entry) => entry.version === version.version);
  // The rows of the latest version were recorded when it was made, though it may not serve.
  const { trainedOn } = versions[versions.length - 1];
  const isAlike = trainedOn.file && String(trainedOn.columns) === String(trained.record.columns);
  const latest = isAlike ? new TrainedRows(await loadRowRecord(store, trainedOn)) : trained;
  const { metric } = version;
  const promised = version.test?.[metric] ?? null;
  const isKnown = (file: DataFile): boolean =>
    version.data.files.some((own) => own.role !== 'quarantined' && isSameFile(own, file));
  const delivered: Delivered[] = [];
  for (const [at, file] of files.entries()) {
    if (file.role === 'quarantined' || isKnown(file) || recorded.some(({ digest }) => digest === file.digest)) continue;
    const partitions = range(data.tables.length).filter((partition) => data.fileOfPartition[partition] === at);
    const load = async (partition: number): Promise<Table> => {
      const { rows } = await context.files.get(data.kept[partition]);
      const step = Math.ceil((rows.length * partitions.length) / MOST_ROWS);
      return takeRows(
        await columns.load(partition, fields),
        rows.filter((_, row) => row % step === 0),
      );
    };
    const table = joinTables(await mapConcurrently(partitions, load, 2));
    const prints = fingerprintsOf(table, trained.record.columns);
    const { known, fresh } = trained.divide(prints, { withHeldOut: true });
    // A record without held-out rows cannot tell those from new ones.
    if (known.length > 0 && version.trainedOn.sample) continue;
    const scored = scoreLabelled(champion, await columns.join(takeRows(table, latest.freshAmong(prints, fresh))));
    const { value: score } = scoreMetric(metric, scored);
    if (score === null) continue;
    const rows = scored.labels.length;
    const errors = (scoreInterval(metric, scored, { seed: 0 }) ?? [promised ?? 0]).map((end) =>
      errorOfScore(metric, end),
    );
    const isClearlyWorse =
      promised !== null && rows >= LEAST_ROWS && Math.min(...errors) > SHORTFALL * errorOfScore(metric, promised);
    const outcome = { rows, metric, score, promised, isClearlyWorse, at: new Date().toISOString() };
    delivered.push({ version: version.version, batch: file.name, ...outcome, digest: file.digest });
  }
  // Files may arrive several at once, and their names say in which order.
  delivered.sort((a, b) => compareNames(a.batch, b.batch));
  await addToTrackRecord(store, name, delivered);
}

/** An even sample of all the rows that were read, before `where` and admission. */
export async function samplePopulation(
  { columns }: Champion,
  data: PreparedData,
  fields: readonly Field[],
): Promise<Table> {
  const step = Math.ceil((5 * data.rows.read) / MOST_ROWS);
  const load = async (partition: number): Promise<Table> => {
    const table = await columns.load(partition, fields);
    return takeRows(
      table,
      rowsWhere(table.rowCount, (row) => (scramble(row + partition) >>> 0) % step === 0),
    );
  };
  return columns.join(joinTables(await mapConcurrently(range(data.tables.length), load, 2)));
}
