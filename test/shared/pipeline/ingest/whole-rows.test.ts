import { describe, expect, it } from 'vitest';
import { partitionFile } from '../../../../shared/data/formats/partition.js';
import { unpackTable } from '../../../../shared/data/table/stored.js';
import { typingOf } from '../../../../shared/pipeline/ingest/filter/rule.js';
import { ingestPartition } from '../../../../shared/pipeline/ingest/parse/task.js';
import { sampleRows } from '../../../../shared/pipeline/ingest/sample/task.js';
import { WHOLE_SHARE } from '../../../../shared/pipeline/ingest/sample/whole-rows.js';
import { filterPartition } from '../../../../shared/pipeline/ingest/filter/task.js';
import { WorkFiles } from '../../../../shared/storage/work/work-files.js';
import { range, sumOf } from '../../../../shared/support/collections.js';
import { MemoryStore } from '../../../support/memory-store.js';
import { toCsv } from '../../../support/tables.js';

const FIELDS = [
  { name: 'x', type: 'number' },
  { name: 'spare', type: 'string' },
];
const RULE = {
  options: {},
  demands: [['x', 'likely']],
  fallbacks: [],
  categoryOnly: [],
  infersFeatures: false,
  named: ['x'],
  derive: [],
  where: 'x % 10 <> 3',
};

/** 5,000 distinct rows and 1,000 copies, of which `where` drops a tenth. */
async function ingested() {
  const text = Buffer.from(toCsv(range(6000).map((row) => ({ x: row % 5000, spare: `s${row % 50}` }))));
  const file = { name: 'data.csv', size: text.length, read: async (start, end) => text.subarray(start, end) };
  const { layout, firstLine, bytes } = (await partitionFile(file, {}, 1 << 20).next()).value;
  const context = { files: new WorkFiles(new MemoryStore()) };
  const partition = { layout, firstLine, content: await context.files.putBytes([bytes]) };
  const { guess } = await ingestPartition(context, { ...partition, isTestFile: false }, RULE);
  return { context, filtered: guess.filtered, origin: { partition, readings: guess.readings } };
}

describe('the sample that tells copies from chance', () => {
  it.each([WHOLE_SHARE, WHOLE_SHARE / 3])(
    'is at a rate of %d the same from the store as from the file',
    async (rate) => {
      const { context, filtered, origin } = await ingested();
      const { table, kept, wholeRows } = filtered;
      const settings = { fields: [], allFields: FIELDS, options: {}, derive: [], by: [], distinctRate: rate };
      const sample = (from) => sampleRows(context, { table, kept, repeats: [], isTestFile: false, ...from }, settings);
      const { distinctRows } = await sample({ wholeRows });
      expect(distinctRows).toEqual((await sample({ origin })).distinctRows);
      const { rowCount, columns } = unpackTable(await context.files.getBytes(distinctRows));
      expect(rowCount).toBeGreaterThan(0.6 * rate * 4500);
      expect(columns.get('spare').dictionary.length).toBeGreaterThan(10);
    },
  );
});

describe('a partition of a table whose hashes are compared in parts', () => {
  it('has its hashes dealt, without being parsed again', async () => {
    const { context, filtered } = await ingested();
    const settings = { ...RULE, ...typingOf(FIELDS, [], RULE), shardCount: 3 };
    const { shards } = await filterPartition(context, { rows: { guessed: filtered } }, settings);
    const dealt = await Promise.all(shards.map((shard) => context.files.get(shard)));
    expect(dealt.map(({ counts }) => counts.length > 1000)).toEqual([true, true, true]);
    expect(sumOf(dealt, ({ counts }) => sumOf(counts, (count) => count))).toBe(5400);
  });
});
