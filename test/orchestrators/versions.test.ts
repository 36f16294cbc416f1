import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { CURRENT_VERSION, ORCHESTRATORS } from '../../orchestrators/index.js';
import { NO_WORK } from '../../shared/runs/protocol.js';
import { ACTIVITY_NAMES } from '../../shared/pipeline/engine/definitions.js';
import { registered, replay, runByReplay } from '../support/replay.js';

const folder = new URL('../fixtures/histories/', import.meta.url);
const read = (url) => JSON.parse(readFileSync(url, 'utf8'));

const EVERY_BRANCH = {
  lacksFeatures: true,
  hasGroupsInTime: true,
  needsShuffle: true,
  hasBlends: true,
  hasShards: true,
  refitsOnAllRows: true,
};

/** A run of every orchestrator that meets a retry, a lost file and each shape of fan-out. */
async function record() {
  const histories = [];
  const counts = {};
  const faults = { ingestPartition: 'transient', gatherShard: 'lost' };
  const perform = async (name, { after }) => {
    const count = (counts[name] = (counts[name] ?? 0) + 1);
    const kind = faults[name];
    delete faults[name];
    if (kind) return { tally: NO_WORK, failure: { kind, message: kind } };
    return {
      tally: NO_WORK,
      plan: after && {
        sha256: name,
        size: 1,
        taskCount: name === 'planFitShard' && count === 1 ? 401 : 1,
        summary: {
          ...EVERY_BRANCH,
          // A loop goes round once more on its first turn.
          isSearching: count === 1,
          isRelated: count === 1,
          taintsHistory: count === 1,
          hasMore: name === 'finishTable' && count === 2,
          joins: count > 1,
          needsCombining: count < 3,
        },
      },
    };
  };
  const run = { runId: 'run', attempt: 1 };
  const inputs = {
    train: run,
    explore: run,
    score: run,
    refresh: run,
    awaitQuiet: { pipeline: 'p', mark: 'm', waitMs: 5 },
  };
  for (const [name, input] of Object.entries(inputs)) await runByReplay(perform, name, input, name, histories);
  const shapes = new Map(
    histories.map((instance) => [`${instance.name} ${instance.calls.length} ${instance.input.task}`, instance]),
  );
  return [...shapes.values()].filter(({ name, calls }) => name !== 'fanOut' || calls.length < 50);
}

describe('orchestration versions', () => {
  it("start at host.json's default", () => {
    expect(read(new URL('../../host.json', import.meta.url)).extensions.durableTask.defaultVersion).toBe(
      CURRENT_VERSION,
    );
  });

  // If this fails, runs in flight would break. Add a version in orchestrators/index.ts; never rewrite a recording.
  it('have a recording of the current one', async () => {
    const histories = await record();
    expect(new Set(histories.map(({ name }) => name))).toEqual(new Set(Object.keys(ORCHESTRATORS)));
    await expect(`[\n${histories.map((one) => JSON.stringify(one)).join(',\n')}\n]\n`).toMatchFileSnapshot(
      `../fixtures/histories/${CURRENT_VERSION}.json`,
    );
  });

  it('all replay with the calls that they made', async () => {
    const recordings = readdirSync(folder).flatMap((file) => read(new URL(file, folder)));
    expect(recordings.length).toBeGreaterThan(2);
    for (const { name, input, history, instanceId, calls, output } of recordings) {
      expect(await replay(name, input, history, instanceId)).toMatchObject({ isDone: true, calls, output });
    }
  });

  it('pass from a parent to its children', async () => {
    const histories = [];
    const perform = async () => ({ tally: NO_WORK, plan: { sha256: 'p', size: 1, taskCount: 51, summary: {} } });
    await runByReplay(perform, 'explore', { runId: 'run', attempt: 1 }, 'root', histories, CURRENT_VERSION);
    const children = histories.filter(({ name }) => name === 'fanOut');
    expect(children).toHaveLength(12);
    expect(new Set(children.map(({ history }) => history[1].Version))).toEqual(new Set([CURRENT_VERSION]));
  });

  it('call every activity, and find it registered', () => {
    const recordings = readdirSync(folder).flatMap((file) => read(new URL(file, folder)));
    const called = new Set(recordings.flatMap(({ calls }) => calls.flatMap(({ functionName }) => functionName ?? [])));
    // So that a call added on any branch changes the recording.
    expect(ACTIVITY_NAMES.filter((name) => name !== 'failRun' && !called.has(name))).toEqual([]);
    expect([...called].filter((name) => !registered.has(name))).toEqual([]);
  });

  it.each(['0', '1', '2'])('are told apart: a history of version %s is not replayed', async (version) => {
    const [{ name, input, history }] = await record();
    const renumbered = history.map((event) => (event.Version ? { ...event, Version: version } : event));
    await expect(replay(name, input, renumbered, 'a')).rejects.toThrow(`no version ${version}`);
  });
});
