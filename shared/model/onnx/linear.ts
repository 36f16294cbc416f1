import type { LinearModel, LinearNumericFeature } from '../models/linear-format.js';
import type { GraphFeature } from './features.js';
import type { GraphBuilder } from './graph-builder.js';

function numericTerms(graph: GraphBuilder, numbers: readonly (LinearNumericFeature & GraphFeature)[]): string[] {
  if (numbers.length === 0) return [];
  const shape = [numbers.length, numbers[0].coefficients.length];
  const columns = numbers.map(({ values }) => graph.unsqueeze(values, 1));
  const matrix = graph.concat(columns, 1);
  const isMissing = graph.op('IsNaN', [matrix]);
  const means = graph.doubles(numbers.map(({ valueIfMissing }) => valueIfMissing));
  const slopes = numbers.flatMap(({ coefficients }) => coefficients);
  const indicators = numbers.flatMap((own) => own.missingCoefficients ?? own.coefficients.map(() => 0));
  return [
    graph.op('MatMul', [graph.op('Where', [isMissing, means, matrix]), graph.doubles(slopes, shape)]),
    graph.op('MatMul', [graph.cast(isMissing, 'double'), graph.doubles(indicators, shape)]),
  ];
}

export function linearGraph(graph: GraphBuilder, model: LinearModel, features: readonly GraphFeature[]): string {
  const { intercepts } = model;
  const numbers = model.features.flatMap((own, at) => (own.kind === 'numeric' ? { ...own, ...features[at] } : []));
  const categoryTerms = model.features.flatMap((own, at) => {
    if (own.kind === 'numeric') return [];
    const codes = Array.from({ length: own.coefficients[0].length + 1 }, (_, code) => code);
    const byCode = codes.flatMap((code) => own.coefficients.map((slots) => slots.at(code) ?? 0));
    return graph.op('Gather', [graph.doubles(byCode, [codes.length, intercepts.length]), features[at].values]);
  });
  return graph.sum([graph.doubles(intercepts), ...numericTerms(graph, numbers), ...categoryTerms]);
}
