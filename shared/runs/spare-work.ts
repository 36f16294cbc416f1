/** A folder has no expiry rule, so each run notes the intermediate files that it uses, and the rest are removed. */

import { DocumentFormat } from '../storage/documents.js';
import type { Store } from '../storage/store.js';
import { WORK_FOLDER } from '../storage/work/work-files.js';
import { groupBy } from '../support/collections.js';
import { mapConcurrently } from '../support/concurrency.js';
import { compareText } from '../support/words.js';
import type { Attempt } from './protocol.js';
import { isUnfinished, readRecords, type RunRecord } from './record.js';
import { summaryOf } from './view.js';

/** Below `work/`. Only names that Fanfold gives, since the folder may hold its user's files too. */
export const WORK_FILE = /^\d+\/(data|results|progress|used)\/(.*\/)?[0-9a-f]{20}[^.]*$/;

/** Besides its latest run, so that going back to the spec before last is still quick. */
const SUCCESSES_KEPT = 3;

const USED = new DocumentFormat<{ keys: readonly string[] }>('fanfold-used-work', 1, { isRebuildable: true });

const keyOf = ({ runId, attempt }: Attempt): string => `${WORK_FOLDER}/used/${runId}-${attempt}`;
const ownerOf = (key: string): string | undefined => /\/(?:progress|used)\/([0-9a-f]{20})-/.exec(key)?.[1];

/** Adds to what is noted, since several commands may work on one run. */
export async function noteUsedWork(store: Store, run: Attempt, keys: Iterable<string>): Promise<void> {
  await USED.update(store, keyOf(run), (noted) => ({ keys: [...new Set([...(noted?.keys ?? []), ...keys])] }));
}

function recentRuns(records: readonly RunRecord[]): RunRecord[] {
  const newestFirst = records.toSorted((a, b) => compareText(b.listedAt, a.listedAt));
  return [...groupBy(newestFirst, ({ kind, pipeline }) => `${kind}/${pipeline}`).values()].flatMap((own) => [
    ...new Set([own[0], ...own.filter(({ status }) => status === 'succeeded').slice(0, SUCCESSES_KEPT)]),
  ]);
}

/** Removes the intermediate files that no recent run used. While a run is under way, it removes none. */
export async function removeSpareWork(store: Store): Promise<void> {
  // Files first: a run that has written one of them is then among the records.
  const present = (await store.list('work/'))
    .map(({ key }) => key)
    .filter((key) => WORK_FILE.test(key.slice('work/'.length)));
  const records = await readRecords(store);
  if (records.some((record) => isUnfinished(summaryOf(record)))) return;
  const recent = recentRuns(records);
  const used = await mapConcurrently(recent, async (run) => {
    const noted = await USED.read(store, keyOf(run));
    // A run that noted nothing, as when it was killed, may have used anything so far.
    if (!noted) await noteUsedWork(store, run, present);
    return noted?.keys ?? present;
  });
  const kept = new Set([...used.flat(), ...recent.map(({ runId }) => runId)]);
  await mapConcurrently(
    present.filter((key) => !kept.has(ownerOf(key) ?? key)),
    (key) => store.delete(key),
  );
}
