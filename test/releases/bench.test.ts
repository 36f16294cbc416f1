import { expect, it } from 'vitest';

// It loads by path, so the compiler does not notice a file that has moved.
it('the benchmarks find the built code that they time', async () => {
  const { features, learners } = await import('../../bench/built.js');
  expect([typeof features.encodePartially, typeof learners.loadLearner]).toEqual(['function', 'function']);
});
