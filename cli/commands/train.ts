import { basename, dirname, resolve } from 'node:path';
import type { RunResult } from '../../shared/runs/result.js';
import type { RunSummary } from '../../shared/runs/view.js';
import { isTableFile } from '../../shared/sources/select-files.js';
import { InputError } from '../../shared/support/errors.js';
import type { InferOptions } from '../explore-locally.js';
import { isSpec, jobOf, readSpecFile, type WrittenSpec } from '../load-job.js';
import { overridesOf } from '../open-files.js';
import { storeAddress, type CommonOptions } from '../options.js';
import { trainLocally } from '../train-locally.js';
import { printResult } from '../views/leaderboard.js';
import { withProgress } from '../views/progress.js';
import { inform, warn } from '../views/terminal.js';

interface TrainOptions extends CommonOptions, Partial<InferOptions> {
  readonly data?: readonly string[];
}

type Asked = WrittenSpec & { readonly warnings: readonly string[] };

async function writtenSpec(paths: readonly string[], options: TrainOptions): Promise<Asked> {
  if (paths.length > 1 || (isTableFile(basename(paths[0])) && !(await isSpec(paths)))) {
    throw new InputError('Say which column to predict with --label COLUMN, or give a spec in place of the files.');
  }
  const [flag] = Object.keys({
    ...overridesOf(options),
    ...(options.task && { task: 1 }),
    ...(options.name && { name: 1 }),
  });
  if (flag)
    throw new InputError(`With a spec, set ${flag} in the spec. That flag is for training on files with --label.`);
  return { text: await readSpecFile(paths[0]), folder: dirname(resolve(paths[0])), data: options.data, warnings: [] };
}

async function inferredSpec(paths: readonly string[], options: TrainOptions & InferOptions): Promise<Asked> {
  if ((await isSpec(paths)) || options.data)
    throw new InputError('--label is for table files. With a spec or --data, set the label in the spec.');
  const { inferSpecFor, withScratchStore } = await import('../explore-locally.js');
  // In the run's own store, where there is one, so that the files are ingested once.
  const infer = (store = storeAddress(options.store)) => inferSpecFor(paths, options, store);
  const { text, decisions, warnings } = await (options.url === undefined ? infer() : withScratchStore(infer));
  inform(`Inferred (fanfold init writes this as a spec to edit):\n${decisions.map((line) => `  ${line}\n`).join('')}`);
  return { text: { name: 'the inferred spec', text }, folder: process.cwd(), warnings };
}

async function trainHere(
  { text, folder, data, warnings }: Asked,
  { store, workers }: TrainOptions,
): Promise<RunResult> {
  const job = { ...(await jobOf(text, folder, data)), warnings };
  return withProgress((onProgress) => trainLocally(job, { store: storeAddress(store), workers, onProgress }));
}

async function trainThere(asked: Asked, url: string): Promise<RunResult> {
  const [{ AppClient }, { followRun }, { pushSpec }] = await Promise.all([
    import('../remote/client.js'),
    import('../remote/follow-run.js'),
    import('../remote/push-spec.js'),
  ]);
  const client = new AppClient(url);
  const { pipeline, warnings } = await pushSpec(client, asked);
  const run = await client.call<RunSummary>('POST', ['pipelines', pipeline, 'runs']);
  warn([...asked.warnings, ...warnings]);
  inform(`Following run ${run.runId}. It goes on if you stop this command.`);
  return withProgress((onProgress) => followRun(client, run, onProgress));
}

export async function train(paths: readonly string[], options: TrainOptions): Promise<void> {
  const { label, url } = options;
  const asked = await (label === undefined ? writtenSpec(paths, options) : inferredSpec(paths, { ...options, label }));
  printResult(await (url === undefined ? trainHere(asked, options) : trainThere(asked, url)), options);
}
