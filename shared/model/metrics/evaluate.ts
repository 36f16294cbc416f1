import { predictionWidth, taskOf, type LearningTask } from '../models/predictor.js';
import { METRICS, type MetricName } from './catalog.js';
import { confusionOf, decisionMetrics, logLoss, type Confusion } from './classification.js';
import { areasOf, type Areas, type Curves } from './curves.js';
import { meanError, regressionScores } from './regression.js';
import { undefinedScore, type Score, type Scored } from './scored.js';

export type { Score, Scored };

export interface Evaluation {
  /** Every metric of the task; null where it is undefined. */
  metrics: Record<string, number | null>;
  classes?: { name: string; precision: number; recall: number; f1: number; rows: number }[];
  /** Weight by true class, then by predicted class. Classes that training never saw add rows, but no columns. */
  confusion?: number[][];
  curves?: Curves;
  /** When the rows have weights: the same figures with each row counted once. */
  unweighted?: Pick<Evaluation, 'metrics' | 'confusion'> & { perClass?: Evaluation['classes'] };
}

/** A reason is a lower-case clause, to follow "because". */
export function scoreMetric(metric: MetricName, scored: Scored): Score {
  if (METRICS[metric].task !== taskOf(scored)) throw new Error(`${metric} is not a metric of ${taskOf(scored)}.`);
  const obstacle = findObstacle(scored);
  if (obstacle) return undefinedScore(obstacle);
  const score = computeMetric(metric, scored);
  return score.value === null || Number.isFinite(score.value)
    ? score
    : undefinedScore('the errors are too large to add up');
}

/** `classNames` go by label, and may go on to name the classes that training never saw. */
export function evaluate(scored: Scored, classNames: readonly string[]): Evaluation {
  const evaluation = evaluateAsWeighted(scored, classNames);
  if (!scored.weights) return evaluation;
  const { metrics, classes, confusion } = evaluateAsWeighted({ ...scored, weights: undefined }, classNames);
  return { ...evaluation, unweighted: { metrics, perClass: classes, confusion } };
}

function evaluateAsWeighted(scored: Scored, classNames: readonly string[]): Evaluation {
  const task = taskOf(scored);
  if (findObstacle(scored)) return noEvaluation(task);
  if (task === 'regression') return { metrics: valuesOf(regressionScores(scored)) };
  return evaluateClasses(areasOf(scored), confusionOf(scored), logLoss(scored), classNames);
}

export function noEvaluation(task: LearningTask): Evaluation {
  const names = Object.entries(METRICS).flatMap(([name, metric]) => (metric.task === task ? [name] : []));
  if (task === 'regression') names.push('explainedVariance');
  return { metrics: Object.fromEntries(names.map((name) => [name, null])) };
}

export function evaluateClasses(
  { curves, ...areas }: Areas,
  confusion: Confusion,
  loss: number,
  classNames: readonly string[],
): Evaluation {
  return {
    metrics: { ...valuesOf(areas), logLoss: loss, ...decisionMetrics(confusion) },
    classes: confusion.classes.map(({ precision, recall, f1, rows }, label) => {
      return { name: classNames.at(label) ?? '(unseen)', precision, recall, f1, rows };
    }),
    confusion: confusion.matrix,
    ...(curves && { curves: curves() }),
  };
}

/** Why no metric at all can be computed. */
function findObstacle({ labels, predictions, classCount, weights }: Scored): string | undefined {
  if (labels.length === 0) return 'there are no rows to score';
  if (weights && !weights.some((weight) => weight > 0)) return 'every row has weight 0';
  const valueCount = labels.length * predictionWidth(classCount);
  for (let i = 0; i < valueCount; i++)
    if (!Number.isFinite(predictions[i])) return 'a prediction is not a finite number';
  return undefined;
}

function computeMetric(metric: MetricName, scored: Scored): Score {
  switch (metric) {
    case 'rmse':
    case 'mse':
    case 'mae':
      return { value: meanError(metric, scored) };
    case 'r2':
      return regressionScores(scored)[metric];
    case 'areaUnderROC':
    case 'areaUnderPR':
      return areasOf(scored)[metric];
    case 'logLoss':
      return { value: logLoss(scored) };
    default:
      return { value: decisionMetrics(confusionOf(scored))[metric] };
  }
}

export function valuesOf(scores: Record<string, Score>): Record<string, number | null> {
  return Object.fromEntries(
    Object.entries(scores).map(([name, { value }]) => [name, Number.isFinite(value) ? value : null]),
  );
}
