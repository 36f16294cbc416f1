import type { Tree } from '../../../model/models/tree-format.js';
import type { Random } from '../../../support/random.js';
import type { Objective } from '../../objectives.js';
import { ClassCriterion } from './class-criterion.js';
import type { DecisionTreeParameters } from './definitions.js';
import { pairLabelsExactly } from './exact-sums.js';
import { Grower } from './grower.js';
import { MeanCriterion } from './mean-criterion.js';
import { LeafBuilder } from './tree-builder.js';
import type { RowRange, Workspace } from './workspace.js';

export interface TreeSample {
  /** How many of the workspace's first rows the tree is fitted to. */
  readonly rowCount: number;
  /** Whether the workspace's `repeats` say how often each was drawn. Otherwise each was drawn once. */
  readonly isBootstrap?: boolean;
  readonly random: Random;
}

/** Grows the trees that Spark's learners share: split by impurity, with the mean or the class shares in each leaf. */
export class SparkGrower {
  private readonly grower: Grower;
  private readonly byClass: boolean;
  private readonly weightOf: (row: number) => number;

  /** The workspace's labels are read afresh for each tree. */
  constructor(
    private readonly work: Workspace,
    private readonly objective: Objective,
    parameters: DecisionTreeParameters,
    columnsPerNode: number,
  ) {
    const { pairs } = work;
    const { task, scoreCount } = objective;
    const impurity = parameters.impurity === 'entropy' ? 'entropy' : 'gini';
    const criterion =
      scoreCount > 1 || impurity === 'entropy'
        ? new ClassCriterion(work, work.classCount, impurity)
        : new MeanCriterion(work, { l2: 0, categorySmoothing: 0, gainScale: task === 'regression' ? 1 : 2 });
    this.byClass = criterion instanceof ClassCriterion;
    this.weightOf = (row) => pairs[2 * row];
    this.grower = new Grower(work, criterion, {
      maxDepth: parameters.maxDepth,
      maxLeaves: Infinity,
      columnsPerNode,
      minRows: parameters.minInstancesPerNode,
      minWeight: 0,
      minWeightShare: parameters.minWeightFractionPerNode,
      minGain: 0,
      minGainPerWeight: parameters.minInfoGain,
      categoryPenalty: parameters.categoryPenalty,
    });
  }

  grow(
    { rowCount, isBootstrap, random }: TreeSample,
    onLeaf?: (range: RowRange) => void,
  ): Pick<Tree, 'splits' | 'leaves'> {
    const { work, objective, byClass } = this;
    const { labels, rows } = work;
    // Variance ignores a shift, and labels far from zero, such as times, would lose their last digits in the sums.
    const shift = objective.task === 'regression' ? labels[rows[0]] : 0;
    const totals = pairLabelsExactly(work, rowCount, { isBootstrap, shift, byClass });
    const builder = new LeafBuilder(labels, objective.scoreCount, this.weightOf);
    const splits = this.grower.grow(rowCount, random, totals, (leaf) => {
      if (objective.scoreCount > 1) builder.addShares(rows, leaf);
      else builder.addMean(work.kernels.meanLabel(leaf.start, leaf.end), leaf.weight);
      onLeaf?.(leaf);
    });
    return { splits, leaves: builder.leaves };
  }
}
