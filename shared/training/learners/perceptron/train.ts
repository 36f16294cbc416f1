import { Random, shuffledRange } from '../../../support/random.js';
import { hiddenSizes, scheduleOf } from './budget.js';
import type { PerceptronParameters } from './definition.js';
import type { Examples } from './examples.js';
import { Network } from './network.js';

/** A fit has diverged when a pass's training loss is this many times a constant's. */
const MOST_LOSS_RATIO = { anyPass: 20, keptPass: 2 };
/** A later pass is kept when its holdout loss is within this ratio of the lowest, as a few rows judge only roughly. */
const TOLERANCE = 1.005;
/** The share of the passes to wait for a better one. The loss often falls again as the rate does. */
const PATIENCE = 0.3;

export interface Trained {
  /** Its `parameters` are those to keep. */
  readonly network: Network;
  readonly keptPass: number;
  readonly passes: number;
}

interface Course {
  readonly learning: Int32Array;
  /** These choose the pass to keep. With none, it is the last. */
  readonly holdout: Int32Array;
  readonly seed: number;
  /** Ends the schedule early, at this share of it. */
  readonly share?: number;
}

/** Undefined when the fit diverges. */
export function trainNetwork(
  examples: Examples,
  parameters: PerceptronParameters,
  course: Course,
): Trained | undefined {
  const { learning, holdout, share = 1 } = course;
  const { passes, blocksPerPass, blockRows } = scheduleOf(parameters, learning.length);
  const random = new Random(course.seed);
  const network = new Network(examples, hiddenSizes(parameters.hiddenLayers), blockRows);
  initialise(network, random);
  const adam = new Adam(network, { ...parameters, stepCount: passes * blocksPerPass });
  const constantLoss = network.loss(network.parameters, learning);
  const best = { pass: 0, loss: Infinity, trainingLoss: Infinity, parameters: network.averages.slice() };
  const edge = (block: number): number => Math.floor((block * learning.length) / blocksPerPass);
  const lastPass = Math.max(1, Math.round(share * passes));
  for (let pass = 1; pass <= lastPass; pass++) {
    const order = shuffledRange(learning.length, random);
    for (let i = 0; i < order.length; i++) order[i] = learning[order[i]];
    let trainingLoss = 0;
    for (let block = 0; block < blocksPerPass; block++) {
      trainingLoss += network.addGradients(order.subarray(edge(block), edge(block + 1)), parameters.dropout);
      adam.takeStep();
    }
    if (!(trainingLoss <= MOST_LOSS_RATIO.anyPass * constantLoss)) return undefined;
    const loss = network.loss(network.averages, holdout);
    if (loss <= TOLERANCE * best.loss) {
      best.pass = pass;
      best.trainingLoss = trainingLoss;
      best.loss = Math.min(loss, best.loss);
      best.parameters.set(network.averages);
    } else if (pass - best.pass > PATIENCE * passes) {
      break;
    }
  }
  if (best.trainingLoss > MOST_LOSS_RATIO.keptPass * constantLoss || !best.parameters.every(Number.isFinite))
    return undefined;
  network.parameters.set(best.parameters);
  return { network, keptPass: best.pass, passes };
}

const BIAS_SPREAD = 0.3;

/** The outputs that predict the same for every row. A class that the rows lack counts as half a row. */
function constantOutputs({ objective, classCount, targets, weights }: Examples): number[] {
  if (objective.task === 'regression') return objective.startingScores([0]);
  const totals = new Array<number>(classCount).fill(0.5);
  targets.forEach((target, i) => (totals[target] += weights[i]));
  // Against the average class or, with one score, the first.
  const relative = (total: number) =>
    objective.scoreCount > 1 ? (classCount * total) / targets.length : total / totals[0];
  return objective.startingScores(totals.map(relative));
}

/** How widely each input's weights start. Rises, terms and rare categories start at or near 0, and so add no noise. */
function inputSpreads({ inputs, encoder, entries, starts, targets }: Examples): Float64Array {
  const counts = new Float64Array(encoder.width);
  for (let entry = 0; entry < starts[targets.length]; entry++) counts[entries.indices[2 * entry]]++;
  const spreads = new Float64Array(encoder.width);
  const spread = 1 / Math.sqrt(inputs.length);
  inputs.forEach((input, feature) => {
    const first = encoder.starts[feature];
    if (input.kind === 'numeric' && input.knots.length > 0) spreads[first] = spread;
    if (input.kind !== 'categorical') return;
    for (let at = first; at < first + input.size; at++) spreads[at] = spread * Math.sqrt(counts[at] / targets.length);
  });
  return spreads;
}

/** Random hidden layers, under an output layer that starts as the best constant. */
function initialise(network: Network, random: Random): void {
  const { layout, parameters, examples } = network;
  const uniform = (spread: number): number => spread * Math.sqrt(3) * (2 * random.next() - 1);
  const spreads = inputSpreads(examples);
  layout.layers.slice(0, -1).forEach(({ inputCount, unitCount, width, weights, biases }, index) => {
    for (let input = 0; input < inputCount; input++) {
      const spread = index === 0 ? spreads[input] : Math.sqrt(2 / inputCount);
      if (spread > 0)
        for (let unit = 0; unit < unitCount; unit++) parameters[weights / 4 + input * width + unit] = uniform(spread);
    }
    for (let unit = 0; unit < unitCount; unit++) parameters[biases / 4 + unit] = uniform(BIAS_SPREAD);
  });
  parameters.set(constantOutputs(examples), layout.last.biases / 4);
  network.convert('toKnots', parameters);
  network.averages.set(parameters);
  network.dropoutState.forEach((_, lane) => (network.dropoutState[lane] = random.below(2 ** 32)));
}

const BETA_1 = 0.9;
const BETA_2 = 0.99;
const EPSILON = 1e-8;
const WARM_UP_SHARE = 0.05;
/** The running average leans on about the last quarter of the steps so far. */
const AVERAGING = 4;

/** AdamW, with a rate that rises briefly and then falls in a line to 0, and a running average of the parameters. */
export class Adam {
  private step = 0;
  /** Each beta to the power of the step, as running products: `**` is not the same in every JavaScript engine. */
  private meanBias = 1;
  private squareBias = 1;

  constructor(
    private readonly network: Network,
    private readonly options: { readonly stepSize: number; readonly regParam: number; readonly stepCount: number },
  ) {}

  /** Follows the network's gradients, and clears them. */
  takeStep(): void {
    const { network } = this;
    const { kernels, parameters, gradients, averages, means, squares, layout } = network;
    const { stepSize, regParam, stepCount } = this.options;
    const progress = (this.step++ + 0.5) / stepCount;
    const rate = stepSize * Math.min(progress / WARM_UP_SHARE, (1 - progress) / (1 - WARM_UP_SHARE));
    this.meanBias *= BETA_1;
    this.squareBias *= BETA_2;
    const correctedRate = (rate * Math.sqrt(1 - this.squareBias)) / (1 - this.meanBias);
    const averageShare = Math.min(1, AVERAGING / this.step);

    network.convert('fromKnots', gradients);
    kernels.adamSteps(
      gradients.byteOffset,
      means.byteOffset,
      squares.byteOffset,
      gradients.length,
      BETA_1,
      BETA_2,
      EPSILON,
    );
    network.convert('toKnots', gradients);
    const move = (start: number, count: number, kept: number): void =>
      kernels.takeSteps(
        parameters.byteOffset + start,
        gradients.byteOffset + start,
        averages.byteOffset + start,
        count,
        kept,
        correctedRate,
        averageShare,
      );
    for (const { weights, biases, depth, width } of layout.layers) {
      move(weights, depth * width, Math.max(0, 1 - rate * regParam));
      move(biases, width, 1);
    }
  }
}
