import type { Random } from '../../../support/random.js';
import type { Examples } from './examples.js';
import type { Network } from './network.js';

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
export function initialise(network: Network, random: Random): void {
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
