/** Warnings about a target that trained without error, but should not be trusted as it is. */
import { isBetter, METRICS, type MetricName } from '../model/metrics/catalog.js';
import type { ClassName } from '../model/models/model.js';
import { formatScore } from '../support/numbers.js';
import { countOf, listOf, quote } from '../support/words.js';
import type { ModelResult, TargetResult } from './result.js';

/** The rarest class against the commonest. */
const HEAVY_IMBALANCE = 1 / 15;
const MIN_ROWS_PER_FOLD = 20;
/** The positive class against the other. */
const FAR_COMMONER = 5;

/** For a setting that has no flag. */
export const placeOf = (isInferred = false): string => (isInferred ? ' in the spec that `fanfold init` writes' : '');

/** Values past which there is nothing to try. */
const isBound = (name: string, value: number): boolean =>
  value === 0 ||
  (value === 1 && /elasticNet|Rate|Fraction|minInstances|Depth|Trees/.test(name)) ||
  (name === 'maxBins' && value >= 255);

export function adviceOnRows(
  { rows, classes = [], metric }: TargetResult,
  classRows: readonly number[],
  folds: number,
  isInferred = false,
): string[] {
  const advice: string[] = [];
  const named = (count: number): ClassName => classes[classRows.indexOf(count)];
  const [fewest, most] = [Math.min(...classRows), Math.max(...classRows)];
  if (classRows.length > 0 && fewest / most < HEAVY_IMBALANCE) {
    const remedy =
      metric === 'balancedAccuracy' || metric === 'areaUnderPR'
        ? ''
        : ` Judge by areaUnderPR or balancedAccuracy, or set a weight${placeOf(isInferred)}.`;
    advice.push(
      `the classes are heavily imbalanced: ${quote(String(named(fewest)))} has ${countOf(fewest, 'training row')} and ` +
        `${quote(String(named(most)))} has ${countOf(most, 'row')}, so accuracy is optimistic.${remedy}`,
    );
  }
  const scarce = classes.filter((_, at) => classRows[at] < folds).map((name) => quote(String(name)));
  if (rows.train < folds * MIN_ROWS_PER_FOLD) {
    advice.push(
      `${countOf(rows.train, 'training row')} are too few for ${folds} folds, so the scores are mostly luck. Add rows, or lower split.folds${placeOf(isInferred)}.`,
    );
  } else if (scarce.length > 0) {
    advice.push(
      `there are too few rows of ${listOf(scarce)} for each of the ${folds} folds to have one. Add rows, or merge rare classes.`,
    );
  }
  return advice;
}

/** For a target that leaves its positive class to the order of their names. */
export function adviceOnPositive(
  { classes = [] }: TargetResult,
  classRows: readonly number[],
  isInferred = false,
): string[] {
  if (classes.length !== 2 || classRows[1] < FAR_COMMONER * classRows[0]) return [];
  const [rare, common] = classes.map((name) => quote(String(name)));
  const share = Math.floor((100 * classRows[1]) / (classRows[0] + classRows[1]));
  return [
    `the positive class is ${common}, which ${share}% of the training rows have, so areaUnderPR is high for any model. ` +
      `To judge how well ${rare} is found, set positive: ${rare}${placeOf(isInferred)}.`,
  ];
}

export function adviceOnBaseline({ baseline, interval, metric, best, models }: TargetResult): string[] {
  const score = models[best].test?.[metric];
  if (typeof score !== 'number' || typeof baseline?.score !== 'number') return [];
  const worstEnd = METRICS[metric].higherIsBetter ? 0 : 1;
  const worstLikely = baseline.difference
    ? baseline.score + baseline.difference[worstEnd]
    : (interval?.[worstEnd] ?? score);
  if (isBetter(metric, worstLikely, baseline.score)) return [];
  return [
    `${best} is ${isBetter(metric, score, baseline.score) ? 'not clearly' : 'no'} better than the baseline (${baseline.description}): ` +
      `${metric} ${formatScore(score)} against ${formatScore(baseline.score)}. It needs more telling features, or more rows.`,
  ];
}

/** Of two values both are at the edge, so it takes three to say anything. */
export function adviceOnGrid(
  name: string,
  { searched, candidates, params, cv }: ModelResult,
  metric: MetricName,
): string[] {
  return searched.flatMap((parameter) => {
    const best = params[parameter];
    const values = [...new Set(candidates.map((candidate) => candidate.params[parameter]))].map(Number);
    if (typeof best !== 'number' || !cv || values.length < 3 || isBound(parameter, best)) return [];
    const side = best === Math.min(...values) ? 'smaller' : best === Math.max(...values) ? 'larger' : undefined;
    const isTied = candidates.some(
      (other) =>
        !other.eliminated &&
        other.params[parameter] !== best &&
        other.cv?.mean !== undefined &&
        !isBetter(metric, cv.mean, other.cv.mean),
    );
    return side && !isTied
      ? `the best ${parameter} of ${name}, ${best}, is at the edge of its grid. Try ${side} values too.`
      : [];
  });
}
