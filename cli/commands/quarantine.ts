import {
  decideOnBatch,
  listQuarantines,
  pipelineOfBatch,
  readQuarantine,
  type Decision,
  type ListedQuarantine,
} from '../../shared/runs/quarantine.js';
import type { Decided } from '../../shared/runs/view.js';
import { openExistingStore, type CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { requireKnownPipeline } from '../serve/pipelines.js';
import { formatDecided, formatQuarantines } from '../views/quarantine.js';
import { print, printJson, warn } from '../views/terminal.js';

type DecisionOptions = CommonOptions & { readonly reason?: string };
type Choice = Pick<Decision, 'action' | 'reason'>;

/** The quarantine of a store, or of a Function app. */
interface Quarantines {
  list(pipeline?: string): Promise<ListedQuarantine[]>;
  decide(pipeline: string, batch: string, choice: Choice): Promise<Decided>;
}

async function openQuarantines({ url, store: address }: CommonOptions): Promise<Quarantines> {
  if (url !== undefined) {
    const client = new AppClient(url);
    return {
      list: async (pipeline) =>
        pipeline === undefined
          ? client.call('GET', ['quarantine'])
          : [await client.call<ListedQuarantine>('GET', ['pipelines', pipeline, 'quarantine'])],
      decide: (pipeline, batch, { action, reason }) =>
        client.call('POST', ['pipelines', pipeline, 'quarantine', action], { body: JSON.stringify({ batch, reason }) }),
    };
  }
  const store = await openExistingStore(address);
  return {
    async list(pipeline) {
      if (pipeline === undefined) return listQuarantines(store);
      await requireKnownPipeline(store, pipeline);
      return [await readQuarantine(store, pipeline)];
    },
    async decide(pipeline, batch, choice) {
      await requireKnownPipeline(store, pipeline);
      return { pipeline, decision: await decideOnBatch(store, pipeline, batch, choice) };
    },
  };
}

export async function list(pipeline: string | undefined, options: CommonOptions): Promise<void> {
  const listed = await (await openQuarantines(options)).list(pipeline);
  warn(listed.flatMap(({ error }) => error ?? []));
  if (options.json) printJson(listed);
  else print(formatQuarantines(listed));
}

/** An argument on its own is the batch. */
function deciding(action: Decision['action']) {
  return async (first: string, second: string | undefined, options: DecisionOptions): Promise<void> => {
    const quarantines = await openQuarantines(options);
    const [pipeline, batch] =
      second === undefined ? [pipelineOfBatch(await quarantines.list(), first), first] : [first, second];
    const decided = await quarantines.decide(pipeline, batch, { action, reason: options.reason || undefined });
    if (options.json) printJson(decided);
    else print(formatDecided(decided));
    if (decided.warning) warn([decided.warning]);
  };
}

export const release = deciding('release');
export const dismiss = deciding('dismiss');
