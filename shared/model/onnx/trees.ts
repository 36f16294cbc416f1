import { divisorOf, type Tree, type TreeModel } from '../models/tree-format.js';
import { EMPTY_TREE } from '../models/tree-layout.js';
import type { GraphFeature } from './features.js';
import type { GraphBuilder } from './graph-builder.js';
import { treeWalk, type TreeWalk } from './tree-walk.js';

/** A runtime holds a value for each row, tree and score of a group at once. */
const GROUP_TREES = 64;

/** What each leaf adds to `width` scores. */
function amountsOf({ weight, score, splits, leaves }: Tree, width: number): number[][] {
  const { values, classes, offsets } = leaves;
  return Array.from({ length: splits.input.length + 1 }, (_, leaf) => {
    const amounts = new Array<number>(width).fill(0);
    for (let at = offsets?.[leaf] ?? leaf; at < (offsets?.[leaf + 1] ?? leaf + 1); at++)
      amounts[width === 1 ? 0 : (classes?.[at] ?? score)] = weight * values[at];
    return amounts;
  });
}

/** [rows, width]. Leaves that add the same share a row of the table, as a forest's pure leaves do. */
function sumGroup(graph: GraphBuilder, walk: TreeWalk, trees: readonly Tree[], width: number): string {
  const table: (readonly number[])[] = [];
  const rows = new Map<string, number>();
  const rowOf = (amounts: readonly number[]): number => {
    const key = amounts.join();
    const row = rows.get(key) ?? table.push(amounts) - 1;
    rows.set(key, row);
    return row;
  };
  const leafRows = trees.flatMap((tree) => amountsOf(tree, width).map(rowOf));
  const reached = graph.op('Gather', [graph.doubles(table.flat(), [table.length, width]), walk(trees, leafRows)]);
  return graph.op('ReduceSum', [reached, graph.integers([1])], { keepdims: 0 });
}

function sumTrees(graph: GraphBuilder, walk: TreeWalk, trees: readonly Tree[], base: readonly number[]): string {
  // A score with no trees still needs a value for each row.
  const all = trees.length > 0 ? trees : [EMPTY_TREE];
  const groups = Array.from({ length: Math.ceil(all.length / GROUP_TREES) }, (_, group) =>
    sumGroup(graph, walk, all.slice(group * GROUP_TREES, (group + 1) * GROUP_TREES), base.length),
  );
  return graph.sum([graph.doubles(base), ...groups]);
}

function scoresOf(graph: GraphBuilder, model: TreeModel, features: readonly GraphFeature[]): string {
  const { trees, baseScores } = model;
  const walk = treeWalk(graph, model, features);
  if (trees.some(({ leaves }) => leaves.classes)) return sumTrees(graph, walk, trees, baseScores);
  const scores = baseScores.map((base, index) => {
    const own = trees.filter(({ score }) => score === index);
    return sumTrees(graph, walk, own, [base]);
  });
  return graph.concat(scores, 1);
}

export const treesGraph = (graph: GraphBuilder, model: TreeModel, features: readonly GraphFeature[]): string =>
  graph.op('Div', [scoresOf(graph, model, features), graph.doubles([divisorOf(model)])]);
