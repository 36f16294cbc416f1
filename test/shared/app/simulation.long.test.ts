import { afterEach, expect, it, vi } from 'vitest';
import { sweep } from '../../../shared/app/triggers.js';
import { onUpload } from '../../../shared/app/triggers.js';
import { loadJob } from '../../../shared/runs/job.js';
import { isUnfinished, readRunResult } from '../../../shared/runs/record.js';
import { readPipeline } from '../../../shared/runs/saved-pipeline.js';
import { listRecords } from '../../../shared/runs/view.js';
import { CONTAINERS } from '../../../shared/storage/open-store.js';
import { range, sumOf } from '../../../shared/support/collections.js';
import { Random } from '../../../shared/support/random.js';
import { SimulatedApp, useWebhook } from '../../support/simulated-app.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';

// The report has tests of its own, and drawing it would take most of the time.
vi.mock('../../../shared/report/render.js', () => ({ renderReport: () => '' }));
afterEach(() => void vi.useRealTimers());

const FIRST_SEED = Number(process.env.SIMULATION_FIRST_SEED ?? 0);
const SEEDS = Number(process.env.SIMULATION_SEEDS ?? 36);
const TRIGGERS = { uploaded: { upload: { quietSeconds: 30 } }, nightly: { schedule: '0 2 * * *' } };
const LINEAR = { task: 'regression', models: { linear: { type: 'linearRegression' } } };
const SPECS = {
  plain: {},
  filtered: { where: 'x >= 0' },
  twoTargets: { targets: { y: LINEAR, twice: { ...LINEAR, label: '2 * y' } } },
  misspelt: { features: { numeric: 'xx' } },
};
const webhook = useWebhook();

/** Keeps its own account of what users have done, which is all that the checks go by. */
class World {
  specs = new Map();
  files = { incoming: new Map(), toScore: new Map() };
  cancelled = new Set();
  uploadCount = 0;

  constructor(seed) {
    this.random = new Random(seed);
    this.sim = new SimulatedApp({ FANFOLD_NOTIFY_TEAM: webhook.url });
  }

  pick = (items) => items[this.random.below(items.length)];

  /** Events are lost, or come twice. A trigger that throws is not called again. */
  async raise(role, key) {
    for (let count = this.random.below(3); count > 0; count--)
      await onUpload(this.sim.app, CONTAINERS[role], key).catch(() => undefined);
  }

  async upload(role, key) {
    const rows = syntheticRows(30 + this.random.below(20), ++this.uploadCount);
    const isBad = this.random.next() < 0.12;
    const bad = role === 'incoming' ? 'id,x,y\n1,"2\n' : toCsv(rows, ['id']);
    await this.sim.put(key, isBad ? bad : toCsv(rows, ['id', 'x', 'y']), role);
    this.files[role].set(key, { isBad, ids: rows.map(({ id }) => id) });
    await this.raise(role, key);
  }

  async remove(role, key) {
    await this.sim.plain[role].delete(key);
    this.files[role].delete(key);
    await this.raise(role, key);
  }

  /** A user who gets an error saves again. */
  async save(name, kind) {
    const spec = tinySpec(name, {
      source: { paths: '*.csv' },
      triggers: TRIGGERS[name],
      notify: 'FANFOLD_NOTIFY_TEAM',
      ...SPECS[kind],
    });
    while ((await this.sim.save(spec)).status >= 500);
    this.specs.set(name, { kind, targets: Object.keys(spec.targets) });
  }

  async cancel() {
    const open = (await listRecords(this.sim.plain.store, { kind: 'any' })).filter(isUnfinished);
    if (open.length === 0) return;
    const { runId } = this.pick(open);
    this.cancelled.add(runId);
    await this.sim.call('cancelRun', { id: runId });
  }

  setFaults() {
    const rate = this.pick([0, 0, 0.01, 0.1, 0.4]);
    this.sim.fault = () => (this.random.next() < rate ? this.pick(['before', 'after']) : undefined);
    webhook.status = this.pick([200, 200, 503]);
  }

  step() {
    const { sim, random, pick } = this;
    const name = pick(Object.keys(TRIGGERS));
    const key = `${name}/${random.below(3)}.csv`;
    const work = () => sim.work(random.below(60), (count) => random.below(count));
    const tick = () => (sim.advance(pick([5, 61, 300, 86_400])), sweep(sim.app));
    const upload = () => this.upload('incoming', key);
    return pick([
      ...[work, work, work, work, tick, tick, tick, upload, upload],
      () => this.upload('toScore', key),
      () => this.remove(pick(['incoming', 'incoming', 'toScore']), key),
      () => this.save(name, pick(Object.keys(SPECS))),
      () => sim.call('startRun', { name }),
      () => this.cancel(),
      () => this.setFaults(),
      () => sim.restart(),
    ])();
  }

  filesOf = (role, name) => [...this.files[role]].filter(([key]) => key.startsWith(`${name}/`));
}

async function checkTraining(world, name) {
  const { sim, specs, cancelled } = world;
  const { lastRun, problems, notices } = await sim.health(name);
  const codes = [...problems, ...notices].map(({ code }) => code);
  const files = world.filesOf('incoming', name);
  if (files.length === 0) return expect(codes).toContain('cannotStart');
  const job = await loadJob(sim.plain.store, lastRun.runId);
  const present = (await sim.plain.incoming.list(`${name}/`)).map(({ key, version }) => [`incoming/${key}`, version]);
  expect(job.files.train.map(({ location, version }) => [location, version])).toEqual(present);
  expect(job.text.text).toBe((await readPipeline(sim.plain.store, name)).text);

  if (lastRun.status === 'cancelled')
    return expect([cancelled.has(lastRun.runId), codes.includes('runCancelled')]).toEqual([true, true]);
  if (specs.get(name).kind === 'misspelt' || files.some(([, { isBad }]) => isBad)) {
    expect([lastRun.status, lastRun.badInput, codes.includes('runFailed')]).toEqual(['failed', true, true]);
    const told = webhook.received.filter(({ status, body }) => status === 200 && body.runId === lastRun.runId);
    return expect(told.map(({ body }) => body.message)).toContainEqual(expect.stringContaining('waits for a change'));
  }
  const result = await readRunResult(sim.plain.store, lastRun.runId);
  expect([lastRun.status, result.rows.read, Object.keys(result.targets)]).toEqual([
    'succeeded',
    sumOf(files, ([, { ids }]) => ids.length),
    specs.get(name).targets,
  ]);
  for (const [target, { version, champion }] of Object.entries(result.targets)) {
    const told = webhook.received.some(
      ({ status, body }) =>
        status === 200 && body.pipeline === name && body.target === target && body.version === version,
    );
    expect([target, told, champion !== null || codes.includes('notPromoting')]).toEqual([target, true, true]);
  }
}

async function checkScoring(world, name) {
  const { sim, specs, cancelled } = world;
  const { targets, status } = await sim.health(name);
  const read = async (key) => {
    const contents = await sim.plain.scored.read(key);
    return contents && Buffer.from(contents.bytes).toString();
  };
  for (const [key, { isBad, ids }] of world.filesOf('toScore', name)) {
    for (const target of specs.get(name).targets) {
      const outputKey = key.replace('/', `/${target}/`);
      const output = await read(outputKey);
      const summary = JSON.parse((await read(`${outputKey}.summary.json`)) ?? '{}');
      const scoredIds = output
        ?.trim()
        .split('\n')
        .slice(1)
        .map((line) => line.split(',')[0]);
      const hasChampion = targets[target].champion !== null;
      if (summary.status === 'succeeded') expect([outputKey, scoredIds]).toEqual([outputKey, ids]);
      else
        expect([outputKey, output, !hasChampion || isBad || cancelled.has(summary.runId)]).toEqual([
          outputKey,
          undefined,
          true,
        ]);
      if (hasChampion) expect([outputKey, summary.status]).toEqual([outputKey, expect.any(String)]);
      if (hasChampion && isBad && !cancelled.has(summary.runId)) expect(status).toBe('needsAttention');
    }
  }
}

it.each(range(SEEDS).map((at) => FIRST_SEED + at))(
  'once the faults stop, every pipeline has what it should, or says why not (seed %i)',
  async (seed) => {
    const world = new World(seed);
    const { sim } = world;
    for (const name of Object.keys(TRIGGERS)) await world.save(name, 'plain');
    for (let step = 0; step < 60; step++) await world.step();

    sim.fault = () => undefined;
    webhook.status = 200;
    for (const seconds of [120, 120, 3600, 86_400, 120, 86_400, 120, 86_400]) await sim.pass(seconds);
    for (const name of Object.keys(TRIGGERS)) {
      await checkTraining(world, name);
      await checkScoring(world, name);
    }
    const started = sim.instances.size;
    await sim.pass(86_400);
    const left = await Promise.all(['active/', 'outbox/'].map((folder) => sim.plain.store.list(folder)));
    expect([sim.instances.size, ...left]).toEqual([started, [], []]);
  },
);
