import type { Snapshot } from '../data/sources/source-file.js';
import type { Spec, SpecText } from '../spec/spec.js';
import { DocumentFormat } from '../storage/documents.js';
import type { Store } from '../storage/store.js';
import type { Ruling, Withheld } from './quarantine.js';
import type { StoredModel } from './registry/version.js';
import type { ScoringJob } from './scoring-job.js';

/** What a run over a spec's files was asked to do. */
export interface Job {
  readonly kind: 'train' | 'explore' | 'refresh';
  readonly spec: Spec;
  readonly text: SpecText;
  readonly files: Snapshot;
  /** Where the spec's paths start from, when it is not on a Function app. */
  readonly folder?: string;
  /** What people had decided about quarantined batches when the files were listed. */
  readonly rulings?: readonly Ruling[];
  /** Of a run that only reads a champion's tables again. */
  readonly refresh?: Refresh;
  /** From inferring the spec, for the result to repeat. */
  readonly warnings?: readonly string[];
  /** The spec was inferred, so remedies name flags and not its keys. */
  readonly isInferred?: boolean;
  /** The size of the Function app's instances, for the price. Absent when the run is not on one. */
  readonly instanceMb?: number;
  /** The memory of the machine that runs it, when it is not on a Function app. */
  readonly memoryMb?: number;
}

export interface Refresh {
  readonly target: string;
  readonly mark: string;
  readonly round: number;
  /** The tables with no `time` whose files add to the stored rows. */
  readonly adds?: readonly string[];
  /** The champion, with the rows that it was being served with. */
  readonly model: StoredModel;
  /** The training rows in quarantine. */
  readonly withheld: readonly Withheld[];
}

const JOB = new DocumentFormat<Job | ScoringJob>('fanfold-job', 3);

export const runFolder = (runId: string): string => `runs/${runId}/`;

export const reportKey = (runId: string): string => `${runFolder(runId)}report.html`;

export const isRunId = (text: string): boolean => /^[0-9a-f]{20}$/.test(text);

const keyOf = (runId: string): string => `${runFolder(runId)}job.json`;

/** The first scoring job of a run stands, since that is what fixes its version. Training jobs differ only in layout. */
export async function saveJob(store: Store, runId: string, job: Job | ScoringJob): Promise<void> {
  await (job.kind === 'score' ? JOB.create(store, keyOf(runId), job) : JOB.write(store, keyOf(runId), job));
}

export async function loadJob<Asked extends Job | ScoringJob = Job>(store: Store, runId: string): Promise<Asked> {
  const job = await JOB.read(store, keyOf(runId));
  if (!job) throw new Error(`The store has no job for run ${runId}.`);
  return job as Asked;
}
