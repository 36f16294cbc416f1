import type { Tree, TreeModel } from '../../models/tree-format.js';
import { scoreReader } from '../../models/tree-scores.js';
import { formatCount } from '../../support/words.js';
import type { FitRequest, Fitted } from '../learner.js';
import { MOST_BINS, type BinnedData } from './binning.js';
import type { RowBuffers } from './kernels.js';
import { checkModelSize } from './model-size.js';
import { routeRows } from './router.js';

export function startingScores(baseScores: readonly number[], rowCount: number): Float64Array {
  const scores = new Float64Array(rowCount * baseScores.length);
  for (let i = 0; i < scores.length; i++) scores[i] = baseScores[i % baseScores.length];
  return scores;
}

/** The trees of a fit so far, and what any number of the first ones predict for the validation rows. */
export class Ensemble {
  private readonly trees: Tree[] = [];
  private leafValueCount = 0;
  private readonly buffers: RowBuffers;
  /** Each validation row's place among them. */
  private readonly places: Int32Array;
  private scores: Float64Array;
  private scoredTreeCount = 0;

  constructor(
    private readonly request: FitRequest<BinnedData, { readonly maxBins: number }>,
    private readonly scoring: TreeModel['scoring'],
    private readonly baseScores: readonly number[],
  ) {
    const { data, validationRows } = request;
    const { cells, layout } = data.bins;
    const rows = new Int32Array(validationRows.length);
    this.buffers = { cells, columnCount: layout.columns.length, rows, spare: new Int32Array(rows.length) };
    this.places = new Int32Array(rows.length > 0 ? layout.rowCount : 0);
    validationRows.forEach((row, place) => (this.places[row] = place));
    this.scores = startingScores(baseScores, rows.length);
  }

  get treeCount(): number {
    return this.trees.length;
  }

  add(tree: Tree): void {
    checkModelSize((this.leafValueCount += tree.leaves.values.length));
    this.trees.push(tree);
  }

  fitted(treeCount: number, notes: readonly string[] = []): Fitted<TreeModel> {
    const { data, candidates } = this.request;
    const model: TreeModel = {
      kind: 'trees',
      classCount: data.classCount,
      scoring: this.scoring,
      baseScores: this.baseScores,
      inputs: data.bins.layout.columns.map(({ feature, term }) =>
        term === undefined ? { feature } : { feature, term },
      ),
      trees: this.trees.slice(0, treeCount),
    };
    const { maxBins } = candidates[0];
    const binNotes =
      maxBins > MOST_BINS ? [`used ${MOST_BINS} bins, the most there can be, for maxBins ${formatCount(maxBins)}`] : [];
    return { predictions: this.predict(model), model: () => model, notes: [...binNotes, ...notes] };
  }

  private predict(model: TreeModel): Float64Array {
    const rowCount = this.buffers.rows.length;
    if (model.trees.length < this.scoredTreeCount) {
      this.scores = startingScores(this.baseScores, rowCount);
      this.scoredTreeCount = 0;
    }
    while (this.scoredTreeCount < model.trees.length) this.score(model.trees[this.scoredTreeCount++]);
    const readScores = scoreReader(model);
    const width = Math.max(1, model.classCount);
    const predictions = new Float64Array(rowCount * width);
    for (let i = 0; i < rowCount; i++) readScores(this.scores, i * this.baseScores.length, predictions, i * width);
    return predictions;
  }

  private score({ splits, leaves, weight, score }: Tree): void {
    const { buffers, scores, places, request } = this;
    const { rows } = buffers;
    const stride = this.baseScores.length;
    rows.set(request.validationRows);
    routeRows(splits, request.data.bins.layout, buffers, { start: 0, end: rows.length }, (leaf, { start, end }) => {
      for (let value = leaves.offsets?.[leaf] ?? leaf; value < (leaves.offsets?.[leaf + 1] ?? leaf + 1); value++) {
        const amount = weight * leaves.values[value];
        const target = leaves.classes?.[value] ?? score;
        for (let i = start; i < end; i++) scores[places[rows[i]] * stride + target] += amount;
      }
    });
  }
}
