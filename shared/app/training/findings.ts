import { LOG_FOLDER, tablesIn } from '../../data/sources/delta/table.js';
import { isIgnoredPath } from '../../data/sources/select-files.js';
import { matchPaths } from '../../data/sources/stored-files.js';
import { cannotStart, lackedMemory, trainedOnBadRows, type Finding } from '../../runs/health.js';
import type { RunRecord } from '../../runs/record.js';
import type { Registry } from '../../runs/registry/registry.js';
import type { Version } from '../../runs/registry/version.js';
import type { Pipeline } from '../../runs/saved-pipeline.js';
import { whyNeverDue } from '../../spec/schedule.js';
import { CONTAINERS } from '../../storage/open-store.js';
import type { Entry } from '../../storage/store.js';
import { listOf } from '../../support/words.js';
import { describeFailure } from '../announcing/run-events.js';
import { isInUse, servedBy, triggerOf } from './reconcile.js';
import type { TriggerState } from './state.js';
import type { WantedRun } from './wanted-run.js';

/** What a pipeline's training needs a person for, or has to say. */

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
  const { paths, test } = job.spec.source;
  const lowerCase = left.map((path) => path.toLowerCase());
  const meant = new Set([...paths, ...test].flatMap((path) => matchPaths(path.toLowerCase(), lowerCase)));
  const isMeant = (path: string): boolean => meant.has(path.toLowerCase());
  const [miscased, others] = [left.filter(isMeant), left.filter((path) => !isMeant(path))];
  if (miscased.length > 0) {
    const message = `source.paths leaves out ${listOf(miscased)}, by letter case alone. Rename the files, or widen the paths.`;
    problems.push({ code: 'unmatchedFiles', message });
  }
  if (others.length > 0)
    notices.push({
      code: 'unmatchedFiles',
      message: `No run reads ${listOf(others)}, which source.paths does not choose.`,
    });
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
  const withdrawn = champion
    ? goneOf(champion).filter(({ modifiedAt }) => hasRetrained || Date.parse(modifiedAt) >= oldestMs)
    : [];
  if (!champion || withdrawn.length === 0) return [];
  const sound = versions.findLast((version) => goneOf(version).length === 0);
  const rows = `${listOf(withdrawn.map((file) => file.name))}, since withdrawn`;
  return [{ code: 'withdrawnFile', ...trainedOnBadRows(name, champion, rows, sound, 'Train on the present files') }];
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
