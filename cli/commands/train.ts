import type { Job } from '../../shared/runs/job.js';
import type { RunResult } from '../../shared/runs/result.js';
import type { RunSummary } from '../../shared/runs/view.js';
import type { SpecOptions } from '../asked-spec.js';
import { nameFlags, withFlagNames } from '../open-files.js';
import { storeAddress, type CommonOptions } from '../options.js';
import { trainLocally, withWorkers, type LocalOptions } from '../train-locally.js';
import { printResult } from '../views/leaderboard.js';
import { withProgress } from '../views/progress.js';
import { inform, warn } from '../views/terminal.js';

interface TrainOptions extends CommonOptions, SpecOptions {
  readonly workers?: number;
}

async function askedJob(paths: readonly string[], options: TrainOptions, where: LocalOptions): Promise<Job> {
  // Only now, so that the spec's parsers load while the workers start.
  const [{ askedSpec }, { jobOf }] = await Promise.all([import('../asked-spec.js'), import('../load-job.js')]);
  const isInferred = options.label !== undefined;
  try {
    const { text, folder, data, warnings } = await askedSpec(paths, options, where.pool);
    return { ...(await jobOf(text, folder, data)), warnings, isInferred };
  } catch (error) {
    const [{ refuseTraining }, { nameFor }] = await Promise.all([
      import('../refused-training.js'),
      import('../explore-locally.js'),
    ]);
    const asked = isInferred ? { name: options.name ?? nameFor(paths) } : { specPath: paths[0] };
    return refuseTraining(where.store, asked, error);
  }
}

function trainHere(paths: readonly string[], options: TrainOptions): Promise<RunResult> {
  return withWorkers(options.workers, async (pool) => {
    const where = { store: storeAddress(options.store), pool };
    const job = await askedJob(paths, options, where);
    const training = withProgress((onProgress) => trainLocally(job, { ...where, onProgress }));
    if (!job.isInferred) return training;
    const result = await withFlagNames(training);
    return { ...result, warnings: result.warnings.map(nameFlags) };
  });
}

async function trainThere(paths: readonly string[], options: TrainOptions, url: string): Promise<RunResult> {
  const [{ askedSpec }, { AppClient }, { followRun }, { pushSpec }] = await Promise.all([
    import('../asked-spec.js'),
    import('../remote/client.js'),
    import('../remote/follow-run.js'),
    import('../remote/push-spec.js'),
  ]);
  const client = AppClient.at(url);
  const asked = await askedSpec(paths, options);
  const { pipeline, warnings } = await pushSpec(client, asked);
  const run = await client.call<RunSummary>('POST', ['pipelines', pipeline, 'runs']);
  warn([...asked.warnings, ...warnings]);
  inform(`Following run ${run.runId}. It goes on if you stop this command.`);
  return withProgress((onProgress) => followRun(client, run, onProgress));
}

export async function train(paths: readonly string[], options: TrainOptions): Promise<void> {
  const { url } = options;
  printResult(await (url === undefined ? trainHere(paths, options) : trainThere(paths, options, url)), options);
}
