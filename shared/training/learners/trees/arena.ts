import { binary, type Exports as Kernels } from '../../../support/wasm/built/trees.js';
import { FIRST_FREE_BYTE, kernel, pagesFor, SPARES_ADDRESSES } from '../../../support/wasm/kernel.js';

export type { Kernels };

/** What 32-bit addresses reach, less a page so that the end of the last array has an address too. */
const MOST_BYTES = 2 ** 32 - FIRST_FREE_BYTE;

const instantiate = kernel<Kernels>(binary);

type Instance = ReturnType<typeof instantiate>;

/**
 * The garbage collector is slow to free WebAssembly memory, so each fit takes over the last one's. Held weakly, it is
 * still freed once the thread turns to other work.
 */
let idle: WeakRef<Instance> | undefined;

/** All small fits get this much, mostly never written, since growing slows the thread: see `leaveToCollector`. */
const SMALL_BYTES = 96 << 20;
/** Making a memory sets off a full collection, which would free the last one between any two small fits. */
const PINNED_MS = 1000;
let pin: NodeJS.Timeout | undefined;

function setIdle(instance: Instance | undefined): void {
  idle = instance && new WeakRef(instance);
  clearTimeout(pin);
  if (instance && instance.memory.buffer.byteLength <= SMALL_BYTES) pin = setTimeout(() => instance, PINNED_MS).unref();
}

/** An arena allocator over the kernels' memory, which one fit holds at a time. */
export class Arena {
  private instance: Instance | undefined;

  /** Gives the address of a block of each size. They hold whatever an earlier fit left. Call it once. */
  claim<Name extends string>(byteCounts: Record<Name, number>) {
    const addresses = { ...byteCounts };
    let end = FIRST_FREE_BYTE;
    for (const name in byteCounts) {
      addresses[name] = end;
      end += 64 * Math.ceil(byteCounts[name] / 64);
    }
    if (end > MOST_BYTES) {
      throw new RangeError(
        `A tree fit can use 4 GB, and this one needs ${(end / 2 ** 30).toFixed(1)} GB. ` +
          'Lower split.sample, or use fewer features.',
      );
    }
    const last = idle?.deref();
    const suits = last && (!SPARES_ADDRESSES || last.memory.buffer.byteLength >= end);
    this.instance = suits ? last : instantiate(Math.max(end, SMALL_BYTES));
    setIdle(undefined);
    const { exports, memory } = this.instance;
    if (memory.buffer.byteLength < end) memory.grow(pagesFor(end - memory.buffer.byteLength));
    return { kernels: exports, buffer: memory.buffer, addresses };
  }

  release(): void {
    if (this.instance) setIdle(this.instance);
    this.instance = undefined;
  }
}
