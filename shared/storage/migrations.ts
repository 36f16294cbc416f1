/**
 * Upgrades what earlier releases stored, as it is read, so that the rest of the code knows only today's shapes. The
 * stored copies are not rewritten. Model files alone are upgraded elsewhere, by `upgradeModel` in
 * model/models/model-file.ts, since scoring loads nothing of storage.
 */
import { sumOf } from '../support/collections.js';
import { hashOfJson } from '../support/hash.js';
import type { Entry, Store } from './store.js';

type Document = Record<string, unknown>;

const mapValues = <Item>(items: Record<string, Item>, change: (item: Item) => Item): Record<string, Item> =>
  Object.fromEntries(Object.entries(items).map(([name, item]) => [name, change(item)]));

interface OldLineage extends Document {
  readonly trainedOn: { columns: string[]; limit: number; counts: [hash: number, rows: number][] };
}

/** A sketch held 32 bits of each hash, where a fingerprint has the first 31. Leaks were not recorded. */
function upgradeLineage({ trainedOn: { columns, limit, counts }, ...lineage }: OldLineage): Document {
  const sample = counts.map(([hash]) => hash >>> 1);
  return { ...lineage, trainedOn: { columns, limit: Math.floor(limit / 2), sample }, leaks: null };
}

interface ResultOfFormat1 extends Document {
  readonly rows: { filtered: number };
  readonly targets: Record<string, { classes?: unknown[] }>;
  readonly work: { stages: Record<string, { activities: number }> };
}

/** `where` was the only reason to drop a row, and each task was an execution. */
function upgradeResultOfFormat1({ targets, work, ...result }: ResultOfFormat1): Document {
  const stages = mapValues(work.stages, (tally) => ({ ...tally, executions: tally.activities }));
  return {
    ...result,
    dropped: { where: result.rows.filtered, copies: 0, noTime: 0, beforeWindow: 0, inGap: 0, acrossCut: 0 },
    targets: mapValues(targets, (own) => (own.classes?.length === 2 ? { ...own, positive: own.classes[1] } : own)),
    work: { ...work, executions: sumOf(Object.values(stages), ({ activities }) => activities), stages },
  };
}

interface OldTriggerState extends Document {
  readonly uploadMark?: string;
  readonly last?: { runId?: string; at: string };
}

/** Format 1 named its run only in `last`. `upgradeRunMark` does the rest, which takes a listing. */
function upgradeTriggerState({ uploadMark: mark = '', ...state }: OldTriggerState): Document {
  const { runId, at } = state.last ?? {};
  return runId ? { run: { runId, mark, at }, ...state } : state;
}

interface Step {
  /** It takes documents of the formats below this one. */
  readonly to: number;
  upgrade(body: Document): Document;
}

/** By kind of document, in order. */
const STEPS: Readonly<Record<string, readonly Step[]>> = {
  'fanfold-registry-entry': [
    {
      to: 3,
      upgrade: (entry) => (entry.version ? { ...entry, version: upgradeLineage(entry.version as OldLineage) } : entry),
    },
  ],
  'fanfold-lineage': [
    {
      to: 3,
      upgrade: ({ targets }) => ({
        targets: (targets as [string, OldLineage][]).map(([target, lineage]) => [target, upgradeLineage(lineage)]),
      }),
    },
  ],
  'fanfold-run': [{ to: 3, upgrade: (record) => ({ listedAt: record.createdAt, ...record }) }],
  'fanfold-job': [{ to: 3, upgrade: (job) => (job.kind === 'score' ? { outputFormat: 'csv', ...job } : job) }],
  'fanfold-result': [
    { to: 2, upgrade: upgradeResultOfFormat1 },
    {
      to: 3,
      upgrade: (result) => ({
        ...result,
        dropped: { ...(result.dropped as Document), quarantined: 0, outliers: 0, beforeChange: 0 },
      }),
    },
  ],
  'fanfold-triggers': [{ to: 3, upgrade: upgradeTriggerState }],
};

export function upgrade(format: string, formatVersion: number, body: Document): Document {
  return (STEPS[format] ?? []).reduce((now, step) => (formatVersion < step.to ? step.upgrade(now) : now), body);
}

/**
 * Format 1 marked a run by a hash of its folder's listing. While the listing and the spec are as they were, the run
 * takes the mark that they have today, and so is not trained again.
 */
export function upgradeRunMark<Run extends { mark: string; at: string }>(
  run: Run | undefined,
  { uploads, mark }: { uploads: readonly Entry[]; mark: string },
  specSavedAt: string,
): { run?: Run } {
  const listingMark = hashOfJson(uploads.map(({ key, version }) => [key, version]));
  return run?.mark === listingMark && run.at > specSavedAt ? { run: { ...run, mark } } : {};
}

/**
 * A scoring summary states no format. One of format 1 has no time, and does not name its output's version, so it is
 * taken to be true of whatever output is there.
 */
export async function upgradeScoringSummary(
  summary: Document,
  scored: Store,
  keys: readonly [summary: string, output: string],
): Promise<Document> {
  if (summary.status !== 'succeeded' || summary.outputVersion !== undefined) return summary;
  const [own, output] = await Promise.all(keys.map((key) => scored.stat(key)));
  return { scoredAt: new Date(own?.modifiedAtMs ?? 0).toISOString(), outputVersion: output?.version ?? '', ...summary };
}
