import { describe, expect, it } from 'vitest';
import { readTriggerState } from '../../../shared/app/training.js';
import { loadJob } from '../../../shared/runs/job.js';
import { readRunResult } from '../../../shared/runs/record.js';
import { outputKeyOf, readScoringReport, scoringRunId } from '../../../shared/runs/scoring-job.js';
import { DirectoryStore } from '../../../shared/storage/directory-store.js';
import { upgradeRunMark } from '../../../shared/storage/migrations.js';
import { hashOfJson } from '../../../shared/support/hash.js';
import { folderWith } from '../../support/folders.js';

// What the stores in test/fixtures/releases lack. test/releases/stored.test.ts reads those.

async function storeWith(documents) {
  const store = new DirectoryStore(folderWith());
  for (const [key, body] of Object.entries(documents)) await store.write(key, Buffer.from(JSON.stringify(body)));
  return store;
}

it.each([
  [1, {}, [], 'p/y/a.jsonl.csv'],
  [2, { round: 2 }, [2], 'p/y/a.jsonl.csv'],
  [2, { outputFormat: 'parquet' }, ['parquet'], 'p/y/a.jsonl.parquet'],
])('a scoring job of format %i with %j keeps its id and its output', async (formatVersion, more, marks, key) => {
  const file = { location: 'to-score/p/a.jsonl', version: 'v' };
  const stored = { format: 'fanfold-job', formatVersion, kind: 'score', pipeline: 'p', target: 'y', path: 'a.jsonl' };
  const job = await loadJob(await storeWith({ 'runs/r/job.json': { ...stored, file, ...more } }), 'r');
  expect(scoringRunId(job)).toBe(hashOfJson(['y', file.location, 'v', ...marks]).slice(0, 20));
  expect(outputKeyOf(job)).toBe(key);
});

it('a result of format 1 puts its filtered rows down to `where`', async () => {
  const result = {
    format: 'fanfold-result',
    formatVersion: 1,
    rows: { filtered: 7 },
    targets: {},
    work: { stages: {} },
  };
  const { dropped } = await readRunResult(await storeWith({ 'runs/r/result.json': result }), 'r');
  expect(Object.entries(dropped).filter(([, rows]) => rows !== 0)).toEqual([['where', 7]]);
});

it('a scoring summary of format 1 is true of the output beside it, and dates from when it was written', async () => {
  const store = await storeWith({ 'a.csv': 'rows', 'a.csv.summary.json': { status: 'succeeded', drift: [] } });
  expect((await readScoringReport(store, 'a.csv')).report).toMatchObject({
    outputVersion: (await store.stat('a.csv')).version,
    scoredAt: new Date((await store.stat('a.csv.summary.json')).modifiedAtMs).toISOString(),
  });
});

describe("a pipeline's state", () => {
  const uploads = [{ key: 'p/a.csv', version: 'v' }];
  const uploadMark = hashOfJson([['p/a.csv', 'v']]);
  const last = { trigger: 'upload', at: '2026-02', runId: 'old' };
  const read = async (formatVersion, state) => {
    const document = { format: 'fanfold-triggers', formatVersion, ...state };
    return readTriggerState(await storeWith({ 'pipelines/p/triggers.json': document }), 'p');
  };

  it.each([
    ['nothing has changed', uploads, '2026-01', { runId: 'old', mark: 'today', at: '2026-02' }],
    ['a file has changed', [{ key: 'p/a.csv', version: 'w' }], '2026-01', undefined],
    ['the spec was saved since', uploads, '2026-03', undefined],
  ])('of format 1 stands for the present run only if it is still true: %s', async (_, now, savedAt, expected) => {
    const { run } = await read(1, { uploadMark, last });
    expect(upgradeRunMark(run, { uploads: now, mark: 'today' }, savedAt).run).toEqual(expected);
  });

  it('of format 1 names no run when none could start', async () => {
    const refused = { trigger: 'upload', at: '2026-02', error: 'No file.' };
    expect(await read(1, { uploadMark, last: refused })).toEqual({ last: refused });
  });

  it('of format 2 keeps its run', async () => {
    const run = { runId: 'asked', mark: 'm', at: '2026-03' };
    expect(await read(2, { uploadMark, last, run })).toEqual({ last, run });
  });
});
