import { describe, expect, it } from 'vitest';
import { spanOf } from '../../orchestrators/fan-out.js';
import { ACTIVITY_NAMES } from '../../shared/pipeline/engine/definitions.js';
import { NO_WORK } from '../../shared/runs/protocol.js';
import { range } from '../../shared/support/collections.js';
import { registered, runByReplay } from '../support/replay.js';
import { smallSpec, syntheticRows, toCsv } from '../support/tables.js';
import { hashesOf, trainOn } from '../support/training.js';

const run = { runId: 'a'.repeat(20), attempt: 1 };
const DONE = { tally: { ...NO_WORK, activities: 1 } };
const span = (taskCount) => spanOf(run, 'fitShard', { sha256: 'p', size: 1, taskCount }, []);
const failing = (kind) => ({ tally: NO_WORK, failure: { kind, message: `a ${kind} failure` } });

/** Activities that do nothing: every step plans two tasks. `fault` may answer in their place. */
function instant(fault = () => undefined) {
  const calls = [];
  const perform = async (name, input) => {
    calls.push({ name, ...input });
    const count = calls.filter((call) => call.name === name && call.index === input.index).length;
    return fault(name, input, count) ?? (input.after ? { ...DONE, plan: { ...span(2).plan, summary: {} } } : DONE);
  };
  return { calls, perform, countOf: (name) => calls.filter((call) => call.name === name).length };
}

describe("the orchestrators under the SDK's replay handler", () => {
  it('are registered with all their activities', () => {
    const ofType = (type) => [...registered].filter(([, { trigger }]) => trigger.type === type).map(([name]) => name);
    expect(ofType('orchestrationTrigger')).toEqual(expect.arrayContaining(['train', 'fanOut']));
    expect(ofType('activityTrigger')).toEqual(expect.arrayContaining(ACTIVITY_NAMES));
  });

  it("train the embedded runner's models, passing only small messages", async () => {
    const files = { 'data.csv': toCsv(syntheticRows(400)) };
    const spec = smallSpec({
      source: { paths: ['data.csv'], partitionBytes: 300 },
      split: { time: 'x', refit: 'train' },
    });
    const histories = [];
    const replayed = await trainOn(files, spec, {
      runner: (perform, attempt) => runByReplay(perform, 'train', attempt, 'root', histories),
      // The first stage of partitions goes in packs. The others go as if each were large, and so through children.
      async around({ name }, work) {
        const outcome = await work();
        const isUnpacked = outcome.plan && !['planIngestPartition', 'planFitShard'].includes(name);
        return isUnpacked
          ? { ...outcome, plan: { ...outcome.plan, packs: undefined, runsInPlanner: undefined } }
          : outcome;
      },
    });
    expect(replayed.work.stages.ingestPartition.executions).toBeGreaterThan(1);
    expect(replayed.work.stages.ingestPartition.executions).toBeLessThan(10);
    expect(hashesOf(replayed)).toEqual(hashesOf(await trainOn(files, spec)));
    expect(histories.filter(({ name }) => name === 'fanOut').length).toBeGreaterThan(3);
    const messages = histories.flatMap(({ calls, history }) => [...calls, ...history]);
    const texts = messages.map((message) => JSON.stringify(message));
    // The tallies grow with the number of stages, and with nothing else.
    const limitOf = (text) => (text.includes('tallies') ? 2000 : 1500);
    expect(texts.filter((text) => text.length >= limitOf(text))).toEqual([]);
  });

  it.each([0, 1, 50, 51, 401, 1300])('run each of %i tasks once, with no wide history', async (count) => {
    const { calls, perform } = instant();
    const histories = [];
    const outcome = await runByReplay(perform, 'fanOut', span(count), 'root', histories);
    expect(calls.map(({ index }) => index).sort((a, b) => a - b)).toEqual(range(count));
    expect([outcome.tally, outcome.failure]).toEqual([{ ...NO_WORK, activities: count }, undefined]);
    expect(Math.max(...histories.map((instance) => instance.calls.length))).toBeLessThanOrEqual(50);
    expect(new Set(histories.map(({ instanceId }) => instanceId)).size).toBe(histories.length);
  });

  it('try again only the task that met a transient failure', async () => {
    const { calls, perform } = instant((_, { index }, count) =>
      index === 1 && count < 3 ? failing('transient') : undefined,
    );
    const { tally, failure } = await runByReplay(perform, 'fanOut', span(3), 'root');
    expect([tally, failure]).toEqual([{ ...NO_WORK, activities: 3 }, undefined]);
    expect(calls.map(({ index }) => index)).toEqual([2, 1, 0, 1, 1]);
  });

  it("outlive a worker that dies, and never pass on the engine's text", async () => {
    const dying = (times) =>
      instant((name, { index }, count) => {
        if (name === 'ingestPartition' && index === 0 && count <= times)
          throw new Error('at /home/site/wwwroot/secret.js');
      });
    expect((await runByReplay(dying(1).perform, 'train', run, 'root')).failure).toBeUndefined();
    const { calls, perform } = dying(Infinity);
    await runByReplay(perform, 'train', run, 'root');
    expect(calls.at(-1)).toEqual({
      name: 'failRun',
      run,
      failure: { kind: 'fatal', message: 'A worker stopped before it answered.' },
    });
  });

  it('fail the run at once on bad input', async () => {
    const { calls, perform, countOf } = instant((name) => (name === 'scanFile' ? failing('input') : undefined));
    await runByReplay(perform, 'train', run, 'root');
    expect([countOf('scanFile'), countOf('planIngestPartition')]).toEqual([2, 0]);
    expect(calls.at(-1)).toMatchObject({ name: 'failRun', failure: { kind: 'input' } });
  });

  it('go through the stages again when something intermediate was lost', async () => {
    const { perform, countOf } = instant((name, _, count) =>
      name === 'fitShard' && count === 1 ? failing('lost') : undefined,
    );
    await runByReplay(perform, 'train', run, 'root');
    expect(['planScanFile', 'chooseWinners', 'registerModels', 'failRun'].map(countOf)).toEqual([2, 1, 1, 0]);
  });

  it('start no further wave once the run is cancelled', async () => {
    const { calls, perform } = instant(() => failing('stopped'));
    expect((await runByReplay(perform, 'fanOut', span(2000), 'root')).failure.kind).toBe('stopped');
    expect(calls).toHaveLength(50);
  });
});
