import { AddressSpaceError } from '../errors.js';

const PAGE_BYTES = 1 << 16;
const MOST_PAGES = 1 << 16;

/** The little of the WebAssembly API that is used. TypeScript declares it only along with the DOM. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number; maximum?: number }) => Memory;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

export interface Memory {
  readonly buffer: ArrayBuffer;
  /** Detaches every array that was laid over `buffer`. */
  grow(pages: number): number;
}

export interface Instance<Exports> {
  readonly exports: Exports;
  readonly memory: Memory;
}

/** Below this, a kernel may keep constants of its own. */
export const FIRST_FREE_BYTE = PAGE_BYTES;

export const pagesFor = (bytes: number): number => Math.ceil(bytes / PAGE_BYTES);

/** Without it, Node reserves 10 GB of addresses for each memory. With it, as many as the memory may grow to. */
export const ADDRESS_FLAG = '--disable-wasm-trap-handler';

const { process: node } = globalThis as { process?: { execArgv?: string[]; env?: Record<string, string | undefined> } };

/** Whether Node was started with the flag, which says that addresses are short. */
export const SPARES_ADDRESSES = [node?.execArgv, node?.env?.NODE_OPTIONS].join(' ').includes(ADDRESS_FLAG);

/** It can grow beyond `mostBytes` only where addresses are plentiful. */
export function newMemory(bytes: number, mostBytes = bytes): Memory {
  const maximum = SPARES_ADDRESSES ? Math.min(MOST_PAGES, pagesFor(mostBytes)) : undefined;
  try {
    return new WebAssembly.Memory({ initial: pagesFor(bytes), maximum });
  } catch (error) {
    if (SPARES_ADDRESSES) throw error;
    // When not even one page can be had, less data would not help.
    if (bytes <= PAGE_BYTES) throw new AddressSpaceError();
    newMemory(PAGE_BYTES);
    throw error;
  }
}

/**
 * Gives a function that makes instances of a built kernel, each with zeroed memory of its own. The kernel is compiled
 * on first use. Memory never shrinks, so it is freed by dropping the instance.
 */
export function kernel<Exports>(binary: string): (bytes: number) => Instance<Exports> {
  let module: object | undefined;
  return (bytes) => {
    module ??= new WebAssembly.Module(Uint8Array.from(atob(binary), (unit) => unit.charCodeAt(0)));
    const memory = newMemory(Math.max(bytes, FIRST_FREE_BYTE));
    return { exports: new WebAssembly.Instance(module, { env: { memory } }).exports as Exports, memory };
  };
}
