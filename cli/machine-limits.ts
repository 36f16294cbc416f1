import { readFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { wholeNumberSetting } from '../shared/support/environment.js';

/** A worker's heap, compiled code and kernels, before any large table. The main thread takes as much. */
const ADDRESSES_PER_THREAD = 2 * 2 ** 30;

/** Only Linux enforces the limit. */
export function addressLimit(): number {
  try {
    return Number(/^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}

/** Node aborts when a new thread finds no addresses left. */
export const mostWorkers = (): number => Math.max(1, Math.floor(addressLimit() / ADDRESSES_PER_THREAD) - 1);

export function machineMemoryMb(): number {
  const installedMb = Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2 ** 20;
  return wholeNumberSetting(process.env, 'FANFOLD_MEMORY_MB', installedMb);
}

/** The largest fit that is not sharded all but fills this much. */
const TIGHT_MEMORY_MB = 2048;

export function isMemoryTight(): boolean {
  try {
    return machineMemoryMb() <= TIGHT_MEMORY_MB;
  } catch {
    // The command that reads the setting reports it.
    return false;
  }
}
