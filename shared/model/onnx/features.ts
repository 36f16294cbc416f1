import { DEFAULT_MISSING } from '../../data/cells/missing.js';
import { parseNumber } from '../../data/cells/number.js';
import { columnKey, type Value } from '../../data/table/table.js';
import type { AppendedColumns } from '../models/appended-format.js';
import type { CellOptions, Model } from '../models/model.js';
import type { GraphBuilder } from './graph-builder.js';
import type { OnnxInput } from './signature.js';

/** A column of the feature matrix: [rows] doubles, or [rows] int64 codes in which `categoryCount` is anything else. */
export interface GraphFeature {
  readonly values: string;
  readonly categoryCount?: number;
}

function codeOfMissing(categories: readonly Value[]): number {
  return categories.includes(null) ? categories.indexOf(null) : categories.length;
}

function encodeNumbers(graph: GraphBuilder, numbers: string, categories: readonly Value[]): GraphFeature {
  const categoryCount = categories.length;
  // NaN keeps the place of the missing category, and a last one keeps the list from being empty.
  const keys = [...categories.map((value) => Number(value ?? NaN)), NaN];
  const known = graph.mlOp('LabelEncoder', [numbers], {
    keys_tensor: { tensor: { type: 'double', values: keys, shape: [keys.length] } },
    values_tensor: { tensor: { type: 'int64', values: [...keys.keys()], shape: [keys.length] } },
    default_tensor: { tensor: { type: 'int64', values: [categoryCount], shape: [1] } },
  });
  const missing = graph.integers([codeOfMissing(categories)]);
  return { values: graph.op('Where', [graph.op('IsNaN', [numbers]), missing, known]), categoryCount };
}

function encodeTexts(
  graph: GraphBuilder,
  { name, missing, expression }: OnnxInput,
  categories: readonly Value[],
  source: CellOptions,
): GraphFeature {
  const markers = expression === undefined ? (source.missing ?? DEFAULT_MISSING) : [];
  const codes = new Map([missing, ...markers].map((text) => [text, codeOfMissing(categories)]));
  categories.forEach((value, code) => {
    if (value !== null) codes.set(String(value), code);
  });
  const values = graph.mlOp('LabelEncoder', [name], {
    keys_strings: { strings: [...codes.keys()] },
    values_int64s: { ints: [...codes.values()] },
    default_int64: categories.length,
  });
  return { values, categoryCount: categories.length };
}

/** Turns to NaN the numbers that reading a file would, such as -999 under `source.missing`. */
function readNumbers(graph: GraphBuilder, { name, columnType, expression }: OnnxInput, source: CellOptions): string {
  if (columnType !== 'number' || expression !== undefined) return name;
  const tests = (source.missing ?? [])
    .map((marker) => parseNumber(marker, source.decimal ?? '.'))
    .filter((value) => Number.isFinite(value))
    .map((value) => graph.op('Equal', [name, graph.doubles([value])]));
  if (source.nonFinite === 'missing') tests.push(graph.op('IsInf', [name]));
  return tests.reduce((numbers, test) => graph.op('Where', [test, graph.doubles([NaN]), numbers]), name);
}

/** As `Encoder`, for a model with no text. */
export function encodeFeatures(graph: GraphBuilder, model: Model, inputs: readonly OnnxInput[]): GraphFeature[] {
  const byKey = new Map(inputs.map((input) => [columnKey(input.column), input]));
  return model.features.map((feature) => {
    const input = byKey.get(columnKey(feature.name)) as OnnxInput;
    if (feature.kind !== 'categorical') return { values: readNumbers(graph, input, model.source) };
    return input.type === 'string'
      ? encodeTexts(graph, input, feature.categories, model.source)
      : encodeNumbers(graph, readNumbers(graph, input, model.source), feature.categories);
  });
}

/** The features, and after them the columns that `appendingPredictor` adds. */
export function appendColumns(
  graph: GraphBuilder,
  { codes, statistics }: AppendedColumns,
  features: readonly GraphFeature[],
): GraphFeature[] {
  const coded = codes.map(({ feature, categories }) => encodeNumbers(graph, features[feature].values, categories));
  const numbers = statistics.map(({ feature, prior, offsets }) => {
    const source = coded[codes.findIndex((column) => column.feature === feature)] ?? features[feature];
    const byCode = graph.doubles([...offsets, 0].map((offset) => prior + offset));
    return { values: graph.op('Gather', [byCode, source.values]) };
  });
  return [...features, ...coded, ...numbers];
}
