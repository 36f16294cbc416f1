import { afterEach, describe, expect, it, vi } from 'vitest';
import { onPipelineChange } from '../../../shared/app/training.js';
import { healthOfStore } from '../../../shared/runs/health.js';
import { readRecord } from '../../../shared/runs/record.js';
import { SimulatedApp } from '../../support/simulated-app.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';

afterEach(() => vi.useRealTimers());

const specWith = (more) => tinySpec('shop', { source: { paths: '*.csv' }, ...more });
const ON_UPLOAD = { triggers: { upload: { quietSeconds: 0 } } };

async function trained(more) {
  const sim = new SimulatedApp();
  await sim.put('shop/1.csv', toCsv(syntheticRows(60, 1)));
  await sim.save(specWith(more));
  const runId = await sim.start('shop');
  await sim.pass(5);
  return { sim, runId, record: () => readRecord(sim.plain.store, runId) };
}

/** The problems' codes, on which the app and its store must agree. */
async function problemsOf(sim) {
  const brief = ({ lastRun, problems }) => [lastRun.runId, problems.map(({ code }) => code)];
  const [{ health }] = await healthOfStore(sim.plain.store);
  expect(brief(health)).toEqual(brief(await sim.health('shop')));
  return brief(health)[1];
}

describe('a pipeline that returns to an earlier run', () => {
  it('gets one new attempt, which reuses its work, when a bad file is withdrawn', async () => {
    const { sim, runId, record } = await trained(ON_UPLOAD);
    const first = await record();
    await sim.put('shop/2.csv', 'x,y\n1,"2\n');
    await sim.pass(60);
    expect(await problemsOf(sim)).toEqual(['runFailed']);

    await sim.plain.incoming.delete('shop/2.csv');
    await sim.pass(60);
    expect(await problemsOf(sim)).toEqual([]);
    await sim.start('shop');
    await sim.pass(600);
    expect(await record()).toMatchObject({ attempt: 2, status: 'succeeded', createdAt: first.createdAt });
    expect((await record()).listedAt > first.listedAt).toBe(true);
    const { work } = (await sim.call('getRun', { runId, id: runId })).body;
    expect(work.reused).toBe(work.activities);
  });

  it('gets it though the first start fails', async () => {
    const { sim, record } = await trained(ON_UPLOAD);
    await sim.save(specWith({ ...ON_UPLOAD, where: 'nothing > 0' }));
    await sim.pass(60);
    sim.fault = (call) => (/^store replace .*run\.json/.test(call) ? 'before' : undefined);
    await sim.save(specWith(ON_UPLOAD));
    await sim.pass(60);
    expect((await record()).attempt).toBe(1);
    sim.fault = () => undefined;
    await sim.pass(60);
    expect([(await record()).attempt, await problemsOf(sim)]).toEqual([2, []]);
  });

  it('makes it the latest again while it is still under way', async () => {
    const { sim } = await trained();
    const ask = (where) => sim.save(specWith({ where })).then(() => sim.start('shop'));
    const [runId] = [await ask('1 = 1'), await ask('nothing > 0'), await ask('1 = 1')];
    await sim.pass(5);
    expect([(await readRecord(sim.plain.store, runId)).attempt, await problemsOf(sim)]).toEqual([1, []]);
  });
});

it.each([ON_UPLOAD, {}])("an app's store knows when no run can start, and when one can again: %j", async (more) => {
  const { sim, record } = await trained(more);
  await sim.save({ ...specWith(more), source: { paths: 'misspelt.csv' } });
  expect(await problemsOf(sim)).toEqual(['cannotStart']);
  await sim.save(specWith(more));
  await onPipelineChange(sim.app, 'shop');
  expect([(await record()).attempt, await problemsOf(sim)]).toEqual([1, []]);
});
