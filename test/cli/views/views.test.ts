import { describe, expect, it, vi } from 'vitest';
import { printResult } from '../../../cli/views/leaderboard.js';
import { formatModel, formatRegistry } from '../../../cli/views/model.js';
import { OUTLYING } from '../../../shared/runs/wording.js';
import { folderWith } from '../../support/folders.js';
import { NONE_DROPPED, resultWith, suspectOf, TESTED, versionWith } from '../../support/results.js';
import { reportOfResult } from '../../shared/report/support.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';
import { readModel, storeIn, trainIn } from '../../support/training.js';

function printed(result) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    printResult(result, { store: 'store' });
    return write.mock.calls.join('');
  } finally {
    write.mockRestore();
  }
}

describe('the row line', () => {
  it.each([
    [{ where: 10 }, '10 filtered by where'],
    [{ copies: 10 }, '10 filtered as duplicates'],
    [{ beforeWindow: 6, copies: 4 }, '10 filtered (4 as duplicates, 6 before the window)'],
    [undefined, '10 filtered'],
  ])('for %j says "%s"', (reasons, expected) => {
    const rows = { read: 110, rejected: 0, filtered: 10, unsampled: 0, train: 70, test: 30 };
    const dropped = reasons && { ...NONE_DROPPED, ...reasons };
    expect(printed(resultWith({ rows, dropped }))).toContain(`110 rows read: ${expected}, 70 train, 30 test\n`);
  });

  it('says nothing of filtering when there was none', () => {
    expect(printed(resultWith({ dropped: NONE_DROPPED }))).toContain('100 rows read: 70 train, 30 test\n');
  });
});

describe('served and tested models', () => {
  const BOTH = /fitted again on all rows.*\n *Served: .*served\.json\n *Tested: .*tested\.json/;

  it('are told apart in the leaderboard', () => {
    expect(printed(resultWith({ model: { tested: TESTED } }))).toMatch(BOTH);
    expect(printed(resultWith())).not.toMatch(/fitted again|Served/);
  });

  it('are told apart in the list of versions', () => {
    const listOf = (...versions) =>
      formatRegistry({ name: 'shop/sales', champion: 1, versions, history: [], trackRecord: [] });
    expect(listOf(versionWith(), versionWith({ version: 2, tested: TESTED }))).toMatch(
      /1 .*as tested\n +2 .*refitted on all rows/,
    );
    expect(listOf(versionWith())).not.toContain('served');
  });

  it('are told apart in a version’s details', async () => {
    const folder = folderWith({ 'data.csv': toCsv(syntheticRows(60)) });
    const { y } = (await trainIn(folder, tinySpec('shop', { source: { paths: ['data.csv'] } }))).targets;
    const model = await readModel(storeIn(folder), y.models[y.best]);
    expect(formatModel(model, 'Version 1', 0, versionWith({ tested: TESTED }))).toMatch(BOTH);
    expect(formatModel(model, 'Version 1', 0, versionWith())).not.toContain('fitted again');
  });
});

describe('what admission found', () => {
  const [bad, dismissed, released] = ['<b>3.csv', '4.csv', '5.csv'].map((file) => suspectOf(file));
  const result = resultWith({
    admission: {
      batches: 6,
      quarantined: [bad, { ...dismissed, dismissed: true }],
      released: [released],
      outliers: [{ column: 'x', file: '1.csv', rows: 2 }],
      change: { since: '2.csv', trainsOn: 'since' },
    },
    target: { repeated: true, promotion: { decision: 'promoted', interval: [1, 2], reason: 'Better than version 0.' } },
  });

  it('is in the terminal, which leaves the evidence to the warnings and claims no promotion', () => {
    const text = printed(result);
    expect(text).toMatch(/Quarantined: <b>3.csv \(400 rows\)\n.*quarantine release shop id-b3csv/);
    expect(text).toMatch(/Dismissed.*4.csv.*Released.*5.csv.*different since 2.csv.*No new version/s);
    expect(text).not.toMatch(/labels of <b>3|Better than/);
  });

  it('is in the report without the folder that the files share', () => {
    const admission = { batches: 2, quarantined: [suspectOf('/home/me/2.csv')], released: [], outliers: [] };
    const files = ['/home/me/1.csv', '/home/me/2.csv'].map((name) => ({ name, size: 1 }));
    const html = reportOfResult(resultWith({ admission }), { files });
    expect([html.includes('labels of 2.csv'), html.includes('/home/me')]).toEqual([true, false]);
  });

  it('is in the report once, as text', () => {
    const html = reportOfResult(result, {
      warnings: [`${bad.evidence} It is quarantined.`, `2 rows have ${OUTLYING}.`],
    });
    expect(html.match(/labels of \S+3.csv/g)).toEqual([expect.not.stringContaining('<b>')]);
    expect(html).toMatch(/Version 1, unchanged.*dismissed.*released.*2 rows of 1.csv.*only the rows since then/s);
    expect(html).not.toMatch(/Better than|2 rows have/);
  });
});
