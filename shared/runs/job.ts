import { ENGINE_VERSION } from '../activities/versions.js';
import type { Snapshot, SourceFile } from '../sources/source-file.js';
import type { Spec, SpecText } from '../spec/spec.js';
import { DocumentFormat } from '../storage/documents.js';
import type { Store } from '../storage/store.js';
import { hashOfJson } from '../support/hash.js';

/** What a run was asked to do. */
export interface Job {
  readonly spec: Spec;
  readonly text: SpecText;
  readonly files: Snapshot;
  /** The size of the Function app's instances, for the price. Absent when the run is not on one. */
  readonly instanceMb?: number;
}

const JOB = new DocumentFormat<Job>('fanfold-job', 1);

export const runFolder = (runId: string): string => `runs/${runId}/`;

export const isRunId = (text: string): boolean => /^[0-9a-f]{20}$/.test(text);

/** The same spec and data give the same run, however the spec is laid out or commented. */
export function runIdOf({ spec, files }: Job): string {
  const identities = (list: readonly SourceFile[]) => list.map(({ location, version }) => [location, version]);
  const { paths, test, ...source } = spec.source;
  return hashOfJson([
    ENGINE_VERSION,
    { ...spec, source, triggers: undefined },
    identities(files.train),
    identities(files.test),
  ]).slice(0, 20);
}

export function saveJob(store: Store, runId: string, job: Job): Promise<void> {
  return JOB.write(store, `${runFolder(runId)}job.json`, job);
}

export async function loadJob(store: Store, runId: string): Promise<Job> {
  const job = await JOB.read(store, `${runFolder(runId)}job.json`);
  if (!job) throw new Error(`The store has no job for run ${runId}.`);
  return job;
}
