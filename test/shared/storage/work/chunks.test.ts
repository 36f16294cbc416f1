import { expect, it } from 'vitest';
import { joinSmallChunks } from '../../../../shared/storage/work/work-files.js';

const chunksOf = (...lengths) => lengths.map((length, at) => Buffer.alloc(length, at));

it('joins neighbouring small chunks, and copies no large one', () => {
  const chunks = chunksOf(8, 0, 100, 1 << 20, 1 << 17, 4, 4);
  const joined = joinSmallChunks(chunks);
  expect(joined.map(({ length }) => length)).toEqual([108, 1 << 20, 1 << 17, 8]);
  expect(joined[1]).toBe(chunks[3]);
  expect(Buffer.concat(joined).equals(Buffer.concat(chunks))).toBe(true);
});

it('makes a small file one chunk', () => {
  expect(joinSmallChunks(chunksOf(8, 1 << 17, 8))).toHaveLength(1);
});
