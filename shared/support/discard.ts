import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { sumOf } from './collections.js';

/** Smaller buffers are not worth it, and may be Node's shared pool. */
const MIN_BYTES = 32 << 10;

let nowhere: MessagePort | undefined;
let bytesLeftToCollector = 0;

/**
 * Once a thread has freed or grown one buffer, V8 checks every array at every access, and its loops take a quarter
 * longer. A thread that may have little to free does better to put that off.
 */
export function leaveToCollector(firstBytes: number): void {
  bytesLeftToCollector = firstBytes;
}

/**
 * Frees memory now, which leaves every view of it empty. Left to the collector, each
 * 64 MB of arrays costs a pass over the whole heap, and the next ones a page fault for every 4 KiB.
 */
export function discard(buffers: readonly ArrayBufferLike[]): void {
  const large = new Set(buffers.filter(({ byteLength }) => byteLength >= MIN_BYTES) as ArrayBuffer[]);
  bytesLeftToCollector -= sumOf(large, ({ byteLength }) => byteLength);
  if (bytesLeftToCollector > 0) return;
  if (!nowhere) (nowhere = new MessageChannel().port1).close();
  // What is transferred to a closed port is dropped.
  nowhere.postMessage(null, [...large]);
}
