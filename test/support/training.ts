import { join } from 'node:path';
import { stringify } from 'yaml';
import { runOrchestrator } from '../../cli/embedded-runner.js';
import { jobOf } from '../../cli/load-job.js';
import { errorOf } from '../../cli/train-locally.js';
import { localSources } from '../../shared/data/sources/local-sources.js';
import { parseModel } from '../../shared/model/models/model-file.js';
import { Activities } from '../../shared/pipeline/engine/activities.js';
import { execute } from '../../shared/pipeline/engine/execute.js';
import { runIdOf } from '../../shared/pipeline/engine/run-id.js';
import { readRulings } from '../../shared/runs/quarantine.js';
import { claimRun, readRunResult } from '../../shared/runs/record.js';
import { DirectoryStore } from '../../shared/storage/directory-store.js';
import { folderWith } from './folders.js';

export const storeIn = (folder) => new DirectoryStore(join(folder, '.fanfold'));

export const jobIn = (folder, spec) =>
  jobOf({ name: 'spec.yaml', text: typeof spec === 'string' ? spec : stringify(spec) }, folder);

export const embedded = (perform, run) => runOrchestrator({ perform, wait: async () => {} }, 'train', run, run.runId);

/** Trains with the real orchestrators and activities, but on this thread, which is much quicker to start. */
export async function trainIn(
  folder,
  spec,
  { store = storeIn(folder), runner = embedded, memoryMb, isInferred, around = (_, work) => work() } = {},
) {
  const listed = await jobIn(folder, spec);
  const job = { ...listed, rulings: await readRulings(store, listed.spec.name), memoryMb, isInferred };
  const { runId, attempt } = (await claimRun(store, runIdOf(job), job, { host: 'test', pid: process.pid })).record;
  const activities = new Activities({ store }, (request) =>
    around(request, (changed = request) => execute({ store, sources: localSources }, changed)),
  );
  try {
    const { failure } = await runner((name, input) => activities.perform(name, input), { runId, attempt });
    if (failure) throw errorOf(failure);
    return await readRunResult(store, runId);
  } finally {
    await activities.close();
  }
}

export const trainOn = (files, spec, options) => trainIn(folderWith(files), spec, options);

export async function readModel(store, { file }) {
  return parseModel((await store.read(file)).bytes, file);
}

/** Each model's hash, by `target/model`. */
export function hashesOf(result) {
  const entries = Object.entries(result.targets).flatMap(([target, { models }]) =>
    Object.entries(models).map(([model, { sha256 }]) => [`${target}/${model}`, sha256]),
  );
  if (entries.some(([, sha256]) => !sha256)) throw new Error(`A model failed: ${result.warnings.join('\n')}`);
  return Object.fromEntries(entries);
}

/** Shown every request, it says whether one is a task of a run's `nth` round of fits, counting from 1. */
export function isFitOfRound(nth) {
  let round = 0;
  return ({ name }) => {
    if (name === 'planScanFile') round = 0;
    if (name === 'planFitShard') round++;
    return name === 'fitShard' && round === nth;
  };
}
