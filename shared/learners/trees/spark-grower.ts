import type { Tree } from '../../models/tree-format.js';
import type { Random } from '../../support/random.js';
import type { BinnedData } from './binning.js';
import { ClassCriterion } from './class-criterion.js';
import type { DecisionTreeParameters } from './definitions.js';
import { Grower } from './grower.js';
import type { RowRange, Workspace } from './kernels.js';
import { LeafBuilder } from './leaves.js';
import { MeanCriterion } from './mean-criterion.js';

export interface TreeSample {
  /** How many of the workspace's first rows the tree is fitted to. */
  readonly rowCount: number;
  /** By row: how often each was drawn. Absent when each was drawn once. */
  readonly repeats?: Uint8Array;
  readonly random: Random;
}

/** Grows the trees that Spark's learners share: split by impurity, with the mean or the class shares in each leaf. */
export class SparkGrower {
  private readonly grower: Grower;
  private readonly byClass: boolean;
  private readonly weightOf: (row: number) => number;

  /** `data.labels` is read afresh for each tree. */
  constructor(
    private readonly work: Workspace,
    private readonly data: BinnedData,
    parameters: DecisionTreeParameters,
    columnsPerNode: number,
  ) {
    const { classCount } = data;
    const { pairs } = work;
    const impurity = parameters.impurity === 'entropy' ? 'entropy' : 'gini';
    const criterion =
      classCount > 2 || impurity === 'entropy'
        ? new ClassCriterion(work, classCount, impurity)
        : new MeanCriterion(work, { l2: 0, categorySmoothing: 0, gainScale: classCount === 0 ? 1 : 2 });
    this.byClass = criterion instanceof ClassCriterion;
    this.weightOf = (row) => pairs[2 * row];
    this.grower = new Grower(work, data.bins, criterion, {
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

  grow(sample: TreeSample, onLeaf?: (range: RowRange) => void): Pick<Tree, 'splits' | 'leaves'> {
    this.writePairs(sample);
    const builder = new LeafBuilder(this.data.labels, this.data.classCount, this.weightOf);
    const splits = this.grower.grow(sample.rowCount, sample.random, (leaf) => {
      builder.add(this.work.rows, leaf);
      onLeaf?.(leaf);
    });
    return { splits, leaves: builder.leaves };
  }

  private writePairs({ rowCount, repeats }: TreeSample): void {
    const { rows, pairs } = this.work;
    const { labels, weights, classCount } = this.data;
    const { byClass } = this;
    // Variance ignores a shift, and labels far from zero, such as times, would lose their last digits in the sums.
    const shift = classCount === 0 ? labels[rows[0]] : 0;
    for (let i = 0; i < rowCount; i++) {
      const row = rows[i];
      const weight = (weights ? weights[row] : 1) * (repeats ? repeats[row] : 1);
      pairs[2 * row] = weight;
      pairs[2 * row + 1] = byClass ? labels[row] : weight * (labels[row] - shift);
    }
  }
}
