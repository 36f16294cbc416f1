import type { Exports as ForwardKernels } from '../../support/wasm/built/perceptron-predict.js';
import { FIRST_FREE_BYTE } from '../../support/wasm/kernel.js';

type Address = number;

export const STEEPNESS = 1 / 4;

const padded = (count: number): number => 8 * Math.ceil(count / 8);

export interface LayerLayout {
  readonly inputCount: number;
  readonly unitCount: number;
  /** The two counts as the kernels see them. The padding's weights are 0, and stay so. */
  readonly depth: number;
  readonly width: number;
  /** In bytes from the first parameter. */
  readonly weights: number;
  readonly biases: number;
  /** The block's values, row after row. */
  readonly outputs: Address;
}

/** Where a network and one block of rows lie in the kernels' memory. */
export class NetworkLayout {
  readonly layers: readonly LayerLayout[];
  readonly last: LayerLayout;
  readonly parameterCount: number;
  readonly parameters: Address;
  readonly ends: Address;
  readonly entries: Address;
  readonly blockRows: number;
  byteCount = FIRST_FREE_BYTE;

  /** `sizes` counts the inputs, and then each layer's units. */
  constructor(
    sizes: readonly number[],
    blockRows: number,
    readonly entryCount: number,
  ) {
    this.blockRows = padded(blockRows);
    let parameterCount = 0;
    this.layers = sizes.slice(1).map((unitCount, index) => {
      const inputCount = sizes[index];
      const depth = index === 0 ? inputCount : padded(inputCount);
      const width = padded(unitCount);
      const weights = 4 * parameterCount;
      parameterCount += (depth + 1) * width;
      const outputs = this.reserve(this.blockRows * width);
      return { inputCount, unitCount, depth, width, weights, biases: weights + 4 * depth * width, outputs };
    });
    this.last = this.layers[this.layers.length - 1];
    this.parameterCount = parameterCount;
    this.parameters = this.reserve(parameterCount);
    this.ends = this.reserve(this.blockRows);
    this.entries = this.reserve(2 * entryCount);
  }

  reserve(wordCount: number): Address {
    const start = this.byteCount;
    this.byteCount += 64 * Math.ceil(wordCount / 16);
    return start;
  }

  /** Takes the block's first rows through the layers. `activate` finishes each hidden one. */
  forward(kernels: ForwardKernels, parameters: Address, count: number, activate?: (layer: number) => void): void {
    const { layers } = this;
    for (let index = 0; index < layers.length; index++) {
      const { depth, width, outputs } = layers[index];
      const weights = parameters + layers[index].weights;
      const biases = parameters + layers[index].biases;
      if (index === 0) kernels.addRows(this.ends, this.entries, weights, biases, outputs, count, width);
      else kernels.multiply(layers[index - 1].outputs, depth, 1, weights, biases, outputs, count, depth, width);
      if (index === layers.length - 1) return;
      if (activate) activate(index);
      else kernels.activate(outputs, count * width, STEEPNESS);
    }
  }
}
