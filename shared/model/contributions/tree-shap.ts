/**
 * Exact path-dependent TreeSHAP. A feature's Shapley value is the integral, over t from 0 to 1, of its marginal effect
 * when each other feature is known with probability t (Owen's multilinear extension). In a tree that effect is a
 * polynomial whose degree is below the number of features on a path, so a few Gauss points give the integral exactly,
 * in one walk. The original algorithm takes the square of the depth at each leaf, and this takes half the depth.
 */
import { sumOf } from '../../support/collections.js';
import { binary, type Exports as Kernels } from '../../support/wasm/built/tree-shap.js';
import { FIRST_FREE_BYTE, kernel } from '../../support/wasm/kernel.js';
import { rootOf, type Tree, type TreeLeaves } from '../models/tree-format.js';
import { olderModelError } from './attribution.js';

// In bytes. kernels/tree-shap.ts describes these records.
const SPLIT = { leftShare: 0, threshold: 8, left: 16, right: 20, feature: 24, input: 28, set: 32, limit: 36, size: 40 };
const VALUE = { score: 8, isLast: 12, size: 16 };
const PAIR_BYTES = 48;
const EVERY_SCORE = -1;

const instantiate = kernel<Kernels>(binary);

const bitCountOf = (codes: readonly number[]): number => codes.reduce((most, code) => Math.max(most, code + 1), 0);
const setBytesOf = (test: number | readonly number[]): number =>
  typeof test === 'number' ? 0 : 8 * Math.ceil(bitCountOf(test) / 64);

const bytesOf = ({ tree: { splits, leaves } }: WeightedTree): number =>
  SPLIT.size * splits.input.length + VALUE.size * leaves.values.length + sumOf(splits.goesLeft, setBytesOf);

/** A model's trees, in the kernel's memory. */
export class TreeShap {
  /** Even, since the kernel takes two at a time. */
  readonly pointCount: number;
  /** For the caller to fill: a number or a category's code for each of the model's inputs. */
  readonly row: Float64Array;
  /** By feature: what `add` has added up. */
  readonly sums: Float64Array;
  private readonly roots: readonly number[];
  private readonly path: number;
  private readonly kernels: Kernels;
  private readonly view: DataView;
  private nextByte = FIRST_FREE_BYTE;

  constructor(
    trees: readonly WeightedTree[],
    private readonly featureOfInput: readonly number[],
    featureCount: number,
  ) {
    const depth = trees.reduce((most, tree) => Math.max(most, tree.depth), 0);
    const pairCount = Math.ceil(trees.reduce((most, tree) => Math.max(most, tree.pathFeatureCount), 1) / 4);
    this.pointCount = 2 * pairCount;
    this.path = this.reserve((depth + 1) * pairCount * PAIR_BYTES);
    const [points, row, sums, shares] = [4 * pairCount, featureOfInput.length, featureCount, featureCount].map(
      (count) => this.reserve(8 * count),
    );
    const { exports, memory } = instantiate(this.nextByte + sumOf(trees, bytesOf));
    const { buffer } = memory;
    this.kernels = exports;
    this.view = new DataView(buffer);
    this.row = new Float64Array(buffer, row, featureOfInput.length);
    this.sums = new Float64Array(buffer, sums, featureCount);
    new Float64Array(buffer, shares, featureCount).fill(1);
    const rule = gaussLegendre(this.pointCount);
    for (let at = 0; at < this.pointCount; at += 2) {
      const pair = [...rule.points.subarray(at, at + 2), ...rule.weights.subarray(at, at + 2)];
      new Float64Array(buffer, points + 16 * at, 4).set(pair);
    }
    exports.place(row, sums, shares, points, pairCount);
    this.roots = trees.map((tree) => this.writeNode(tree, tree.root));
  }

  /** Adds each feature's Shapley value in one of the trees, times `factor`, to `sums`. */
  add(tree: number, score: number, factor: number): void {
    this.kernels.addTree(this.roots[tree], this.path, score, factor);
  }

  private reserve(byteCount: number): number {
    this.nextByte += byteCount;
    return this.nextByte - byteCount;
  }

  /** Depth first, as it is walked. Gives what its parent holds of it. */
  private writeNode(weighted: WeightedTree, node: number): number {
    const { splits, leaves } = weighted.tree;
    if (node < 0) return ~this.writeLeaf(leaves, ~node);
    const { view } = this;
    const at = this.reserve(SPLIT.size);
    const test = splits.goesLeft[node];
    view.setFloat64(at + SPLIT.leftShare, weighted.leftShares[node], true);
    view.setInt32(at + SPLIT.feature, this.featureOfInput[splits.input[node]], true);
    view.setInt32(at + SPLIT.input, splits.input[node], true);
    if (typeof test === 'number') view.setFloat64(at + SPLIT.threshold, test, true);
    else view.setInt32(at + SPLIT.set, this.writeSet(test), true);
    view.setInt32(at + SPLIT.limit, typeof test === 'number' ? splits.missingLeft[node] : bitCountOf(test), true);
    view.setInt32(at + SPLIT.left, this.writeNode(weighted, splits.left[node]), true);
    view.setInt32(at + SPLIT.right, this.writeNode(weighted, splits.right[node]), true);
    return at;
  }

  private writeSet(codes: readonly number[]): number {
    const { view } = this;
    const at = this.reserve(setBytesOf(codes));
    for (const code of codes) view.setUint8(at + (code >> 3), view.getUint8(at + (code >> 3)) | (1 << (code & 7)));
    return at;
  }

  private writeLeaf({ values, classes, offsets }: TreeLeaves, leaf: number): number {
    const { view, nextByte: first } = this;
    const end = offsets?.[leaf + 1] ?? leaf + 1;
    for (let value = offsets?.[leaf] ?? leaf; value < end; value++) {
      const at = this.reserve(VALUE.size);
      view.setFloat64(at, values[value], true);
      view.setInt32(at + VALUE.score, classes?.[value] ?? EVERY_SCORE, true);
      view.setInt32(at + VALUE.isLast, Number(value === end - 1), true);
    }
    return first;
  }
}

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

interface Quadrature {
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

const NEWTON_STEPS = 8;

/** The Legendre polynomial of this degree, and its slope. */
function legendre(degree: number, x: number): { value: number; slope: number } {
  let [previous, value] = [1, x];
  for (let n = 2; n <= degree; n++) [previous, value] = [value, ((2 * n - 1) * x * value - (n - 1) * previous) / n];
  return { value, slope: (degree * (x * value - previous)) / (x * x - 1) };
}

/** The Gauss–Legendre rule on [0, 1]. It is exact for polynomials of a degree below twice `count`. */
export function gaussLegendre(count: number): Quadrature {
  const points = new Float64Array(count);
  const weights = new Float64Array(count);
  for (let at = 0; at < count; at++) {
    let root = Math.cos((Math.PI * (at + 0.75)) / (count + 0.5));
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const { value, slope } = legendre(count, root);
      root -= value / slope;
    }
    points[at] = (1 - root) / 2;
    weights[at] = 1 / ((1 - root * root) * legendre(count, root).slope ** 2);
  }
  return { points, weights };
}
