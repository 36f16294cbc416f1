import { setTimeout as sleep } from 'node:timers/promises';
import type { TrialState } from '../../../shared/api/doctor.js';
import { TRIAL_FILE, TRIAL_TARGET, trialColumn } from '../../../shared/app/doctor/trial.js';
import { isUnfinished } from '../../../shared/runs/record.js';
import { CONTAINERS } from '../../../shared/storage/open-store.js';
import { range } from '../../../shared/support/collections.js';
import { formatDuration } from '../../../shared/support/numbers.js';
import { failed, passed, type Check } from '../../views/check.js';
import type { AppClient } from '../client.js';

/** Sends a tiny table through an app as a user would, and judges each step. */

export interface Trial {
  readonly client: AppClient;
  readonly name: string;
  /** How long an upload's event may take. */
  readonly eventWaitMs: number;
  readonly pollMs: number;
  /** Aborts on Ctrl-C, and when time is up. */
  readonly signal: AbortSignal;
}

export interface Step {
  readonly name: string;
  /** For when the step throws. */
  readonly remedy: string;
  run(trial: Trial): Promise<Check>;
}

const LOGS = "Look in the app's logs for the cause.";
const ENGINE = `Durable needs the roles Storage Queue Data Contributor and Storage Table Data Contributor, and a free instance. ${LOGS}`;

/** The table is a straight line, so the right prediction is known. */
const line = (x: number): number => 2 * x + 1;
const ASKED = 12.5;
const isRight = (prediction: unknown): boolean => Math.abs(Number(prediction) - line(ASKED)) < 1;

/** The trial's state once it `holds`, or when the wait is over. */
async function watch(trial: Trial, holds: (state: TrialState) => unknown, waitMs = Infinity): Promise<TrialState> {
  const { client, name, signal, pollMs } = trial;
  for (const endMs = Date.now() + waitMs; ; await sleep(pollMs, undefined, { signal })) {
    const state = await client.call<TrialState>('GET', ['doctor', name]);
    if (holds(state) || Date.now() >= endMs) return state;
  }
}

/** The timer may start the work first, so it is the event itself that is waited for. */
async function checkEvent(
  trial: Trial,
  name: string,
  container: string,
  wasCaught: (state: TrialState) => unknown,
): Promise<Check> {
  const state = await watch(trial, ({ events }) => events.includes(container), trial.eventWaitMs);
  if (state.events.includes(container)) return passed(name, `The event from ${container} arrived.`);
  return failed(
    name,
    `No event came from ${container} in ${formatDuration(trial.eventWaitMs / 1000)}. ` +
      (wasCaught(state) ? 'Only the timer caught the file.' : 'Files there wait for the timer.'),
    `Check the Event Grid subscription ${container}, its role Storage Queue Data Message Sender on the queue fanfold-uploads, ` +
      'and that FANFOLD_UPLOAD_TRIGGER is queue (with Azurite, blob). After a first deployment, try again in ten minutes.',
  );
}

async function upload({ client, name }: Trial): Promise<Check> {
  const column = trialColumn(name);
  const spec = {
    name,
    source: { paths: TRIAL_FILE },
    features: { numeric: column },
    split: { folds: 2 },
    targets: { [TRIAL_TARGET]: { task: 'regression', models: { line: { type: 'linearRegression' } } } },
    triggers: { upload: { quietSeconds: 1 } },
  };
  // The spec goes first: saved after its file, it would start the run itself.
  await client.call('PUT', ['pipelines', name], { body: spec });
  const body = [`${column},${TRIAL_TARGET}`, ...range(60).map((x) => `${x},${line(x)}`), ''].join('\n');
  const query = { path: TRIAL_FILE };
  const block = await client.call<{ sha256: string }>('POST', ['pipelines', name, 'blocks'], { query, body });
  await client.call('PUT', ['pipelines', name, 'files'], { query, body: { blocks: [block.sha256] } });
  return passed('upload', `Saved the pipeline ${name}, and sent it a file.`);
}

async function train(trial: Trial): Promise<Check> {
  const before = await watch(trial, () => true);
  if (!before.run && !before.events.includes(CONTAINERS.incoming))
    await trial.client.call('POST', ['pipelines', trial.name, 'runs']);
  const { run } = await watch(trial, (state) => state.run && !isUnfinished(state.run));
  if (run?.status !== 'succeeded') throw new Error(run?.error ?? 'The run was cancelled.');
  return passed('training', 'The run succeeded.');
}

type Predicted = { predictions: { prediction: unknown }[] };

async function predict({ client, name }: Trial): Promise<Check> {
  const [model, body] = [{ pipeline: name, target: TRIAL_TARGET }, { rows: [{ [trialColumn(name)]: ASKED }] }];
  const { predictions } = await client.callModel<Predicted>('POST', model, ['predict'], { body });
  const [{ prediction }] = predictions;
  if (!isRight(prediction)) throw new Error(`The champion predicted ${String(prediction)}, not ${line(ASKED)}.`);
  return passed('prediction', 'The champion gave the right answer.');
}

async function dropFileToScore(trial: Trial): Promise<Check> {
  await trial.client.call('PUT', ['doctor', trial.name, 'to-score'], {
    body: `${trialColumn(trial.name)}\n${ASKED}\n`,
  });
  return checkEvent(trial, 'scoring event', CONTAINERS.toScore, ({ report }) => report);
}

async function scoreFile(trial: Trial): Promise<Check> {
  const { events } = await watch(trial, () => true);
  if (!events.includes(CONTAINERS.toScore)) await trial.client.call('POST', ['doctor', trial.name, 'to-score']);
  const { report, output = '' } = await watch(trial, (state) => state.report);
  if (report?.status === 'failed') throw new Error(report.error);
  if (!isRight(output.trim().split(',').at(-1)))
    throw new Error(`The scored file lacks the prediction ${line(ASKED)}.`);
  return passed('batch scoring', 'The scored file has the right answer.');
}

/** A step that throws ends the walk. One that only finds an event missing does not. */
export const STEPS: readonly Step[] = [
  { name: 'upload', remedy: LOGS, run: upload },
  {
    name: 'upload event',
    remedy: LOGS,
    run: (trial) => checkEvent(trial, 'upload event', CONTAINERS.incoming, ({ run }) => run),
  },
  { name: 'training', remedy: ENGINE, run: train },
  { name: 'prediction', remedy: LOGS, run: predict },
  { name: 'scoring event', remedy: LOGS, run: dropFileToScore },
  { name: 'batch scoring', remedy: ENGINE, run: scoreFile },
];
