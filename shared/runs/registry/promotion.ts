/** When a version is promoted, given how it compares with the champion. */

import { METRICS, type MetricName } from '../../model/metrics/catalog.js';
import type { Policy } from '../../spec/spec.js';
import { sumOf } from '../../support/collections.js';
import { formatScore } from '../../support/numbers.js';
import { countOf } from '../../support/words.js';
import type { Comparison, DataFile, Lineage, Promotion } from './version.js';

/** Shares of the champion's error. */
const NEGLIGIBLE_LOSS = 0.02;
export const MATERIAL_LOSS = 0.1;
/** Two fits of one spec extrapolate very differently, which no interval over rows shows, and neither is served. */
const FORECAST_LOSS = 0.25;
/** With fewer rows, an interval rules nothing out. */
export const LEAST_ROWS = 30;

const signed = (value: number): string => (value > 0 ? '+' : '') + formatScore(value);

export const errorOfScore = (metric: MetricName, score: number): number =>
  METRICS[metric].higherIsBetter ? 1 - score : score;

export interface Standing {
  /** Whether the spec trains as the champion's did, so that only the rows differ. */
  readonly isSameSpec: boolean;
  /** Whether rows were added in time order, and a refit that has learned from the newest will be served. */
  readonly isForecast?: boolean;
  /** The champion's `slippage`. */
  readonly slippage?: number;
}

/** A change in the score as a share of the champion's error, above 0 when it is for the worse. */
const asLoss = ({ metric, champion }: Comparison, change: number): number =>
  (METRICS[metric].higherIsBetter ? -change : change) / Math.max(errorOfScore(metric, champion), Number.EPSILON);

/** Whether the whole interval is a loss beyond the tolerance. */
export const isWorse = (comparison: Comparison, { isSameSpec, isForecast }: Standing): boolean =>
  comparison.interval.every(
    (end) => asLoss(comparison, end) > (isSameSpec && isForecast ? FORECAST_LOSS : NEGLIGIBLE_LOSS),
  );

/**
 * New rows get the benefit of the doubt, since the served model will have learned from rows that neither tested model
 * has. A changed spec must show that it is no worse, and what it may lose is shared with the changes before it.
 */
export function judge(policy: Policy, comparison: Comparison, standing: Standing): Promotion & Comparison {
  const { isSameSpec, slippage = 0 } = standing;
  const { metric, against, rows, challenger, champion, difference, interval } = comparison;
  const [leastLoss, mostLoss] = interval.map((end) => asLoss(comparison, end)).sort((a, b) => a - b);
  const lost = Math.max(0, slippage + (isSameSpec ? Math.min(0, mostLoss) : asLoss(comparison, difference)));
  const [verdict, isNoWorse] =
    mostLoss < 0
      ? ['Better than', true]
      : isWorse(comparison, standing)
        ? ['Worse than', false]
        : !isSameSpec && (rows < LEAST_ROWS || mostLoss > MATERIAL_LOSS || lost > NEGLIGIBLE_LOSS)
          ? ['The spec has changed, and is not shown to be as good as', false]
          : [leastLoss > 0 ? 'Within the tolerance of' : 'Not clearly different from', true];
  const isPromoted = policy === 'unlessWorse' ? isNoWorse : policy === 'ifBetter' && mostLoss < 0;
  const before = !isNoWorse && slippage > 0 ? ` Earlier changes have cost ${(100 * slippage).toFixed(1)}%.` : '';
  const reason =
    `${verdict} version ${against} on ${countOf(rows, 'test row')}: ${metric} ${formatScore(challenger)} against ${formatScore(champion)}, ` +
    `a difference of ${signed(difference)} (95% interval ${signed(interval[0])} to ${signed(interval[1])}).${before} The policy is ${policy}.`;
  const slipped = isPromoted && lost > 0 && { slippage: lost };
  return { policy, decision: isPromoted ? 'promoted' : 'kept', reason, ...comparison, ...slipped };
}

/** A digest depends on which columns were used, so a file is also known by its name and version. */
export const isSameFile = (a: DataFile, b: DataFile): boolean =>
  a.digest === b.digest || (a.name === b.name && a.version === b.version);

const trainingFiles = ({ data }: Lineage): DataFile[] => data.files.filter(({ role }) => role === 'train');
const learnedFrom = (lineage: Lineage, file: DataFile) => trainingFiles(lineage).some((own) => isSameFile(own, file));

/** Whether the champion learned from a file that has since been removed, changed or quarantined. */
export const hasWithdrawnFile = (champion: Lineage, now: Lineage): boolean =>
  trainingFiles(champion).some((file) => !learnedFrom(now, file));

/** Whether the champion learned from most of what is trained on now, by size. */
export const hasMostFiles = (champion: Lineage, now: Lineage): boolean =>
  sumOf(trainingFiles(now), (file) => (learnedFrom(champion, file) ? file.size : -file.size)) > 0;
