import { rankClass, type Ranking } from './ranking.js';
import { undefinedScore, type Score, type Scored } from './scored.js';

export type Point = [x: number, y: number];

const MOST_POINTS = 100;

/** A curve's points, worked out on demand because there can be one for every row. */
interface Curve {
  readonly pointCount: number;
  readonly x: (point: number) => number;
  readonly y: (point: number) => number;
}

/** True against false positive rate, from (0, 0). It needs rows on both sides. */
export function rocCurve({ truePositives, falsePositives, positives, negatives }: Ranking): Curve {
  return {
    pointCount: truePositives.length + 1,
    x: (point) => (point === 0 ? 0 : falsePositives[point - 1] / negatives),
    y: (point) => (point === 0 ? 0 : truePositives[point - 1] / positives),
  };
}

/** Precision against recall. As in Spark, it starts at recall 0 with the highest score's precision. */
export function prCurve({ truePositives, falsePositives, positives }: Ranking): Curve {
  const precisionAt = (index: number) => truePositives[index] / (truePositives[index] + falsePositives[index]);
  return {
    pointCount: truePositives.length + 1,
    x: (point) => (point === 0 ? 0 : truePositives[point - 1] / positives),
    y: (point) => precisionAt(Math.max(0, point - 1)),
  };
}

// The trapezoids under the two curves, without a call per point.

function areaUnderRoc({ truePositives, falsePositives, positives, negatives }: Ranking): number {
  let area = 0;
  for (let i = 0, lastX = 0, lastY = 0; i < truePositives.length; i++) {
    const x = falsePositives[i] / negatives;
    const y = truePositives[i] / positives;
    area += ((x - lastX) * (y + lastY)) / 2;
    lastX = x;
    lastY = y;
  }
  return area;
}

function areaUnderPr({ truePositives, falsePositives, positives }: Ranking): number {
  let area = 0;
  for (let i = 0, lastX = 0, lastY = 0; i < truePositives.length; i++) {
    const x = truePositives[i] / positives;
    const y = truePositives[i] / (truePositives[i] + falsePositives[i]);
    area += ((x - lastX) * (y + (i === 0 ? y : lastY))) / 2;
    lastX = x;
    lastY = y;
  }
  return area;
}

/** Both ends, and points evenly spaced along the line between them, so that steep parts keep their shape. */
export function downsample({ pointCount, x, y }: Curve): Point[] {
  if (pointCount <= MOST_POINTS) return Array.from({ length: pointCount }, (_, point) => [x(point), y(point)]);
  const stepTo = (point: number) => Math.abs(x(point) - x(point - 1)) + Math.abs(y(point) - y(point - 1));
  let length = 0;
  for (let point = 1; point < pointCount; point++) length += stepTo(point);
  // Any two neighbouring gaps add up to more than this, which bounds the count; most curves get about half of it.
  const spacing = (2 * length) / (MOST_POINTS - 2);
  const points: Point[] = [[x(0), y(0)]];
  for (let point = 1, sinceKept = 0; point < pointCount; point++) {
    sinceKept += stepTo(point);
    // Keeping the point before a long step keeps the corner.
    if (point === pointCount - 1 || sinceKept + stepTo(point + 1) > spacing) {
      points.push([x(point), y(point)]);
      sinceKept = 0;
    }
  }
  return points;
}

export interface Curves {
  roc: Point[];
  pr: Point[];
}

export interface Areas {
  readonly areaUnderROC: Score;
  readonly areaUnderPR: Score;
  /** Present for two classes, when the rows hold both. */
  readonly curves?: () => Curves;
}

const ONE_CLASS = undefinedScore('every row has the same class');

/** Rounding can carry the sum of a perfect curve past 1. */
const capped = (area: number) => Math.min(area, 1);

export const areasOf = (scored: Scored): Areas => areasFrom(scored.classCount, (label) => rankClass(scored, label));

export function areasFrom(classCount: number, rank: (label: number) => Ranking): Areas {
  return classCount === 2 ? binaryAreas(rank(1)) : macroAreas(classCount, rank);
}

function binaryAreas(ranking: Ranking): Areas {
  if (ranking.positives === 0 || ranking.negatives === 0) {
    const score = ranking.positives === 0 ? undefinedScore('no row has the positive class') : ONE_CLASS;
    return { areaUnderROC: score, areaUnderPR: score };
  }
  return {
    areaUnderROC: { value: capped(areaUnderRoc(ranking)) },
    areaUnderPR: { value: capped(areaUnderPr(ranking)) },
    curves: () => ({ roc: downsample(rocCurve(ranking)), pr: downsample(prCurve(ranking)) }),
  };
}

/** The one-vs-rest macro average, over the model's classes that the rows hold. */
function macroAreas(classCount: number, rank: (label: number) => Ranking): Areas {
  let rocSum = 0;
  let prSum = 0;
  let rankedCount = 0;
  for (let positiveClass = 0; positiveClass < classCount; positiveClass++) {
    const ranking = rank(positiveClass);
    if (ranking.positives === 0) continue;
    if (ranking.negatives === 0) return { areaUnderROC: ONE_CLASS, areaUnderPR: ONE_CLASS };
    rocSum += capped(areaUnderRoc(ranking));
    prSum += capped(areaUnderPr(ranking));
    rankedCount++;
  }
  if (rankedCount > 0)
    return { areaUnderROC: { value: rocSum / rankedCount }, areaUnderPR: { value: prSum / rankedCount } };
  const unseen = undefinedScore('no row has a class that training saw');
  return { areaUnderROC: unseen, areaUnderPR: unseen };
}
