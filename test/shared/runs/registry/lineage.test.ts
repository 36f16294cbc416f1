import { expect, it } from 'vitest';
import { lineageOf } from '../../../../shared/runs/registry/drafts.js';

// Versions store this hash, and one that differs is taken for another label. These are from the release of format 2.
it.each([
  ['tip > 0', '79db8469c999f8debd2be576083f56144f7ff11c46f8a2dd4549cb31bf04b896'],
  ['-a + 2 * b', '335d1f69cc358b68c92d572ad560f102c0eb7465820fe553b77b72ae190cd1af'],
  ['not a and b is not null or c is true', '4fab56168c4994ea5a7fd8a80b164574f27df884c202d84a06aa7356416e91b8'],
  ["a in (1, 'x') or a not between 1 and 2.5", '3bdb4504b1d42bf9baaf2609770642bbe01fba12241db502fd0b608e2ca94834'],
  ["a ilike 'x%' or cast(a as int) != 1", 'f7dc765a512ea38b704b0a31afb1c9626200cb0bc322df844203cbe4003f3563'],
  ["case when a like 'x' then log(b) else 0 end", '7adc91aceb0bd8b1b7c3ca0e075befccfa9678c94b9e17b32665c7ac06b59e0f'],
])('the label %s keeps the hash that stored versions have', (label, hash) => {
  const job = { spec: { derive: [] }, text: { text: '' }, files: { train: [], test: [] } };
  expect(lineageOf(job, { task: 'classification', label }, { trainedOn: {}, digests: [] }).label).toBe(hash);
});
