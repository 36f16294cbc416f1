import { rootOf, type Tree } from '../models/tree-format.js';
import { olderModelError } from './attribution.js';

/** A tree with the share of the training weight that went each way at each split. */
export class WeightedTree {
  readonly root: number;
  readonly leftShares: Float64Array;
  /** The most splits, and the most distinct features, on a path from the root. */
  depth = 0;
  pathFeatureCount = 0;

  constructor(
    readonly tree: Tree,
    private readonly featureOfInput: readonly number[],
  ) {
    const { splits, leaves } = tree;
    if (!leaves.weights) throw olderModelError("the weights of its trees' leaves");
    this.root = rootOf(splits);
    this.leftShares = new Float64Array(splits.input.length);
    this.weigh(this.root, leaves.weights, [], 0);
  }

  /** Over the training rows. */
  meanValue(score: number, node = this.root): number {
    if (node < 0) return this.leafValue(~node, score);
    const { splits } = this.tree;
    const right = this.meanValue(score, splits.right[node]);
    return right + this.leftShares[node] * (this.meanValue(score, splits.left[node]) - right);
  }

  private leafValue(leaf: number, score: number): number {
    const { values, classes, offsets } = this.tree.leaves;
    if (!classes || !offsets) return values[leaf];
    for (let at = offsets[leaf]; at < offsets[leaf + 1]; at++) if (classes[at] === score) return values[at];
    return 0;
  }

  /** Fills in the shares and the depths below a node, and returns its weight. `path` holds the features above it. */
  private weigh(node: number, leafWeights: readonly number[], path: number[], distinctCount: number): number {
    if (node < 0) {
      this.depth = Math.max(this.depth, path.length);
      this.pathFeatureCount = Math.max(this.pathFeatureCount, distinctCount);
      return leafWeights[~node];
    }
    const { splits } = this.tree;
    const feature = this.featureOfInput[splits.input[node]];
    const countBelow = distinctCount + Number(!path.includes(feature));
    path.push(feature);
    const left = this.weigh(splits.left[node], leafWeights, path, countBelow);
    const weight = left + this.weigh(splits.right[node], leafWeights, path, countBelow);
    path.pop();
    this.leftShares[node] = weight > 0 ? left / weight : 0.5;
    return weight;
  }
}
