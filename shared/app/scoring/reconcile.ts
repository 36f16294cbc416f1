import { loadJob } from '../../runs/job.js';
import type { RunRecord } from '../../runs/record.js';
import {
  outputFolderOf,
  readScoringReport,
  reportKeyOf,
  writeScoringReport,
  type ScoringJob,
  type ScoringReport,
} from '../../runs/scoring-job.js';
import { CONTAINERS } from '../../storage/open-store.js';
import { isPlainKey, type Entry } from '../../storage/store.js';
import { groupBy } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { quote } from '../../support/words.js';
import { logTrouble } from '../announcing/events.js';
import { announce } from '../announcing/outbox.js';
import type { App } from '../app.js';
import { reconcileOutput } from './output.js';
import {
  folderOf,
  isInput,
  listInputs,
  markOf,
  saveLedger,
  surveyFile,
  surveyFolder,
  type Output,
  type Ledger,
  type Survey,
} from './survey.js';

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
    (input) => reconcileNote(app, survey, input, scored.has(input), known).catch(keep),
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

/** A scoring run that failed or was cancelled leaves its summary here, and another run may have given a champion or history. */
export async function scoreAfterRun(
  app: App,
  run: Pick<RunRecord, 'kind' | 'status' | 'pipeline' | 'runId'>,
): Promise<void> {
  if ((run.kind === 'train' || run.kind === 'refresh') && run.status === 'succeeded')
    await scoreWaitingFiles(app, run.pipeline);
  if (run.kind !== 'score' || run.status === 'succeeded') return;
  const { pipeline, path } = await loadJob<ScoringJob>(app.store, run.runId);
  await scoreUpload(app, `${pipeline}/${path}`);
}

/** A note is a summary under a file's own name, which says why no run takes the file. */

interface Reason {
  readonly error: string;
  /** Waiting for a first champion is the usual thing. */
  readonly isAnnounced: boolean;
}

const nameOf = (key: string): string => `${CONTAINERS.toScore}/${key}`;

export const describeRefusal = (key: string, owner: Output): string =>
  `${nameOf(key)} is not scored, because its output would replace that of ${owner.file.name}. Rename one of them.`;

function reasonFor(survey: Survey, { key }: Entry, isScored: boolean): Reason | undefined {
  const { pipeline, targets, refused, inTables } = survey;
  const refusal = (error: string): Reason => ({ error, isAnnounced: true });
  const owner = refused.get(key);
  if (owner) return refusal(describeRefusal(key, owner));
  const inTable = inTables.get(key);
  // The pipeline's health tells of the table once, where an event would for each of its files.
  if (inTable) return { error: inTable, isAnnounced: false };
  if (!isPlainKey(key))
    return refusal(
      `${quote(nameOf(key))} has a backslash, a control character or an empty part in its name. Rename it.`,
    );
  if (pipeline === '')
    return refusal(`${nameOf(key)} is in no pipeline's folder. Move it to ${CONTAINERS.toScore}/<pipeline>/.`);
  if (targets.length === 0)
    return refusal(
      `${nameOf(key)} is not scored: ${pipeline} has no champion, and no spec. Move the file to a pipeline's folder, or train ${pipeline}.`,
    );
  if (isScored || targets.some(({ champion }) => champion)) return undefined;
  const error = `${pipeline} has no champion. Train it or promote a version, and this file will then be scored.`;
  return { error, isAnnounced: false };
}

/** Where the note belongs, then where one may have been left. That of `y/d.csv` must not replace target y's summary of `d.csv`. */
function placesOf({ pipeline, targets }: Survey, { key }: Entry): string[] {
  if (!isPlainKey(key)) return [`misnamed-${markOf(key)}`];
  const isAmongOutputs = targets.some(({ target }) => key.startsWith(outputFolderOf({ pipeline, target })));
  return isAmongOutputs ? [`${key}.input`, key] : [key];
}

/** Writes or removes a file's note. Returns its mark for the ledger, unless something changed meanwhile. */
async function reconcileNote(app: App, survey: Survey, input: Entry, isScored: boolean, known: ReadonlySet<string>) {
  const reason = reasonFor(survey, input, isScored);
  const places = placesOf(survey, input);
  const listed = await Promise.all(places.map((place) => survey.versionOf(reportKeyOf(place))));
  if (!reason && listed.every((version) => version === undefined)) return undefined;
  const markWith = (versions: unknown[]) => markOf(input.key, input.version, reason?.error, ...versions);
  if (known.has(markWith(listed))) return markWith(listed);

  const name = nameOf(input.key);
  const note: ScoringReport | undefined = reason && { status: 'failed', input: name, error: reason.error };
  const versions: (string | undefined)[] = [];
  for (const place of places) {
    const wanted = place === places[0] ? note : undefined;
    const isRight = ({ report }: { report?: ScoringReport }): boolean =>
      wanted ? JSON.stringify(report) === JSON.stringify(wanted) : report?.input !== name;
    let found = await readScoringReport(app.scored, place);
    if (!isRight(found)) {
      await (wanted ? writeScoringReport(app.scored, place, wanted) : app.scored.delete(reportKeyOf(place)));
      found = await readScoringReport(app.scored, place);
    }
    if (!isRight(found)) return undefined;
    versions.push(found.version);
  }
  if (reason?.isAnnounced) {
    const pipeline = survey.targets.length > 0 ? survey.pipeline : undefined;
    await announce(app, [input.key, input.version], { event: 'failure', pipeline, message: reason.error });
  }
  return markWith(versions);
}
