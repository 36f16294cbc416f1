import { tableMarks } from '../../data/sources/delta/table.js';
import type { SourceFile } from '../../data/sources/source-file.js';
import type { Job } from '../../runs/job.js';
import { scoringRunId, type ScoringJob } from '../../runs/scoring-job.js';
import { trainingPartOf } from '../../spec/spec.js';
import { hashOfJson } from '../../support/hash.js';
import { ENGINE_VERSION } from './definitions.js';

/** The same spec and data give the same run, however the spec is laid out or commented. */
export function runIdOf(job: Job | ScoringJob): string {
  if (job.kind === 'score') return scoringRunId(job);
  const { spec, files, refresh } = job;
  if (refresh) return hashOfJson([spec.name, refresh.target, refresh.mark, refresh.round]).slice(0, 20);
  const identities = (list: readonly SourceFile[]) =>
    list.map(({ location, version, partitionValues = [] }) => [location, version, ...partitionValues]);
  return hashOfJson([
    ENGINE_VERSION,
    job.kind,
    trainingPartOf(spec),
    identities(files.train),
    identities(files.test),
    ...(files.related ?? []).map(identities),
    ...tableMarks(files),
    ...(job.rulings ?? []),
  ]).slice(0, 20);
}
