import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';

describe('a fit that runs out of memory', () => {
  it('fails alone, with its reason', async () => {
    // Boosting holds a number for each row and class: some 800 MB here.
    const rows = syntheticRows(200_000).map(({ x }, index) => ({ x, y: index % 1000 }));
    const models = {
      greedy: { type: 'histogramBoosting', maxIter: 1, maxDepth: 1, earlyStopping: false },
      modest: { type: 'decisionTree', maxDepth: 1 },
    };
    const spec = tinySpec('memory', {
      split: { test: 0, folds: 0 },
      targets: { y: { task: 'classification', models } },
    });
    const folder = folderWith({ 'data.csv': toCsv(rows), 'spec.yaml': stringify(spec) });
    const { targets, warnings } = await fanfoldJson(folder, ['train', 'spec.yaml', '--workers', '2'], {
      FANFOLD_MEMORY_MB: '600',
    });
    expect(targets.y.best).toBe('modest');
    expect(warnings).toContainEqual(expect.stringMatching(/^y: greedy failed: it ran out of memory/));
  });
});
