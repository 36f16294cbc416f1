import { describe, expect, it } from 'vitest';
import { instanceIdOf } from '../../../shared/app/launch.js';
import { sweep } from '../../../shared/app/triggers.js';
import { claimRevival } from '../../../shared/runs/record.js';
import { useLocalApp } from '../../support/local-app.js';
import { runByReplay } from '../../support/replay.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';
import { hashesOf, trainOn } from '../../support/training.js';

const local = useLocalApp();
const { api } = local;

describe('a run that an earlier version of the orchestrators began', () => {
  it('is taken over by a new attempt, even after earlier revivals, and ends with its models', async () => {
    const data = toCsv(syntheticRows(120));
    const spec = tinySpec('upgraded');
    const { store, incoming } = local.app;
    await incoming.write('upgraded/data.csv', Buffer.from(data));
    await api.save(spec);
    local.engine = async () => undefined;
    const runId = await api.start('upgraded');
    await local.idle();
    local.engine = undefined;
    for (const attempt of [1, 2]) await claimRevival(store, { runId, attempt }, attempt);

    const run = { runId, attempt: 3 };
    await expect(runByReplay(local.perform, 'train', run, 'old', [], '2')).rejects.toThrow('no version 2');
    local.instances.set(instanceIdOf(run), { state: 'ended' });

    await sweep(local.app);
    expect(hashesOf(await api.ended(runId))).toEqual(hashesOf(await trainOn({ 'data.csv': data }, spec)));
  });
});
