import { linkOf, LINKS } from './link.js';
import { rootOf, type Tree, type TreeInput, type TreeModel } from './tree-format.js';

export interface TreeLeaf {
  /** Each class's share, for a single classification tree or a forest's. Otherwise one value, before the tree's weight. */
  readonly values: readonly number[];
}

export type TreeSplit = TreeInput &
  ({ readonly threshold: number } | { readonly leftCategories: readonly number[] }) & {
    /** The side for a missing number, or for any category that is not listed. */
    readonly missing: 'left' | 'right';
    readonly left: TreeNode;
    readonly right: TreeNode;
  };

export type TreeNode = TreeLeaf | TreeSplit;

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
