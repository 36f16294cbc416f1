import type { NodeRows } from './criterion.js';
import type { Workspace } from './workspace.js';

/** Finds the mean labels of leaves in batches. A helper takes whole leaves, so that each sum keeps its order. */
export class LeafMeans {
  private readonly waiting: NodeRows[] = [];
  private rowCount = 0;

  constructor(
    private readonly work: Workspace,
    private readonly onMean: (mean: number, leaf: NodeRows) => void,
  ) {}

  add(leaf: NodeRows): void {
    this.rowCount += leaf.end - leaf.start;
    if (this.waiting.push(leaf) === this.work.scratch.length) this.flush();
  }

  /** Reports the leaves that wait, in their order. It overwrites the workspace's `scratch`. */
  flush(): void {
    const { kernels, halves, scratch } = this.work;
    const leaves = this.waiting.splice(0);
    const address = scratch.byteOffset;
    const ranges = new Uint32Array(scratch.buffer, address, 2 * leaves.length);
    let ownRows = halves.middleOf(0, this.rowCount);
    let own = 0;
    this.rowCount = 0;
    leaves.forEach(({ start, end }, at) => {
      ranges[2 * at] = start;
      ranges[2 * at + 1] = end;
      if (2 * ownRows >= end - start) own++;
      ownRows -= end - start;
    });
    if (own === leaves.length) kernels.meanLabels(0, own, address);
    else halves.both('meanLabels', [0, own, address], [own, leaves.length, address]);
    leaves.forEach((leaf, at) => this.onMean(scratch[at], leaf));
  }
}
