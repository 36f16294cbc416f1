/** An attempt to train that fails before it is a run still counts for its pipeline's health. */
import { unlessDamaged } from '../shared/runs/health.js';
import { loadJob } from '../shared/runs/job.js';
import { latestRunOf, readRecords } from '../shared/runs/record.js';
import { noteRefusal } from '../shared/runs/saved-pipeline.js';
import { readYaml } from '../shared/spec/yaml.js';
import { openStore, type StoreAddress } from '../shared/storage/open-store.js';
import type { Store } from '../shared/storage/store.js';
import { messageOf } from '../shared/support/errors.js';
import { readSpecFile } from './load-job.js';

type Asked = { readonly name: string } | { readonly specPath: string };

async function nameIn(specPath: string): Promise<unknown> {
  return (Object(readYaml(await readSpecFile(specPath))) as { name?: unknown }).name;
}

/** Only a pipeline that has a run, so that a slip of the keyboard does not invent one. */
async function pipelineOf(store: Store, asked: Asked): Promise<string | undefined> {
  const records = await readRecords(store);
  const names = new Set(records.map(({ pipeline }) => pipeline));
  const latest = [...names].flatMap((name) => latestRunOf(records, name) ?? []);
  const name = 'name' in asked ? asked.name : await unlessDamaged(nameIn(asked.specPath), []);
  if ('name' in asked || typeof name === 'string') return latest.find(({ pipeline }) => pipeline === name)?.pipeline;
  // A spec that is gone, or cannot be read, is known by its path.
  for (const { runId, pipeline } of latest)
    if ((await loadJob(store, runId)).text.name === asked.specPath) return pipeline;
  return undefined;
}

/** Notes the error and throws it again. A store that fails meanwhile must not hide it. */
export async function refuseTraining(address: StoreAddress, asked: Asked, error: unknown): Promise<never> {
  const note = async (store: Store): Promise<void> => {
    const pipeline = await pipelineOf(store, asked);
    if (pipeline !== undefined) await noteRefusal(store, pipeline, messageOf(error));
  };
  await openStore(address)
    .then(note)
    .catch(() => undefined);
  throw error;
}
