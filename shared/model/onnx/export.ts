import { InputError } from '../../support/errors.js';
import { listOf, quote } from '../../support/words.js';
import { linkOf } from '../models/link.js';
import { thresholdOf, type FittedPredictor, type Model } from '../models/model.js';
import { appendColumns, encodeFeatures, type GraphFeature } from './features.js';
import { GraphBuilder, ROWS } from './graph-builder.js';
import { linearGraph } from './linear.js';
import { perceptronGraph } from './perceptron.js';
import { serialiseOnnx } from './protobuf.js';
import { factorColumnOf, signatureOf, type Signature } from './signature.js';
import { treesGraph } from './trees.js';

/** As `buildPredictor`. Gives [rows, 1] predictions or [rows, classes] probabilities, in doubles. */
function predictorGraph(graph: GraphBuilder, predictor: FittedPredictor, features: readonly GraphFeature[]): string {
  switch (predictor.kind) {
    case 'linear':
      return linkOf(predictor).graph(graph, linearGraph(graph, predictor, features));
    case 'perceptron':
      return linkOf(predictor).graph(graph, perceptronGraph(graph, predictor, features));
    case 'trees':
      return linkOf(predictor).graph(graph, treesGraph(graph, predictor, features));
    case 'blend':
      return graph.sum(
        predictor.members.map(({ weight, predictor: own }) =>
          graph.op('Mul', [predictorGraph(graph, own, features), graph.doubles([weight])]),
        ),
      );
    case 'appended':
      return predictorGraph(graph, predictor.inner, appendColumns(graph, predictor, features));
  }
}

/** As `factorOf`, times the ratios. */
function inOwnUnits(graph: GraphBuilder, model: Model, ratios: string): string {
  const { name } = factorColumnOf(model) ?? {};
  if (name === undefined || !model.proportionalTo) return ratios;
  const isMissing = graph.op('Or', [graph.op('IsNaN', [name]), graph.op('IsInf', [name])]);
  return graph.op('Mul', [ratios, graph.op('Where', [isMissing, graph.doubles([model.proportionalTo.typical]), name])]);
}

/** As `decideClass`, and then the class's name. */
function decide(graph: GraphBuilder, model: Model, probabilities: string): string {
  const { classes } = model;
  const isPositive = () =>
    graph.op('Greater', [graph.column(probabilities, 1), graph.doubles([thresholdOf(model) ?? 0.5])]);
  const index =
    classes.length === 2
      ? graph.cast(isPositive(), 'int64')
      : graph.op('ArgMax', [probabilities], { axis: 1, keepdims: 0 });
  const shape = [classes.length];
  const names = graph.constant(
    typeof classes[0] === 'string'
      ? { type: 'string', values: classes.map(String), shape }
      : { type: typeof classes[0] === 'boolean' ? 'bool' : 'double', values: classes.map(Number), shape },
  );
  return graph.op('Gather', [names, index]);
}

function refuseText({ features }: Model, name: string): void {
  const texts = features.filter(({ kind }) => kind === 'text').map((feature) => quote(feature.name));
  if (texts.length === 0) return;
  const [noun, pronoun] = texts.length === 1 ? ['feature', 'it'] : ['features', 'them'];
  throw new InputError(
    `${name} cannot be exported to ONNX, which has no standard operator to hash the words of the text ${noun} ${listOf(texts)}. ` +
      `Train without ${pronoun}: take ${pronoun} out of the spec's features.text or, with no spec, give --drop. ` +
      'Or leave out --format onnx, and score with Fanfold.',
  );
}

/** The model as an ONNX file, from its features' columns to its predictions. `name` is for messages. */
export function exportOnnx(model: Model, name: string): { bytes: Uint8Array; signature: Signature } {
  refuseText(model, name);
  const signature = signatureOf(model);
  const { inputs, derive, outputs, classes } = signature;
  const graph = new GraphBuilder([...inputs, ...outputs].map((port) => port.name));
  const predicted = predictorGraph(graph, model.predictor, encodeFeatures(graph, model, inputs));
  if (classes.length === 0) {
    graph.output('prediction', inOwnUnits(graph, model, graph.column(predicted, 0)));
  } else {
    graph.output('prediction', decide(graph, model, predicted));
    graph.output('probabilities', predicted);
  }
  const ports = inputs.map((input) => ({ name: input.name, type: input.type, shape: [ROWS] }));
  const bytes = serialiseOnnx(graph.finish(model.target, ports, outputs), {
    'fanfold.inputs': JSON.stringify(inputs),
    'fanfold.derive': JSON.stringify(derive),
    ...(signature.lookups && { 'fanfold.lookups': JSON.stringify(signature.lookups) }),
    'fanfold.classes': JSON.stringify(classes),
    'fanfold.notes': JSON.stringify(signature.notes),
  });
  return { bytes, signature };
}
