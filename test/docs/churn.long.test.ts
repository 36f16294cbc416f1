import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadModel } from '../../cli/library.js';
import { fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { codeBlocks, readPage } from './markdown.js';

it('the churn example runs as written, and its model needs only the row', async () => {
  const [spec, commands] = codeBlocks(readPage('docs/tables.md'));
  const folder = folderWith({ 'churn.yaml': spec.text });
  let result;
  for (const line of commands.text.trim().split('\n')) result = await fanfoldJson(folder, line.split(' ').slice(1));
  const { best, models, interval } = result.targets.left;
  expect(result.warnings).toEqual([]);
  // Every feature is looked up, so any skill comes from the tables.
  expect([models[best].test.areaUnderROC > 0.5, interval[0] > 0.5]).toEqual([true, true]);

  const model = await loadModel('churn/left', { store: join(folder, '.fanfold') });
  expect(model.inputs.map(({ name }) => name).sort()).toEqual(['customer', 'month', 'plan']);
  const [known, late] = model.predict(
    ['2025-06-01', '2026-06-01'].map((month) => ({ customer: 'C10001', plan: 'pro', month })),
  );
  expect(Object.keys(known.probabilities)).toEqual(['0', '1']);
  expect(late).toEqual({ prediction: null, error: expect.stringMatching(/history in orders.*ends at 2025-06-30/) });
});
