import { loadJob } from '../../runs/job.js';
import type { RunRecord } from '../../runs/record.js';
import type { ScoringJob } from '../../runs/scoring-job.js';
import type { Entry } from '../../storage/store.js';
import { groupBy } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { logTrouble } from '../announcing/events.js';
import type { App } from '../app.js';
import { markOf, saveLedger, type Ledger } from './ledger.js';
import { reconcileNote } from './notes.js';
import { reconcileOutput } from './output.js';
import { folderOf, isInput, listInputs, surveyFile, surveyFolder, type Survey } from './survey.js';

/**
 * The one rule for batch scoring, which events and the timer both apply: for each file, and each target that has a
 * champion, there is an output and a summary of the file as it is, or a summary that says why not and no output.
 */

const AT_ONCE = 8;

/** One file's trouble does not cost the others their turn. It is thrown at the end. */
async function apply(app: App, survey: Survey, now: Date, save?: (ledger: Ledger) => Promise<void>): Promise<void> {
  const errors: unknown[] = [];
  const keep = (error: unknown) => void errors.push(error);
  const standings = await mapConcurrently(
    survey.outputs,
    async ({ standing, ...output }) =>
      standing && !(standing.retryAt && new Date(standing.retryAt) <= now)
        ? standing
        : reconcileOutput(app, output, now).catch(keep),
    AT_ONCE,
  );
  const scored = new Set(
    survey.outputs.filter((_, at) => standings[at]?.status === 'succeeded').map(({ input }) => input),
  );
  const known = new Set(survey.ledger.notes);
  const notes = await mapConcurrently(
    survey.inputs,
    (input) => reconcileNote(app, survey, input, { isScored: scored.has(input), known }).catch(keep),
    AT_ONCE,
  );
  await save?.({
    registries: survey.registries,
    outputs: Object.fromEntries(
      survey.outputs.flatMap(({ key }, at) => (standings[at] ? [[markOf(key), standings[at]]] : [])),
    ),
    notes: notes.filter((mark) => mark !== undefined),
  });
  if (errors.length > 0) throw errors[0];
}

/** Every file in `to-score`, by its folder. */
export async function inputsByFolder(app: App): Promise<Map<string, Entry[]>> {
  const inputs = (await app.toScore.list('')).filter(({ key }) => isInput(key));
  return groupBy(inputs, ({ key }) => folderOf(key));
}

export async function reconcileScoring(app: App, folder: string, inputs: readonly Entry[], now: Date): Promise<void> {
  if (inputs.length === 0) return;
  const survey = await surveyFolder(app, folder, inputs);
  await apply(app, survey, now, (ledger) => saveLedger(app.store, folder, survey.ledger, ledger));
}

export async function scoreUpload(app: App, key: string, now = new Date()): Promise<void> {
  if (isInput(key)) await apply(app, await surveyFile(app, key), now);
}

/** For when a champion may have moved. If it fails, the timer does it. */
export async function scoreWaitingFiles(app: App, pipeline: string): Promise<void> {
  try {
    await reconcileScoring(app, pipeline, await listInputs(app, pipeline), new Date());
  } catch (error) {
    logTrouble(app, `the files to score of ${pipeline}`, error, pipeline);
  }
}

/** A scoring run that failed or was cancelled leaves its summary here, and a training run may have given a champion. */
export async function scoreAfterRun(
  app: App,
  run: Pick<RunRecord, 'kind' | 'status' | 'pipeline' | 'runId'>,
): Promise<void> {
  if (run.kind === 'train' && run.status === 'succeeded') await scoreWaitingFiles(app, run.pipeline);
  if (run.kind !== 'score' || run.status === 'succeeded') return;
  const { pipeline, path } = await loadJob<ScoringJob>(app.store, run.runId);
  await scoreUpload(app, `${pipeline}/${path}`);
}
