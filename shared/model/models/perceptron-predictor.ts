import { InputError } from '../../support/errors.js';
import { binary, type Exports } from '../../support/wasm/built/perceptron-predict.js';
import { kernel } from '../../support/wasm/kernel.js';
import type { FeatureShape } from '../features/matrix.js';
import { linkOf, widthAfter } from './link.js';
import type { PerceptronModel } from './perceptron-format.js';
import { entriesOver, InputEncoder } from './perceptron-inputs.js';
import { NetworkLayout } from './perceptron-layout.js';
import { scoreCountOf, type PredictRows } from './predictor.js';

const BLOCK_ROWS = 32;

const instantiate = kernel<Exports>(binary);

/** A mismatch would read past the weights and quietly predict nonsense. */
function requireShapes(model: PerceptronModel, sizes: readonly number[], shapes: readonly FeatureShape[]): void {
  const { inputs, layers, classCount } = model;
  const matches =
    inputs.length === shapes.length &&
    inputs.every(({ kind }, feature) => kind === shapes[feature].kind) &&
    layers.every(({ weights }, index) => weights.length === sizes[index] * sizes[index + 1]) &&
    layers.at(-1)?.biases.length === scoreCountOf(classCount);
  if (!matches) throw new InputError('The model is damaged: its weights do not match its features. Retrain it.');
}

export function perceptronPredictor(model: PerceptronModel, shapes: readonly FeatureShape[]): PredictRows {
  const { offset, scale } = model.label;
  const encoder = new InputEncoder(model.inputs);
  const sizes = [encoder.width, ...model.layers.map(({ biases }) => biases.length)];
  requireShapes(model, sizes, shapes);
  const layout = new NetworkLayout(sizes, BLOCK_ROWS, BLOCK_ROWS * encoder.mostEntriesPerRow);
  const { exports, memory } = instantiate(layout.byteCount);
  const parameters = new Float32Array(memory.buffer, layout.parameters, layout.parameterCount);
  model.layers.forEach(({ weights, biases }, index) => {
    const { inputCount, unitCount, width, weights: start, biases: biasStart } = layout.layers[index];
    for (let input = 0; input < inputCount; input++)
      for (let unit = 0; unit < unitCount; unit++)
        parameters[start / 4 + input * width + unit] = weights[input * unitCount + unit];
    parameters.set(biases, biasStart / 4);
  });
  const ends = new Int32Array(memory.buffer, layout.ends, BLOCK_ROWS);
  const entries = entriesOver(new Int32Array(memory.buffer, layout.entries, 2 * layout.entryCount));
  const { unitCount: scoreCount, width: stride } = layout.last;
  const outputs = new Float32Array(memory.buffer, layout.last.outputs, BLOCK_ROWS * stride);
  const link = linkOf(model);
  const width = widthAfter(link, scoreCount);

  return (matrix, out, rows) => {
    const rowCount = rows ? rows.length : matrix.rowCount;
    for (let first = 0; first < rowCount; first += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, rowCount - first);
      for (let i = 0; i < count; i++)
        ends[i] = encoder.write(matrix, rows ? rows[first + i] : first + i, entries, i > 0 ? ends[i - 1] : 0);
      layout.forward(exports, layout.parameters, count);
      for (let i = 0, to = (first + 1) * width - scoreCount; i < count; i++, to += width)
        for (let k = 0; k < scoreCount; k++) out[to + k] = offset + scale * outputs[i * stride + k];
      link.apply(out, first * width, (first + count) * width, width);
    }
  };
}
