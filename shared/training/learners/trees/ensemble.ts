import { predictionWidth } from '../../../model/models/predictor.js';
import type { Tree, TreeModel } from '../../../model/models/tree-format.js';
import { sumReader } from '../../../model/models/tree-predictor.js';
import { formatCount } from '../../../support/words.js';
import type { Objective } from '../../objectives.js';
import type { FitRequest, Fitted } from '../learner.js';
import { MOST_BINS, type BinnedData } from './binning.js';
import { RunningScores } from './running-scores.js';
import { checkModelSize } from './shared-fit.js';
import type { Workspace } from './workspace.js';

type TreeRequest = FitRequest<BinnedData, { readonly maxBins: number }>;

export const zeroScores = ({ objective }: { readonly objective: Objective }): number[] =>
  new Array<number>(objective.scoreCount).fill(0);

/** `sums` are those of the trees for the validation rows. */
export function fittedTrees(
  { data, validationRows, candidates: [{ maxBins }] }: TreeRequest,
  { scoring, baseScores, trees }: Pick<TreeModel, 'scoring' | 'baseScores' | 'trees'>,
  sums: Float64Array,
  notes: readonly string[] = [],
): Fitted<TreeModel> {
  const { classCount, bins } = data;
  const inputs = bins.layout.columns.map(({ feature, term }) => (term === undefined ? { feature } : { feature, term }));
  const model: TreeModel = { kind: 'trees', classCount, scoring, baseScores, inputs, trees };
  const predictions = new Float64Array(validationRows.length * predictionWidth(classCount));
  sumReader(model)(sums, validationRows.length, predictions, 0);
  const binNotes =
    maxBins > MOST_BINS ? [`used ${MOST_BINS} bins, the most there can be, for maxBins ${formatCount(maxBins)}`] : [];
  return { predictions, model: () => model, notes: [...binNotes, ...notes] };
}

/** The trees of a fit so far, and what any number of the first ones predict for the validation rows. */
export class Ensemble {
  private readonly trees: Tree[] = [];
  private leafValueCount = 0;
  private scores: RunningScores;
  private scoredTreeCount = 0;

  constructor(
    private readonly request: TreeRequest,
    private readonly work: Workspace,
    private readonly scoring: TreeModel['scoring'],
    private readonly baseScores: readonly number[],
  ) {
    this.scores = new RunningScores(work, baseScores, 'validation');
  }

  get treeCount(): number {
    return this.trees.length;
  }

  add(tree: Tree): void {
    this.leafValueCount += tree.leaves.values.length;
    checkModelSize(this.leafValueCount);
    this.trees.push(tree);
  }

  fitted(treeCount: number, notes?: readonly string[]): Fitted<TreeModel> {
    const { request, work, scoring, baseScores } = this;
    if (treeCount < this.scoredTreeCount) {
      this.scores = new RunningScores(work, baseScores, 'validation');
      this.scoredTreeCount = 0;
    }
    const trees = this.trees.slice(0, treeCount);
    while (this.scoredTreeCount < trees.length) {
      work.kernels.listRows(0, request.validationRows.length, work.trainingCount);
      this.scores.add(trees[this.scoredTreeCount++]);
    }
    return fittedTrees(request, { scoring, baseScores, trees }, this.scores.values, notes);
  }
}
