import { createHash } from 'node:crypto';

export function sha256(...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) {
    if (typeof part === 'string') hash.update(part);
    // Node takes under 2 GiB at a time.
    else for (let start = 0; start < part.length; start += 2 ** 30) hash.update(part.subarray(start, start + 2 ** 30));
  }
  return hash.digest('hex');
}

export function hashOfJson(value: unknown): string {
  return sha256(JSON.stringify(value));
}
