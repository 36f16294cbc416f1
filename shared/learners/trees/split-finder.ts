import type { BinColumn } from './binning.js';
import { ColumnSearch, writeSides, type Split } from './column-search.js';
import type { Criterion, NodeRows } from './criterion.js';
import type { PairTotals } from './exact-sums.js';
import type { Histograms } from './histograms.js';
import { countBins, type Workspace } from './kernels.js';

export interface SplitRules {
  readonly minRows: number;
  /** A leaf needs both this weight and this share of the tree's. */
  readonly minWeight: number;
  readonly minWeightShare: number;
  /** A split needs both this gain and this much for each unit of the node's weight. */
  readonly minGain: number;
  readonly minGainPerWeight: number;
  readonly categoryPenalty: number;
}

/** A column's best split. Checking it can only lower its merit, so only a leading one is ever checked. */
interface Contender {
  split: Split;
  merit: number;
  checked: boolean;
}

/** Chooses among the columns' best splits. */
export class SplitFinder {
  private readonly search: ColumnSearch;
  private readonly rowCounts = new Int32Array(256);
  private readonly sides = new Uint8Array(256);

  constructor(
    private readonly work: Workspace,
    private readonly columns: readonly BinColumn[],
    private readonly histograms: Histograms,
    private readonly criterion: Criterion,
    private readonly rules: SplitRules,
  ) {
    this.search = new ColumnSearch(columns, criterion);
  }

  /** The node must be the criterion's open one. Of equal splits, the first drawn column's wins. */
  find(node: NodeRows, totals: PairTotals, drawn: Int32Array, histogram: Float64Array | undefined) {
    const { rules, histograms, search } = this;
    const { minRows } = rules;
    const minWeight = Math.max(rules.minWeight, rules.minWeightShare * totals.weight, minRows * totals.leastWeight);
    const limits = { minWeight, minRows, rowCounts: undefined };
    const contenders: Contender[] = [];
    for (let i = 0; i < drawn.length; i++) {
      const split = search.best(drawn[i], histograms.read(node, drawn[i], histogram), limits);
      if (split) contenders.push({ split, merit: split.cut.gain, checked: false });
    }
    const leastMerit = Math.max(rules.minGain, rules.minGainPerWeight * node.weight, Number.MIN_VALUE);
    for (;;) {
      let leader: Contender | undefined;
      for (const contender of contenders) if (!leader || contender.merit > leader.merit) leader = contender;
      if (!leader || leader.merit < leastMerit) return undefined;
      if (leader.checked) return leader;
      leader.checked = true;
      let split: Split | undefined = leader.split;
      if (!this.leavesEnoughRows(node, totals, split)) {
        // Histograms hold no row counts, which would slow every node for the sake of these few.
        const { column } = leader.split;
        const { rowCounts } = this;
        countBins(this.work, node, column, rowCounts);
        split = search.best(column, histograms.read(node, column, histogram), { minWeight, minRows, rowCounts });
      }
      leader.split = split ?? leader.split;
      leader.merit = split ? split.cut.gain - this.penalty(node, split, histogram) : 0;
    }
  }

  /** Ordering categories by their own labels finds gain in pure noise, and more with each category beyond two. */
  private penalty(node: NodeRows, { categories, column }: Split, histogram: Float64Array | undefined): number {
    const { categoryPenalty } = this.rules;
    if (!categories || categories.length <= 2 || categoryPenalty === 0) return 0;
    const chanceGain = this.criterion.chanceGain(this.histograms.read(node, column, histogram), column);
    return (categoryPenalty * chanceGain * (categories.length - 2)) / categories.length;
  }

  private leavesEnoughRows(node: NodeRows, totals: PairTotals, split: Split): boolean {
    const { minRows } = this.rules;
    const { leftWeight } = split.cut;
    if (Math.min(leftWeight, node.weight - leftWeight) > (minRows - 1) * totals.mostWeight) return true;
    const { cells, columnCount, rows } = this.work;
    writeSides(split, this.columns[split.column], this.sides);
    for (let i = node.start, left = 0, right = 0; i < node.end; i++) {
      const side = this.sides[cells[rows[i] * columnCount + split.column]];
      right += side;
      left += 1 - side;
      if (left >= minRows && right >= minRows) return true;
    }
    return false;
  }
}
