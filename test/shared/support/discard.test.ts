import { afterEach, describe, expect, it } from 'vitest';
import { discard, leaveToCollector } from '../../../shared/support/discard.js';

afterEach(() => leaveToCollector(0));

const isFreed = (bytes) => {
  const buffer = new ArrayBuffer(bytes);
  discard([buffer, buffer]);
  return buffer.byteLength === 0;
};

describe('discarding', () => {
  it('frees a large buffer, and leaves a small one', () => {
    expect([1 << 20, 100].map(isFreed)).toEqual([true, false]);
  });

  it('begins once the bytes that were left to the collector have gone by', () => {
    leaveToCollector(2.5 * 2 ** 20);
    expect([1 << 20, 1 << 20, 1 << 20, 1 << 20].map(isFreed)).toEqual([false, false, true, true]);
  });
});
