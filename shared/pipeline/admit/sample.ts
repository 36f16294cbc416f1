/** Batches are judged on a sample of each training file, which no partition size or file order changes. */

import { digestOf, hashNumbers, takeHashes } from '../../data/table/row-hash.js';
import { packTable } from '../../data/table/stored.js';
import { columnOf, pickRows, rowsWhere, selectColumns, type Column, type Field } from '../../data/table/table.js';
import { takeRowsUndecoded } from '../../data/table/texts.js';
import { Deriver } from '../../model/features/derive.js';
import { namesOf, type Derivation, type Feature } from '../../model/features/encoding.js';
import type { CompletedSpec } from '../../spec/inference/complete-spec.js';
import type { Spec, Target } from '../../spec/spec.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { sumOf } from '../../support/collections.js';
import { scramble } from '../../support/random.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { columnsBehind } from '../prepare/split.js';
import type { FilterResult } from '../read/filter-rows.js';
import { filteredPartitions, type Filtered } from '../read/retype.js';
import { loadTable } from '../read/source-rows.js';

const SAMPLE_ROWS = 5_000;
const SAMPLE_CELLS = 1_000_000;
/** A small file beside large ones still gets this many rows, or the second number when the files are very many. */
const ROWS_PER_FILE = [400, 50];

/** What inference left for the steps after it. */
export interface Inferred {
  /** The derivations that were added, as a user would write them. */
  readonly derived: Spec['derive'];
  /** With features for every target. Its models are still as they were written. */
  readonly spec: Ref<Spec>;
  readonly found: Pick<CompletedSpec, 'leftOut' | 'warnings'>;
}

/** The columns that admission reads. Each target's label is derived as a column of its own. */
export interface AdmissionColumns {
  readonly fields: readonly Field[];
  readonly derive: readonly Derivation[];
  readonly wanted: readonly string[];
  readonly time?: string;
}

export interface BatchSampleInput extends Pick<FilterResult, 'table' | 'kept'> {
  /** The number of its first row within its file. */
  readonly firstRow: number;
  readonly rate: number;
}

export interface BatchSample {
  /** The wanted columns of the sampled rows, and in `ROW_NUMBER` each one's number within its file. */
  readonly table: Ref<Uint8Array>;

  /** By wanted column: the least and greatest number of all the kept rows. Null for text, and where there is none. */
  readonly ranges: readonly (readonly [number, number] | null)[];
}

/** `file` is an index into the job's training files, and `partition` into all the partitions. */
type SampleTask = PlannedTask<BatchSampleInput, { readonly file: number; readonly partition: number }>;

export interface SampledFile {
  readonly name: string;
  readonly digest: string;
  readonly rows: number;
  readonly writtenAtMs?: number;
}

export type BatchSamplesPlan = Plan<AdmissionColumns, SampleTask, readonly SampledFile[]>;
export type BatchSamples = Completed<BatchSamplesPlan, BatchSample>;

/** No source column can have this name, since a header's cells are trimmed and its keys hold no control character. */
export const labelColumn = (target: number): string => `\u0000label ${target}`;

const factorColumn = (target: number): string => `\u0000factor ${target}`;

export const isFactor = (name: string): boolean => name.startsWith('\u0000factor');

/** Features that are ratios say little of the label without what it is proportional to. */
export const judgedFeatures = ({ features, proportionalTo }: Target, at: number): readonly Feature[] =>
  proportionalTo === undefined ? features : [...features, { kind: 'numeric', name: factorColumn(at) }];

export const ROW_NUMBER = '\u0000row';

/** Under `source.distinct`, a hash of each row's key. */
export const ROW_KEY = '\u0000key';

export async function loadWanted(files: WorkFiles, table: Ref<Uint8Array>, { fields, derive }: AdmissionColumns) {
  const source = await loadTable(files, table, fields);
  return new Deriver(fields, derive).apply(source);
}

function rangeOf(column: Column, rows: Int32Array): [number, number] | null {
  if (column.type === 'string') return null;
  const { values } = column;
  let [least, greatest] = [Infinity, -Infinity];
  for (let at = 0; at < rows.length; at++) {
    const value = values[rows[at]];
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  return least <= greatest ? [least, greatest] : null;
}

export async function sampleBatches(
  { files }: TaskContext,
  { table: stored, kept, firstRow, rate }: BatchSampleInput,
  columns: AdmissionColumns,
): Promise<BatchSample> {
  const [all, { rows, hashes, keyed }] = await Promise.all([loadWanted(files, stored, columns), files.get(kept)]);
  const table = selectColumns(all, columns.wanted);
  // A key is drawn in every file or in none, so that the sample shows which rows a later file replaces.
  const drawOf = (at: number): number => (keyed ? hashes[2 * at] : scramble(firstRow + rows[at] + 1) >>> 0);
  const places = rowsWhere(rows.length, (at) => drawOf(at) < rate * 2 ** 32);
  const drawn = pickRows(rows, places);
  const sample = takeRowsUndecoded(table, drawn);
  const added = new Map(sample.columns).set(ROW_NUMBER, {
    type: 'number',
    values: Float64Array.from(drawn, (row) => firstRow + row),
  });
  if (keyed) added.set(ROW_KEY, { type: 'number', values: hashNumbers(takeHashes(hashes, places)) });
  return {
    table: await files.putBytes(packTable({ ...sample, columns: added })),
    ranges: columns.wanted.map((name) => rangeOf(columnOf(table, name), rows)),
  };
}

function columnsToRead({ derive, targets, split: { time } }: Spec, fields: readonly Field[]): AdmissionColumns {
  const labels = targets.map(({ label }, at) => ({ name: labelColumn(at), expression: label }));
  const factors = targets.flatMap(({ proportionalTo: expression }, at) =>
    expression === undefined ? [] : { name: factorColumn(at), expression },
  );
  const names = [...namesOf(targets.flatMap(judgedFeatures)), ...labels.map(({ name }) => name)];
  const wanted = [...new Set([...names, ...(time === undefined ? [] : [time])])];
  return { ...columnsBehind(fields, [...derive, ...labels, ...factors], wanted), wanted, time };
}

export function planBatchSamples(
  { job }: StepContext,
  { filtered }: { inferred?: Inferred; filtered: Filtered },
): BatchSamplesPlan {
  const shared = columnsToRead(job.spec, filtered.shared.fields);
  const partitions = filteredPartitions(filtered);
  const training = job.spec.admission === false ? [] : filtered.carried.files.filter(({ isTestFile }) => !isTestFile);
  const carried = training.map(({ name, start, end }, file) => ({
    name,
    digest: digestOf(partitions.slice(start, end).map(({ hashSum }) => hashSum)),
    rows: sumOf(partitions.slice(start, end), ({ counts }) => counts.kept),
    writtenAtMs: job.files.train[file].writtenAtMs,
  }));
  const budget = Math.min(SAMPLE_ROWS, SAMPLE_CELLS / shared.wanted.length);
  const share = budget / sumOf(carried, ({ rows }) => rows);
  const least = Math.max(ROWS_PER_FILE[1], Math.min(ROWS_PER_FILE[0], budget / training.length));
  const tasks = training.flatMap(({ start, end }, file) => {
    // A power of two, so that one more file seldom changes it and the other files' samples are reused.
    const rate = Math.min(1, 2 ** Math.ceil(Math.log2(Math.max(share, least / carried[file].rows))));
    let firstRow = 0;
    return partitions.slice(start, end).map(({ table, kept, counts }, at): SampleTask => {
      const input = { table, kept, firstRow, rate };
      firstRow += counts.held;
      return { input, about: { file, partition: start + at } };
    });
  });
  return { shared, tasks: share < Infinity ? tasks : [], carried };
}
