import type { SourceFile } from '../data/sources/source-file.js';
import type { ScoringSummary } from '../model/scoring/observations.js';
import type { ScoredFormat } from '../spec/spec.js';
import { upgradeScoringSummary } from '../storage/migrations.js';
import { isPlainKey, keyPart, type Store } from '../storage/store.js';
import { parseJson } from '../support/decode.js';
import { hashOfJson } from '../support/hash.js';
import type { StoredModel } from './registry/version.js';

/** One file to be scored by one target's champion, as that was when the run began. */
export interface ScoringJob {
  readonly kind: 'score';
  readonly pipeline: string;
  readonly target: string;
  /** The file's path below the pipeline's folder. */
  readonly path: string;
  readonly file: SourceFile;
  readonly model: StoredModel;
  /** A job never changes, so another champion or a lost output takes another run. This counts the earlier ones. */
  readonly round?: number;
  readonly outputFormat: ScoredFormat;
}

/** What is written beside the output, or in its place. */
export type ScoringReport = {
  readonly input: string;
  readonly inputVersion?: string;
  readonly runId?: string;
  readonly round?: number;
  readonly version?: number;
} & (
  | ({
      readonly status: 'succeeded';
      readonly output: string;
      readonly outputVersion: string;
      readonly scoredAt: string;
    } & ScoringSummary)
  | {
      readonly status: 'failed' | 'cancelled';
      readonly error: string;
      readonly badInput?: boolean;
      readonly finishedAt?: string;
    }
);

/**
 * Without the champion, so that a repeated event after a promotion scores nothing again. Summaries name their runs, so
 * a change to these ids would score every file again.
 */
export function scoringRunId(job: Pick<ScoringJob, 'target' | 'file' | 'round' | 'outputFormat'>): string {
  const { target, file, round, outputFormat } = job;
  const unlessDefault = [round, outputFormat !== 'csv' && outputFormat].filter(Boolean);
  return hashOfJson([target, file.location, file.version, ...unlessDefault]).slice(0, 20);
}

export function outputFolderOf({ pipeline, target }: Pick<ScoringJob, 'pipeline' | 'target'>): string {
  return `${pipeline}/${isPlainKey(target) && !target.includes('/') ? target : keyPart(target)}/`;
}

/** The output's key in the `scored` container. */
export function outputKeyOf(job: Pick<ScoringJob, 'pipeline' | 'target' | 'path' | 'outputFormat'>): string {
  const extension = `.${job.outputFormat}`;
  return `${outputFolderOf(job)}${job.path}${job.path.toLowerCase().endsWith(extension) ? '' : extension}`;
}

export const reportKeyOf = (key: string): string => `${key}.summary.json`;

export function writeScoringReport(scored: Store, key: string, report: ScoringReport): Promise<void> {
  return scored.write(reportKeyOf(key), Buffer.from(`${JSON.stringify(report, null, 2)}\n`));
}

/** Users can write to `scored`, so a blob that holds no summary has a version and no report. */
export async function readScoringReport(
  scored: Store,
  key: string,
): Promise<{ report?: ScoringReport; version?: string }> {
  const contents = await scored.read(reportKeyOf(key));
  if (!contents) return {};
  const stored = Object(parseJson(contents.bytes)) as Record<string, unknown>;
  const isWhole = stored.status === 'succeeded' ? Array.isArray(stored.drift) : typeof stored.error === 'string';
  const report = isWhole ? await upgradeScoringSummary(stored, scored, [reportKeyOf(key), key]) : undefined;
  return { report: report as ScoringReport | undefined, version: contents.version };
}
