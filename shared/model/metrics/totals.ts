/** Scores of more rows than can be held together, from arrays that add up over batches of them. */
import { lowerBound, range } from '../../support/collections.js';
import { taskOf } from '../models/predictor.js';
import { confusionFrom, countDecisions, logLoss } from './classification.js';
import { areasFrom } from './curves.js';
import { evaluateClasses, noEvaluation, valuesOf, type Evaluation } from './evaluate.js';
import { sortScores, type Ranking } from './ranking.js';
import { scoresFromSums, sumErrors } from './regression.js';
import { weightOf, type Scored } from './scored.js';

/** For each class, and for all together. An area then errs by at most the share of the rows between two edges. */
const MOST_EDGES = { each: 2 ** 15, all: 2 ** 18 };
/** Less than this share of the squares about the origin is what rounding leaves of a constant label. */
const ROUNDING = 1e-12;

/** What every batch must be measured against. It comes from a sample of the rows. */
export interface Yardstick {
  /** For regression, a value near the labels, which keeps the digits of their squares. */
  readonly origin: number;
  /** By class, distinct probabilities in ascending order. Those between two neighbours count as tied. */
  readonly edges: readonly Float64Array[];
  /** With the classes that training never saw. */
  readonly labelCount: number;
}

export function yardstickOf(sample: Float64Array, classCount: number, labelCount: number): Yardstick {
  const rowCount = sample.length / classCount;
  const edges = range(classCount).map((label) => {
    if (classCount === 2 && label === 0) return new Float64Array();
    const sorted = sortScores(new Float64Array(rowCount).map((_, row) => sample[row * classCount + label]));
    const step = Math.ceil(rowCount / Math.min(MOST_EDGES.each, MOST_EDGES.all / classCount));
    return sorted.filter((_, at) => at % step === 0).filter((edge, at, all) => edge !== all[at - 1]);
  });
  return { origin: sample.find(Number.isFinite) ?? 0, edges, labelCount };
}

/** The negatives' and the positives' weight below the first edge, on it, between it and the next, and so on. */
function weighAgainstEdges({ labels, predictions, classCount, weights }: Scored, label: number, edges: Float64Array) {
  const sums = new Float64Array(2 * (2 * edges.length + 1));
  for (let row = 0; row < labels.length; row++) {
    const score = predictions[row * classCount + label];
    const edge = lowerBound(edges, score);
    sums[2 * (2 * edge + Number(edges[edge] === score)) + Number(labels[row] === label)] += weights ? weights[row] : 1;
  }
  return sums;
}

function rankingOf(sums: Float64Array): Ranking {
  const [truePositives, falsePositives]: number[][] = [[], []];
  let [positives, negatives] = [0, 0];
  for (let at = sums.length - 2; at >= 0; at -= 2) {
    if (sums[at] + sums[at + 1] === 0) continue;
    falsePositives.push((negatives += sums[at]));
    truePositives.push((positives += sums[at + 1]));
  }
  return {
    truePositives: Float64Array.from(truePositives),
    falsePositives: Float64Array.from(falsePositives),
    positives,
    negatives,
  };
}

export function totalsOf(scored: Scored, { origin, edges, labelCount }: Yardstick): Float64Array[] {
  const { labels, predictions, weights } = scored;
  const weighted = (values: Float64Array, amountOf: (value: number) => number): number =>
    values.reduce((sum, value, row) => sum + (weights ? weights[row] : 1) * amountOf(value), 0);
  const weight = weightOf(scored);
  const head = Float64Array.of(weight, Number(!predictions.every(Number.isFinite)));
  if (taskOf(scored) === 'classification') {
    const loss = Float64Array.of(weight > 0 ? weight * logLoss(scored) : 0);
    const ranked = edges.map((own, label) => weighAgainstEdges(scored, label, own));
    return [head, loss, ...countDecisions(scored, labelCount), ...ranked];
  }
  const { squaredError, absoluteError, labelSquares, predictionSquares } = sumErrors(scored, origin);
  const distances = [labels, predictions].map((values) => weighted(values, (value) => value - origin));
  return [head, Float64Array.of(squaredError, absoluteError, labelSquares, predictionSquares, ...distances)];
}

export function evaluateTotals(
  totals: readonly Float64Array[],
  classCount: number,
  classNames: readonly string[],
): Evaluation {
  const [[total, unusable], sums, cells, rowCounts, ...ranked] = totals;
  const task = taskOf({ classCount });
  if (total === 0 || unusable > 0) return noEvaluation(task);
  if (task === 'classification') {
    const areas = areasFrom(classCount, (label) => rankingOf(ranked[label]));
    return evaluateClasses(areas, confusionFrom([cells, rowCounts], classCount), sums[0] / total, classNames);
  }
  const [squaredError, absoluteError, labelSquares, predictionSquares, labelDistance, predictionDistance] = sums;
  const shift = labelDistance / total;
  const spread = labelSquares - shift * labelDistance;
  const scores = scoresFromSums({
    total,
    squaredError,
    absoluteError,
    labelSquares: spread > ROUNDING * labelSquares ? spread : 0,
    predictionSquares: predictionSquares - 2 * shift * predictionDistance + shift * labelDistance,
  });
  return { metrics: valuesOf(scores) };
}
