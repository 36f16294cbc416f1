/** Judges every batch for one target, and says which rows to leave out. */

import { unpackTable } from '../../data/table/stored.js';
import {
  columnKey,
  columnOf,
  joinTables,
  pickRows,
  rowsWhere,
  takeRows,
  takeValues,
  valueAt,
  type Field,
  type NumericColumn,
} from '../../data/table/table.js';
import { findField, traceColumns } from '../../model/features/derive.js';
import { namesOf, type Feature } from '../../model/features/encoding.js';
import type { Ruling } from '../../runs/quarantine.js';
import { isDate } from '../../spec/inference/column-parts.js';
import type { Target } from '../../spec/spec.js';
import { tablesBehind } from '../../spec/usage.js';
import type { WorkFiles } from '../../storage/work/work-files.js';
import { groupBy, sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { compareNames } from '../../support/words.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { suspectsOf } from '../read/related.js';
import type { Filtered } from '../read/retype.js';
import { LEAST_ROWS, cutBatches, type SampledBatch, type SampledRows } from './batches.js';
import { findChange } from './change.js';
import { cellsOf, levelOf, spreadOf } from './measures.js';
import { fenceOf, type Fence } from './outliers.js';
import { Probe, joinRows } from './probe.js';
import {
  ROW_KEY,
  ROW_NUMBER,
  isFactor,
  judgedFeatures,
  labelColumn,
  type AdmissionColumns,
  type BatchSample,
  type BatchSamples,
  type SampledFile,
} from './sample.js';
import { judgeSequence, type Trial, type Verdict } from './sequence.js';
import type { MeasuredBatch } from './signs.js';
import { describeChange, describeSuspects, isWithin, rulingOn, type Judgement, type Stretch } from './stretches.js';

export interface JudgeInput {
  readonly target: Pick<Target, 'name' | 'task' | 'features'>;
  /** The name of its label among the sampled columns. */
  readonly label: string;
  /** The features that come from history, which fills up and moves on as time passes. */
  readonly historic?: readonly string[];
}

export interface JudgeSettings extends AdmissionColumns {
  readonly files: readonly SampledFile[];
  readonly parts: readonly (Omit<BatchSample, 'ranges'> & { readonly file: number })[];
  readonly rulings: readonly Ruling[];
  /** Already in quarantine, by a related table. They are neither judged nor witnesses. */
  readonly withheld?: readonly Stretch[];
}

export type JudgingPlan = Plan<JudgeSettings, PlannedTask<JudgeInput, null>, BatchSamples>;
export type Judged = Completed<JudgingPlan, Judgement>;

export function planJudging(
  { job }: StepContext,
  { sampled, filtered }: { sampled: BatchSamples; filtered: Filtered },
): JudgingPlan {
  // A decision on a table's file holds for its training rows too.
  const ofTables = suspectsOf(filtered.carried.related).flatMap(
    ({ suspect: { id, file, sign, table }, action }): Ruling | [] => {
      const own = sampled.carried.find(({ name }) => name === file);
      return own && action && table !== undefined ? { id, action, file, sign, digest: own.digest } : [];
    },
  );
  const withheld = suspectsOf(filtered.carried.related)
    .filter(({ action }) => action !== 'release')
    .map(({ suspect, from, until }) => ({
      file: sampled.carried.findIndex(({ name }) => name === suspect.file),
      from,
      until,
    }));
  const parts = sampled.results.map(({ table }, at) => ({ table, file: sampled.tasks[at].about.file }));
  const { spec } = job;
  const tasks = spec.targets.map((target, at) => {
    const historic = namesOf(target.features).filter((name) =>
      tablesBehind(spec, [name]).some(({ time }) => time !== undefined),
    );
    return {
      input: {
        target: { name: target.name, task: target.task, features: judgedFeatures(target, at) },
        label: labelColumn(at),
        ...(historic.length > 0 && { historic }),
      },
      about: null,
    };
  });
  return {
    shared: {
      ...sampled.shared,
      files: sampled.carried,
      parts,
      ...(withheld.length > 0 && { withheld }),
      rulings: [...(job.rulings ?? []), ...ofTables],
    },
    tasks: parts.length > 0 ? tasks : [],
    carried: sampled,
  };
}

/** The sampled rows that have a label and a position, file by file in the order of their names. */
async function loadRows(files: WorkFiles, { label }: JudgeInput, settings: JudgeSettings) {
  const nameOf = ({ file }: { file: number }): string => settings.files[file].name;
  const parts = settings.parts.toSorted((a, b) => compareNames(nameOf(a), nameOf(b)));
  const tables = await mapConcurrently(parts, async ({ table }) => unpackTable(await files.getBytes(table)));
  const all = joinTables(tables);
  const times = settings.time === undefined ? undefined : (columnOf(all, settings.time) as NumericColumn);
  const positions = (times ?? (columnOf(all, ROW_NUMBER) as NumericColumn)).values;
  const labels = columnOf(all, label);
  const fileOfRow = Int32Array.from(parts.flatMap(({ file }, at) => new Array<number>(tables[at].rowCount).fill(file)));
  // A row that a later file replaces is ignored, since that file may correct it.
  const keys = (all.columns.get(ROW_KEY) as NumericColumn | undefined)?.values;
  const lastFiles = new Map<number, number>();
  keys?.forEach((key, row) => lastFiles.set(key, Math.max(fileOfRow[row], lastFiles.get(key) ?? 0)));
  const isCurrent = (row: number): boolean => !keys || lastFiles.get(keys[row]) === fileOfRow[row];
  const rows = rowsWhere(
    all.rowCount,
    (row) =>
      valueAt(labels, row) !== null &&
      Number.isFinite(positions[row]) &&
      isCurrent(row) &&
      !settings.withheld?.some((stretch) => stretch.file === fileOfRow[row] && isWithin(stretch, positions[row])),
  );
  const byFile = groupBy(fileOfRow.keys(), (row) => fileOfRow[row]);
  const currentShare = (own: readonly number[] = []): number => own.filter(isCurrent).length / Math.max(1, own.length);
  const sampled: SampledRows = {
    files: settings.files.map((file, at) => ({ ...file, rows: Math.round(file.rows * currentShare(byFile.get(at))) })),
    fileOfRow: pickRows(fileOfRow, rows),
    positions: takeValues(positions, rows),
    axis: !times ? 'row' : times.type === 'number' ? 'number' : 'date',
  };
  return { table: takeRows(all, rows), sampled, weight: sumOf(settings.files, (file) => file.rows) / all.rowCount };
}

/** Batches that were cut from rows sorted by their label differ by design. */
function isSorted(labels: Float64Array, rows: Int32Array): boolean {
  const steps = [0, 0, 0];
  for (let at = 1; at < rows.length; at++) steps[1 + Math.sign(labels[rows[at]] - labels[rows[at - 1]])]++;
  const changes = steps[0] + steps[2];
  return Math.min(steps[0], steps[2]) <= 0.05 * changes || changes < Math.min(new Set(labels).size, rows.length / 20);
}

const sourcesOf = ({ derive }: JudgeSettings, name: string): string[] =>
  traceColumns(derive, [name]).inputs.map(columnKey);

function findFences(
  input: JudgeInput,
  settings: JudgeSettings,
  { table, sampled, weight }: Awaited<ReturnType<typeof loadRows>>,
  batches: readonly SampledBatch[],
  suspects: Judgement['suspects'],
): Fence[] {
  const { features, task } = input.target;
  // What is left of a stretch beside a suspect one has been cut off with it.
  const isLeftOut = (row: number): boolean =>
    suspects.some(
      ({ stretch, action }) =>
        action !== 'release' && stretch.file === sampled.fileOfRow[row] && isWithin(stretch, sampled.positions[row]),
    );
  const used = batches.map(({ rows }) => ({ rows: rows.filter((row) => !isLeftOut(row)) }));
  const rows = joinRows(used);
  const about = {
    batchOf: Int32Array.from(used.flatMap((batch, at) => Array.from(batch.rows, () => at))),
    batchCount: used.length,
    weight,
  };
  // Outlying times have a rule of their own.
  const timeSources = settings.time === undefined ? [] : sourcesOf(settings, settings.time);
  const numeric = features.filter(
    ({ kind, name }) =>
      kind === 'numeric' && !isFactor(name) && !sourcesOf(settings, name).every((key) => timeSources.includes(key)),
  );
  return [...(task === 'regression' ? [input.label] : []), ...namesOf(numeric)].flatMap((name) => {
    const values = takeValues(cellsOf(columnOf(table, name)), rows);
    return fenceOf(name, { ...about, values, isLabel: name === input.label }) ?? [];
  });
}

export async function judgeBatches(
  { files }: TaskContext,
  input: JudgeInput,
  settings: JudgeSettings,
): Promise<Judgement> {
  const { features, task } = input.target;
  const { table, sampled, weight } = await loadRows(files, input, settings);
  if (table.rowCount < LEAST_ROWS) return { batches: 0, suspects: [], fences: [] };

  const isFromDate = ({ name }: Feature): boolean =>
    name === settings.time ||
    isFactor(name) ||
    input.historic?.includes(name) ||
    sourcesOf(settings, name).some((key) => isDate(findField(settings.fields, key) as Field));
  const label = columnOf(table, input.label);
  // Beside a level, history and dates tell of the ratio to it, and would only mislead a model of the label itself.
  const hasLevel = features.some(({ name }) => isFactor(name));
  const probe = new Probe(
    table,
    features.filter((own) => !hasLevel || isFactor(own.name) || !isFromDate(own)),
    label,
    task,
  );
  const undated = features.filter((feature) => !isFromDate(feature));
  const inputs = undated.map(({ name, kind }) => ({ name, kind, cells: cellsOf(columnOf(table, name)) }));
  const { batches, isInTime } = cutBatches(sampled);
  const trial: Trial = {
    probe,
    inputs,
    isInTime,
    times: sampled.axis === 'row' ? undefined : sampled.positions,
    rulingOn: (batch, sign) => rulingOn(settings.rulings, sampled, batch, sign),
  };
  const described = batches.map((batch): MeasuredBatch => ({
    ...batch,
    label: spreadOf(probe.labels, batch.rows),
    level: levelOf(takeValues(probe.labels, batch.rows)),
    spreads: inputs.map(({ cells }) => spreadOf(cells, batch.rows)),
  }));
  const { verdicts, opening } =
    batches.length < 2 || isSorted(probe.labels, joinRows(batches))
      ? { verdicts: described.map((batch): Verdict => ({ batch })), opening: undefined }
      : judgeSequence(trial, described);

  const admitted = verdicts
    .filter(({ finding, ruling }) => !finding || ruling?.action === 'release')
    .map(({ batch }) => batch);
  let timeless = hasLevel || undated.length === features.length ? probe : undefined;
  const timelessProbe = () => (timeless ??= new Probe(table, undated, label, task));
  const change = findChange(trial, timelessProbe, admitted, opening?.batch);
  const isBefore = ({ delivery }: SampledBatch) => change?.trainsOn === 'since' && delivery < change.opening.delivery;
  const suspects = describeSuspects(verdicts, sampled, input.target.name);

  const used = admitted.filter((batch) => !isBefore(batch));
  const fences = findFences(input, settings, { table, sampled, weight }, used, suspects);
  return { batches: batches.length, suspects, fences, change: change && describeChange(change, verdicts, sampled) };
}
