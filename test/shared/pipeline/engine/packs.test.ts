import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { Activities } from '../../../../shared/pipeline/engine/activities.js';
import { atPace, packEnds, runsInPlanner } from '../../../../shared/pipeline/engine/packs.js';
import { NO_WORK } from '../../../../shared/runs/protocol.js';
import { claimRun, markCancelled } from '../../../../shared/runs/record.js';
import { range, sumOf } from '../../../../shared/support/collections.js';
import { folderWith } from '../../../support/folders.js';
import { MemoryStore } from '../../../support/memory-store.js';
import { syntheticRows, tinySpec, toCsv } from '../../../support/tables.js';
import { embedded, jobIn, trainIn } from '../../../support/training.js';

describe('packing', () => {
  it.each([
    ['small tasks up to three seconds', [1.2, 1.2, 1.2, 1.2, 0.1], [2, 5]],
    ['a long task alone', [0.1, 9, 0.1, 0.1], [1, 2, 4]],
    ['a task with no estimate alone', [0, undefined, undefined, 0, NaN, 0], [1, 2, 3, 4, 5, 6]],
    ['no more than twenty together', Array(45).fill(0), [20, 40, 45]],
    ['nothing', [], []],
  ])('puts %s', (_, estimates, ends) => {
    expect(packEnds(estimates)).toEqual(ends);
  });

  it('leaves a lone pack to the planner, unless it has no estimate', () => {
    const stages = [[0.1, 0.1], [9], [2, 2], [undefined], []];
    expect(stages.map((one) => runsInPlanner(one, packEnds(one)))).toEqual([true, true, false, false, false]);
  });

  it('estimates a task by all the files that it names', () => {
    const file = { sha256: 'a', size: 2 ** 20 };
    expect(atPace(2)({ input: { table: file, parts: [{ file }, { file }], size: 99, none: null } })).toBe(1.5);
  });
});

const folder = folderWith({ 'data.csv': toCsv(syntheticRows(60)) });
const gridOf = (fits) => {
  const models = { m: { type: 'linearRegression', regParam: range(fits / 2).map((step) => step / 100) } };
  return tinySpec('packs', { targets: { y: { task: 'regression', models } } });
};

/** Trains on a clock of its own, by which every piece of work takes `seconds`, and notes what each activity held. */
async function train(fits, { seconds = 0.125, store = new MemoryStore(), around = (_, work) => work() } = {}) {
  const calls = [];
  let last = Promise.resolve();
  const inTurn = (perform) => (name, input) =>
    (last = last.then(() => (calls.push({ name, seconds: 0 }), perform(name, input))));
  const result = await trainIn(folder, gridOf(fits), {
    store,
    runner: (perform, run) => embedded(inTurn(perform), run),
    async around(request, work) {
      const outcome = await around(request, work);
      if (outcome.failure) return outcome;
      calls.at(-1).seconds += seconds;
      return { ...outcome, tally: { ...outcome.tally, seconds, billedSeconds: Math.max(1, seconds) } };
    },
  });
  return { ...result, calls, named: (name) => calls.filter((call) => call.name === name) };
}

/** The last activity writes the result, and so times itself. */
function expectTrueBill({ work, calls }) {
  const billed = sumOf(calls.slice(0, -1), ({ seconds }) => Math.max(1, seconds));
  const lastSeconds = work.seconds - sumOf(calls.slice(0, -1), ({ seconds }) => seconds);
  expect(work.executions).toBe(calls.length);
  expect(work.billedSeconds).toBeCloseTo(billed + Math.max(1, lastSeconds), 2);
}

describe('a run of small tasks', () => {
  it.each([0.125, 0.75, 2])('is billed for the activities that it calls, at %f seconds a task', async (seconds) => {
    const run = await train(50, { seconds });
    expect(run.named('fitShard')).toHaveLength(3);
    expect(run.named('ingestPartition')).toEqual([]);
    expect(run.work.stages).toMatchObject({
      // The best candidate's fit on all training rows runs in its planner.
      fitShard: { activities: 51, reused: 0, executions: 3, seconds: 51 * seconds },
    });
    expectTrueBill(run);
  });

  it('reuses each result alone, whatever pack it was in', async () => {
    const store = new MemoryStore();
    await train(6, { store });
    expect((await train(50, { store })).work.stages.fitShard).toMatchObject({ activities: 51, reused: 6 });
  });

  describe.each([
    ['a pack', 50, 'fitShard', 4],
    ['a planner', 6, 'planFitShard', 3],
  ])('when one task in %s', (_, fits, activity, tries) => {
    const isSecond = ({ name, index }) => name === 'fitShard' && index === 1;

    it('meets a transient failure, tries again, bills both tries and calls nothing reused', async () => {
      let faults = 1;
      const failure = { kind: 'transient', message: 'Not now.' };
      const run = await train(fits, {
        around: (request, work) => (isSecond(request) && faults-- > 0 ? { tally: NO_WORK, failure } : work()),
      });
      expect(run.named(activity)).toHaveLength(tries);
      expect(run.work.stages.fitShard).toMatchObject({ activities: fits + 1, reused: 0 });
      expectTrueBill(run);
    });

    it('runs out of memory, fails that fit alone', async () => {
      const around = (request, work) => work({ ...request, outOfMemory: isSecond(request) });
      const { candidates } = (await train(fits, { around })).targets.y.models.m;
      expect(candidates.flatMap(({ error }) => error ?? [])).toEqual([expect.stringMatching(/ran out of memory/)]);
      expect(candidates).toHaveLength(fits / 2);
    });
  });
});

describe("a pack's tasks", () => {
  const plan = { sha256: 'p', size: 1, taskCount: 5, runsInPlanner: true };

  async function perform(tasksAtOnce, task) {
    const executor = async ({ name, index }, signal) =>
      name === 'fitShard' ? task(index, store, signal) : { tally: NO_WORK, plan };
    const store = new MemoryStore();
    const { record: run } = await claimRun(store, 'run', await jobIn(folder, gridOf(2)), 'durable');
    const activities = new Activities({ store }, executor, tasksAtOnce);
    return activities.perform('planFitShard', { run }).finally(() => activities.close());
  }

  it.each([
    [undefined, 5],
    [1, 1],
  ])('with a limit of %s go to the workers %i at a time', async (limit, expected) => {
    const running = { now: 0, most: 0 };
    await perform(limit, async () => {
      running.most = Math.max(running.most, ++running.now);
      await Promise.resolve();
      running.now--;
      return { tally: NO_WORK };
    });
    expect(running.most).toBe(expected);
  });

  it('that have not begun are dropped when the run is cancelled', async () => {
    const begun = [];
    const { failure } = await perform(1, async (index, store, signal) => {
      begun.push(index);
      if (index === 1) await Promise.all([once(signal, 'abort'), markCancelled(store, { runId: 'run', attempt: 1 })]);
      return { tally: NO_WORK };
    });
    expect([begun, failure.kind]).toEqual([[0, 1], 'stopped']);
  });

  it('report their gravest failure', async () => {
    const kinds = ['transient', 'lost', 'input', 'lost', 'transient'];
    const { failure } = await perform(1, (index) => ({ tally: NO_WORK, failure: { kind: kinds[index] } }));
    expect(failure.kind).toBe('input');
  });
});
