import { rootOf, type TreeModel } from './tree-format.js';

/** The whole numbers of a node, in this order. */
export const NODE = { input: 0, sides: 1, leftChild: 2, size: 3 } as const;

/**
 * Every tree's nodes in shared typed arrays, laid out so that a step down needs no branch. A row offers each input as a
 * value and a code, and moves to the node after the left child when the value is above the threshold or the code's bit
 * is set. A number's code is 1 when it is missing; a category's threshold is infinite. A leaf is its own left child.
 */
export interface FlatTrees {
  readonly nodes: Int32Array;
  readonly thresholds: Float64Array;
  /** Bit sets, each starting at some node's `sides`. */
  readonly sides: Int32Array;
  readonly roots: Int32Array;
  readonly depths: Int32Array;
  /** Node n adds `amounts[i]` to score `scores[i]`, for i from `firstAmount[n]` up to `firstAmount[n + 1]`. */
  readonly firstAmount: Int32Array;
  readonly amounts: Float64Array;
  readonly scores: Int32Array;
  /** For each input: the code that stands for every unlisted category, 0 for a number, or -1 when no split reads it. */
  readonly lastCodes: Int32Array;
}

function lastCodesOf({ inputs, trees }: TreeModel): Int32Array {
  const lastCodes = new Int32Array(inputs.length).fill(-1);
  for (const { splits } of trees) {
    splits.goesLeft.forEach((test, split) => {
      const last = typeof test === 'number' ? 0 : test.reduce((most, code) => Math.max(most, code + 1), 0);
      lastCodes[splits.input[split]] = Math.max(lastCodes[splits.input[split]], last);
    });
  }
  return lastCodes;
}

export function flattenTrees(model: TreeModel): FlatTrees {
  const nodeCount = model.trees.reduce((sum, tree) => sum + 2 * tree.splits.input.length + 1, 0);
  const amountCount = model.trees.reduce((sum, tree) => sum + tree.leaves.values.length, 0);
  const flat = {
    nodes: new Int32Array(nodeCount * NODE.size),
    thresholds: new Float64Array(nodeCount).fill(Infinity),
    roots: new Int32Array(model.trees.length),
    depths: new Int32Array(model.trees.length),
    firstAmount: new Int32Array(nodeCount + 1),
    amounts: new Float64Array(amountCount),
    scores: new Int32Array(amountCount),
    lastCodes: lastCodesOf(model),
  };
  // Word 0 sends every code left, and word 1 sends a missing number right.
  const sides = [0, 0b10];
  let node = 0;
  let amount = 0;
  model.trees.forEach(({ splits, leaves, weight, score }, tree) => {
    const root = (flat.roots[tree] = node);
    // Breadth first, which keeps siblings together.
    const queue = [rootOf(splits)];
    const depths = [0];
    for (let next = 0; next < queue.length; next++, node++) {
      const source = queue[next];
      const at = node * NODE.size;
      if (source < 0) {
        // Leaves read a spare input, whose code stays 0.
        flat.nodes[at + NODE.input] = model.inputs.length;
        flat.nodes[at + NODE.leftChild] = node;
        const end = leaves.offsets?.[~source + 1] ?? ~source + 1;
        for (let i = leaves.offsets?.[~source] ?? ~source; i < end; i++, amount++) {
          flat.amounts[amount] = weight * leaves.values[i];
          flat.scores[amount] = leaves.classes?.[i] ?? score;
        }
      } else {
        const input = splits.input[source];
        const test = splits.goesLeft[source];
        if (typeof test === 'number') flat.thresholds[node] = test;
        flat.nodes[at + NODE.input] = input;
        flat.nodes[at + NODE.sides] =
          typeof test === 'number' ? 1 - splits.missingLeft[source] : addSides(sides, test, flat.lastCodes[input]);
        flat.nodes[at + NODE.leftChild] = root + queue.length;
        queue.push(splits.left[source], splits.right[source]);
        depths.push(depths[next] + 1, depths[next] + 1);
        if (queue.length > 2 * splits.input.length + 1) throw new Error(`Tree ${tree} is damaged: it has a cycle.`);
      }
      flat.firstAmount[node + 1] = amount;
    }
    flat.depths[tree] = depths[depths.length - 1];
  });
  return { ...flat, sides: Int32Array.from(sides) };
}

function addSides(sides: number[], leftCodes: readonly number[], lastCode: number): number {
  const start = sides.length;
  for (let word = 0; word <= lastCode >> 5; word++) sides.push(-1);
  for (const code of leftCodes) sides[start + (code >> 5)] &= ~(1 << code);
  return start;
}
