import { prune as pruneStore } from '../../shared/runs/registry/prune.js';
import { isResult, type RunSummary, type RunView } from '../../shared/runs/view.js';
import { InputError } from '../../shared/support/errors.js';
import { formatBytes, formatDuration } from '../../shared/support/numbers.js';
import { countOf, listOf } from '../../shared/support/words.js';
import { openExistingStore, type CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { printResult } from '../views/leaderboard.js';
import { formatProgress } from '../views/progress.js';
import { formatTime, print, printable, printAs, printJson, tableIfAny } from '../views/terminal.js';

function rowOf({ runId, pipeline, status, startedAt, finishedAt }: RunSummary): string[] {
  const took = finishedAt ? formatDuration((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000) : '';
  return [runId, pipeline, status, formatTime(startedAt), took];
}

export async function list(
  pipeline: string | undefined,
  options: CommonOptions & { scoring?: boolean },
): Promise<void> {
  const query = { pipeline, kind: options.scoring ? 'score' : 'train', limit: String(Number.MAX_SAFE_INTEGER) };
  const runs = await (await AppClient.open(options)).call<RunSummary[]>('GET', ['runs'], { query });
  const heading = ['run', 'pipeline', 'status', 'started (UTC)', 'took'];
  printAs(options, runs, () => tableIfAny(heading, runs.map(rowOf), 'llllr').at(0) ?? 'No runs yet.');
}

export async function show(runId: string, options: CommonOptions): Promise<void> {
  const view = await (await AppClient.open(options)).call<RunView>('GET', ['runs', runId]);
  if (isResult(view)) return printResult(view, options);
  if (options.json) return printJson(view);
  print(`${view.pipeline}, run ${view.runId}: ${view.status}`);
  if (view.progress) print(formatProgress(view.progress));
  if (view.error) print(printable(view.error));
}

export async function cancel(runId: string, options: CommonOptions): Promise<void> {
  const run = await (await AppClient.open(options)).call<RunSummary>('POST', ['runs', runId, 'cancel']);
  printAs(options, run, () => `Cancelled run ${run.runId}. Train again to go on from its finished work.`);
}

export async function prune(options: CommonOptions & { olderThan: number; dryRun?: boolean }): Promise<void> {
  if (options.url !== undefined)
    throw new InputError("Pruning works on a store, not through --url. For an app's store, use --store azure.");
  const store = await openExistingStore(options.store);
  const pruned = await pruneStore(store, { olderThanDays: options.olderThan, dryRun: options.dryRun });
  if (options.json) return printJson(pruned);
  const { dryRun, runs, files, bytes, busy } = pruned;
  print(
    `${dryRun ? 'Would remove' : 'Removed'} ${countOf(runs.length, 'run')} and ${countOf(files, 'file')} in all, ${formatBytes(bytes)}.`,
  );
  if (busy.length > 0) print(`Intermediate files stay while a run is under way: ${listOf(busy)}.`);
}
