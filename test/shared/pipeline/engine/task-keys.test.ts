import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { taskKeys } from '../../../../shared/pipeline/engine/execute.js';
import { range } from '../../../../shared/support/collections.js';
import { folderWith } from '../../../support/folders.js';
import { tinySpec, toCsv } from '../../../support/tables.js';
import { hashesOf, trainIn, trainOn } from '../../../support/training.js';

const spec = tinySpec('grades', {
  source: { paths: ['old.csv', 'new.csv'] },
  features: { numeric: 'x', categorical: 'grade' },
});

/** Alone, such a file's grades are numbers, and `7.50` parses to the same table as `7.5`. */
const gradesSpelled = (spelling) =>
  toCsv(range(120).map((row) => ({ grade: row % 3 ? spelling : '9', x: row / 7, y: (row % 3 ? 40 : 0) + (row % 5) })));

describe("a task's key", () => {
  it('covers the text of a partition that is read again under other types', async () => {
    const words = toCsv(range(120).map((row) => ({ grade: row % 2 ? 'pass' : 'merit', x: row / 3, y: row % 4 })));
    const folder = folderWith({ 'old.csv': gradesSpelled('7.50'), 'new.csv': words });
    const before = hashesOf(await trainIn(folder, spec));
    writeFileSync(join(folder, 'old.csv'), gradesSpelled('7.5'));
    const after = hashesOf(await trainIn(folder, spec));
    expect(after).not.toEqual(before);
    expect(after).toEqual(hashesOf(await trainOn({ 'old.csv': gradesSpelled('7.5'), 'new.csv': words }, spec)));
  });

  it('changes with the version, the shared input and its own, and with nothing else', () => {
    const keyOf = ({ version = 1, shared = 'a', ...task }) =>
      taskKeys('stage', { version }, { shared, tasks: [{ input: 1, about: 'here', ...task }] })[0];
    expect(new Set([{}, { version: 2 }, { shared: 'b' }, { input: 2 }].map(keyOf)).size).toBe(4);
    expect(keyOf({ about: 'there', source: { file: 'moved.csv' } })).toBe(keyOf({}));
  });
});
