import { DAY_MS } from '../data/cells/calendar.js';
import type { Store } from '../storage/store.js';
import { mapConcurrently } from '../support/concurrency.js';
import { InputError, onlyFor } from '../support/errors.js';
import { countOf, listOf } from '../support/words.js';
import { readQuarantine, standingDecisions, type Decision, type Suspect } from './quarantine.js';
import { latestRunOf, readRecords, type RunRecord } from './record.js';
import { findHistoryTrouble } from './refresh-state.js';
import { listModelNames, nameOf, Registry, type ModelName } from './registry/registry.js';
import { readTrackRecord, shortfallOf } from './registry/track-record.js';
import type { Retired, Version } from './registry/version.js';
import {
  pipelineNames,
  readPipeline,
  readRefusal,
  specUnlessRefused,
  wasRetired,
  type Pipeline,
} from './saved-pipeline.js';
import { summaryOf, type RunSummary } from './view.js';
import { describeQuarantined, describeShortfall } from './wording.js';

/** What a store alone says of a pipeline's health. A Function app adds what its triggers know. */

const REFUSALS_IN_A_ROW = 3;
const STALE_AFTER_DAYS = 100;

export interface Finding {
  /** For programs. docs/operating.md lists them. */
  readonly code: string;
  /** The cause and the remedy. */
  readonly message: string;
  readonly target?: string;
  /** Of `quarantined`. */
  readonly batch?: Suspect;
}

export interface TargetHealth {
  readonly champion: number | null;
  readonly championAgeDays: number | null;
  /** The versions that have been refused promotion since the champion last moved. */
  readonly refusals: number;
  readonly retired?: Retired;
}

export interface Health {
  readonly status: 'ok' | 'needsAttention';
  readonly lastRun: RunSummary | null;
  readonly targets: Readonly<Record<string, TargetHealth>>;
  /** In `to-score`, and not yet scored for every target. Only a Function app knows. */
  readonly filesWaiting?: number;
  /** Each needs a person. */
  readonly problems: readonly Finding[];
  /** Worth knowing, and no more. */
  readonly notices: readonly Finding[];
}

export function healthOf(parts: Omit<Health, 'status'>): Health {
  return { status: parts.problems.length > 0 ? 'needsAttention' : 'ok', ...parts };
}

interface HealthContext {
  readonly lastRun?: RunSummary;
  readonly staleAfterDays?: number;
  /** A Function app has its spec. */
  readonly isSaved?: boolean;
  readonly now: Date;
}

export function judgeTarget(
  registry: Registry,
  { lastRun, staleAfterDays = Infinity, now }: HealthContext,
): { health: TargetHealth; problems: Finding[] } {
  const { champion, retired, versions, history, name: modelName } = registry;
  const { target } = modelName;
  const movedAt = history.findLast(({ action }) => action === 'promote' || action === 'rollback')?.at ?? '';
  const refused = versions.filter(
    ({ createdAt, version, promotion }) =>
      !retired &&
      promotion.decision === 'kept' &&
      promotion.policy !== 'manual' &&
      !promotion.superseded &&
      createdAt >= movedAt &&
      version !== champion?.version,
  );
  // Under ifBetter, a run that is merely no better is the usual thing.
  const worrying = refused.filter(
    ({ promotion: { policy, interval } }) => policy === 'unlessWorse' || !interval || interval[0] * interval[1] > 0,
  );
  // A run on older data that merely finished late is no concern.
  const isLatest = ({ runId, data }: Version) =>
    runId === lastRun?.runId || data.takenAt >= (champion?.data.takenAt ?? '');
  const latest =
    worrying.length >= REFUSALS_IN_A_ROW
      ? worrying.at(-1)
      : worrying.findLast((version) => !version.promotion.interval && isLatest(version));
  const ageDays = champion ? Math.floor((now.getTime() - Date.parse(champion.createdAt)) / DAY_MS) : null;
  const problems: Finding[] = [];
  if (latest) {
    const message =
      `${countOf(refused.length, 'version')} of ${target} in a row ${refused.length > 1 ? 'were' : 'was'} not promoted. ${latest.promotion.reason} ` +
      `Fix the cause or, if version ${latest.version} is right, run: fanfold models promote ${nameOf(modelName)}@${latest.version}`;
    problems.push({ code: 'notPromoting', target, message });
  }
  if (champion && ageDays !== null && ageDays >= staleAfterDays) {
    const message = `The champion of ${target}, version ${champion.version}, is ${countOf(ageDays, 'day')} old. Check that new files arrive, or raise triggers.staleAfterDays.`;
    problems.push({ code: 'staleChampion', target, message });
  }
  return {
    health: { champion: champion?.version ?? null, championAgeDays: ageDays, refusals: refused.length, retired },
    problems,
  };
}

/** A damaged document is a finding of its own, and hides nothing else. */
export const unlessDamaged = <Value>(read: Promise<Value>, problems: Finding[] = []): Promise<Value | undefined> =>
  read.catch(onlyFor(InputError, ({ message }) => void problems.push({ code: 'damaged', message })));

async function findShortfall({ store, name, champion }: Registry): Promise<Finding[]> {
  const { target } = name;
  const problems: Finding[] = [];
  const shortfall = shortfallOf((await unlessDamaged(readTrackRecord(store, name), problems)) ?? [], champion?.version);
  if (shortfall.length > 0)
    problems.push({ code: 'underperforming', target, message: describeShortfall(target, shortfall) });
  return problems;
}

/** `sound` is the latest version that was not trained on them, and `retrain` says what to do without one. */
export function trainedOnBadRows(
  name: ModelName,
  champion: Version,
  rows: string,
  sound: Version | undefined,
  retrain: string,
) {
  const remedy = sound
    ? `To serve one that was not, run: fanfold models promote ${nameOf(name)}@${sound.version}`
    : `${retrain}, and promote that version.`;
  const { target } = name;
  return {
    target,
    message: `The champion of ${target}, version ${champion.version}, was trained on ${rows}. ${remedy}`,
  };
}

/** A release that was reversed leaves its mark on the champion, and retraining may only give an older version again. */
function findDismissed({ champion, versions, name }: Registry, decisions: readonly Decision[]): Finding[] {
  const dismissed = standingDecisions(decisions).filter(({ action }) => action === 'dismiss');
  const usedBy = ({ released }: Version) => dismissed.filter(({ id }) => released?.includes(id));
  if (!champion || usedBy(champion).length === 0) return [];
  const batches = `${listOf(usedBy(champion).map((batch) => batch.name))}, since dismissed`;
  const sound = versions.findLast((version) => usedBy(version).length === 0);
  return [{ code: 'dismissedBatch', ...trainedOnBadRows(name, champion, batches, sound, 'Train again') }];
}

async function findQuarantined(store: Store, pipeline: string, registries: readonly Registry[]): Promise<Finding[]> {
  const problems: Finding[] = [];
  const view = await unlessDamaged(readQuarantine(store, pipeline), problems);
  for (const batch of view?.quarantined ?? [])
    problems.push({ code: 'quarantined', target: batch.target, message: describeQuarantined(pipeline, batch), batch });
  return [...problems, ...registries.flatMap((registry) => findDismissed(registry, view?.decisions ?? []))];
}

/** The health of a pipeline's targets and of the rows that they learn from, and the registries that could be read. */
export async function judgeTargets(
  store: Store,
  pipeline: string,
  names: readonly ModelName[],
  standing: HealthContext,
) {
  const problems: Finding[] = [];
  const opened = await mapConcurrently(names, (name) => unlessDamaged(Registry.open(store, name), problems));
  const registries = opened.filter((registry) => registry !== undefined);
  const judged = registries.map((registry) => ({ target: registry.name.target, ...judgeTarget(registry, standing) }));
  // Where nothing is served any more, no batch needs a person.
  const isRetired = opened.length > 0 && opened.every((registry) => registry?.retired);
  if (!isRetired) problems.push(...(await findQuarantined(store, pipeline, registries)));
  problems.push(...(await mapConcurrently(registries, findShortfall)).flat());
  const ofHistory = (registry: Registry) => findHistoryTrouble(registry, standing.now, standing.isSaved ?? false);
  problems.push(...(await mapConcurrently(registries, ofHistory)).flat());
  return {
    registries,
    targets: Object.fromEntries(judged.map(({ target, health }) => [target, health])),
    problems: [...problems, ...judged.flatMap((one) => one.problems)],
  };
}

export const staleAfterDaysOf = ({ triggers }: Pipeline): number | undefined =>
  triggers.staleAfterDays ?? (triggers.upload || triggers.schedule ? STALE_AFTER_DAYS : undefined);

export const cannotStart = (reason: string): Finding => ({
  code: 'cannotStart',
  message: `No run can start: ${reason}`,
});

export const lackedMemory = ({ runId }: RunRecord): Finding => ({
  code: 'lackedMemory',
  message: `Run ${runId} left out a fit that ran out of memory. Use larger instances, or a smaller model.`,
});

/** Undefined for a name of which the store holds nothing to judge. */
async function judgePipeline(
  store: Store,
  name: string,
  { record, models, now }: { record?: RunRecord; models: readonly ModelName[]; now: Date },
): Promise<Health | undefined> {
  const problems: Finding[] = [];
  const saved = await unlessDamaged(readPipeline(store, name), problems);
  if (!saved && !record && models.length + problems.length === 0) return undefined;
  const lastRun = record && summaryOf(record);
  const refusal = await readRefusal(store, name);
  if (refusal !== undefined) problems.push(cannotStart(refusal));
  if (lastRun?.status === 'failed')
    problems.push({ code: 'runFailed', message: `Run ${lastRun.runId} failed: ${lastRun.error}` });
  if (saved && record?.lackedMemory) problems.push(lackedMemory(record));

  // An app answers only for the targets of its saved spec.
  const spec = saved && specUnlessRefused(saved);
  const names = spec?.targets.map((target) => ({ pipeline: name, target: target.name })) ?? models;
  const judged = await judgeTargets(store, name, names, {
    lastRun,
    staleAfterDays: saved && staleAfterDaysOf(saved),
    isSaved: saved !== undefined,
    now,
  });
  return healthOf({
    lastRun: lastRun ?? null,
    targets: judged.targets,
    problems: !saved && (await wasRetired(store, name)) ? [] : [...problems, ...judged.problems],
    notices: [],
  });
}

/** Every pipeline that has a run, a version or a saved spec in the store. Each is judged by its latest attempt. */
export async function healthOfStore(store: Store, now = new Date()): Promise<{ name: string; health: Health }[]> {
  const [records, allModels, saved] = await Promise.all([
    readRecords(store),
    listModelNames(store),
    pipelineNames(store),
  ]);
  const names = [...new Set([...[...records, ...allModels].map(({ pipeline }) => pipeline), ...saved])].sort();
  const judged = await mapConcurrently(names, async (name) => {
    const models = allModels.filter(({ pipeline }) => pipeline === name);
    const health = await judgePipeline(store, name, { record: latestRunOf(records, name), models, now });
    return health ? [{ name, health }] : [];
  });
  return judged.flat();
}
