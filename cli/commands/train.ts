import { join } from 'node:path';
import { loadJob } from '../load-job.js';
import { storeAddress, type CommonOptions } from '../options.js';
import { trainLocally } from '../train-locally.js';
import { formatLeaderboard } from '../views/leaderboard.js';
import { withProgress } from '../views/progress.js';
import { print, printJson, warn } from '../views/terminal.js';

interface TrainOptions extends CommonOptions {
  readonly data?: readonly string[];
  readonly workers?: number;
}

export async function train(specPath: string, options: TrainOptions): Promise<void> {
  const job = await loadJob(specPath, options.data);
  const store = storeAddress(options.store);
  const result = await withProgress((onProgress) => trainLocally(job, { store, workers: options.workers, onProgress }));
  if (options.json) printJson(result);
  else print(formatLeaderboard(result, (key) => ('directory' in store ? join(options.store, key) : key)));
  warn(result.warnings);
}
