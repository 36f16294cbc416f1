import { LINKS } from '../../../model/models/link.js';
import { NetworkLayout, STEEPNESS } from '../../../model/models/perceptron-layout.js';
import { binary, type Exports as NetworkKernels } from '../../../support/wasm/built/perceptron.js';
import { kernel } from '../../../support/wasm/kernel.js';
import type { Objective } from '../../objectives.js';
import type { Examples } from './examples.js';

/** Returns a row's loss, and replaces its outputs, which start at `at`, by the loss's derivatives times `factor`. */
type OutputLoss = (outputs: Float32Array, at: number, target: number, factor: number) => number;

/** Smaller derivatives become 0, as their products would be subnormal numbers, which are slow on some processors. */
const flushed = (derivative: number): number => (Math.abs(derivative) < 1e-12 ? 0 : derivative);

/** The loss and the probabilities share their exponentials. */
function softmaxLoss({ scoreCount: classCount, gradient }: Objective): OutputLoss {
  const odds = new Float64Array(classCount);
  return (outputs, at, target, factor) => {
    let highest = -Infinity;
    for (let k = 0; k < classCount; k++) highest = Math.max(highest, outputs[at + k]);
    let total = 0;
    for (let k = 0; k < classCount; k++) total += odds[k] = Math.exp(outputs[at + k] - highest);
    const loss = Math.log(total) + highest - outputs[at + target];
    for (let k = 0; k < classCount; k++) outputs[at + k] = flushed(gradient(odds[k] / total, +(k === target), factor));
    return loss;
  };
}

function outputLoss(objective: Objective): OutputLoss {
  if (objective.name === 'softmax') return softmaxLoss(objective);
  const { value, gradient } = objective;
  const { mean } = LINKS[objective.link];
  return (outputs, at, target, factor) => {
    const loss = value(outputs, at, target, 1);
    outputs[at] = flushed(gradient(mean(outputs[at]), target, factor));
    return loss;
  };
}

/** Rises learn more slowly than slopes, so that a line bends only where the rows keep asking for it. */
const RISE_SCALE = 0.2;

const instantiate = kernel<NetworkKernels>(binary);

/** A network in training: its parameters in the kernels' memory, and the loss and gradient of a block of examples. */
export class Network {
  readonly layout: NetworkLayout;
  readonly kernels: NetworkKernels;
  /** All laid out alike. `averages` follow the parameters, and `means` and `squares` are Adam's moments. */
  readonly parameters: Float32Array;
  readonly gradients: Float32Array;
  readonly averages: Float32Array;
  readonly means: Float32Array;
  readonly squares: Float32Array;
  /** Four seeds for dropout. */
  readonly dropoutState: Int32Array;
  /** After `addGradients`, the loss's derivatives by the first layer's sums, row after row. */
  readonly firstDeltas: Float32Array;
  private readonly words: Int32Array;
  private readonly outputs: Float32Array;
  private readonly lossOf: OutputLoss;
  private readonly slopes: readonly number[];
  private readonly bases: readonly number[];
  private readonly transposed: number;
  private readonly zeros: number;

  constructor(
    readonly examples: Examples,
    hiddenSizes: readonly number[],
    blockRows: number,
  ) {
    const sizes = [examples.encoder.width, ...hiddenSizes, examples.objective.scoreCount];
    const layout = new NetworkLayout(sizes, blockRows, (blockRows + 7) * examples.mostEntries);
    const { layers, last, parameterCount } = layout;
    const copies = [0, 1, 2, 3].map(() => layout.reserve(parameterCount));
    this.slopes = layers.map(({ width }) => layout.reserve(layout.blockRows * width));
    this.bases = examples.bases.map((basis) => layout.reserve(basis.length));
    this.transposed = layout.reserve(Math.max(...layers.slice(1).map(({ depth, width }) => depth * width)));
    this.zeros = layout.reserve(Math.max(...layers.map(({ width }) => width)));
    const dropoutState = layout.reserve(4);

    const { exports, memory } = instantiate(layout.byteCount);
    const floats = (address: number, count: number) => new Float32Array(memory.buffer, address, count);
    this.layout = layout;
    this.kernels = exports;
    this.parameters = floats(layout.parameters, parameterCount);
    [this.gradients, this.averages, this.means, this.squares] = copies.map((address) =>
      floats(address, parameterCount),
    );
    this.dropoutState = new Int32Array(memory.buffer, dropoutState, 4);
    this.firstDeltas = floats(layers[0].outputs, layout.blockRows * layers[0].width);
    this.words = new Int32Array(memory.buffer);
    this.outputs = floats(last.outputs, layout.blockRows * last.width);
    this.lossOf = outputLoss(examples.objective);
    examples.bases.forEach((basis, feature) => floats(this.bases[feature], basis.length).set(basis));
  }

  /** The weighted loss of any number of examples, summed, under the given parameters. */
  loss(parameters: Float32Array, listed: Int32Array): number {
    const { layout } = this;
    let total = 0;
    for (let first = 0; first < listed.length; first += layout.blockRows) {
      const block = listed.subarray(first, first + layout.blockRows);
      this.load(block);
      layout.forward(this.kernels, parameters.byteOffset, block.length);
      total += this.readLoss(block);
    }
    return total;
  }

  /** Backpropagation of a block's mean loss into `gradients`, which must be 0. Returns the summed loss. */
  addGradients(block: Int32Array, dropout: number): number {
    const { kernels, layout, slopes, transposed, zeros } = this;
    const { layers, parameters } = layout;
    const gradients = this.gradients.byteOffset;
    const count = block.length;
    this.load(block);
    layout.forward(kernels, parameters, count, (index) => {
      const { outputs, width } = layers[index];
      kernels.activateForTraining(
        outputs,
        slopes[index],
        count * width,
        STEEPNESS,
        dropout,
        this.dropoutState.byteOffset,
      );
    });
    const loss = this.readLoss(block);
    // Each layer's outputs give way to their derivatives, once the layer above has used them.
    for (let index = layers.length - 1; index > 0; index--) {
      const { depth, width, weights, biases, outputs: deltas } = layers[index];
      const below = layers[index - 1].outputs;
      kernels.sumColumns(deltas, gradients + biases, count, width);
      kernels.multiply(below, 1, depth, deltas, zeros, gradients + weights, depth, count, width);
      kernels.transpose(parameters + weights, transposed, depth, width);
      kernels.multiply(deltas, width, 1, transposed, zeros, below, count, layers[index].unitCount, depth);
      kernels.scaleBy(below, slopes[index - 1], count * depth);
    }
    const { width, weights, biases, outputs: deltas } = layers[0];
    kernels.sumColumns(deltas, gradients + biases, count, width);
    kernels.spreadToRows(layout.ends, layout.entries, deltas, gradients + weights, count, width);
    return loss;
  }

  /**
   * A number's knots are not learned one by one, but as a slope and a rise between each pair of neighbours, so that
   * every row teaches the whole line. This converts the first layer of `values`, in place.
   */
  convert(direction: 'toKnots' | 'fromKnots', values: Float32Array): void {
    const { bases, encoder } = this.examples;
    const { width } = this.layout.layers[0];
    bases.forEach(({ length }, feature) => {
      const rows = values.byteOffset + 4 * width * encoder.starts[feature];
      if (length > 0) this.kernels[direction](rows, this.bases[feature], length / 2, width, RISE_SCALE);
    });
  }

  private load(block: Int32Array): void {
    const { words, layout } = this;
    const { starts, entries } = this.examples;
    const { indices } = entries;
    const first = layout.entries >>> 2;
    const ends = layout.ends >>> 2;
    for (let i = 0, to = first; i < block.length; i++) {
      const end = 2 * starts[block[i] + 1];
      for (let from = 2 * starts[block[i]]; from < end; from += 2, to += 2) {
        words[to] = indices[from];
        words[to + 1] = indices[from + 1];
      }
      words[ends + i] = (to - first) >> 1;
    }
  }

  private readLoss(block: Int32Array): number {
    const { targets, weights } = this.examples;
    const { width } = this.layout.last;
    let total = 0;
    for (let i = 0; i < block.length; i++) {
      const weight = weights[block[i]];
      total += weight * this.lossOf(this.outputs, i * width, targets[block[i]], weight / block.length);
    }
    return total;
  }
}
