import { expect, it } from 'vitest';
import { shown } from '../../../../shared/runs/registry/views.js';
import { TESTED, versionWith } from '../../../support/results.js';

it('a version is shown whole, but for what only promotion needs', () => {
  const visible = versionWith();
  const hidden = { trainedOn: { columns: ['x'], limit: 9, sample: [1] }, leaks: ['total'] };
  expect(shown({ ...visible, ...hidden })).toEqual(visible);
});

it('a refitted version names the tested model, and says what that means', () => {
  expect(shown(versionWith({ tested: TESTED }))).toMatchObject({
    file: 'models/served.json',
    tested: TESTED,
    note: expect.stringMatching(/fitted again on all rows.*scores come from the tested model/),
  });
});
