import { describe, expect, it } from 'vitest';
import { Activities } from '../../../../shared/pipeline/engine/activities.js';
import { RightOfWay } from '../../../../shared/pipeline/engine/right-of-way.js';
import { NO_WORK } from '../../../../shared/runs/protocol.js';
import { claimRun } from '../../../../shared/runs/record.js';
import { folderWith } from '../../../support/folders.js';
import { MemoryStore } from '../../../support/memory-store.js';
import { syntheticRows, tinySpec, toCsv } from '../../../support/tables.js';
import { jobIn } from '../../../support/training.js';

const plan = { sha256: 'p', size: 1, taskCount: 100 };
const [large, small] = ['large', 'small'].map((runId) => ({ runId, attempt: 1 }));
const fit = { run: large, plan, index: 7, wide: { givesWay: true } };
const planned = { tally: NO_WORK, plan };

function givesWayAfter(input, outcome, { laterMs = 100, task = fit } = {}) {
  let nowMs = 0;
  const worker = new RightOfWay(() => nowMs);
  worker.leave(input, outcome);
  nowMs += laterMs;
  return worker.arrive(task) !== undefined;
}

describe("a wide stage's task", () => {
  it("gives way after another run's step, or a task of its narrow stage", () => {
    expect(givesWayAfter({ run: small }, planned)).toBe(true);
    expect(givesWayAfter({ run: small, plan, index: 0 }, { tally: NO_WORK })).toBe(true);
  });

  it.each([
    ['its own planner', { run: large }, planned],
    ['a run that has ended', { run: small }, { tally: NO_WORK }],
    ['a run that has failed', { run: small, plan, index: 0 }, { tally: NO_WORK, failure: { kind: 'input' } }],
    ['a run that has gone quiet', { run: small }, planned, { laterMs: 3000 }],
    ['another wide stage', { ...fit, run: small, wide: { givesWay: false } }, { tally: NO_WORK }],
    ['anything, once it is out of patience', { run: small }, planned, { task: { ...fit, wide: { givesWay: false } } }],
  ])('does not give way to %s', (_, input, outcome, options) => {
    expect(givesWayAfter(input, outcome, options)).toBe(false);
  });

  it('that gives way does no work, and is billed its second', async () => {
    const store = new MemoryStore();
    const job = await jobIn(folderWith({ 'data.csv': toCsv(syntheticRows(60)) }), tinySpec('way'));
    for (const { runId } of [large, small]) await claimRun(store, runId, job, 'durable');
    const executed = [];
    const activities = new Activities({ store }, async ({ name }) => (executed.push(name), planned));
    await activities.perform('planScanFile', { run: small });
    const outcome = await activities.perform('fitShard', fit);
    await activities.close();
    expect(outcome).toEqual({ gaveWay: 7, tally: { ...NO_WORK, billedSeconds: 1, executions: 1 } });
    expect(executed).toEqual(['planScanFile']);
  });
});
