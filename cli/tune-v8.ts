import { setFlagsFromString } from 'node:v8';

/** A command's threads live for seconds, and each compiles the same hundreds of short loops. These about halve that work. */
const COMPILER_FLAGS = [
  '--max-inlined-bytecode-size-cumulative=120',
  '--no-turbo-loop-peeling',
  '--no-wasm-generic-wrapper',
  '--no-liftoff',
];

/** A worker's heap is small beside its arrays, and would otherwise be collected in full several times a second. */
const HEAP_FLAG = '--initial-old-space-size=100';

/** Those of Node 20 and 22, where the flags were measured. A later V8 may not know them, and would say so. */
const V8_VERSIONS = ['11', '12'];

/** Flags are for the whole process, so neither the library nor the Function app sets them. */
export function tuneV8({ hasSpareMemory }: { hasSpareMemory: boolean }): void {
  if (!V8_VERSIONS.includes(process.versions.v8.split('.')[0])) return;
  for (const flag of hasSpareMemory ? [...COMPILER_FLAGS, HEAP_FLAG] : COMPILER_FLAGS) setFlagsFromString(flag);
}
