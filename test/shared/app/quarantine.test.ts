import { afterEach, describe, expect, it, vi } from 'vitest';
import { loadJob } from '../../../shared/runs/job.js';
import { decideOnBatch, saveSuspects } from '../../../shared/runs/quarantine.js';
import { prune } from '../../../shared/runs/registry/prune.js';
import { addToTrackRecord, readTrackRecord } from '../../../shared/runs/registry/track-record.js';
import { appWith, codes, HOUR, spec, statuses } from '../../support/left-alone.js';
import { deliveredOn, suspectOf } from '../../support/results.js';

afterEach(() => void vi.useRealTimers());

const NAME = { pipeline: 'p', target: 'y' };
const SUSPECT = suspectOf('incoming/p/9.csv');

async function appWithSuspect(given = spec()) {
  const sim = await appWith(given);
  await saveSuspects(sim.plain.store, 'p', [SUSPECT], new Date().toISOString());
  return sim;
}

const decide = (sim, action, body = { batch: '9.csv' }) =>
  sim.call(`${action}Batch`, { name: 'p' }, JSON.stringify(body));

describe('a decision in the app', () => {
  it('starts one run that carries it, with no trigger and however often it is sent', async () => {
    const sim = await appWithSuspect(spec({ triggers: {} }));
    const [{ body }, again] = [await decide(sim, 'release'), await decide(sim, 'release')];
    expect(again.body).toMatchObject({ decision: body.decision, run: { runId: body.run.runId } });
    await sim.pass(HOUR);
    expect(await statuses(sim)).toEqual(['succeeded']);
    expect((await loadJob(sim.plain.store, body.run.runId)).rulings).toMatchObject([{ id: SUSPECT.id }]);
  });

  it('that was made in the store is acted on by the trigger', async () => {
    const sim = await appWithSuspect();
    await decideOnBatch(sim.plain.store, 'p', '9.csv', { action: 'release' });
    await sim.pass(HOUR);
    expect(await statuses(sim)).toEqual(['succeeded', 'succeeded']);
    expect(sim.logged('promotion')).toHaveLength(1);
  });

  it('stands when no run can start', async () => {
    const sim = await appWithSuspect();
    await sim.plain.incoming.delete('p/1.csv');
    const { body } = await decide(sim, 'dismiss');
    expect(body).toMatchObject({
      decision: { action: 'dismiss' },
      warning: expect.stringContaining('No run can start'),
    });
  });

  it.each([
    [{}, 400],
    [{ batch: 9 }, 400],
    [{ batch: '9.csv', reasons: 'x' }, 400],
    [{ batch: '8.csv' }, 404],
  ])('is refused for %j', async (body, status) => {
    const sim = await appWithSuspect();
    expect([(await decide(sim, 'release', body)).status, await codes(sim)]).toEqual([status, ['quarantined']]);
  });
});

describe('a waiting batch', () => {
  it('is out of sight while its pipeline is retired, and outlasts that and pruning', async () => {
    const sim = await appWithSuspect();
    await addToTrackRecord(sim.plain.store, NAME, [deliveredOn(1, 1)]);
    await sim.call('retirePipeline', { name: 'p' });
    expect([(await sim.call('listQuarantines')).body, (await decide(sim, 'release')).status]).toEqual([[], 404]);
    await prune(sim.plain.store, {});
    await sim.save(spec());
    expect([await codes(sim), (await readTrackRecord(sim.plain.store, NAME)).length]).toEqual([['quarantined'], 1]);
  });
});

describe('a champion that underperforms', () => {
  it('is announced once for each string of bad batches', async () => {
    const sim = await appWith(spec());
    const told = [];
    for (const [month, score] of [3, 3, 3, 1, 3, 3].entries()) {
      await addToTrackRecord(sim.plain.store, NAME, [deliveredOn(month, score)]);
      await sim.pass(HOUR);
      told.push(sim.logged('underperforming').length);
    }
    expect([told, await codes(sim)]).toEqual([[0, 1, 1, 1, 1, 2], ['underperforming']]);
  });
});
