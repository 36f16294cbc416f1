import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { fanfold } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';

it('health follows the latest attempt, whether or not it became a run', { timeout: 120_000 }, async () => {
  const spec = tinySpec('shop', { source: { paths: 'data.csv' } });
  const folder = folderWith({ 'data.csv': toCsv(syntheticRows(60, 1)), 'spec.yaml': stringify(spec) });
  const write = (text) => writeFileSync(join(folder, 'spec.yaml'), text);
  const problemsAfter = async (...args) => {
    await fanfold(folder, ['train', ...args]);
    const [{ health }, ...others] = JSON.parse((await fanfold(folder, ['status', '--json'])).stdout);
    expect(others).toEqual([]);
    return health.problems.map(({ code, message }) => `${code}: ${message}`).join('\n');
  };
  expect(await problemsAfter('spec.yaml')).toBe('');
  renameSync(join(folder, 'data.csv'), join(folder, 'moved.csv'));
  expect(await problemsAfter('spec.yaml')).toMatch(/^cannotStart: .*data\.csv/);
  renameSync(join(folder, 'moved.csv'), join(folder, 'data.csv'));
  write(stringify({ ...spec, where: 'misspelt > 0' }));
  expect(await problemsAfter('spec.yaml')).toMatch(/^runFailed: .*misspelt/);
  write(stringify(spec));
  expect(await problemsAfter('spec.yaml')).toBe('');
  expect(await problemsAfter('gone.csv', '--label', 'y', '--name', 'other')).toBe('');
  expect(await problemsAfter('gone.csv', '--label', 'y', '--name', 'shop')).toMatch(/^cannotStart: .*gone\.csv/);
  write('name: [');
  expect(await problemsAfter('spec.yaml')).toMatch(/^cannotStart: .*not valid YAML/);
});
