import type { BigIntStats } from 'node:fs';
import { open } from 'node:fs/promises';
import { codeOf } from '../support/errors.js';
import type { ByteRange, Contents } from './store.js';

/** Node reads and writes under 2 GiB at a time. */
export const LARGEST_TRANSFER = 1 << 30;

export function fileVersion(stats: BigIntStats): string {
  return `${stats.ino}-${stats.mtimeNs}-${stats.size}`;
}

export async function unlessAbsent<T>(action: Promise<T>): Promise<T | undefined> {
  try {
    return await action;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** The version is taken after the bytes, so that a write during the read shows in it. */
export async function readFileRange(
  path: string,
  range?: ByteRange,
  versionOf = fileVersion,
): Promise<Contents | undefined> {
  const file = await unlessAbsent(open(path, 'r'));
  if (!file) return undefined;
  try {
    const stats = await file.stat();
    if (!stats.isFile()) return undefined;
    const start = range?.start ?? 0;
    // Not from Node's shared pool, so that typed arrays can be laid over it.
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(range?.end ?? stats.size, stats.size) - start));
    let filled = 0;
    while (filled < bytes.length) {
      const { bytesRead } = await file.read(
        bytes,
        filled,
        Math.min(bytes.length - filled, LARGEST_TRANSFER),
        start + filled,
      );
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return { bytes: bytes.subarray(0, filled), version: versionOf(await file.stat({ bigint: true })) };
  } finally {
    await file.close();
  }
}
