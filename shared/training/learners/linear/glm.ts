import type { LinkName } from '../../../model/models/link.js';
import type { LinearRegressionParameters } from './definitions.js';
import type { Loss } from './mean-loss.js';
import { coefficientsAt, elasticNetCoordinates, penalise } from './penalty.js';
import { resultOf, uncentredOutputs, type Problem, type Solution } from './problem.js';
import { minimiseForEach } from './stopping.js';

/** What differs between generalised linear models. */
export interface Family {
  readonly link: LinkName;
  readonly loss: Loss;
  /** The best intercept of each fitted output while all other coefficients are zero. */
  readonly intercepts: readonly number[];
  readonly curvature: number;
  /** From the fitted outputs to the model's. */
  readonly complete?: (outputs: Float64Array[]) => Float64Array[];
}

/** The family of any objective of regression. */
export function regressionFamily({ objective, design }: Problem): Family {
  const { mean } = design.label;
  return {
    link: objective.link,
    loss: { kind: objective.name },
    intercepts: objective.startingScores([mean]),
    curvature: objective.curvature(mean, mean, 1),
  };
}

/** Minimises a family's loss with an elastic net penalty, by L-BFGS. */
export function solveGlm(
  problem: Problem,
  family: Family,
  candidates: readonly Omit<LinearRegressionParameters, 'solver'>[],
  notes: readonly string[] = [],
): Iterable<Solution> {
  const { design } = problem;
  const [{ regParam, elasticNetParam, fitIntercept, standardization }] = candidates;
  const outputLayout = { outputCount: family.intercepts.length, isCentred: fitIntercept };
  const coordinates = elasticNetCoordinates(design, {
    ...outputLayout,
    movesIntercept: fitIntercept,
    standardization,
    varianceCorrection: design.sampleCorrection,
    l1Strength: regParam * elasticNetParam,
    l2Strength: regParam * (1 - elasticNetParam),
    curvature: family.curvature,
    lossUnit: 1,
  });
  const start = new Float64Array(coordinates.scales.length);
  for (const [output, intercept] of family.intercepts.entries()) {
    const at = output * (design.slotCount + 1) + design.slotCount;
    if (fitIntercept) start[at] = intercept / coordinates.scales[at];
  }
  const penalised = penalise(problem.meanLoss(family.loss, outputLayout), coordinates);
  return minimiseForEach(penalised, start, candidates, (point) => {
    const outputs = uncentredOutputs(design, coefficientsAt(point, coordinates), fitIntercept);
    return resultOf(problem, family.link, family.complete?.(outputs) ?? outputs, notes);
  });
}
