import { countOf, formatCount } from '../../../support/words.js';
import type { LogisticRegressionParameters } from './definitions.js';
import type { DesignSummary } from './design.js';
import { solveGlm, type Family } from './glm.js';
import { widthOf } from './layout.js';
import { overRows } from './over-rows.js';
import { shareResult, type Solver } from './problem.js';
import { addScaled } from './vectors.js';

/** The optimiser keeps about 35 numbers for each, so this is some 560 MB. */
const MOST_COEFFICIENTS = 2_000_000;
/** How far a class with no training rows scores below the average class: a probability under one in a billion. */
const ABSENT_CLASS_GAP = 21;

function binomial([negative, positive]: readonly number[], { fitIntercept }: LogisticRegressionParameters): Family {
  const total = negative + positive;
  return {
    link: 'logistic',
    loss: { kind: 'logistic' },
    intercepts: [Math.log(positive / negative)],
    curvature: fitIntercept ? (negative / total) * (positive / total) : 1 / 4,
  };
}

function averageOf(outputs: readonly Float64Array[]): Float64Array {
  const average = new Float64Array(outputs[0].length);
  for (const output of outputs) addScaled(average, 1 / outputs.length, output);
  return average;
}

/** A class with no rows has no finite optimum, so only the others are fitted. */
function multinomial(classWeights: readonly number[], parameters: LogisticRegressionParameters): Family {
  const present = [...classWeights.keys()].filter((index) => classWeights[index] > 0);
  const outputOfClass = Int32Array.from(classWeights.keys(), (index) => present.indexOf(index));
  const total = classWeights.reduce((sum, weight) => sum + weight);
  const shares = present.map((index) => (parameters.fitIntercept ? classWeights[index] / total : 1 / present.length));
  return {
    link: 'softmax',
    loss: { kind: 'softmax', outputOfClass },
    intercepts: shares.map((share) => Math.log(share)),
    curvature: shares.reduce((sum, share) => sum + share * (1 - share), 0) / (present.length - 1),
    complete(outputs) {
      // Adding the same to every class changes no probability. Where no penalty decides, Spark makes the sum zero.
      const interceptSlot = outputs[0].length - 1;
      const common = averageOf(outputs).fill(0, 0, parameters.regParam > 0 ? interceptSlot : 0);
      for (const output of outputs) addScaled(output, -1, common);
      const absent = averageOf(outputs).fill(-ABSENT_CLASS_GAP, interceptSlot);
      return Array.from(outputOfClass, (output) => (output < 0 ? absent : outputs[output]));
    },
  };
}

function whyUnfittable(design: DesignSummary, presentCount: number, isBinomial: boolean): string | undefined {
  const { classCount } = design;
  if (isBinomial && classCount > 2) {
    return `family binomial needs two classes, and the label has ${formatCount(classCount)}. Use family auto.`;
  }
  if (presentCount < 2) {
    return "Only one class has training rows with a weight above zero. Check the target's label and weight.";
  }
  const coefficientCount = widthOf(design) * (isBinomial ? 1 : presentCount);
  if (coefficientCount <= MOST_COEFFICIENTS) return undefined;
  return (
    `The model needs ${formatCount(coefficientCount)} coefficients, and the limit is ` +
    `${formatCount(MOST_COEFFICIENTS)}. Lower a text feature's numFeatures, or use fewer classes or categories.`
  );
}

export const solveLogisticRegression: Solver<LogisticRegressionParameters> = (problem, candidates) => {
  const { design, objective } = problem;
  const [parameters] = candidates;

  const classWeights = problem.classWeights();
  const absentCount = classWeights.filter((weight) => weight === 0).length;
  const isBinomial =
    parameters.family === 'binomial' || (parameters.family === 'auto' && objective.name === 'logistic');
  const failure = whyUnfittable(design, design.classCount - absentCount, isBinomial);
  if (failure !== undefined) return shareResult({ failure }, candidates.keys());

  const notes =
    absentCount > 0 ? [`never predicts ${countOf(absentCount, 'class', 'classes')} with no training rows`] : [];
  return solveGlm(problem, (isBinomial ? binomial : multinomial)(classWeights, parameters), candidates, notes);
};

export const fitLogisticRegression = overRows(solveLogisticRegression);
