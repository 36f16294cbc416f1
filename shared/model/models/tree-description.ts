import { formatScore } from '../../support/numbers.js';
import { listOf } from '../../support/words.js';
import { categoryName, slotName } from '../features/encoding.js';
import { linkOf, LINKS } from './link.js';
import type { Model } from './model.js';
import { rootOf, type Tree, type TreeInput, type TreeModel } from './tree-format.js';

interface TreeImportance extends TreeInput {
  readonly importance: number;
}

/** Each input's share of the gain, largest first. Inputs that no split uses are left out. */
export function treeImportances(model: TreeModel): TreeImportance[] {
  const gains = new Float64Array(model.inputs.length);
  for (const { splits } of model.trees) {
    // As in Spark, a forest's trees count equally, and boosted trees by their gain whatever their weight.
    const divisor = model.scoring === 'average' ? splits.gain.reduce((sum, gain) => sum + gain, 0) : 1;
    if (divisor > 0) {
      for (const [split, input] of splits.input.entries()) gains[input] += splits.gain[split] / divisor;
    }
  }
  const total = gains.reduce((sum, gain) => sum + gain, 0);
  return model.inputs
    .map((input, index) => ({ ...input, importance: gains[index] / total }))
    .filter(({ importance }) => importance > 0)
    .sort((a, b) => b.importance - a.importance);
}

interface TreeLeaf {
  /** Each class's share, for a single classification tree or a forest's. Otherwise one value, before the tree's weight. */
  readonly values: readonly number[];
}

type TreeSplit = TreeInput &
  ({ readonly threshold: number } | { readonly leftCategories: readonly number[] }) & {
    /** The side for a missing number, or for any category that is not listed. */
    readonly missing: 'left' | 'right';
    readonly left: TreeNode;
    readonly right: TreeNode;
  };

type TreeNode = TreeLeaf | TreeSplit;

/** One tree, nested for reading. A split that only sets missing values apart has the threshold `Number.MAX_VALUE`. */
export function treeNodes(model: TreeModel, treeIndex: number): TreeNode {
  if (!(treeIndex in model.trees)) {
    throw new RangeError(`There is no tree ${treeIndex}: the model has ${model.trees.length}.`);
  }
  const tree = model.trees[treeIndex];
  const { input, goesLeft, missingLeft, left, right } = tree.splits;
  const nest = (node: number): TreeNode => {
    if (node < 0) return { values: leafValues(model, tree, ~node) };
    const test = goesLeft[node];
    return {
      ...model.inputs[input[node]],
      ...(typeof test === 'number' ? { threshold: test } : { leftCategories: test }),
      missing: missingLeft[node] ? 'left' : 'right',
      left: nest(left[node]),
      right: nest(right[node]),
    };
  };
  return nest(rootOf(tree.splits));
}

function leafValues(model: TreeModel, { leaves }: Tree, leaf: number): number[] {
  const { values, classes, offsets } = leaves;
  if (!classes || !offsets) return linkOf(model) === LINKS.share ? [1 - values[leaf], values[leaf]] : [values[leaf]];
  const shares = new Array<number>(model.classCount).fill(0);
  for (let i = offsets[leaf]; i < offsets[leaf + 1]; i++) shares[classes[i]] = values[i];
  return shares;
}

function describeSplit({ features }: Model, split: TreeSplit): string {
  const encoding = features[split.feature];
  if ('leftCategories' in split) {
    const names = split.leftCategories.map((code) =>
      encoding.kind === 'categorical' ? categoryName(encoding, code) : String(code),
    );
    return `${encoding.name} in {${listOf(names)}}`;
  }
  const name = slotName(encoding, split.term ?? 0);
  if (split.threshold === Number.MAX_VALUE) return `${name} is not missing`;
  return `${name} <= ${Number(split.threshold.toPrecision(10))}${split.missing === 'left' && encoding.kind === 'numeric' ? ' or missing' : ''}`;
}

/** One tree as indented `if` and `else` lines. */
export function treeText(model: Model, predictor: TreeModel, index: number): string {
  const { weight, score } = predictor.trees[index];
  const describeLeaf = (values: readonly number[]): string => {
    if (predictor.scoring !== 'average')
      return `add ${formatScore(weight * values[0])}${predictor.baseScores.length > 1 ? ` to ${model.classes[score]}` : ''}`;
    if (values.length === 1) return `predict ${formatScore(values[0])}`;
    const best = values.indexOf(Math.max(...values));
    return `predict ${model.classes[best]} (${formatScore(values[best])})`;
  };
  const lines = (node: TreeNode, indent: string): string[] =>
    'values' in node
      ? [indent + describeLeaf(node.values)]
      : [
          `${indent}if ${describeSplit(model, node)}`,
          ...lines(node.left, `${indent}  `),
          `${indent}else`,
          ...lines(node.right, `${indent}  `),
        ];
  return lines(treeNodes(predictor, index), '').join('\n');
}
