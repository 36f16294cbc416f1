import { LOG_FOLDER, tablesIn } from '../data/sources/delta/table.js';
import { isIgnoredPath } from '../data/sources/select-files.js';
import { matchPaths } from '../data/sources/stored-files.js';
import {
  cannotStart,
  healthOf,
  judgeTargets,
  lackedMemory,
  staleAfterDaysOf,
  trainedOnBadRows,
  unlessDamaged,
  type Finding,
  type Health,
} from '../runs/health.js';
import { readRecord, recordKey, type RunRecord } from '../runs/record.js';
import { nameOf, type Registry } from '../runs/registry/registry.js';
import type { Version } from '../runs/registry/version.js';
import { specUnlessRefused, type Pipeline } from '../runs/saved-pipeline.js';
import { summaryOf } from '../runs/view.js';
import { whyNeverDue } from '../spec/schedule.js';
import { pathListsOf } from '../spec/snapshot.js';
import type { Spec } from '../spec/spec.js';
import { CONTAINERS } from '../storage/open-store.js';
import type { Entry } from '../storage/store.js';
import { mapConcurrently } from '../support/concurrency.js';
import { countOf, listOf } from '../support/words.js';
import { addressOf, deliveryErrors } from './announcing/outbox.js';
import { describeDrift, describeFailure } from './announcing/run-events.js';
import type { App } from './app.js';
import { wantedRun, type WantedRun } from './pipelines.js';
import { newestReports } from './scoring/batches.js';
import { inspectOutput } from './scoring/output.js';
import { describeRefusal } from './scoring/reconcile.js';
import { listInputs, surveyFolder, type Output } from './scoring/survey.js';
import { isInUse, readTriggerState, servedBy, triggerOf, type TriggerState } from './training.js';

/** What a pipeline's training and batch scoring need a person for, or have to say. */

export interface Findings {
  readonly problems: Finding[];
  readonly notices: Finding[];
}

const pathOf = ({ key }: Entry): string => key.slice(key.indexOf('/') + 1);

/** A table file that the spec does not choose may be there on purpose, unless only its letter case keeps it out. */
export function findUnmatched({ job, uploads, files }: WantedRun, { problems, notices }: Findings): void {
  if (!job) return;
  const chosen = new Set(files);
  const { skipped = [], empty = [] } = job.files;
  const rowless = new Set([...skipped, ...empty].map(({ location }) => location));
  const tables = tablesIn(job.files);
  // A Delta table's folder also holds the files of its other versions.
  const isRowless = (file: string) =>
    rowless.has(file) || tables.some(({ location }) => file.startsWith(`${location}/`));
  const left = uploads.flatMap((entry) =>
    chosen.has(entry) || isRowless(`${CONTAINERS.incoming}/${entry.key}`) || isIgnoredPath(pathOf(entry))
      ? []
      : pathOf(entry),
  );
  const paths = pathListsOf(job.spec).flatMap(({ written }) => written);
  const lowerCase = left.map((path) => path.toLowerCase());
  const meant = new Set(paths.flatMap((path) => matchPaths(path.toLowerCase(), lowerCase)));
  const isMeant = (path: string): boolean => meant.has(path.toLowerCase());
  const [miscased, others] = [left.filter(isMeant), left.filter((path) => !isMeant(path))];
  if (miscased.length > 0) {
    const message = `source.paths leaves out ${listOf(miscased)}, by letter case alone. Rename the files, or widen the paths.`;
    problems.push({ code: 'unmatchedFiles', message });
  }
  const message = `No run reads ${listOf(others)}, which source.paths does not choose.`;
  if (others.length > 0) notices.push({ code: 'unmatchedFiles', message });
}

/**
 * A champion that trained on a file which is gone. The oldest files go in the course of things, so for those it waits
 * until the run without them has ended.
 */
export function findWithdrawn(
  { champion, versions, name }: Registry,
  { uploads, files }: WantedRun,
  hasRetrained: boolean,
): Finding[] {
  if (!champion) return [];
  const present = new Set(uploads.map(({ key }) => `${CONTAINERS.incoming}/${key}`));
  // VACUUM deletes files whose rows live on in others, so a table is withdrawn only when its log is.
  const logged = new Set([...present].map((name) => name.split(`/${LOG_FOLDER}/`)[0]));
  const isInTable = (file: string, { tables = [] }: Version['data']) =>
    tables.some((table) => logged.has(table.name) && file.startsWith(`${table.name}/`));
  const goneOf = ({ data }: Version) =>
    data.files.filter(
      (file) =>
        file.role === 'train' &&
        file.name.startsWith(`${CONTAINERS.incoming}/${name.pipeline}/`) &&
        !present.has(file.name) &&
        !isInTable(file.name, data),
    );
  const oldestMs = files.reduce(
    (oldest, { modifiedAtMs }) => Math.min(oldest, modifiedAtMs),
    files.length > 0 ? Infinity : 0,
  );
  const withdrawn = goneOf(champion).filter(({ modifiedAt }) => hasRetrained || Date.parse(modifiedAt) >= oldestMs);
  if (withdrawn.length === 0) return [];
  const names = `${listOf(withdrawn.map((file) => file.name))}, since withdrawn`;
  const clean = versions.findLast((version) => goneOf(version).length === 0);
  return [{ code: 'withdrawnFile', ...trainedOnBadRows(name, champion, names, clean, 'Train on the present files') }];
}

/** `record` is of the run that was last asked for. */
export function findRunTrouble(
  pipeline: Pipeline,
  state: TriggerState,
  wanted: WantedRun,
  record: RunRecord | undefined,
  now: Date,
  { problems, notices }: Findings,
): void {
  const isCurrent = record !== undefined && state.run?.mark === wanted.mark;
  const trigger = triggerOf(pipeline, { ...state, ...servedBy(state, record) }, wanted, now);
  if (wanted.refusal) {
    (isInUse(trigger, record, wanted) ? problems : notices).push(cannotStart(wanted.refusal.message));
  } else if (!isCurrent) {
    const when = trigger
      ? 'It starts once the folder is quiet.'
      : pipeline.triggers.schedule
        ? 'It waits for the schedule.'
        : 'Start it when you want it.';
    notices.push({ code: 'notTrainedYet', message: `The present spec and files have no run yet. ${when}` });
  }
  if (record?.status === 'failed') problems.push({ code: 'runFailed', message: describeFailure(record) });
  if (isCurrent && record.status === 'cancelled')
    notices.push({
      code: 'runCancelled',
      message: `Run ${record.runId} was cancelled. It stays so until someone starts it, or the spec or files change.`,
    });
  if (isCurrent && record.lackedMemory) problems.push(lackedMemory(record));
  const neverDue = whyNeverDue(pipeline.triggers, now);
  if (neverDue) problems.push({ code: 'scheduleOver', message: neverDue });
}

export async function findDrift({ scored }: App, { name, champion }: Registry): Promise<Finding[]> {
  if (!champion) return [];
  const latest = (await newestReports(scored, name))
    .flatMap(({ report }) => (report.status === 'succeeded' && report.version === champion.version ? report : []))
    .at(0);
  return latest?.drift.length
    ? [{ code: 'drift', target: name.target, message: describeDrift(name.target, latest) }]
    : [];
}

async function describeFailures(app: App, failed: readonly Output[]): Promise<string> {
  const [first] = failed;
  const { report } = await inspectOutput(app, first);
  const cause = report?.status === 'failed' ? ` ${first.file.name}: ${report.error}` : '';
  return (
    `${countOf(failed.length, 'file')} could not be scored for ${first.target}.${cause} ` +
    'Upload a corrected file, or delete it. A transient failure is tried again, and any failure when the champion changes.'
  );
}

/** A file waits until every target has scored it, or its run was cancelled. */
export async function findWaiting(app: App, pipeline: string): Promise<{ filesWaiting: number; problems: Finding[] }> {
  const inputs = await listInputs(app, pipeline);
  if (inputs.length === 0) return { filesWaiting: 0, problems: [] };
  const { outputs, targets, refused, inTables } = await surveyFolder(app, pipeline, inputs);
  const judged = await mapConcurrently(
    outputs.filter(({ isWanted }) => isWanted),
    async (output) => ({ ...output, status: (output.standing ?? (await inspectOutput(app, output)).report)?.status }),
  );
  const waiting = judged.filter(({ status }) => status !== 'succeeded' && status !== 'cancelled');
  const problems: Finding[] = [];
  for (const { target, champion } of targets) {
    const own = waiting.filter((output) => output.target === target);
    const failed = own.filter(({ status }) => status === 'failed');
    if (!champion && own.length > 0) {
      const message = `${countOf(own.length, 'file')} cannot be scored until ${target} has a champion. Train it, or run: fanfold models promote ${nameOf({ pipeline, target })}@VERSION`;
      problems.push({ code: 'noChampion', target, message });
    } else if (failed.length > 0) {
      problems.push({ code: 'scoringFailed', target, message: await describeFailures(app, failed) });
    }
  }
  for (const [key, owner] of refused) problems.push({ code: 'fileRefused', message: describeRefusal(key, owner) });
  for (const message of new Set(inTables.values())) problems.push({ code: 'fileRefused', message });
  return { filesWaiting: new Set([...waiting.map(({ input }) => input.key), ...refused.keys()]).size, problems };
}

async function findWebhookTrouble(app: App, spec: Spec): Promise<Finding[]> {
  const unset = (spec.notify ?? [])
    .map(({ setting }) => addressOf(app.settings, setting))
    .filter((address) => typeof address === 'string');
  return [...new Set([...unset, ...(await deliveryErrors(app, spec.name))])].map((message) => ({
    code: 'webhook',
    message,
  }));
}

/** Worked out afresh from the spec, the files, the run and the registry. Nothing of it is stored. */
export async function healthOfPipeline(app: App, pipeline: Pipeline, now = new Date()): Promise<Health> {
  const { store } = app;
  const { name } = pipeline;
  const [state, wanted] = await Promise.all([readTriggerState(store, name), wantedRun(app, pipeline)]);
  const runId = state.run?.runId;
  const record = runId === undefined ? undefined : await readRecord(store, runId);
  const findings: Findings = { problems: [], notices: [] };
  const { problems } = findings;
  if (runId !== undefined && !record && (await store.stat(recordKey(runId))))
    problems.push({
      code: 'damaged',
      message: `${recordKey(runId)} in the store is damaged. The run will be started again.`,
    });
  findRunTrouble(pipeline, state, wanted, record, now, findings);
  findUnmatched(wanted, findings);

  const spec = wanted.job?.spec ?? specUnlessRefused(pipeline);
  const lastRun = record && summaryOf(record);
  const staleAfterDays = staleAfterDaysOf(pipeline);
  const names = (spec?.targets ?? []).map((target) => ({ pipeline: name, target: target.name }));
  const { registries, targets, ...judged } = await judgeTargets(store, name, names, {
    lastRun,
    staleAfterDays,
    isSaved: true,
    now,
  });
  const hasRetrained = state.run?.mark === wanted.mark && record?.status === 'succeeded';
  const scoring = await unlessDamaged(findWaiting(app, name));
  const drift = await Promise.all(registries.map((registry) => findDrift(app, registry)));
  problems.push(
    ...judged.problems,
    ...registries.flatMap((registry) => findWithdrawn(registry, wanted, hasRetrained)),
    ...(scoring?.problems ?? []),
    ...drift.flat(),
    ...(spec ? await findWebhookTrouble(app, spec) : []),
  );
  return healthOf({ lastRun: lastRun ?? null, targets, filesWaiting: scoring?.filesWaiting, ...findings });
}
