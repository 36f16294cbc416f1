/**
 * DeepLIFT's rescale rule, against the training rows' mean input. Each unit's activation is replaced by its secant
 * between that reference and the row, which makes the network linear between the two and leaves both outputs as they are.
 */
import { sumOf } from '../../support/collections.js';
import type { PerceptronLayer, PerceptronModel } from '../models/perceptron-format.js';
import { entriesOver, InputEncoder } from '../models/perceptron-inputs.js';
import { STEEPNESS } from '../models/perceptron-layout.js';
import { olderModelError, type Attribution, type Sources } from './attribution.js';

/** Closer than this, a secant would be mostly rounding. */
const LEAST_RUN = 1e-7;

const activate = (sum: number): number => sum * Math.min(1, Math.max(0, sum * STEEPNESS + 0.5));

function secant(from: number, to: number): number {
  const end = Math.abs(to - from) < LEAST_RUN ? from + LEAST_RUN : to;
  return (activate(end) - activate(from)) / (end - from);
}

function addInput({ weights }: PerceptronLayer, input: number, value: number, sums: Float64Array): void {
  for (let unit = 0; unit < sums.length; unit++) sums[unit] += value * weights[input * sums.length + unit];
}

function dotAt(values: ArrayLike<number>, start: number, slopes: Float64Array): number {
  let total = 0;
  for (let unit = 0; unit < slopes.length; unit++) total += values[start + unit] * slopes[unit];
  return total;
}

/** From the first layer's sums, fills in those of the others. */
function forward(layers: readonly PerceptronLayer[], sums: readonly Float64Array[]): void {
  for (let layer = 1; layer < layers.length; layer++) {
    sums[layer].set(layers[layer].biases);
    sums[layer - 1].forEach((sum, input) => addInput(layers[layer], input, activate(sum), sums[layer]));
  }
}

export function networkAttribution(model: PerceptronModel, sources: Sources): Attribution {
  const { layers, label, inputMeans } = model;
  if (!inputMeans) throw olderModelError("the means of its network's inputs");
  const [first] = layers;
  const last = layers.length - 1;
  const encoder = new InputEncoder(model.inputs);
  const entries = entriesOver(new Int32Array(2 * encoder.mostEntriesPerRow));
  const [reference, sums, slopes] = [0, 1, 2].map(() => layers.map(({ biases }) => Float64Array.from(biases)));
  const featureOfInput = new Int32Array(encoder.width);
  const meanEffects = sources.map((feature, column) => {
    const effect = new Float64Array(first.biases.length);
    for (let input = encoder.starts[column]; input < encoder.starts[column + 1]; input++) {
      featureOfInput[input] = feature;
      addInput(first, input, inputMeans[input], effect);
      addInput(first, input, inputMeans[input], reference[0]);
    }
    return effect;
  });
  forward(layers, reference);

  const backward = (score: number): void => {
    slopes[last].fill(0)[score] = label.scale;
    for (let layer = last - 1; layer >= 0; layer--) {
      const above = slopes[layer + 1];
      for (let unit = 0; unit < slopes[layer].length; unit++) {
        const outgoing = dotAt(layers[layer + 1].weights, unit * above.length, above);
        slopes[layer][unit] = outgoing * secant(reference[layer][unit], sums[layer][unit]);
      }
    }
  };

  return {
    cost: 4 * sumOf(layers.slice(1), ({ weights }) => weights.length) + 10 * sources.length * first.biases.length,
    attribute(matrix, row, score, out) {
      const { indices, values } = entries;
      const end = 2 * encoder.write(matrix, row, entries, 0);
      sums[0].set(first.biases);
      for (let at = 0; at < end; at += 2) addInput(first, indices[at], values[at + 1], sums[0]);
      forward(layers, sums);
      backward(score);
      out.fill(0);
      for (let at = 0; at < end; at += 2) {
        const slope = dotAt(first.weights, indices[at] * slopes[0].length, slopes[0]);
        out[featureOfInput[indices[at]]] += values[at + 1] * slope;
      }
      meanEffects.forEach((effect, column) => (out[sources[column]] -= dotAt(effect, 0, slopes[0])));
      out[out.length - 1] = label.offset + label.scale * reference[last][score];
    },
  };
}
