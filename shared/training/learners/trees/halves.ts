import type { HelperThread } from '../../../support/wasm/helper-thread.js';
import type { Kernels } from './kernels.js';

/** With fewer, handing half over costs what it saves. */
const FEWEST_SHARED_ROWS = 8192;

export type Arguments<Name extends keyof Kernels> = Parameters<Kernels[Name]> & number[];

/** Divides a kernel's work between this thread and a helper, while there is a core to spare. */
export class Halves {
  constructor(
    private readonly kernels: Kernels,
    private readonly helper: HelperThread | undefined,
  ) {}

  /** Where the helper's rows start, which is `end` when it gets none. The first half has whole vectors. */
  middleOf(start: number, end: number): number {
    return end - start >= FEWEST_SHARED_ROWS && this.helper?.isAvailable() ? start + 4 * ((end - start) >> 3) : end;
  }

  /** Makes two calls side by side, and gives their results. */
  both<Name extends keyof Kernels>(name: Name, first: Arguments<Name>, second: Arguments<Name>): [number, number] {
    const kernel = this.kernels[name] as (...values: number[]) => number;
    const [mine, theirs]: number[][] = [first, second];
    if (!this.helper) return [kernel(...mine), kernel(...theirs)];
    let own = 0;
    const other = this.helper.beside([name, ...theirs], () => (own = kernel(...mine)));
    return [own, other];
  }

  /** Runs a kernel that takes a range of rows first, and treats each row apart. */
  overRows<Name extends 'addToScores' | 'copyColumn' | 'gatherRows' | 'writeCodes'>(
    name: Name,
    ...values: Arguments<Name>
  ): void {
    const [start, end] = values;
    const middle = this.middleOf(start, end);
    if (middle === end) Reflect.apply(this.kernels[name], undefined, values);
    else this.both(name, values.with(1, middle) as Arguments<Name>, values.with(0, middle) as Arguments<Name>);
  }
}
