import type { PerceptronLayer, PerceptronModel } from '../../../model/models/perceptron-format.js';
import { perceptronPredictor } from '../../../model/models/perceptron-predictor.js';
import { predictionWidth } from '../../../model/models/predictor.js';
import { formatCount } from '../../../support/words.js';
import { holdOut } from '../../split/splitter.js';
import type { FailedFit, FitRequest, Fitted, Learner, MatrixData } from '../learner.js';
import { rowsWithWeight } from '../weights.js';
import { denseWeightCount, hiddenSizes } from './budget.js';
import type { PerceptronParameters } from './definition.js';
import { Examples } from './examples.js';
import type { Network } from './network.js';
import { trainNetwork, type Trained } from './train.js';

/** Weights are saved to five decimals, which halves the file. */
const WEIGHT_SCALE = 1e5;
/** About 170 MB of JSON. */
const MOST_WEIGHTS = 20_000_000;
const NO_ROWS = new Int32Array();

type Request = FitRequest<MatrixData, PerceptronParameters>;

export const fitMultilayerPerceptron: Learner<MatrixData, PerceptronParameters, PerceptronModel> = function* (request) {
  for (const [candidate, parameters] of request.candidates.entries()) yield { candidate, ...fit(request, parameters) };
};

/** On a few hundred rows, bends fit noise. */
const knotsBorneBy = (rowCount: number): number => Math.max(2, Math.floor((rowCount / 100) ** 2));

function fit(request: Request, parameters: PerceptronParameters): Fitted<PerceptronModel> | FailedFit {
  const { data, trainRows, validationRows } = request;
  const { classCount } = data;
  const rows = rowsWithWeight(data, trainRows);
  if (rows.length === 0) return { failure: 'No training row has a weight above 0. Check the weight expression.' };
  const examples = new Examples(
    data,
    request.objective,
    rows,
    Math.min(parameters.maxKnots, knotsBorneBy(rows.length)),
  );
  const failure = objectionTo(examples, hiddenSizes(parameters.hiddenLayers));
  if (failure) return { failure };
  const trained = train(data, rows, examples, parameters, parameters.seed ?? request.seed);
  if (!trained) return { failure: 'The fit diverged: its training loss rose. Lower stepSize.' };

  const { network, keptPass, passes } = trained;
  const { label, inputs } = network.examples;
  const model = {
    kind: 'perceptron',
    classCount,
    label,
    inputs,
    layers: savedLayers(network),
    importances: [],
  } as const;
  const predictions = new Float64Array(validationRows.length * predictionWidth(classCount));
  if (validationRows.length > 0) perceptronPredictor(model, data.shapes)(data.matrix, predictions, validationRows);
  return {
    predictions,
    model: () => ({ ...model, importances: featureImportances(network), inputMeans: inputMeans(network.examples) }),
    notes: keptPass < passes ? [`stopped early after ${keptPass} of ${passes} passes`] : [],
  };
}

function objectionTo({ label, encoder, objective }: Examples, hidden: readonly number[]): string | undefined {
  if (!Number.isFinite(label.scale * label.scale)) return "The label's variance overflowed. Scale down the label.";
  const weightCount = encoder.width * hidden[0] + denseWeightCount(hidden, objective.scoreCount);
  if (weightCount <= MOST_WEIGHTS) return undefined;
  return (
    `The network would have ${formatCount(weightCount)} weights, and ${formatCount(MOST_WEIGHTS)} can be saved. ` +
    'Lower hiddenLayers or maxKnots, or use fewer features.'
  );
}

function train(
  data: MatrixData,
  rows: Int32Array,
  examples: Examples,
  parameters: PerceptronParameters,
  seed: number,
): Trained | undefined {
  const everyRow = { learning: rows.map((_, place) => place), holdout: NO_ROWS, seed };
  if (!parameters.earlyStopping) return trainNetwork(examples, parameters, everyRow);
  const { trainRows, validationRows } = holdOut(data, rows, parameters.validationFraction, seed);
  const probe = trainNetwork(examples, parameters, {
    learning: placesIn(rows, trainRows),
    holdout: placesIn(rows, validationRows),
    seed,
  });
  if (!probe || !data.times || validationRows.length === 0) return probe;
  // In time order the held-back rows are the newest, which a model can least do without. So they only say when to stop.
  return trainNetwork(examples, parameters, { ...everyRow, share: probe.keptPass / probe.passes });
}

/** Both lists ascend. */
function placesIn(rows: Int32Array, some: Int32Array): Int32Array {
  let place = 0;
  return some.map((row) => {
    while (rows[place] < row) place++;
    return place;
  });
}

function inputMeans({ encoder, starts, entries, weights }: Examples): number[] {
  const sums = new Float64Array(encoder.width);
  weights.forEach((weight, example) => {
    for (let entry = starts[example]; entry < starts[example + 1]; entry++)
      sums[entries.indices[2 * entry]] += weight * entries.values[2 * entry + 1];
  });
  return Array.from(sums, (sum) => Math.round((sum / weights.length) * WEIGHT_SCALE) / WEIGHT_SCALE);
}

function savedLayers({ layout, parameters }: Network): PerceptronLayer[] {
  return layout.layers.map(({ inputCount, unitCount, width, weights, biases }) => {
    const read = (start: number, rowCount: number): number[] => {
      const values: number[] = [];
      for (let row = 0; row < rowCount; row++) {
        // Adding 0 turns -0, which JSON cannot hold, into 0.
        for (let unit = 0; unit < unitCount; unit++)
          values.push(Math.round(parameters[start / 4 + row * width + unit] * WEIGHT_SCALE) / WEIGHT_SCALE + 0);
      }
      return values;
    };
    return { biases: read(biases, 1), weights: read(weights, inputCount) };
  });
}

const SAMPLE_ROWS = 512;

/** Each feature's share of how far the loss would move, to first order, if its inputs were replaced by their means. */
export function featureImportances(network: Network): number[] {
  const { examples, parameters, firstDeltas, layout } = network;
  const { starts, entries, encoder, inputs, targets } = examples;
  const { width } = layout.layers[0];
  const count = Math.min(SAMPLE_ROWS, targets.length);
  const sample = Int32Array.from({ length: count }, (_, i) => Math.floor((i * targets.length) / count));
  const featureOf = new Int32Array(encoder.width);
  inputs.forEach((_, feature) => featureOf.fill(feature, encoder.starts[feature], encoder.starts[feature + 1]));

  /** Adds what each feature gives the first layer's units for one example. */
  const addEffects = (example: number, factor: number, effects: Float64Array): void => {
    for (let entry = starts[example]; entry < starts[example + 1]; entry++) {
      const input = entries.indices[2 * entry];
      const value = factor * entries.values[2 * entry + 1];
      for (let unit = 0; unit < width; unit++)
        effects[featureOf[input] * width + unit] += value * parameters[input * width + unit];
    }
  };
  const means = new Float64Array(inputs.length * width);
  for (const example of sample) addEffects(example, 1 / count, means);

  const totals = inputs.map(() => 0);
  const shifts = new Float64Array(means.length);
  for (const example of sample) {
    network.addGradients(Int32Array.of(example), 0);
    shifts.set(means);
    addEffects(example, -1, shifts);
    for (let feature = 0; feature < totals.length; feature++) {
      let change = 0;
      for (let unit = 0; unit < width; unit++) change += firstDeltas[unit] * shifts[feature * width + unit];
      totals[feature] += Math.abs(change);
    }
  }
  network.gradients.fill(0);
  const total = totals.reduce((sum, value) => sum + value, 0);
  return totals.map((value) => (total > 0 ? value / total : 0));
}
