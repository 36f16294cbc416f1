import type { ColumnType } from '../../data/table/table.js';
import { associationOf, expectedAssociation, medianOf } from '../../model/metrics/association.js';
import { takeScored, type Scored } from '../../model/metrics/scored.js';
import type { Job } from '../../runs/job.js';
import { listOf } from '../../support/words.js';
import { numberPeriods } from '../../training/split/time-cuts.js';
import type { TestLabels } from '../features/fit/dataset.js';
import type { Profiled } from '../ingest/profile/gather.js';
import { timeField } from '../ingest/sample/rule.js';
import { fileOfRows, rowsOfBatches, timeRangeOf } from '../review/test-batches.js';

/**
 * Scrambled labels favour whichever model has learned least, so a comparison on them promotes the worse one. This finds
 * the files and periods that have them.
 */

export interface ScrambledBatch {
  /** Such as "in/09.csv" or "the rows from 2026-09-01 to 2026-09-12". */
  readonly name: string;
  readonly rows: Int32Array;
  readonly correlation: number;
  readonly expected: number;
  /** No later batch shows how a model that trained on this one fares. */
  readonly isNewest: boolean;
}

export interface Audit {
  readonly scrambled: readonly ScrambledBatch[];
  /** The correlation in a typical sound batch. */
  readonly association?: number;
}

type Batch = Pick<ScrambledBatch, 'name' | 'rows' | 'isNewest'>;

/** More would not make a correlation much surer. */
const ROWS_PER_BATCH = 5_000;

function audit(models: readonly Scored[], batches: readonly Batch[], before?: number): Audit {
  const measured = batches.flatMap((batch) => {
    // Test rows are in hash order, so the first are a random sample.
    const rows = batch.rows.subarray(0, ROWS_PER_BATCH);
    const found = models.flatMap((scored) => associationOf(takeScored(scored, rows)) ?? []);
    // If either model finds something, the fault is in the other and not in the labels.
    const association = found.sort((a, b) => b.correlation - a.correlation).at(0);
    return association ? { batch, association } : [];
  });
  const judged = measured.map((own) => {
    const others = measured.flatMap((other) => (other === own ? [] : other.association));
    return {
      ...own.batch,
      ...own.association,
      rows: own.batch.rows,
      expected: expectedAssociation(own.association, others, before),
    };
  });
  return {
    scrambled: judged.flatMap(({ expected, ...batch }) => (expected === undefined ? [] : { ...batch, expected })),
    association: medianOf(judged.flatMap(({ expected, correlation }) => (expected === undefined ? correlation : []))),
  };
}

function batchesByFile({ files: { train, test } }: Job, files: Int32Array): Batch[] {
  const all = [...train, ...test];
  const timeOf = ({ modifiedAtMs, writtenAtMs = modifiedAtMs }: (typeof all)[number]): number => writtenAtMs;
  const newest = all.reduce((latest, file) => (timeOf(file) >= timeOf(latest) ? file : latest));
  return [...rowsOfBatches(files)].map(([file, rows]) => ({
    name: all[file].name,
    rows,
    isNewest: all[file] === newest,
  }));
}

function batchesByPeriod(times: Float64Array, type: ColumnType): Batch[] {
  const periods = [...rowsOfBatches(numberPeriods(times)).values()];
  return periods.map((rows) => {
    const { from, to } = timeRangeOf(times, rows, type);
    return { name: `the rows from ${from} to ${to}`, rows, isNewest: rows === periods.at(-1) };
  });
}

/** `before` is the champion's `association`, for when the champion is among the models. */
export function auditTestRows(
  job: Job,
  { fields, fileOfPartition }: Profiled,
  test: TestLabels,
  models: readonly Scored[],
  before?: number,
): Audit {
  const type = timeField(job.spec, fields)?.type;
  const byFile = audit(models, batchesByFile(job, fileOfRows(test, fileOfPartition)), before);
  if (!test.times || !type) return byFile;
  // A model has less to tell apart within a period than within a file, so periods set the lower bar for later runs.
  const byPeriod = audit(models, batchesByPeriod(test.times, type), before);
  return {
    scrambled: (byFile.scrambled.length > 0 ? byFile : byPeriod).scrambled,
    association: byPeriod.association ?? byFile.association,
  };
}

/** A bad month is no file of its own when it is appended to one, or comes in many small ones. */
export function auditAddedRows(isAdded: Uint8Array, models: readonly Scored[], before?: number): ScrambledBatch[] {
  const batches = [...rowsOfBatches(Int32Array.from(isAdded))].map(([added, rows]) => ({
    name: `the rows ${added ? 'added since' : 'known to'} the champion`,
    rows,
    isNewest: added === 1,
  }));
  return audit(models, batches, before).scrambled.filter(({ isNewest }) => isNewest);
}

export function describeScrambled(batches: readonly ScrambledBatch[]): string {
  const [{ correlation, expected }] = batches;
  return (
    `the labels of ${listOf(
      batches.map(({ name }) => name),
      3,
    )} seem unrelated to their features ` +
    `(a correlation of ${correlation.toFixed(2)} with the predictions, where ${expected.toFixed(2)} is usual)`
  );
}
