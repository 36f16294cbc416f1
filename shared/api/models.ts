import { setImmediate as nextTurn } from 'node:timers/promises';
import { reconcileHistory } from '../app/history.js';
import { inputsOf } from '../app/model-inputs.js';
import { listBatches } from '../app/scoring/batches.js';
import { scoreWaitingFiles } from '../app/scoring/reconcile.js';
import { requireRows, type RowPredictor } from '../model/scoring/row-predictor.js';
import { registerByName } from '../runs/registry/drafts.js';
import { asServed } from '../runs/registry/newer-history.js';
import { Registry, type ModelName } from '../runs/registry/registry.js';
import { listRowRecord } from '../runs/registry/row-files.js';
import { readBucket } from '../runs/registry/table-files.js';
import {
  promoteVersion,
  readVersionFile,
  retireTarget,
  summariseModels,
  viewOfRegistry,
  viewWithTrackRecord,
  type Page,
} from '../runs/registry/views.js';
import { InputError, NotFoundError, TooLargeError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { formatCount, quote } from '../support/words.js';
import { bodyWith, isApp, json, reasonIn, respond, route, textIn, type ApiRequest, type Backend } from './http.js';

const MODEL = 'models/{pipeline}/{target}';

/** A deep forest takes a thousand times as long as a linear model. */
const MOST_SECONDS_EXPLAINING = 5;
/** Other requests are served between steps of about this long. */
const STEP_SECONDS = 0.002;
const MOST_STEP_ROWS = 200;

/** A target's name may have a slash, which Azure may not route even encoded. So the path may have `-`, and the query the name. */
const modelNameIn = (request: ApiRequest): ModelName => ({
  pipeline: request.param('pipeline'),
  target: (request.param('target') === '-' && request.query('target')) || request.param('target'),
});

function versionNumber(given: unknown, key = 'version'): number {
  if (/^[1-9]\d{0,8}$/.test(typeof given === 'number' || typeof given === 'string' ? String(given) : ''))
    return Number(given);
  throw new InputError(`"${key}" must be a whole number above 0.`);
}

const optionalVersion = (given: unknown, key?: string) => (given === undefined ? undefined : versionNumber(given, key));

function pageIn(request: ApiRequest): Page {
  const numberIn = (key: string) => optionalVersion(request.query(key), key);
  return { limit: numberIn('limit'), before: numberIn('before'), version: numberIn('version') };
}

const registryIn = ({ models }: Backend, request: ApiRequest) => models.registry(modelNameIn(request));

const versionIn = async (backend: Backend, request: ApiRequest) =>
  (await registryIn(backend, request)).version(versionNumber(request.param('version')));

function checkExplainable({ secondsToExplain }: RowPredictor, rowCount: number): void {
  const most = Math.max(1, Math.floor(MOST_SECONDS_EXPLAINING / secondsToExplain));
  if (rowCount <= most) return;
  throw new TooLargeError(
    `The request has ${formatCount(rowCount)} rows to explain, and the limit for a model of this size is ` +
      `${formatCount(most)}. Send fewer at a time, or use \`fanfold score --explain\`.`,
  );
}

async function predict({ models, log }: Backend, request: ApiRequest): Promise<Response> {
  const body = await bodyWith(request, ['rows', 'version', 'explain']);
  const rows = requireRows(body.rows);
  const { explain = false } = body;
  if (typeof explain !== 'boolean') throw new InputError('"explain" must be true or false, without quotes.');
  if (rows.length > LIMITS.rowsPerRequest) {
    throw new TooLargeError(
      `The request has ${formatCount(rows.length)} rows, and the limit is ${formatCount(LIMITS.rowsPerRequest)}. ` +
        'Send fewer at a time, or put a file in the to-score container.',
    );
  }
  const { version, predictor } = await models.predictor(modelNameIn(request), optionalVersion(body.version), log);
  if (explain) checkExplainable(predictor, rows.length);
  const stepRows = explain
    ? Math.min(MOST_STEP_ROWS, Math.ceil(STEP_SECONDS / predictor.secondsToExplain))
    : rows.length;
  for (const steps = predictor.scoreInSteps(rows, explain, stepRows); ; await nextTurn()) {
    const { done, value } = steps.next();
    if (done) return json({ version, ...value });
  }
}

/** A store alone starts no scoring when a champion moves. If it is a Function app's, that app's timer does. */
async function afterMove(backend: Backend, pipeline: string): Promise<void> {
  if (!isApp(backend)) return;
  await reconcileHistory(backend, pipeline);
  await scoreWaitingFiles(backend, pipeline);
}

export const modelRoutes = {
  // The host files a function's own keys under its name. So this name stays, and this function does nothing else.
  predict: route('POST', `${MODEL}/predict`, predict),
  listModels: route('GET', 'models', async ({ store }, request) => json(await summariseModels(store, pageIn(request)))),
  getModel: route('GET', MODEL, async (backend, request) =>
    json(await viewWithTrackRecord(await registryIn(backend, request), pageIn(request))),
  ),
  getModelFile: route('GET', `${MODEL}/versions/{version}`, async (backend, request) =>
    respond(await readVersionFile(backend.store, await versionIn(backend, request))),
  ),
  getModelRows: route('GET', `${MODEL}/versions/{version}/rows`, async (backend, request) =>
    json(await listRowRecord(backend.store, (await versionIn(backend, request)).trainedOn)),
  ),
  getModelTable: route('GET', `${MODEL}/versions/{version}/tables/{id}`, async (backend, request) => {
    const own = await versionIn(backend, request);
    const { version } = own;
    const related = [own, await asServed(backend.store, modelNameIn(request), own)].flatMap((one) => one.related ?? []);
    const id = request.param('id');
    for (const { name, buckets } of related) {
      const bucket = buckets.find(({ sha256 }) => sha256 === id);
      if (bucket)
        return respond(await readBucket(backend.store, name, bucket), 200, {
          'content-type': 'application/octet-stream',
        });
    }
    throw new NotFoundError(`Version ${version} has no table file ${quote(id)}. Give a sha256 from its "related".`);
  }),
  getModelInputs: route('GET', `${MODEL}/inputs`, async ({ models, log }, request) => {
    const asked = optionalVersion(request.query('version'));
    const { version, predictor } = await models.predictor(modelNameIn(request), asked, log);
    const { task, classes, model, tables } = predictor;
    return json({ version, task, classes, inputs: inputsOf(model, tables) });
  }),
  listBatches: route('GET', `${MODEL}/batches`, async (backend, request) => {
    const { name } = await registryIn(backend, request);
    return json(backend.scored ? await listBatches(backend.scored, name) : []);
  }),
  registerModel: route('POST', `${MODEL}/versions`, async ({ store }, request) => {
    const body = await bodyWith(request, ['runId', 'model']);
    return json(await registerByName(store, modelNameIn(request), textIn(body, 'runId'), textIn(body, 'model')), 201);
  }),
  promoteModel: route('POST', `${MODEL}/promote`, async (backend, request) => {
    const body = await bodyWith(request, ['version', 'reason']);
    const view = await promoteVersion(await registryIn(backend, request), versionNumber(body.version), reasonIn(body));
    await afterMove(backend, view.pipeline);
    return json(view);
  }),
  rollBackModel: route('POST', `${MODEL}/rollback`, async (backend, request) => {
    const body = await bodyWith(request, ['version', 'reason'], true);
    const registry = await registryIn(backend, request);
    await registry.rollback(reasonIn(body), optionalVersion(body.version));
    await afterMove(backend, registry.name.pipeline);
    return json(viewOfRegistry(registry));
  }),
  retireModel: route('POST', `${MODEL}/retire`, async ({ store }, request) => {
    const body = await bodyWith(request, ['reason'], true);
    return json(await retireTarget(await Registry.find(store, modelNameIn(request)), reasonIn(body)));
  }),
};
