import { binary, type Exports as Kernels } from '../../support/wasm/built/trees-predict.js';
import { FIRST_FREE_BYTE, kernel } from '../../support/wasm/kernel.js';
import { rootOf, type Tree, type TreeModel } from './tree-format.js';

/** Rows go down the trees this many at a time, so that a tree is read once for all of them. */
export const BLOCK_ROWS = 64;

// Records are counted in words of four bytes.
/** A row's code for an input, once for splits that send a missing number left and once for the others. */
export const SLOT = { missingLeft: 0, missingRight: 1, size: 2 } as const;
/** Four addresses. */
const NODE = { input: 0, turns: 1, leftChild: 2, firstAmount: 3, size: 4 } as const;
/** A double, and then the index of the score that it adds to. */
const AMOUNT = { score: 2, size: 4 } as const;
/** Trees that are walked side by side: their roots, and then the depth of the deepest. */
const GROUP = { lanes: 8, depth: 8, size: 9 } as const;

const RIGHT_TURN = 4 * NODE.size;

/** Fills up the last group. Adding -0 changes no number, not even -0. */
export const EMPTY_TREE: Tree = {
  weight: 1,
  score: 0,
  splits: { input: [], goesLeft: [], missingLeft: [], left: [], right: [], gain: [] },
  leaves: { values: [-0] },
};

const instantiate = kernel<Kernels>(binary);

export interface FlatInput extends InputTests {
  /** The word at which the block's slots start. */
  readonly slots: number;
  readonly thresholdsAddress: number;
}

/**
 * A model in the memory of kernels/trees-predict.ts, laid out so that a step down needs no branch and no comparison.
 * A row offers each input as a code: a category's own, or a number's rank among the input's thresholds. A node's
 * `turns` has a byte for each code, which is how far past the left child to go. A leaf is its own left child.
 */
export class FlatTrees {
  readonly inputs: readonly FlatInput[];
  /** The whole memory. */
  readonly words: Uint32Array;
  /** The block's scores, row after row. */
  readonly sums: Float64Array;
  /** Adds every tree to the sums of the block's first rows. */
  readonly addTrees: (rowCount: number) => void;
  private readonly kernels: Kernels;
  private readonly bytes: Uint8Array;
  private readonly doubles: Float64Array;
  /** All splits of numbers share one row of turns, left up to this address and right from it, each at its own offset. */
  private readonly firstRightTurn: number;
  /** Slots that stay 0, for leaves to read. */
  private readonly spareSlots: number;
  /** The next free word of the nodes and of the amounts, and the next free byte of the categories' turns. */
  private node: number;
  private amount: number;
  private turn: number;

  constructor(model: TreeModel) {
    const scoreCount = model.baseScores.length;
    const groupCount = Math.ceil(model.trees.length / GROUP.lanes);
    const trees = Array.from({ length: groupCount * GROUP.lanes }, (_, index) => model.trees[index] ?? EMPTY_TREE);
    let end = FIRST_FREE_BYTE;
    const reserve = (byteCount: number): number => {
      const start = end;
      end += 16 * Math.ceil(byteCount / 16);
      return start;
    };
    const inputs = testsByInput(model).map((tests) => ({
      ...tests,
      slots: reserve(isRead(tests) ? 4 * SLOT.size * BLOCK_ROWS : 0) / 4,
      thresholdsAddress: reserve(tests.thresholds.byteLength),
    }));
    this.inputs = inputs;
    const mostRanks = inputs.reduce((most, { thresholds }) => Math.max(most, thresholds.length), 1);
    this.firstRightTurn = reserve(2 * mostRanks) + mostRanks;
    this.turn = reserve(inputs.reduce((sum, { setCount, lastCode }) => sum + setCount * (lastCode + 1), 0));
    this.spareSlots = reserve(4 * SLOT.size * BLOCK_ROWS);
    const sums = reserve(8 * BLOCK_ROWS * scoreCount);
    const groups = reserve(4 * GROUP.size * groupCount);
    // One more node says where the last one's amounts end.
    this.node = reserve(4 * NODE.size * trees.reduce((sum, { splits }) => sum + 2 * splits.input.length + 1, 1)) / 4;
    this.amount = reserve(4 * AMOUNT.size * trees.reduce((sum, { leaves }) => sum + leaves.values.length, 0)) / 4;

    const { exports, memory } = instantiate(end);
    this.kernels = exports;
    this.bytes = new Uint8Array(memory.buffer).fill(RIGHT_TURN, this.firstRightTurn, this.firstRightTurn + mostRanks);
    this.doubles = new Float64Array(memory.buffer);
    this.sums = new Float64Array(memory.buffer, sums, BLOCK_ROWS * scoreCount);
    const words = new Uint32Array(memory.buffer);
    this.words = words;
    for (const { thresholds, thresholdsAddress } of inputs) this.doubles.set(thresholds, thresholdsAddress / 8);
    trees.forEach((tree, index) => {
      const group = groups / 4 + GROUP.size * Math.floor(index / GROUP.lanes);
      words[group + (index % GROUP.lanes)] = 4 * this.node;
      words[group + GROUP.depth] = Math.max(words[group + GROUP.depth], this.writeTree(tree, index));
    });
    words[this.node + NODE.firstAmount] = 4 * this.amount;
    this.addTrees = (rowCount) => exports.addTrees(groups, groupCount, rowCount, sums, scoreCount);
  }

  /** How many of the input's thresholds are below the value. 0 for a missing one. */
  rank({ thresholds, thresholdsAddress }: FlatInput, value: number): number {
    return this.kernels.rank(thresholdsAddress, thresholds.length, value);
  }

  /** Codes `count` of the values, from `first` on, into the input's slots. */
  writeNumbers(input: FlatInput, values: Float64Array, first: number, count: number): void {
    const { doubles } = this;
    const at = input.slots / SLOT.size;
    for (let i = 0; i < count; i++) doubles[at + i] = values[first + i];
    this.kernels.rankSlots(4 * input.slots, count, input.thresholdsAddress, input.thresholds.length);
  }

  /** Breadth first, which keeps siblings together. Returns the depth. */
  private writeTree(tree: Tree, index: number): number {
    const { words, node: root } = this;
    const { splits } = tree;
    const queue = [rootOf(splits)];
    const depths = [0];
    for (let next = 0; next < queue.length; next++, this.node += NODE.size) {
      const { node } = this;
      const source = queue[next];
      words[node + NODE.firstAmount] = 4 * this.amount;
      if (source < 0) {
        this.writeLeaf(tree, ~source);
        continue;
      }
      const input = this.inputs[splits.input[source]];
      const test = splits.goesLeft[source];
      const isNumber = typeof test === 'number';
      const field = isNumber && !splits.missingLeft[source] ? SLOT.missingRight : SLOT.missingLeft;
      words[node + NODE.input] = 4 * (input.slots + field);
      words[node + NODE.turns] = isNumber
        ? this.firstRightTurn - 1 - this.rank(input, test)
        : this.writeTurns(input, test);
      words[node + NODE.leftChild] = 4 * (root + NODE.size * queue.length);
      queue.push(splits.left[source], splits.right[source]);
      depths.push(depths[next] + 1, depths[next] + 1);
      if (queue.length > 2 * splits.input.length + 1) throw new Error(`Tree ${index} is damaged: it has a cycle.`);
    }
    return depths[depths.length - 1];
  }

  private writeLeaf({ leaves, weight, score }: Tree, leaf: number): void {
    const { words, doubles, node } = this;
    words[node + NODE.input] = this.spareSlots;
    words[node + NODE.turns] = this.firstRightTurn - 1;
    words[node + NODE.leftChild] = 4 * node;
    const end = leaves.offsets?.[leaf + 1] ?? leaf + 1;
    for (let i = leaves.offsets?.[leaf] ?? leaf; i < end; i++, this.amount += AMOUNT.size) {
      doubles[this.amount / 2] = weight * leaves.values[i];
      words[this.amount + AMOUNT.score] = leaves.classes?.[i] ?? score;
    }
  }

  private writeTurns({ lastCode }: FlatInput, leftCodes: readonly number[]): number {
    const start = this.turn;
    this.turn += lastCode + 1;
    this.bytes.fill(RIGHT_TURN, start, this.turn);
    for (const code of leftCodes) this.bytes[start + code] = 0;
    return start;
  }
}

/** What a model's splits ask of one input. */
interface InputTests {
  /** Ascending and distinct. Empty for categories. */
  readonly thresholds: Float64Array;
  /** The splits that list categories. */
  readonly setCount: number;
  /** The code that stands for every category above those listed. */
  readonly lastCode: number;
}

export const isRead = ({ thresholds, setCount }: InputTests): boolean => thresholds.length + setCount > 0;

function testsByInput({ inputs, trees }: TreeModel): InputTests[] {
  const found = inputs.map(() => ({ thresholds: new Set<number>(), setCount: 0, lastCode: 0 }));
  for (const { splits } of trees) {
    splits.goesLeft.forEach((test, split) => {
      const tests = found[splits.input[split]];
      if (typeof test === 'number') {
        tests.thresholds.add(test);
      } else {
        tests.setCount++;
        for (const code of test) tests.lastCode = Math.max(tests.lastCode, code + 1);
      }
    });
  }
  return found.map((tests) => ({ ...tests, thresholds: Float64Array.from(tests.thresholds).sort() }));
}
