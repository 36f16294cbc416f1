import { setTimeout as sleep } from 'node:timers/promises';
import { reconcile } from '../app/launch.js';
import { scoreAfterRun } from '../app/scoring/reconcile.js';
import { trainOnRequest } from '../app/training.js';
import { reportKey } from '../runs/job.js';
import { cancelRun, findRun, listRecords, summaryOf, viewOf } from '../runs/view.js';
import { InputError, NotFoundError } from '../support/errors.js';
import { quote } from '../support/words.js';
import { appRoute, isApp, json, page, route, TRAIN_HERE } from './http.js';
import { requirePipeline } from './pipelines.js';

/** How long status waits for the engine's word on a run. What the engine says later is acted on all the same. */
const ENGINE_PATIENCE_MS = 300;
const DEFAULT_LIMIT = 100;

export const runRoutes = {
  startRun: appRoute('starts no runs', TRAIN_HERE)('POST', 'pipelines/{name}/runs', async (app, request) => {
    const record = await trainOnRequest(app, await requirePipeline(app, request.param('name')));
    const location = new URL(`/api/runs/${record.runId}`, request.url).href;
    return json(summaryOf(record), 202, { location, 'retry-after': '2' });
  }),
  listRuns: route('GET', 'runs', async ({ store }, request) => {
    const { pipeline, kind = 'train', limit = String(DEFAULT_LIMIT) } = request.query();
    if (!/^[1-9]\d*$/.test(limit)) throw new InputError(`limit is ${quote(limit)}. Make it a whole number above 0.`);
    if (kind !== 'train' && kind !== 'score') throw new InputError(`kind is ${quote(kind)}. Make it train or score.`);
    return json((await listRecords(store, { pipeline, kind })).slice(0, Number(limit)).map(summaryOf));
  }),
  getRun: route('GET', 'runs/{id}', async (backend, request) => {
    const { store, log } = backend;
    const record = await findRun(store, request.param('id'));
    // Only the Function app can ask Durable about its runs, and restart one that has died.
    if (!isApp(backend)) return json(await viewOf(store, record));
    const checked = reconcile(backend, record).catch(
      (error: unknown) => void log(`Could not check run ${record.runId}: ${String(error)}`),
    );
    const [view, latest] = await Promise.all([
      viewOf(store, record),
      Promise.race([checked, sleep(ENGINE_PATIENCE_MS)]),
    ]);
    return json(latest && latest !== record ? await viewOf(store, latest) : view);
  }),
  getReport: route('GET', 'runs/{id}/report', async ({ store }, request) => {
    const { runId, status } = await findRun(store, request.param('id'));
    const report = await store.read(reportKey(runId));
    if (report) return page(report.bytes, "default-src 'none'; style-src 'unsafe-inline'; img-src data:");
    throw new NotFoundError(
      `Run ${runId} has no report: its status is ${status}, and only a training run that has succeeded has one.`,
    );
  }),
  cancelRun: route('POST', 'runs/{id}/cancel', async (backend, request) => {
    const cancelled = await cancelRun(backend.store, request.param('id'));
    if (isApp(backend)) await scoreAfterRun(backend, cancelled);
    return json(cancelled, 202);
  }),
};
