import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { RunWatch } from '../../../../shared/pipeline/engine/activities.js';
import { madeProgress } from '../../../../shared/runs/progress.js';
import { claimRun, markCancelled, markFailed, recordKey } from '../../../../shared/runs/record.js';
import { MemoryStore } from '../../../support/memory-store.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] }));
afterEach(() => void vi.useRealTimers());

it.each([
  ['is under way', true, () => undefined],
  ['has failed', false, (store, run) => markFailed(store, run, { kind: 'input', message: 'No rows.' })],
  ['was cancelled', false, markCancelled],
  ['was removed', false, (store, run) => store.delete(recordKey(run.runId))],
])("saves a task's progress when its run %s: %s", async (_, isSaved, change) => {
  const store = new MemoryStore();
  const { record: run } = await claimRun(store, 'a'.repeat(20), { kind: 'score', pipeline: 'p' }, 'durable');
  const watch = new RunWatch(store, run, () => undefined);
  await watch.during(async () => watch.log.add({ plan: 'plan', index: 0, reused: false }));
  await change(store, run);
  vi.advanceTimersToNextTimer();
  await watch.close();
  expect(await madeProgress(store, run)).toBe(isSaved);
});
