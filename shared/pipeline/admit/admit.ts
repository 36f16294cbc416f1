/** Leaves out of each partition the rows that the judgements name. Most partitions have none, and get no task. */

import { sumHashes, takeHashes } from '../../data/table/row-hash.js';
import { columnOf, pickRows, rowsWhere, type Field, type NumericColumn } from '../../data/table/table.js';
import { hashIdentities, type IdentityRule } from '../../dataset/identity.js';
import { findField } from '../../model/features/derive.js';
import type { Suspect, Withheld } from '../../runs/quarantine.js';
import type { Admission } from '../../runs/result.js';
import { OUTLYING } from '../../runs/wording.js';
import { bareColumn, identifyingColumns } from '../../spec/usage.js';
import { addTo, groupBy, range, sumOf } from '../../support/collections.js';
import { countOf, listOf, quote } from '../../support/words.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { saveKeptRows } from '../read/filter-rows.js';
import { suspectsOf } from '../read/related.js';
import { filteredPartitions, saveHashShards, type Filtered, type FilteredPartition } from '../read/retype.js';
import { loadTable } from '../read/source-rows.js';
import type { Judged } from './judge.js';
import type { Fence } from './outliers.js';
import {
  labelColumn,
  loadWanted,
  type AdmissionColumns,
  type BatchSampleInput,
  type Inferred,
  type SampledFile,
} from './sample.js';
import { isWithin, type Judgement, type Stretch } from './stretches.js';

export interface AdmitSettings {
  readonly columns: AdmissionColumns;
  readonly identity: IdentityRule;
  /** The columns to know rows by from now on, when features were inferred after the rows were hashed. */
  readonly identifying?: readonly Field[];
  readonly shardCount: number;
}

export interface AdmitInput extends Pick<BatchSampleInput, 'table' | 'kept' | 'firstRow'> {
  readonly quarantined: readonly Omit<Stretch, 'file'>[];
  readonly beforeChange: readonly Omit<Stretch, 'file'>[];
  readonly fences: readonly Fence[];
}

export interface AdmitResult extends Pick<FilteredPartition, 'kept' | 'distinct' | 'shards'> {
  readonly hashSum?: FilteredPartition['hashSum'];
  /** Rows left out: for each quarantined stretch, for each fence, as outliers in all, and from before the change. */
  readonly quarantined: readonly number[];
  readonly fenced: readonly number[];
  readonly outliers: number;
  readonly beforeChange: number;
}

export type NotAdmitted = Readonly<Record<'quarantined' | 'outliers' | 'beforeChange', number>>;

/** `suspects` are indexes into the admission's `quarantined`. */
type AdmitTask = PlannedTask<
  AdmitInput,
  { readonly partition: number; readonly file: string; readonly suspects: readonly number[] }
>;

interface Verdicts {
  readonly admission?: Admission;
  /** The quarantined batches that a related table still holds. */
  readonly inHistory: readonly Withheld[];
  /** The ids of those that the tables left out. Their rows have been counted. */
  readonly ofTables: readonly string[];
  readonly inferred?: Inferred['found'];
  /** What each target's label is called in a message. */
  readonly labels: Readonly<Record<string, string>>;
}

export type AdmissionPlan = Plan<AdmitSettings, AdmitTask, Verdicts> & {
  readonly summary: { readonly taintsHistory: boolean };
};
export type Admitted = Completed<AdmissionPlan, AdmitResult>;

/** A batch that is suspect for several targets is listed once. */
function mergeJudgements(judgements: readonly Judgement[]) {
  const all = judgements.flatMap(({ suspects }) => suspects);
  const suspects = all.filter(({ suspect }, at) => all.findIndex((other) => other.suspect.id === suspect.id) === at);
  const changes = judgements.flatMap(({ change }) => change ?? []);
  return {
    batches: Math.max(0, ...judgements.map(({ batches }) => batches)),
    held: suspects.filter(({ action }) => action !== 'release'),
    released: suspects.filter(({ action }) => action === 'release').map(({ suspect }) => suspect),
    change: changes.find(({ trainsOn }) => trainsOn === 'since') ?? changes.at(0),
    fences: judgements.flatMap(({ fences }) => fences),
  };
}

/** What is suspect as a table's file is so as a training file too, and is listed once. */
function withTables(
  own: ReturnType<typeof mergeJudgements>,
  ofTables: readonly Withheld[],
  files: readonly SampledFile[],
) {
  const forced = ofTables
    .filter(({ action }) => action !== 'release')
    .map(({ suspect, action, from, until }) => ({
      suspect,
      action,
      stretch: { file: files.findIndex(({ name }) => name === suspect.file), from, until },
    }));
  const isCovered = ({ file, from = -Infinity, until = Infinity }: Stretch, id: string) =>
    forced.some(
      ({ stretch, suspect }) =>
        suspect.id === id ||
        (stretch.file === file && (stretch.from ?? -Infinity) <= from && until <= (stretch.until ?? Infinity)),
    );
  const found = own.held.filter(({ stretch, suspect }) => !isCovered(stretch, suspect.id));
  const released = ofTables.flatMap(({ suspect, action }) =>
    action === 'release' && !own.released.some(({ id }) => id === suspect.id) ? suspect : [],
  );
  return { ...own, found, forced, held: [...forced, ...found], released: [...own.released, ...released] };
}

export function planAdmission(
  { job: { spec, files: snapshot } }: StepContext,
  { judged, inferred, filtered }: { judged: Judged; inferred?: Inferred; filtered: Filtered },
): AdmissionPlan {
  const sampled = judged.carried;
  const { batches, held, found, forced, released, change, fences } = withTables(
    mergeJudgements(judged.results),
    suspectsOf(filtered.carried.related),
    sampled.carried,
  );
  const isHistory = ({ file, part }: Suspect): boolean =>
    spec.related?.some(
      ({ isJoin, time }, at) =>
        !isJoin && (!part || time !== undefined) && snapshot.related?.[at].some(({ name }) => name === file),
    ) ?? false;
  const inHistory = found.flatMap(({ suspect, action, stretch: { from, until } }) =>
    isHistory(suspect) ? { suspect, action, from, until } : [],
  );
  const { fields, shardCount } = filtered.shared;
  const identity = { ...filtered.shared.identity, columns: identifyingColumns(spec) };
  const identifying = inferred && identity.columns?.flatMap((key) => findField(fields, key) ?? []);
  const samples = new Map(sampled.tasks.map((task, at) => [task.about.partition, { ...task, ...sampled.results[at] }]));
  const tasks = filteredPartitions(filtered).flatMap(({ table, kept }, partition): AdmitTask | [] => {
    const sample = samples.get(partition);
    const file = sample?.about.file;
    const suspects = range(held.length).filter((at) => held[at].stretch.file === file);
    const ends = (stretches: readonly Stretch[]) => stretches.map(({ from, until }) => ({ from, until }));
    const crossed = fences.filter(({ column, low, high }) => {
      const [least, greatest] = sample?.ranges[sampled.shared.wanted.indexOf(column)] ?? [NaN, NaN];
      return least < low || greatest > high;
    });
    const rules = {
      quarantined: ends(suspects.map((at) => held[at].stretch)),
      beforeChange: ends(change?.before.filter((stretch) => stretch.file === file) ?? []),
      fences: crossed,
    };
    if (!identifying && Object.values(rules).every(({ length }) => length === 0)) return [];
    const about = { partition, file: file === undefined ? '' : sampled.carried[file].name, suspects };
    return { input: { table, kept, firstRow: sample?.input.firstRow ?? 0, ...rules }, about };
  });
  const admission: Admission = {
    batches,
    quarantined: held.map(({ suspect, action }) => ({ ...suspect, ...(action && { dismissed: true }) })),
    released,
    outliers: [],
    change: change && { since: change.since, trainsOn: change.trainsOn },
  };
  const labels = Object.fromEntries(
    spec.targets.map(({ name, label }, at) => [labelColumn(at), bareColumn(label) ?? name]),
  );
  return {
    shared: { columns: sampled.shared, identity, identifying, shardCount },
    tasks,
    summary: { taintsHistory: inHistory.length > 0 },
    carried: {
      inHistory,
      ofTables: forced.map(({ suspect }) => suspect.id),
      admission: spec.admission === false ? undefined : admission,
      inferred: inferred?.found,
      labels,
    },
  };
}

export async function admitRows(
  { files }: TaskContext,
  input: AdmitInput,
  settings: AdmitSettings,
): Promise<AdmitResult> {
  const { columns, identifying } = settings;
  const [table, kept] = await Promise.all([loadWanted(files, input.table, columns), files.get(input.kept)]);
  const valuesOf = (name: string): Float64Array => (columnOf(table, name) as NumericColumn).values;
  const times = columns.time === undefined ? undefined : valuesOf(columns.time);
  const stretchOf = (stretches: AdmitInput['quarantined'], row: number): number =>
    stretches.findIndex((stretch) => isWithin(stretch, times ? times[row] : input.firstRow + row));
  const fenced = input.fences.map(({ column }) => valuesOf(column));
  const counts = {
    quarantined: input.quarantined.map(() => 0),
    fenced: fenced.map(() => 0),
    outliers: 0,
    beforeChange: 0,
  };
  const isAdmitted = (row: number): boolean => {
    const stretch = stretchOf(input.quarantined, row);
    const fence = input.fences.findIndex(({ low, high }, at) => fenced[at][row] < low || fenced[at][row] > high);
    if (stretch >= 0) counts.quarantined[stretch]++;
    else if (stretchOf(input.beforeChange, row) >= 0) counts.beforeChange++;
    else if (fence >= 0) [counts.fenced[fence], counts.outliers] = [counts.fenced[fence] + 1, counts.outliers + 1];
    else return true;
    return false;
  };
  const places = rowsWhere(kept.rows.length, (at) => isAdmitted(kept.rows[at]));
  const rows = pickRows(kept.rows, places);
  const identified = identifying && hashIdentities(await loadTable(files, input.table, identifying), settings.identity);
  const { exact, keyed, unseen } = kept;
  // A quarantined row replaces no earlier row of its key.
  const replacing = keyed && rowsWhere(keyed.rows.length, (at) => stretchOf(input.quarantined, keyed.rows[at]) < 0);
  const saved = await saveKeptRows(files, {
    rows,
    hashes: identified ? takeHashes(identified.hashes, rows) : takeHashes(kept.hashes, places),
    exact: exact && takeHashes(exact, places),
    keyed: keyed && replacing && { rows: pickRows(keyed.rows, replacing), hashes: takeHashes(keyed.hashes, replacing) },
    unseen,
  });
  const shards = await saveHashShards(files, saved.distinct, settings.shardCount);
  return { ...saved, ...counts, shards, hashSum: identified && sumHashes(identified.plain) };
}

function describeOutliers(outliers: Admission['outliers'], rows: number): string {
  const places = [...groupBy(outliers, ({ column }) => column)].map(([column, own]) => {
    const files = own.map(({ file }) => file);
    return `${quote(column)} in ${listOf(files, 3)}`;
  });
  return `${countOf(rows, 'row')} left out as ${rows > 1 ? 'outliers' : 'an outlier'}, with ${OUTLYING}: ${places.join('; ')}.`;
}

/** The quarantined batches, each with the number of its rows. */
export function countedSuspects({
  tasks,
  results,
  carried: { admission, ofTables },
}: Admitted): Admission['quarantined'] {
  const rowsOf = new Map<number, number>();
  tasks.forEach(({ about }, task) =>
    results[task].quarantined.forEach((rows, at) => addTo(rowsOf, about.suspects[at], rows)),
  );
  return (admission?.quarantined ?? []).map((suspect, at) =>
    ofTables.includes(suspect.id) ? suspect : { ...suspect, rows: rowsOf.get(at) ?? 0 },
  );
}

/** The partitions as admission left them, and an account of the rows that it left out. */
export function withAdmission(partitions: readonly FilteredPartition[], admitted?: Admitted) {
  const results = [...partitions];
  const done = admitted?.tasks.map((task, at) => ({ ...task, result: admitted.results[at] })) ?? [];

  const rowsOfColumn = new Map<string, number>();
  for (const { input, about, result } of done) {
    const { kept, distinct, shards, quarantined, fenced, outliers, beforeChange } = result;
    const own = partitions[about.partition];
    const leftOut = sumOf(quarantined, (rows) => rows) + outliers + beforeChange;
    const counts = { ...own.counts, kept: own.counts.kept - leftOut };
    results[about.partition] = { ...own, kept, distinct, shards, hashSum: result.hashSum ?? own.hashSum, counts };

    fenced.forEach(
      (rows, at) => rows > 0 && addTo(rowsOfColumn, JSON.stringify([input.fences[at].column, about.file]), rows),
    );
  }
  const notAdmitted: NotAdmitted = {
    quarantined: sumOf(
      done.flatMap(({ result }) => result.quarantined),
      (rows) => rows,
    ),
    outliers: sumOf(done, ({ result }) => result.outliers),
    beforeChange: sumOf(done, ({ result }) => result.beforeChange),
  };
  const { admission: judged, labels = {} } = admitted?.carried ?? {};
  const admission: Admission | undefined = judged && {
    ...judged,
    quarantined: countedSuspects(admitted as Admitted),
    outliers: [...rowsOfColumn].map(([key, rows]) => {
      const [column, file] = JSON.parse(key) as string[];
      return { column: Object.hasOwn(labels, column) ? labels[column] : column, file, rows };
    }),
  };
  const waiting = admission?.quarantined.filter(({ dismissed }) => !dismissed) ?? [];
  const remedy = 'Fix or remove the file, or see `fanfold quarantine list`.';
  const warnings = waiting.map(({ evidence, rows }) => `Quarantined ${countOf(rows, 'row')} of ${evidence} ${remedy}`);
  if (admission && notAdmitted.outliers > 0) warnings.push(describeOutliers(admission.outliers, notAdmitted.outliers));
  return { results, admission, notAdmitted, warnings };
}
