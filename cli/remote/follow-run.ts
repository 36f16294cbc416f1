import { setTimeout as sleep } from 'node:timers/promises';
import type { Progress } from '../../shared/runs/progress.js';
import { isUnfinished } from '../../shared/runs/record.js';
import type { RunResult } from '../../shared/runs/result.js';
import { isResult, type RunSummary, type RunView } from '../../shared/runs/view.js';
import { InputError } from '../../shared/support/errors.js';
import { UnavailableError, type AppClient } from './client.js';

const POLL_MS = 1_000;
/** A run outlives a restart of its app, so following it should too. */
const LONGEST_OUTAGE_MS = 5 * 60_000;

export async function followRun(
  client: AppClient,
  { runId }: RunSummary,
  onProgress?: (progress: Progress) => void,
): Promise<RunResult> {
  for (let answeredAtMs = Date.now(); ; await sleep(POLL_MS)) {
    let view: RunView;
    try {
      view = await client.call<RunView>('GET', ['runs', runId]);
    } catch (error) {
      if (error instanceof UnavailableError && Date.now() - answeredAtMs < LONGEST_OUTAGE_MS) continue;
      throw error;
    }
    answeredAtMs = Date.now();
    if (isResult(view)) return view;
    if (!isUnfinished(view)) throw new (view.badInput ? InputError : Error)(view.error ?? 'The run was cancelled.');
    if (view.progress) onProgress?.(view.progress);
  }
}
