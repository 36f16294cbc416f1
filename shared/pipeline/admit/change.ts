/** After a lasting change, forward validation chooses between all rows and those since it. */

import { takeValues } from '../../data/table/table.js';
import { meanOf, medianOf, rowErrors } from '../../model/metrics/association.js';
import type { Scored } from '../../model/metrics/scored.js';
import type { SampledBatch } from './batches.js';
import { joinRows, type Probe } from './probe.js';
import { areAlike, thinned, type Trial } from './sequence.js';
import { areLevel, areSteady, type Input, type ScoredBatch } from './signs.js';

/** A step that raised no suspicion needs steady batches before it, and this many deliveries from it on. */
const LEAST_DELIVERIES = 3;
/** An error is a step when it is this many times the usual one, and beyond every earlier one. */
const STEP_ERROR = 1.3;
const STANDARD_ERRORS = 2;
/** Of the earlier rows, the share whose categories the later ones must still have. */
const COVERED_SHARE = 0.8;

/** Fewer times than this cannot be split into folds and a test period. */
const LEAST_TIMES = 4;

export interface Change {
  readonly opening: SampledBatch;
  readonly trainsOn: 'all' | 'since';
}

const errorsOf = (batches: readonly ScoredBatch[]): number[] => batches.flatMap(({ error }) => error ?? []);

const isAbove = (error: number, before: readonly ScoredBatch[]): boolean =>
  error > Math.max(STEP_ERROR * (medianOf(errorsOf(before)) as number), 1.1 * Math.max(...errorsOf(before)));

/** A step holds when the old model fails on every batch since, which a season's peak or a slow trend does not do. */
function isStep(probe: Probe, before: readonly ScoredBatch[], since: readonly ScoredBatch[]): boolean {
  const deliveries = new Set(since.map(({ delivery }) => delivery)).size;
  if (deliveries < LEAST_DELIVERIES || !areSteady(probe, thinned(before)) || !areLevel(probe, thinned(since)))
    return false;
  const errorOf = (score: (rows: Int32Array) => Scored, { rows }: SampledBatch) => meanOf(rowErrors(score(rows))).mean;
  const old = probe.fit(joinRows(before), joinRows(since));
  if (!since.every((batch) => isAbove(errorOf(old, batch), before))) return false;
  // The data must also be stable again: the first batches since explain the newest.
  const newest = since[since.length - 1];
  const settled = errorOf(probe.fit(joinRows(since.slice(0, -1)), newest.rows), newest);
  return settled < (errorOf(old, newest) + (medianOf(errorsOf(before)) as number)) / 2;
}

/** Rows since the change cannot stand for the earlier ones if they lack some of their regions or products. */
function covers(inputs: readonly Input[], before: Int32Array, since: Int32Array): boolean {
  return inputs.every(({ kind, cells }) => {
    if (kind !== 'categorical') return true;
    const shareIn = (rows: Int32Array, others: Int32Array): number => {
      const known = new Set(takeValues(cells, others));
      return rows.filter((row) => known.has(cells[row])).length / rows.length;
    };
    return shareIn(before, since) >= COVERED_SHARE || shareIn(since, before) < COVERED_SHARE;
  });
}

/**
 * `timeless` makes a probe without the features that tell the batches' dates, which would let trees memorise the
 * change. `opening` is where the sequence of verdicts found one.
 */
export function findChange(
  { inputs, isInTime, times }: Trial,
  timeless: () => Probe,
  admitted: readonly ScoredBatch[],
  opening?: SampledBatch,
): Change | undefined {
  const around = ({ delivery }: SampledBatch) =>
    [admitted.filter((own) => own.delivery < delivery), admitted.filter((own) => own.delivery >= delivery)] as const;
  // Rows of one file that follow no time may only be sorted.
  const mayStep = (batch: ScoredBatch, at: number): boolean =>
    batch.delivery > (opening?.delivery ?? 0) &&
    admitted[at - 1].delivery < batch.delivery &&
    isAbove(batch.error ?? 0, thinned(admitted.slice(0, at))) &&
    (isInTime || areAlike(thinned(admitted.slice(0, at))));
  const step = admitted.findLast((batch, at) => at > 0 && mayStep(batch, at) && isStep(timeless(), ...around(batch)));
  const start = step ?? opening;
  if (!start) return undefined;
  const [before, since] = around(start);
  const last = since[since.length - 1].delivery;
  // With one delivery since the change, half of it must stand for the next.
  const isAlone = since[0].delivery === last;
  const all = joinRows(since);
  const newest = isAlone ? all.filter((_, at) => at % 2) : joinRows(since.filter(({ delivery }) => delivery === last));
  const between = { rows: isAlone ? all.filter((_, at) => at % 2 === 0) : all.subarray(0, all.length - newest.length) };
  const canSplit = !times || new Set(takeValues(times, all)).size >= LEAST_TIMES;
  if (!canSplit || !covers(inputs, joinRows(before), all)) return { opening: start, trainsOn: 'all' };
  const [ofAll, ofSince] = [[...before, between], [between]].map((batches) =>
    rowErrors(timeless().fit(joinRows(batches), newest, { withLinear: true })(newest)),
  );
  const gain = meanOf(ofAll.map((error, row) => error - ofSince[row]));
  // Rows that were unlike enough to be suspect are kept only if they clearly help.
  const trainsOn = gain.mean > (step ? 1 : -1) * STANDARD_ERRORS * gain.error ? 'since' : 'all';
  return { opening: start, trainsOn };
}
