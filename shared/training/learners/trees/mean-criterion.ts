import type { Criterion, Cut, CutLimits, NodeRows } from './criterion.js';
import type { PairTotals } from './exact-sums.js';
import type { ColumnBins, Histogram } from './histograms.js';
import type { Workspace } from './workspace.js';

/** Relative to a node's squared sum, a gain this small is the formula's own rounding. */
const ROUNDING_GAIN = 1e-28;

export interface MeanOptions {
  /** Added to each leaf's weight. */
  readonly l2: number;
  /** Rows with the node's mean, added to each category before the categories are ordered. */
  readonly categorySmoothing: number;
  /** 2 turns the variance of a 0/1 label into its Gini impurity. */
  readonly gainScale: number;
}

/**
 * Scores a leaf as sum² / (weight + l2). With row weights and labels that is the fall in variance; with a loss's second
 * derivatives and negated gradients it is second-order boosting's gain.
 */
export class MeanCriterion implements Criterion {
  readonly width = 2;
  private node: NodeRows = { start: 0, end: 0, weight: 0, sum: 0 };

  constructor(
    private readonly work: Workspace,
    private readonly options: MeanOptions,
  ) {}

  open(node: NodeRows, { weightStep, sumStep }: PairTotals): boolean {
    this.node = node;
    const mean = node.sum / node.weight;
    // Rounding moved each pair by up to a step, so equal targets may differ by this much.
    const slack = 2 * (sumStep + Math.abs(mean) * weightStep);
    const meanSlack = (slack * (node.end - node.start)) / node.weight;
    const { kernels } = this.work;
    const { start, end } = node;
    // Neighbours are alike, so a few rows that lie far apart usually settle it.
    if (kernels.differsFromMean(start, end, 1 + ((end - start) >> 5), mean, slack, meanSlack)) return true;
    return kernels.differsFromMean(start, end, 1, mean, slack, meanSlack) !== 0;
  }

  bestCut(bins: ColumnBins, { shortest, longest, minWeight, costs }: CutLimits): Cut | undefined {
    const { entries, offset, order } = bins;
    const { weight } = this.node;
    const { l2, gainScale } = this.options;
    const { bothWeights, mean, secondLeafCost, leastScore } = this.gainTerms();
    let best = leastScore;
    const costScale = 1 / (gainScale * bothWeights);
    let length = 0;
    let leftWeight = 0;
    let leftSum = 0;
    for (let i = 1, prefixWeight = 0, prefixSum = 0; i <= longest; i++) {
      const at = offset + 2 * order[i - 1];
      prefixWeight += entries[at];
      prefixSum += entries[at + 1];
      if (i < shortest || prefixWeight < minWeight) continue;
      if (weight - prefixWeight < minWeight) break;
      const excess = prefixSum - mean * (prefixWeight + l2);
      const score = (excess * excess) / ((prefixWeight + l2) * (weight - prefixWeight + l2));
      if (score <= best || score - costs[i] * costScale <= best) continue;
      best = score - costs[i] * costScale;
      length = i;
      leftWeight = prefixWeight;
      leftSum = prefixSum;
    }
    if (length === 0) return undefined;
    const netGain = gainScale * (best * bothWeights - secondLeafCost);
    return { gain: netGain + costs[length], netGain, length, leftWeight, leftSum };
  }

  scanColumns(histogram: Histogram, columns: Int32Array, minWeight: number): void {
    const { kernels, histogramSpace, firstBins, plan, netGains } = this.work;
    const { l2, gainScale } = this.options;
    const { bothWeights, mean, secondLeafCost, leastScore } = this.gainTerms();
    plan.set(columns);
    const lists = [histogramSpace.byteOffset + 8 * histogram, firstBins.byteOffset, plan.byteOffset] as const;
    kernels.scoreCuts(...lists, columns.length, this.node.weight, mean, l2, minWeight, netGains.byteOffset);
    for (let i = 0; i < columns.length; i++)
      netGains[i] = netGains[i] <= leastScore ? -Infinity : gainScale * (netGains[i] * bothWeights - secondLeafCost);
  }

  orderCount(): number {
    return 1;
  }

  orderKeys({ entries, offset, order, count }: ColumnBins, _orderIndex: number, keys: Float64Array): void {
    const addedWeight = this.smoothingWeight();
    const addedSum = (addedWeight * this.node.sum) / this.node.weight;
    for (let i = 0; i < count; i++) {
      const at = offset + 2 * order[i];
      keys[order[i]] = (entries[at + 1] + addedSum) / (entries[at] + addedWeight);
    }
  }

  /** Each category is charged for its own rows' scatter, because rare categories are often the noisiest. */
  chanceGain({ entries, offset, order, count }: ColumnBins, column: number): number {
    const { sum, weight } = this.node;
    const { scratch: factors } = this.work;
    const addedWeight = this.smoothingWeight();
    for (let i = 0; i < count; i++) factors[order[i]] = 1 / (entries[offset + 2 * order[i]] + addedWeight);
    return this.options.gainScale * this.work.sumSquaredResiduals(this.node, column, sum / weight);
  }

  /** A gain is the children's scores less the node's, rearranged so that no two large numbers cancel. */
  private gainTerms() {
    const { weight, sum } = this.node;
    const { l2 } = this.options;
    const bothWeights = weight + 2 * l2;
    const mean = sum / bothWeights;
    const secondLeafCost = (sum * mean * l2) / (weight + l2);
    return {
      bothWeights,
      mean,
      secondLeafCost,
      leastScore: (secondLeafCost + ROUNDING_GAIN * sum * mean) / bothWeights,
    };
  }

  private smoothingWeight(): number {
    return (this.options.categorySmoothing * this.node.weight) / (this.node.end - this.node.start);
  }
}
