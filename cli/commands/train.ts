import type { RunResult } from '../../shared/runs/result.js';
import type { RunSummary } from '../../shared/runs/view.js';
import { loadJob } from '../load-job.js';
import { storeAddress, type CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { followRun } from '../remote/follow-run.js';
import { pushSpec } from '../remote/push-spec.js';
import { trainLocally } from '../train-locally.js';
import { printResult } from '../views/leaderboard.js';
import { withProgress } from '../views/progress.js';
import { inform, warn } from '../views/terminal.js';

interface TrainOptions extends CommonOptions {
  readonly data?: readonly string[];
  readonly workers?: number;
}

async function trainHere(specPath: string, { data, store, workers }: TrainOptions): Promise<RunResult> {
  const job = await loadJob(specPath, data);
  return withProgress((onProgress) => trainLocally(job, { store: storeAddress(store), workers, onProgress }));
}

async function trainThere(client: AppClient, specPath: string, { data }: TrainOptions): Promise<RunResult> {
  const { pipeline, warnings } = await pushSpec(client, specPath, data);
  const run = await client.call<RunSummary>('POST', ['pipelines', pipeline, 'runs']);
  warn(warnings);
  inform(`Following run ${run.runId}. It goes on if you stop this command.`);
  return withProgress((onProgress) => followRun(client, run, onProgress));
}

export async function train(specPath: string, options: TrainOptions): Promise<void> {
  const { url } = options;
  printResult(
    await (url === undefined ? trainHere(specPath, options) : trainThere(new AppClient(url), specPath, options)),
    options,
  );
}
