import { once } from 'node:events';
import { createServer } from 'node:http';
import { setImmediate as settle } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach, vi } from 'vitest';
import { stringify } from 'yaml';
import { runOrchestrator } from '../../cli/embedded-runner.js';
import { createApi, ROUTES } from '../../shared/api/api.js';
import { ModelCache } from '../../shared/app/model-cache.js';
import { afterLastActivity, LAST_ACTIVITIES } from '../../shared/app/triggers.js';
import { readSettings } from '../../shared/app/settings.js';
import { sweep } from '../../shared/app/triggers.js';
import { reconcileTraining } from '../../shared/app/training.js';
import { containerSources } from '../../shared/data/sources/stored-files.js';
import { Activities } from '../../shared/pipeline/engine/activities.js';
import { execute } from '../../shared/pipeline/engine/execute.js';
import { CONTAINERS } from '../../shared/storage/open-store.js';
import { MemoryStore } from './memory-store.js';

const api = createApi();

/** A store whose calls first ask `fault`, which may fail them `before` or `after` they take effect. */
function faulty(store, container, fault) {
  const call =
    (method) =>
    async (key, ...rest) => {
      const when = fault(`${container} ${method} ${key}`);
      const result = when === 'before' ? undefined : await store[method](key, ...rest);
      if (when) throw Object.assign(new Error('injected'), { code: 'ECONNRESET' });
      return result;
    };
  const methods = ['read', 'stat', 'write', 'create', 'replace', 'list', 'folders', 'delete'];
  return Object.fromEntries(methods.map((method) => [method, call(method)]));
}

/**
 * The whole app in memory, on a clock that moves only when told to. Its activities wait in a queue, so a test decides
 * when each runs. `plain` holds the containers without their faults.
 */
export class SimulatedApp {
  fault = () => undefined;
  around = (request) => request;
  queue = [];
  timers = [];
  instances = new Map();
  lines = [];

  constructor(settings = {}) {
    vi.useFakeTimers({ toFake: ['Date'], now: new Date('2026-03-02T12:00:00Z') });
    const roles = Object.keys(CONTAINERS);
    this.plain = Object.fromEntries(roles.map((role) => [role, new MemoryStore()]));
    const containers = Object.fromEntries(
      roles.map((role) => [role, faulty(this.plain[role], role, (call) => this.fault(call))]),
    );
    this.app = {
      ...containers,
      settings: readSettings(settings),
      models: new ModelCache(containers.store),
      log: (line) => this.lines.push(line),
      orchestrations: {
        start: async (name, input, id = `auto-${this.instances.size}`) => this.startInstance(name, input, id),
        purge: async () => undefined,
        stateOf: async (id) => this.instances.get(id)?.state ?? 'unknown',
      },
    };
  }

  startInstance(name, input, id) {
    if (this.fault(`engine start ${id}`) || this.instances.get(id)?.state === 'alive')
      throw new Error('The engine refused.');
    const instance = { name, state: 'alive' };
    this.instances.set(id, instance);
    const engine = {
      perform: (activity, given) =>
        new Promise((resolve, reject) => this.queue.push(() => this.perform(activity, given).then(resolve, reject))),
      wait: (ms) => new Promise((resolve) => this.timers.push({ atMs: Date.now() + ms, resolve })),
    };
    const end = () => (instance.state = 'ended');
    runOrchestrator(engine, name, input, id).then(end, end);
  }

  async perform(name, input) {
    const { app } = this;
    if (name === 'trainIfQuiet') return { wait: await reconcileTraining(app, input.pipeline) };
    const environment = { store: app.store, scored: app.scored, sources: containerSources(app) };
    const activities = new Activities(app, (request) => execute(environment, this.around(request)));
    const outcome = await activities.perform(name, input).finally(() => activities.close());
    if (LAST_ACTIVITIES.includes(name)) await afterLastActivity(app, input.run);
    return outcome;
  }

  /** Runs waiting activities, the oldest first unless `pick` says otherwise. */
  async work(most = Infinity, pick = () => 0) {
    await settle();
    for (let done = 0; done < most && this.queue.length > 0; done++) {
      await this.queue.splice(pick(this.queue.length), 1)[0]();
      await settle();
    }
  }

  advance(seconds) {
    vi.setSystemTime(Date.now() + seconds * 1000);
    for (const timer of this.timers) if (timer.atMs <= Date.now()) timer.resolve();
    this.timers = this.timers.filter(({ atMs }) => atMs > Date.now());
  }

  /** Lets time pass, then sweeps, and works until only the timer has anything left to do. */
  async pass(seconds) {
    this.advance(seconds);
    await sweep(this.app);
    for (await this.work(); this.timers.some(({ atMs }) => atMs < Date.now() + 31_000); await this.work())
      this.advance(31);
  }

  /** Every orchestration dies where it stands. */
  restart() {
    for (const instance of this.instances.values()) instance.state = 'ended';
    this.queue = [];
    this.timers = [];
  }

  async call(name, params = {}, body = undefined) {
    const { method, path } = ROUTES[name];
    const url = `/api/${path.replace(/\{(\w+)\}/g, (_, key) => encodeURIComponent(params[key]))}`;
    const response = await api.request(url, { method, body }, { open: () => this.app, logError: () => undefined });
    return { status: response.status, body: await response.json() };
  }

  save = (spec) => this.call('putPipeline', { name: spec.name }, stringify(spec));
  start = async (name) => (await this.call('startRun', { name })).body.runId;
  runs = async () => (await this.call('listRuns')).body;
  health = async (name) => (await this.call('getPipeline', { name })).body.health;
  put = (key, text, role = 'incoming') => this.plain[role].write(key, Buffer.from(text));

  /** The structured lines of one kind. */
  logged(kind) {
    return this.lines.map((line) => JSON.parse(line)).filter(({ event }) => event === kind);
  }
}

/** A webhook on loopback. `status` is what it answers. */
export function useWebhook() {
  const webhook = { received: [], status: 200 };
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    webhook.received.push({ headers: request.headers, text, body: JSON.parse(text), status: webhook.status });
    response.writeHead(webhook.status, { location: '/elsewhere' }).end();
  });
  webhook.ready = once(server.listen(0, '127.0.0.1'), 'listening').then(() => {
    webhook.url = `http://127.0.0.1:${server.address().port}/secret-path`;
  });
  beforeAll(() => webhook.ready);
  beforeEach(() => Object.assign(webhook, { received: [], status: 200 }) && undefined);
  afterAll(() => void server.close());
  return webhook;
}
