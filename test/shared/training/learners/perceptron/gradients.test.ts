import { objectiveFor } from '../../../../../shared/training/objectives.js';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../../../shared/support/random.js';
import { Examples } from '../../../../../shared/training/learners/perceptron/examples.js';
import { Network } from '../../../../../shared/training/learners/perceptron/network.js';
import { mixedData, range, times } from '../trees/fixtures.js';

// Neither the rows nor the layers fill the kernels' tiles, and 37 units take both paths of the sparse products.
const BLOCK = range(3, 24);
const HIDDEN = [37, 11];
/** A long step may cross a corner of the activation, and a short one drowns in rounding. A wrong gradient fails all. */
const STEPS = [0.01, 0.001, 0.0002];

/** The places of each layer's weights and of its biases, without the padding. */
const placesOf = ({ layout }) =>
  layout.layers.flatMap(({ inputCount, unitCount, width, weights, biases }) => [
    times(inputCount * unitCount, (i) => weights / 4 + Math.floor(i / unitCount) * width + (i % unitCount)),
    times(unitCount, (unit) => biases / 4 + unit),
  ]);

describe.each([0, 2, 4])('backpropagation with %i classes', (classCount) => {
  it.each([0, 0.3])('agrees with finite differences in every layer (dropout %d)', (dropout) => {
    const network = new Network(
      new Examples(mixedData(1, 60, classCount, true), objectiveFor({ classCount }), range(0, 60), 6),
      HIDDEN,
      21,
    );
    const random = new Random(2);
    const groups = placesOf(network);
    // These are what Adam moves: a number's slope and rises, rather than its knots.
    const coefficients = new Float32Array(network.parameters.length);
    for (const place of groups.flat()) coefficients[place] = random.next() - 0.5;
    const lossAt = (values) => {
      network.parameters.set(values);
      network.convert('toKnots', network.parameters);
      network.gradients.fill(0);
      network.dropoutState.set([1e9, 2, -7e8, 44444]);
      return network.addGradients(BLOCK, dropout) / BLOCK.length;
    };
    lossAt(coefficients);
    network.convert('fromKnots', network.gradients);
    const gradients = network.gradients.slice();

    for (const places of groups) {
      const checked = places.filter((place, i) => places.length < 500 || i % (gradients[place] === 0 ? 97 : 5) === 0);
      const errors = checked.map((place) => {
        const moved = (by) => lossAt(coefficients.with(place, coefficients[place] + by));
        return Math.min(...STEPS.map((step) => Math.abs((moved(step) - moved(-step)) / (2 * step) - gradients[place])));
      });
      // Single precision leaves well under 1%.
      expect(Math.hypot(...errors) / Math.hypot(...checked.map((place) => gradients[place]))).toBeLessThan(0.01);
    }
  });
});
