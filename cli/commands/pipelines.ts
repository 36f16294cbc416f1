/** The commands that look after a pipeline: its health, its quarantine and its retirement. */
import type { RetiredPipeline } from '../../shared/app/retirement.js';
import type { Health } from '../../shared/runs/health.js';
import { pipelineOfBatch, type Decision, type ListedQuarantine } from '../../shared/runs/quarantine.js';
import type { Decided } from '../../shared/runs/view.js';
import { NotFoundError } from '../../shared/support/errors.js';
import { countOf, quote, suggest } from '../../shared/support/words.js';
import type { CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { formatDecided, formatHealth, formatQuarantines } from '../views/pipeline.js';
import { printable, printAs, warn } from '../views/terminal.js';

export async function status(only: string | undefined, options: CommonOptions): Promise<void> {
  const listed = await (await AppClient.open(options)).call<{ name: string; health: Health }[]>('GET', ['pipelines']);
  const all = listed.map(({ name, health }) => ({ name, health }));
  const pipelines = all.filter(({ name }) => only === undefined || name === only);
  if (only !== undefined && pipelines.length === 0) {
    const names = all.map(({ name }) => name);
    const remedy = names.length > 0 ? suggest(only, names) : 'There are none: check --url or --store.';
    throw new NotFoundError(`There is no pipeline ${quote(only)}. ${remedy}`);
  }
  printAs(options, pipelines, () =>
    pipelines.length > 0 ? pipelines.map(formatHealth).join('\n\n') : 'No pipelines yet.',
  );
  if (pipelines.some(({ health }) => health.status !== 'ok')) process.exitCode = 1;
}

export async function listQuarantines(pipeline: string | undefined, options: CommonOptions): Promise<void> {
  const client = await AppClient.open(options);
  const listed: ListedQuarantine[] =
    pipeline === undefined
      ? await client.call('GET', ['quarantine'])
      : [await client.call('GET', ['pipelines', pipeline, 'quarantine'])];
  warn(listed.flatMap(({ error }) => error ?? []));
  printAs(options, listed, formatQuarantines);
}

/** An argument on its own is the batch. */
function deciding(action: Decision['action']) {
  return async (
    first: string,
    second: string | undefined,
    options: CommonOptions & { reason?: string },
  ): Promise<void> => {
    const client = await AppClient.open(options);
    const pipeline = second === undefined ? pipelineOfBatch(await client.call('GET', ['quarantine']), first) : first;
    const body = { batch: second ?? first, reason: options.reason || undefined };
    const decided = await client.call<Decided>('POST', ['pipelines', pipeline, 'quarantine', action], { body });
    printAs(options, decided, formatDecided);
    if (decided.warning) warn([decided.warning]);
  };
}

export const release = deciding('release');
export const dismiss = deciding('dismiss');

export async function retire(pipeline: string, options: CommonOptions & { url: string }): Promise<void> {
  const retired = await AppClient.at(options.url).call<RetiredPipeline>('DELETE', ['pipelines', pipeline]);
  const { name, targets, cancelled, warnings } = retired;
  const summary =
    `Retired ${name}: ${countOf(targets.length, 'target')} left with no champion, and ${countOf(cancelled.length, 'run')} cancelled. ` +
    'Its versions and files are kept. To bring it back, push its spec again.';
  printAs(options, retired, () => printable(summary));
  warn(warnings);
}
