/** How a predictor's scores become predictions. Predictors, explanations and ONNX all read the table here. */
import type { GraphBuilder } from '../onnx/graph-builder.js';
import type { ContributionScale } from '../scoring/public-types.js';
import type { PerceptronModel } from './perceptron-format.js';
import type { TreeModel } from './tree-format.js';

export interface Link {
  /** What the scores are, and so what their contributions add up to. */
  readonly scale: ContributionScale;
  /** What a tree model stores to say that it has this link. */
  readonly scoring: TreeModel['scoring'];
  /** Whether two classes have one score, which is the second's. Otherwise each predicted value has its own. */
  readonly impliesFirstClass?: boolean;
  /** Whether adding the same to all of a row's scores changes nothing. */
  readonly isRelative?: boolean;
  /** What each score goes through before any softmax, with its derivative. */
  readonly curve?: { value(score: number): number; slope(score: number): number };
  /** One score's prediction, before a row's probabilities are scaled to sum to 1. */
  readonly mean: (score: number) => number;
  /** In place, for the rows from `start` up to `end`. Each has `width` values, and its scores are the last of them. */
  readonly apply: (values: Float64Array, start: number, end: number, width: number) => void;
  /** The same in ONNX, from [rows, scores] to [rows, width]. */
  readonly graph: (graph: GraphBuilder, scores: string) => string;
}

const logistic = (logOdds: number): number => 1 / (1 + Math.exp(-logOdds));

/** ln(1 + eˣ), without overflow. */
export const softplus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));

const logOfLogistic = (logOdds: number): number => -softplus(-logOdds);

const softmax: Link['apply'] = (values, start, end, width) => {
  for (let row = start; row < end; row += width) {
    let highest = -Infinity;
    for (let at = row; at < row + width; at++) highest = Math.max(highest, values[at]);
    let total = 0;
    for (let at = row; at < row + width; at++) total += values[at] = Math.exp(values[at] - highest);
    for (let at = row; at < row + width; at++) values[at] /= total;
  }
};

const softmaxGraph: Link['graph'] = (graph, scores) => graph.op('Softmax', [scores], { axis: 1 });

const UNCHANGED: Pick<Link, 'mean' | 'apply' | 'graph'> = {
  mean: (score) => score,
  apply() {},
  graph: (_, same) => same,
};

export type LinkName = 'identity' | 'share' | 'shares' | 'logistic' | 'softmax' | 'oneAgainstRest';

export const LINKS: Readonly<Record<LinkName, Link>> = {
  identity: { ...UNCHANGED, scale: 'prediction', scoring: 'sum' },
  shares: { ...UNCHANGED, scale: 'probability', scoring: 'average' },
  share: {
    ...UNCHANGED,
    scale: 'probability',
    scoring: 'average',
    impliesFirstClass: true,
    apply(values, start, end) {
      for (let at = start; at < end; at += 2) values[at] = 1 - values[at + 1];
    },
    graph: (graph, share) => graph.concat([graph.op('Sub', [graph.doubles([1]), share]), share], 1),
  },
  logistic: {
    scale: 'logOdds',
    scoring: 'logOdds',
    impliesFirstClass: true,
    mean: logistic,
    apply(values, start, end) {
      for (let at = start; at < end; at += 2) {
        // Neither probability is 1 minus the other, so that a tiny one keeps its digits.
        const odds = Math.exp(-Math.abs(values[at + 1]));
        const likelier = values[at + 1] > 0 ? 1 : 0;
        values[at + likelier] = 1 / (1 + odds);
        values[at + 1 - likelier] = odds / (1 + odds);
      }
    },
    graph: (graph, logOdds) => softmaxGraph(graph, graph.op('Mul', [logOdds, graph.doubles([0, 1])])),
  },
  softmax: {
    scale: 'logOdds',
    scoring: 'logOdds',
    isRelative: true,
    mean: Math.exp,
    apply: softmax,
    graph: softmaxGraph,
  },
  /** Each score is a class's log-odds against the rest. */
  oneAgainstRest: {
    scale: 'logOdds',
    scoring: 'halfLogOdds',
    curve: { value: logOfLogistic, slope: (logOdds) => Math.exp(-softplus(logOdds)) },
    mean: logistic,
    apply(values, start, end, width) {
      for (let at = start; at < end; at++) values[at] = logOfLogistic(values[at]);
      softmax(values, start, end, width);
    },
    graph(graph, logOdds) {
      // ln logistic(x) = min(x, 0) - ln(1 + e^-|x|), which cannot overflow.
      const odds = graph.op('Exp', [graph.op('Neg', [graph.op('Abs', [logOdds])])]);
      const excess = graph.op('Log', [graph.op('Add', [odds, graph.doubles([1])])]);
      return softmaxGraph(graph, graph.op('Sub', [graph.op('Min', [logOdds, graph.doubles([0])]), excess]));
    },
  },
};

/** Trees and networks round the logistic function in their own ways, and a stored model keeps its last digit. */
const ROUNDED_LOGISTIC: Record<'trees' | 'perceptron', Link> = {
  trees: {
    ...LINKS.logistic,
    apply(values, start, end) {
      for (let at = start; at < end; at += 2) values[at] = 1 - (values[at + 1] = logistic(values[at + 1]));
    },
  },
  perceptron: {
    ...LINKS.logistic,
    apply(values, start, end) {
      for (let at = start; at < end; at += 2) {
        values[at] = logistic(-values[at + 1]);
        values[at + 1] = logistic(values[at + 1]);
      }
    },
  },
};

/** The one place that works out a link from what a predictor stores. */
export function linkOf(predictor: { kind: 'linear'; link: LinkName } | TreeModel | PerceptronModel): Link {
  if (predictor.kind === 'linear') return LINKS[predictor.link];
  const { kind, classCount } = predictor;
  const scoring = kind === 'trees' ? predictor.scoring : classCount > 0 ? 'logOdds' : 'sum';
  if (scoring === 'average') return classCount > 2 ? LINKS.shares : classCount > 0 ? LINKS.share : LINKS.identity;
  if (classCount === 2) return ROUNDED_LOGISTIC[kind];
  return Object.values(LINKS).find((link) => link.scoring === scoring && !link.impliesFirstClass) as Link;
}

/** How many values a row's prediction has. */
export const widthAfter = ({ impliesFirstClass }: Link, scoreCount: number): number =>
  impliesFirstClass ? 2 : scoreCount;
