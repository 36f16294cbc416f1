import { afterEach, describe, expect, it, vi } from 'vitest';
import { readSettings } from '../../../shared/app/settings.js';
import { sweep } from '../../../shared/app/triggers.js';
import { onUpload } from '../../../shared/app/triggers.js';
import { TaskLog } from '../../../shared/runs/progress.js';
import { prune } from '../../../shared/runs/registry/prune.js';
import { hashOfJson } from '../../../shared/support/hash.js';
import {
  appWith,
  codes,
  DAY,
  HOUR,
  MINUTE,
  month,
  nightly,
  problems,
  spec,
  statuses,
} from '../../support/left-alone.js';
import { hashesOf, isFitOfRound } from '../../support/training.js';

afterEach(() => void vi.useRealTimers());

describe('a pipeline that is left alone', () => {
  it('is healthy and silent month after month, and an idle sweep writes nothing', async () => {
    const sim = await appWith(spec());
    for (const seed of [2, 3, 4]) {
      await sim.put(`p/${seed}.csv`, month(seed));
      await sim.pass(30 * DAY);
    }
    expect(await sim.health('p')).toMatchObject({
      status: 'ok',
      problems: [],
      notices: [],
      lastRun: { status: 'succeeded' },
    });
    expect([sim.logged('promotion').length, sim.lines.length]).toEqual([4, 4]);
    await sim.pass(HOUR);
    const { writes } = sim.plain.store;
    await sim.pass(HOUR);
    expect(sim.plain.store.writes).toBe(writes);
    await sim.pass(101 * DAY);
    expect(await codes(sim)).toEqual(['staleChampion']);
  });

  it.each([spec, nightly])(
    'announces bad input once, and trains when the spec is mended or changed (%#)',
    async (specOf) => {
      const sim = await appWith(specOf({ features: { numeric: 'xx' } }));
      for (const day of [1, 2, 3]) await sim.pass(day * DAY);
      expect(sim.logged('failure')).toMatchObject([
        { pipeline: 'p', message: expect.stringMatching(/"xx".*waits for a change/s) },
      ]);
      expect(await codes(sim)).toEqual(['runFailed']);
      await sim.save(specOf());
      await sim.pass(5 * MINUTE);
      expect([await statuses(sim), await codes(sim)]).toEqual([['failed', 'succeeded'], []]);
      await sim.save(specOf({ where: 'x >= 0' }));
      await sim.pass(DAY);
      expect(await statuses(sim)).toEqual(['failed', 'succeeded', 'succeeded']);
    },
  );

  it('tries a run again after a storage fault, with growing waits, up to a cap', async () => {
    const sim = await appWith(nightly());
    sim.fault = (call) => (call.startsWith('incoming read') ? 'before' : undefined);
    await sim.pass(DAY);
    const attempts = [];
    for (const minutes of [0.5, 1, 2, 2, 8, 2])
      attempts.push(await sim.pass(minutes * MINUTE).then(async () => (await sim.runs())[0].attempt));
    expect(attempts).toEqual([1, 2, 2, 3, 3, 4]);
    expect((await problems(sim))[0].message).toMatch(/ECONNRESET.*tried again from/);
    sim.fault = () => undefined;
    await sim.pass(HOUR);
    expect([await statuses(sim), await codes(sim)]).toEqual([['succeeded'], []]);

    await sim.put('p/2.csv', month(2));
    sim.fault = (call) => (call.startsWith('incoming read') ? 'before' : undefined);
    for (let day = 0; day < 14; day++) await sim.pass(DAY);
    expect([(await sim.runs())[0].attempt, (await problems(sim))[0].message]).toEqual([
      10,
      expect.stringMatching(/until someone starts it/),
    ]);
  });

  it.each(['store write active/', 'engine start'])('starts a run though "%s" failed', async (failing) => {
    const sim = await appWith(spec({ triggers: {} }));
    sim.fault = (call) => (call.startsWith(failing) ? 'before' : undefined);
    await sim.start('p');
    sim.fault = () => undefined;
    await sim.pass(5 * MINUTE);
    expect([await statuses(sim), sim.logged('promotion').length]).toEqual([['succeeded'], 1]);
  });

  it('trains when the limit on fits is raised', async () => {
    const sim = await appWith(spec(), undefined, { FANFOLD_MAX_FITS: '2' });
    expect([await codes(sim), sim.logged('failure').length]).toEqual([['cannotStart'], 1]);
    sim.app.settings = readSettings({});
    await sim.pass(5 * MINUTE);
    expect([await statuses(sim), await codes(sim)]).toEqual([['succeeded'], []]);
  });

  it.each(['the instances grow', 'someone starts it'])(
    'fits what ran out of memory when %s, reusing the rest',
    async (how) => {
      const models = { linear: { type: 'linearRegression' }, tree: { type: 'decisionTree' } };
      const sim = await appWith(spec({ targets: { y: { task: 'regression', models } } }), {});
      const isRefit = isFitOfRound(2);
      sim.around = (request) => ({ ...request, outOfMemory: isRefit(request) && request.index === 0 });
      await sim.put('p/1.csv', month(1));
      await sim.pass(DAY).then(() => sim.pass(DAY));
      expect([await codes(sim), (await sim.runs())[0].attempt]).toEqual([['lackedMemory'], 1]);
      sim.around = (request) => request;
      if (how === 'someone starts it') await sim.start('p');
      else sim.app.settings = readSettings({ FANFOLD_INSTANCE_MB: '4096' });
      await sim.pass(5 * MINUTE);
      const { body } = await sim.call('getRun', { id: (await sim.runs())[0].runId });
      expect([Object.keys(hashesOf(body)).length, body.work.stages.fitShard]).toMatchObject([
        2,
        { activities: 6, reused: 5 },
      ]);
      expect(await codes(sim)).not.toContain('lackedMemory');
    },
  );

  it('serves an overdue schedule though its spec is saved again', async () => {
    const sim = await appWith(nightly());
    sim.advance(DAY);
    await sim.save(nightly());
    await sim.pass(5 * MINUTE);
    expect(await statuses(sim)).toEqual(['succeeded']);
  });

  it('replaces a champion that came from a withdrawn file, and says when one is brought back', async () => {
    const sim = await appWith(spec());
    await sim.put('p/wrong.csv', month(2));
    await sim.pass(DAY);
    await sim.plain.incoming.delete('p/wrong.csv');
    await sim.pass(DAY).then(() => sim.pass(DAY));
    expect([(await sim.health('p')).targets.y.champion, await codes(sim)]).toEqual([3, []]);
    await sim.call('promoteModel', { pipeline: 'p', target: 'y' }, '{"version":2}');
    expect(await problems(sim)).toMatchObject([
      {
        code: 'withdrawnFile',
        message: expect.stringMatching(/version 2, was trained on incoming\/p\/wrong\.csv.*models promote p\/y@3/),
      },
    ]);
    await sim.call('promoteModel', { pipeline: 'p', target: 'y' }, '{"version":1}');
    expect(await codes(sim)).toEqual([]);
  });

  it('says nothing when the oldest file is let go before the next scheduled run', async () => {
    const sim = await appWith(nightly());
    await sim.put('p/2.csv', month(2));
    await sim.pass(DAY);
    await sim.plain.incoming.delete('p/1.csv');
    expect([await statuses(sim), await codes(sim)]).toEqual([['succeeded'], []]);
  });

  it('waits for quiet after a deletion', async () => {
    const sim = await appWith(spec(), { '1.csv': month(1), '2.csv': month(2), '3.csv': month(3) });
    for (const name of ['1.csv', '2.csv']) {
      await sim.plain.incoming.delete(`p/${name}`);
      await onUpload(sim.app, 'incoming', `p/${name}`);
      sim.advance(40);
      await sim.work();
    }
    expect(await statuses(sim)).toHaveLength(1);
    sim.advance(21);
    await sim.work();
    expect(await statuses(sim)).toEqual(['succeeded', 'succeeded']);
  });

  it('waits for quiet when a schedule falls due in the middle of an export', async () => {
    const sim = await appWith(nightly(), {});
    sim.advance(DAY);
    await sim.put('p/part-1.csv', month(1));
    await sweep(sim.app);
    sim.advance(30);
    await sim.put('p/part-2.csv', month(2));
    await sim.pass(5 * MINUTE);
    const [only, ...others] = await sim.runs();
    expect([(await sim.call('getRun', { id: only.runId })).body.rows.read, others]).toEqual([120, []]);
  });

  it('does not promote a run whose spec was replaced while it ran', async () => {
    const sim = await appWith(spec({ triggers: {} }));
    const first = await sim.start('p');
    await sim.work(0);
    const held = sim.queue.splice(0);
    await sim.save(spec({ triggers: {}, where: 'x >= 0' }));
    await sim.start('p');
    await sim.work();
    sim.queue.push(...held);
    await sim.work();
    expect((await sim.call('getRun', { id: first })).body.targets.y).toMatchObject({
      version: 2,
      champion: 1,
      promotion: { reason: 'Another spec was saved while it ran.' },
    });
    expect(await codes(sim)).toEqual([]);
  });

  it('promotes after all when that spec comes back', async () => {
    const sim = await appWith(spec(), {});
    await sim.put('p/1.csv', month(1));
    await sim.start('p');
    await sim.save(spec({ where: 'x >= 0' }));
    await sim.work();
    await sim.save(spec());
    await sim.pass(5 * MINUTE);
    expect([await sim.runs(), (await sim.health('p')).targets.y.champion]).toMatchObject([[{ attempt: 2 }], 2]);
  });

  it('counts only chosen files as change, and reports the others', async () => {
    const sim = await appWith(spec(), {});
    await sim.put('p/jan.csv', month(1));
    for (let beat = 0; beat < 4; beat++) await sim.put('p/_heartbeat', String(beat)).then(() => sim.pass(25));
    expect(await statuses(sim)).toEqual(['succeeded']);
    await sim.put('p/FEB.CSV', month(2));
    await sim.put('p/notes.txt', 'text');
    expect(await sim.health('p')).toMatchObject({
      problems: [{ code: 'unmatchedFiles', message: expect.stringContaining('FEB.CSV') }],
      notices: [{ code: 'unmatchedFiles', message: expect.stringContaining('notes.txt') }],
    });
  });

  it('announces that a changed seed leaves too few rows to compare on', async () => {
    const sim = await appWith(spec());
    await sim.save(spec({ split: { folds: 2, seed: 5 } }));
    await sim.pass(5 * MINUTE);
    expect(sim.logged('refusedPromotion')).toMatchObject([
      { target: 'y', version: 2, message: expect.stringContaining('trained on all but 4 of the 11 test rows') },
    ]);
    expect(await problems(sim)).toMatchObject([
      { code: 'notPromoting', message: expect.stringContaining('models promote p/y@2') },
    ]);
  });

  it('leaves a cancelled run cancelled, pruned or not', async () => {
    const sim = await appWith(spec(), {});
    await sim.put('p/1.csv', month(1));
    await sim.call('cancelRun', { id: await sim.start('p') });
    await sim.pass(DAY);
    await prune(sim.plain.store, {});
    await sim.pass(DAY);
    expect([await statuses(sim), (await sim.health('p')).notices[0].code]).toEqual([['cancelled'], 'runCancelled']);
  });

  it('warns of a schedule that lies in the past', async () => {
    const sim = await appWith(spec());
    const { body } = await sim.save(spec({ triggers: { schedule: '0 0 2 1 1 * 2020' } }));
    expect([body.warnings, await codes(sim)]).toEqual([
      [expect.stringContaining('wholly in the past')],
      ['scheduleOver'],
    ]);
  });

  it('goes on when one chore of the sweep throws', async () => {
    const sim = await appWith(spec(), {});
    sim.fault = (call) => (call.startsWith('toScore') ? 'before' : undefined);
    await sim.put('p/1.csv', month(1));
    await sim.pass(5 * MINUTE);
    expect([await statuses(sim), sim.logged('failure')[0].message]).toEqual([
      ['succeeded'],
      expect.stringMatching(/Could not check.*ECONNRESET/),
    ]);
  });

  it('names a damaged spec or registry entry, and lists the rest', async () => {
    const sim = await appWith(spec());
    await sim.put('pipelines/broken/spec.json', '{', 'store');
    await sim.put('registry/broken/y/000001.json', '{', 'store');
    expect((await sim.call('listPipelines')).body).toMatchObject([
      {
        name: 'broken',
        health: { problems: [{ code: 'damaged', message: expect.stringContaining('pipelines/broken/spec.json') }] },
      },
      { name: 'p', health: { status: 'ok' } },
    ]);
    expect((await sim.call('listModels')).body).toMatchObject([
      { error: expect.stringContaining('000001.json') },
      { champion: 1 },
    ]);
    expect((await sim.save({ ...spec(), name: 'broken' })).status).toBe(200);
  });

  it('starts a run again whose record was damaged under it', async () => {
    const sim = await appWith(spec({ triggers: {} }));
    const runId = await sim.start('p');
    await sim.work(3);
    await sim.put(`runs/${runId}/run.json`, '{', 'store');
    expect(await codes(sim)).toEqual(['damaged']);
    await sim.pass(5 * MINUTE).then(() => sim.pass(5 * MINUTE));
    expect([await statuses(sim), sim.logged('failure')[0].message]).toEqual([
      ['succeeded'],
      expect.stringContaining('run.json'),
    ]);
  });

  it.each([
    [true, 'running'],
    [false, 'failed'],
  ])(
    'counts deaths against a run only without progress between them: with progress %s, it is %s',
    async (progresses, status) => {
      const sim = await appWith(spec({ triggers: {} }));
      const runId = await sim.start('p');
      for (let attempt = 1; attempt <= 4; attempt++) {
        await sim.work(1);
        const log = new TaskLog(sim.plain.store, { runId, attempt });
        log.add({ plan: 'a', index: attempt, reused: !progresses });
        await log.save();
        sim.restart();
        await sweep(sim.app);
      }
      expect(await statuses(sim)).toEqual([status]);
    },
  );

  it('does not train again, after an upgrade, what format 1 had trained', async () => {
    const sim = await appWith(spec());
    const [{ runId }] = await sim.runs();
    const { store, incoming } = sim.plain;
    const oldId = 'a'.repeat(20);
    await sim.put(
      `runs/${oldId}/run.json`,
      Buffer.from((await store.read(`runs/${runId}/run.json`)).bytes)
        .toString()
        .replace(runId, oldId),
      'store',
    );
    await store.delete(`runs/${runId}/run.json`);
    const uploadMark = hashOfJson((await incoming.list('p/')).map(({ key, version }) => [key, version]));
    const last = { trigger: 'upload', at: new Date().toISOString(), runId: oldId };
    await sim.put(
      'pipelines/p/triggers.json',
      JSON.stringify({ format: 'fanfold-triggers', formatVersion: 1, uploadMark, last }),
      'store',
    );
    await sim.pass(DAY);
    expect(await sim.runs()).toMatchObject([{ runId: oldId }]);
  });
});
