import { logTrouble } from '../app/announcing/events.js';
import { addressOf } from '../app/announcing/outbox.js';
import type { App } from '../app/app.js';
import { healthOfPipeline } from '../app/health.js';
import { reconcileHistory } from '../app/history.js';
import { savePipeline, whyTooLarge } from '../app/pipelines.js';
import { restorePipeline, retirePipeline } from '../app/retirement.js';
import { onPipelineChange, readTriggerState, trainOnRequest } from '../app/training.js';
import { countFits } from '../pipeline/planning/fit-count.js';
import { healthOf, healthOfStore, unlessDamaged, type Finding, type Health } from '../runs/health.js';
import { decideOnBatch, listQuarantines, readQuarantine, type Decision } from '../runs/quarantine.js';
import { pipelineNames, readPipeline, wasRetired, type Pipeline } from '../runs/saved-pipeline.js';
import { summaryOf as summaryOfRun, type Decided } from '../runs/view.js';
import { nextScheduledAt, whyNeverDue } from '../spec/schedule.js';
import { decodeSpec, readYaml } from '../spec/yaml.js';
import type { Store } from '../storage/store.js';
import { mapConcurrently } from '../support/concurrency.js';
import { InputError, NotFoundError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { quote, suggest } from '../support/words.js';
import { pipelineName } from './files.js';
import {
  appRoute,
  bodyWith,
  EMPTY_BODY,
  isApp,
  json,
  readBody,
  reasonIn,
  route,
  textIn,
  TRAIN_HERE,
  type ApiRequest,
  type Backend,
} from './http.js';

async function notFound(store: Store, name: string, names: readonly string[], ifNone: string): Promise<Error> {
  return new NotFoundError(
    (await wasRetired(store, name))
      ? `The pipeline ${quote(name)} was retired. To bring it back, push its spec again.`
      : `There is no pipeline ${quote(name)}. ${names.length > 0 ? suggest(name, names) : ifNone}`,
  );
}

export async function requirePipeline({ store }: App, name: string): Promise<Pipeline> {
  const pipeline = await readPipeline(store, name);
  if (pipeline) return pipeline;
  throw await notFound(store, name, await pipelineNames(store), 'Save its spec first.');
}

const summaryOf = ({ name, savedAt, triggers }: Pipeline) => ({
  name,
  savedAt,
  triggers,
  nextScheduledAt: nextScheduledAt(triggers),
});

async function describe(store: Store, name: string, saved: Pipeline | undefined, health: Health) {
  return { name, ...(saved && summaryOf(saved)), health, lastTrigger: (await readTriggerState(store, name)).last };
}

/** An app has the pipelines whose specs are saved. One whose spec is damaged is listed by its name, with that as its problem. */
async function listOfApp(app: App) {
  const listed = async (name: string) => {
    const problems: Finding[] = [];
    const saved = await unlessDamaged(readPipeline(app.store, name), problems);
    if (saved) return [await describe(app.store, name, saved, await healthOfPipeline(app, saved))];
    return problems.length > 0
      ? [{ name, health: healthOf({ lastRun: null, targets: {}, problems, notices: [] }) }]
      : [];
  };
  return (await mapConcurrently(await pipelineNames(app.store), listed, 8)).flat();
}

/** A store alone also has those with only a run or a version. Their health cannot weigh an app's files and settings. */
async function listOfStore(store: Store) {
  const listed = async ({ name, health }: { name: string; health: Health }) => {
    const saved = await unlessDamaged(readPipeline(store, name));
    return !saved && (await wasRetired(store, name)) ? [] : [await describe(store, name, saved, health)];
  };
  return (await mapConcurrently(await healthOfStore(store), listed, 8)).flat();
}

async function requireInStore(store: Store, name: string) {
  const all = await listOfStore(store);
  const found = all.find((pipeline) => pipeline.name === name);
  if (found) return found;
  const names = all.map((pipeline) => pipeline.name);
  throw await notFound(store, name, names, 'The store has none: run fanfold train, or check --store.');
}

async function getPipeline(backend: Backend, request: ApiRequest): Promise<Response> {
  const [{ store }, name] = [backend, request.param('name')];
  const withSpec = (listed: object, saved?: Pipeline) =>
    json({ ...listed, spec: saved && readYaml(saved), text: saved?.text });
  if (!isApp(backend)) return withSpec(await requireInStore(store, name), await readPipeline(store, name));
  const saved = await requirePipeline(backend, name);
  return withSpec(await describe(store, name, saved, await healthOfPipeline(backend, saved)), saved);
}

async function putPipeline(app: App, request: ApiRequest): Promise<Response> {
  const body = await readBody(request, LIMITS.specBytes);
  if (body.length === 0) throw new InputError(EMPTY_BODY);
  const { pipeline, spec, created } = await savePipeline(app.store, request.param('name'), decodeSpec('spec', body));
  const webhooks = (spec.notify ?? []).map(({ setting }) => addressOf(app.settings, setting));
  const warnings = [whyTooLarge(spec, app.settings), whyNeverDue(spec.triggers, new Date()), ...webhooks].filter(
    (warning) => typeof warning === 'string',
  );
  warnings.push(...(await restorePipeline(app, pipeline)));
  // The spec is saved whatever happens here, and the timer would get to it.
  await onPipelineChange(app, pipeline.name).catch((error: unknown) =>
    logTrouble(app, 'the saved spec', error, pipeline.name),
  );
  return json({ ...summaryOf(pipeline), fits: countFits(spec), warnings }, created ? 201 : 200);
}

/** The batch is in the body, since it may be a path. A store alone records the decision, and starts no run. */
function decideOn(action: Decision['action']) {
  return async (backend: Backend, request: ApiRequest): Promise<Response> => {
    const [{ store }, pipeline] = [backend, request.param('name')];
    const decide = async (): Promise<Decided> => {
      const body = await bodyWith(request, ['batch', 'reason']);
      const decision = await decideOnBatch(store, pipeline, textIn(body, 'batch'), { action, reason: reasonIn(body) });
      return { pipeline, decision };
    };
    if (!isApp(backend)) return json(await requireInStore(store, pipeline).then(decide));
    const saved = await requirePipeline(backend, pipeline);
    const decided = await decide();
    await reconcileHistory(backend, pipeline);
    try {
      return json({ ...decided, run: summaryOfRun(await trainOnRequest(backend, saved)) });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return json({ ...decided, warning: `No run can start: ${error.message}` });
    }
  };
}

const PIPELINE = 'pipelines/{name}';

export const pipelineRoutes = {
  listPipelines: route('GET', 'pipelines', async (backend) =>
    json(await (isApp(backend) ? listOfApp(backend) : listOfStore(backend.store))),
  ),
  getPipeline: route('GET', PIPELINE, getPipeline),
  putPipeline: appRoute('saves no specs', TRAIN_HERE)('PUT', PIPELINE, putPipeline),
  retirePipeline: appRoute(
    'cannot retire a pipeline, since it could not bring it back',
    "Retire each target with fanfold models retire, or use a Function app's address.",
  )('DELETE', PIPELINE, async (app, request) => json(await retirePipeline(app, pipelineName(request)))),
  listQuarantines: route('GET', 'quarantine', async ({ store }) => {
    const all = await listQuarantines(store);
    const retired = await Promise.all(all.map(({ pipeline }) => wasRetired(store, pipeline)));
    return json(all.filter((_, at) => !retired[at]));
  }),
  getQuarantine: route('GET', `${PIPELINE}/quarantine`, async (backend, request) => {
    const name = request.param('name');
    await (isApp(backend) ? requirePipeline(backend, name) : requireInStore(backend.store, name));
    return json(await readQuarantine(backend.store, name));
  }),
  releaseBatch: route('POST', `${PIPELINE}/quarantine/release`, decideOn('release')),
  dismissBatch: route('POST', `${PIPELINE}/quarantine/dismiss`, decideOn('dismiss')),
};
