// The network computes in single precision, where the order of a sum shows in the seventh digit, and a regression
// multiplies that by the label's scale. `MatMul` chooses its own order, so each layer is a `Scan` in the kernels' order.
import { inputWidth, type PerceptronLayer, type PerceptronModel } from '../models/perceptron-format.js';
import { STEEPNESS } from '../models/perceptron-layout.js';
import type { GraphFeature } from './features.js';
import { GraphBuilder, ROWS } from './graph-builder.js';
import type { Port } from './protobuf.js';

/** For each row, one input of the first layer: its int64 index and its double value. */
interface Entry {
  readonly index: string;
  readonly value: string;
}

/** As `putNumber`. Where that writes one entry, the second here has the value 0. */
function numberEntries(graph: GraphBuilder, numbers: string, first: number, knots: readonly number[]): Entry[] {
  // The gap between two finite numbers can overflow, and that between their halves cannot.
  const scale = knots.length > 0 && knots[knots.length - 1] - knots[0] === Infinity ? 0.5 : 1;
  const starts = knots.length > 0 ? knots.map((knot) => knot * scale) : [0];
  const gaps = starts.map((start, at) => (starts.at(at + 1) ?? Infinity) - start);
  // No number reaches NaN, which keeps the list from being empty.
  const passed = graph.op('GreaterOrEqual', [graph.unsqueeze(numbers, 1), graph.doubles([...knots.slice(1), NaN])]);
  const low = graph.op('ReduceSum', [graph.cast(passed, 'int64'), graph.integers([1])], { keepdims: 0 });
  const atLow = (table: readonly number[]) => graph.op('Gather', [graph.doubles(table), low]);
  const scaled = graph.op('Mul', [numbers, graph.doubles([scale])]);
  const ratio = graph.op('Div', [graph.op('Sub', [scaled, atLow(starts)]), atLow(gaps)]);
  const zero = graph.doubles([0]);
  const share = graph.op('Where', [graph.op('Greater', [ratio, zero]), ratio, zero]);
  const own = graph.op('Where', [graph.op('IsNaN', [numbers]), graph.integers([knots.length]), low]);
  return [
    { index: graph.op('Add', [own, graph.integers([first])]), value: graph.op('Sub', [graph.doubles([1]), share]) },
    { index: graph.op('Add', [own, graph.integers([first + 1])]), value: share },
  ];
}

function categoryEntry(graph: GraphBuilder, codes: string, first: number, size: number): Entry {
  const limit = graph.integers([size]);
  return {
    index: graph.op('Add', [graph.op('Min', [codes, limit]), graph.integers([first])]),
    value: graph.cast(graph.op('Less', [codes, limit]), 'double'),
  };
}

/**
 * [rows, units]: the biases, plus value × weights for each step in turn. `values` is [steps, rows] floats.
 * `indices`, of the same shape, picks the row of weights; without it, each step takes the next.
 */
function addInOrder(graph: GraphBuilder, { biases, weights }: PerceptronLayer, values: string, indices?: string) {
  const units = biases.length;
  // An entry whose value is 0 may point one past the last input.
  const padded = indices === undefined ? weights : [...weights, ...biases.map(() => 0)];
  const table = graph.floats(padded, [padded.length / units, units]);

  const body = new GraphBuilder([], graph);
  const sum: Port = { name: body.freshName('sum'), type: 'float', shape: [ROWS, units] };
  const value: Port = { name: body.freshName('value'), type: 'float', shape: [ROWS, 1] };
  const step: Port =
    indices === undefined
      ? { name: body.freshName('weights'), type: 'float', shape: [units] }
      : { name: body.freshName('index'), type: 'int64', shape: [ROWS] };
  const row = indices === undefined ? step.name : body.op('Gather', [table, step.name]);
  const next = body.op('Add', [sum.name, body.op('Mul', [value.name, row])]);

  const shape = graph.concat([graph.op('Shape', [values], { start: 1 }), graph.integers([units])], 0);
  const start = graph.op('Expand', [graph.floats(biases), shape]);
  return graph.op('Scan', [start, graph.unsqueeze(values, 2), indices ?? table], {
    body: { graph: body.finish(body.freshName('step'), [sum, value, step], [{ ...sum, name: next }]) },
    num_scan_inputs: 2,
  });
}

function activate(graph: GraphBuilder, sums: string): string {
  const scalar = (value: number) => graph.floats([value], []);
  const ramp = graph.op('Add', [graph.op('Mul', [sums, scalar(STEEPNESS)]), scalar(0.5)]);
  return graph.op('Mul', [sums, graph.op('Clip', [ramp, scalar(0), scalar(1)])]);
}

export function perceptronGraph(graph: GraphBuilder, model: PerceptronModel, features: readonly GraphFeature[]) {
  const { label, layers } = model;
  let width = 0;
  const entries = model.inputs.flatMap((input, feature) => {
    const first = width;
    const { values } = features[feature];
    width += inputWidth(input);
    return input.kind === 'numeric'
      ? numberEntries(graph, values, first, input.knots)
      : categoryEntry(graph, values, first, input.size);
  });
  const stack = (part: keyof Entry) => {
    const rows = entries.map((entry) => graph.unsqueeze(entry[part], 0));
    return graph.concat(rows, 0);
  };
  let sums = addInOrder(graph, layers[0], graph.cast(stack('value'), 'float'), stack('index'));
  for (const layer of layers.slice(1)) sums = addInOrder(graph, layer, graph.op('Transpose', [activate(graph, sums)]));

  const outputs = graph.cast(sums, 'double');
  return graph.sum([graph.doubles([label.offset]), graph.op('Mul', [outputs, graph.doubles([label.scale])])]);
}
