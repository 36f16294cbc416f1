import type { App } from '../app/app.js';
import {
  deployedRelease,
  faultOf,
  probeContainer,
  timerState,
  type Probe,
  type TimerState,
} from '../app/doctor/checks.js';
import { removeAbandonedTrials, removeTrial } from '../app/doctor/remove.js';
import { isTrialName, TRIAL_FILE, TRIAL_TARGET, trialKey } from '../app/doctor/trial.js';
import { readTriggerState } from '../app/training.js';
import { onUpload } from '../app/triggers.js';
import { readRecord } from '../runs/record.js';
import { pipelineFolder } from '../runs/saved-pipeline.js';
import { outputKeyOf, reportKeyOf, type ScoringReport } from '../runs/scoring-job.js';
import { summaryOf, type RunSummary } from '../runs/view.js';
import { CONTAINERS } from '../storage/open-store.js';
import type { Store } from '../storage/store.js';
import { ConflictError, InputError, NotFoundError } from '../support/errors.js';
import { quote } from '../support/words.js';
import { appRoute, json, readBody, type ApiRequest } from './http.js';

/** A doctor asks after its trial every second. */
const ABANDONED_MS = 15_000;
const TRIAL_BYTES = 64 << 10;

export interface BegunTrial {
  readonly probes: readonly Probe[];
  /** Absent when the store cannot be used. */
  readonly timer?: TimerState;
}

export interface TrialState {
  /** The containers whose upload event has arrived. */
  readonly events: readonly string[];
  readonly run?: RunSummary;
  readonly report?: ScoringReport;
  readonly output?: string;
}

function trialName(request: ApiRequest): string {
  const name = request.param('name');
  if (isTrialName(name)) return name;
  throw new InputError(`${quote(name)} is not a doctor's pipeline. Any other can only be retired.`);
}

async function requireTrial({ store }: App, request: ApiRequest): Promise<string> {
  const name = trialName(request);
  if (!(await store.stat(trialKey(name, 'begun'))))
    throw new NotFoundError(`No doctor is using the pipeline ${name}. Run fanfold doctor again.`);
  await store.write(trialKey(name, 'seen'), new Uint8Array());
  return name;
}

/** Beginning a trial makes its name removable, so the name must hold nothing yet. A store that fails is for the probes to report. */
async function requireUnused(app: App, name: string): Promise<void> {
  const count = (store: Store, folder: string) =>
    store.list(folder).then(
      ({ length }) => length,
      () => 0,
    );
  const [marks, ...others] = await Promise.all([
    count(app.store, trialKey(name, '')),
    ...[pipelineFolder(name), `registry/${name}/`].map((folder) => count(app.store, folder)),
    ...[app.incoming, app.toScore, app.scored].map((container) => count(container, `${name}/`)),
  ]);
  if (marks === 0 && others.some((found) => found > 0))
    throw new ConflictError(`${name} is in use, and not by a doctor. Run fanfold doctor again.`);
}

async function beginTrial(app: App, name: string): Promise<BegunTrial> {
  await requireUnused(app, name);
  const fault = await faultOf('write', () => app.store.create(trialKey(name, 'begun'), new Uint8Array()));
  if (fault) return { probes: [{ container: CONTAINERS.store, fault }] };
  const probes = await Promise.all([
    probeContainer(CONTAINERS.store, app.store, trialKey(name, '')),
    ...(['incoming', 'toScore', 'scored'] as const).map((role) =>
      probeContainer(CONTAINERS[role], app[role], `${name}/`),
    ),
  ]);
  const isReadOnly = ({ container, fault }: Probe) =>
    container === CONTAINERS.incoming &&
    app.settings.incoming.connection !== undefined &&
    fault?.action === 'write' &&
    fault.code === 'AuthorizationPermissionMismatch';
  return {
    probes: probes.map((probe) => (isReadOnly(probe) ? { ...probe, isReadOnly: true } : probe)),
    timer: probes[0].fault ? undefined : await timerState(app),
  };
}

async function stateOfTrial({ store, scored }: App, name: string): Promise<TrialState> {
  const key = outputKeyOf({ pipeline: name, target: TRIAL_TARGET, path: TRIAL_FILE, outputFormat: 'csv' });
  const textOf = async (file: string) =>
    scored.read(file).then((found) => found && Buffer.from(found.bytes).toString());
  const [marks, { run }, report] = await Promise.all([
    store.list(trialKey(name, '')),
    readTriggerState(store, name),
    textOf(reportKeyOf(key)),
  ]);
  const record = run && (await readRecord(store, run.runId));
  return {
    events: marks.flatMap((mark) => /\/event-([^/]+)$/.exec(mark.key)?.[1] ?? []),
    run: record && summaryOf(record),
    report: report === undefined ? undefined : (JSON.parse(report) as ScoringReport),
    output: await textOf(key),
  };
}

const route = appRoute(
  'has no triggers or containers for a doctor to try',
  "Check it with fanfold status --url, or give doctor a Function app's address.",
);

/** What `fanfold doctor` needs beyond the routes that every pipeline uses. */
export const doctorRoutes = {
  getRelease: route('GET', 'doctor', () => json(deployedRelease())),
  removeAbandonedTrials: route('DELETE', 'doctor', async (app) =>
    json(await removeAbandonedTrials(app, Date.now() - ABANDONED_MS)),
  ),
  beginTrial: route('PUT', 'doctor/{name}', async (app, request) => json(await beginTrial(app, trialName(request)))),
  getTrial: route('GET', 'doctor/{name}', async (app, request) =>
    json(await stateOfTrial(app, await requireTrial(app, request))),
  ),
  removeTrial: route('DELETE', 'doctor/{name}', async (app, request) =>
    json({ removed: await removeTrial(app, trialName(request)) }),
  ),
  putTrialFile: route('PUT', 'doctor/{name}/to-score', async (app, request) => {
    const name = await requireTrial(app, request);
    await app.toScore.write(`${name}/${TRIAL_FILE}`, await readBody(request, TRIAL_BYTES));
    return json({ path: TRIAL_FILE });
  }),
  scoreTrialFile: route('POST', 'doctor/{name}/to-score', async (app, request) => {
    await onUpload(app, CONTAINERS.toScore, `${await requireTrial(app, request)}/${TRIAL_FILE}`);
    return json({ path: TRIAL_FILE }, 202);
  }),
};
