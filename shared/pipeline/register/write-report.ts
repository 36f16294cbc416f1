import type { MeanContributions } from '../../report/diagnostics.js';
import type { ReportInput } from '../../report/input.js';
import { reportKey, type Job } from '../../runs/job.js';
import type { RunResult } from '../../runs/result.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { StepContext, TaskContext } from '../engine/stage.js';
import type { SavedModel } from '../fit/fit.js';
import { readModel } from '../fit/save-model.js';
import { relatedResults } from '../join/account.js';
import type { Examined } from '../prepare/examine.js';
import { filterRuleOf } from '../read/rule.js';

const SUMMARIES_AT_ONCE = 100;

/** What a report says of the data. */
type Described = Pick<ReportInput, 'title' | 'files' | 'skippedFiles' | 'isSplit' | 'related'> &
  Pick<Examined, 'rows' | 'dropped' | 'summaries' | 'charts' | 'labelSamples' | 'warnings'> & {
    /** In a report that is stored: the only columns whose values it shows. */
    readonly used?: readonly string[];
  };

export function describeData(
  { spec, files: { train, test, skipped } }: Job,
  { rows, dropped, summaries, charts, labelSamples, warnings, related }: Examined,
): Described {
  const files = [...train, ...test].map(({ name, size }, index) => ({ name, size, isTestFile: index >= train.length }));
  return {
    title: spec.name,
    files,
    skippedFiles: skipped?.length,
    isSplit: spec.targets.length > 0,
    related: relatedResults(related),
    rows,
    dropped,
    summaries,
    charts,
    labelSamples,
    warnings,
  };
}

/** A batch at a time, since there may be very many. */
async function loadMerged<Summary>(
  files: WorkFiles,
  refs: readonly Ref<Summary>[],
  merge: (parts: readonly Summary[]) => Summary,
): Promise<Summary> {
  let merged: Summary[] = [];
  for (let start = 0; start < refs.length; start += SUMMARIES_AT_ONCE) {
    const batch = await mapConcurrently(refs.slice(start, start + SUMMARIES_AT_ONCE), (ref) => files.get(ref));
    merged = [merge([...merged, ...batch])];
  }
  return merged.at(0) ?? merge([]);
}

export async function drawReport(files: WorkFiles, data: Described, run?: ReportInput['run']): Promise<Uint8Array> {
  const [{ renderReport }, { mergeChartSummaries, mergeColumnSummaries, withValuesOf }] = await Promise.all([
    import('../../report/render.js'),
    import('../../report/summary.js'),
  ]);
  const columns = await loadMerged(files, data.summaries, mergeColumnSummaries);
  const html = renderReport({
    ...data,
    summary: {
      ...(data.used ? withValuesOf(columns, data.used) : columns),
      charts: await loadMerged(files, data.charts, mergeChartSummaries),
    },
    samples: await mapConcurrently(data.labelSamples, (ref) => files.get(ref)),
    warnings: run?.result.warnings ?? data.warnings,
    run,
  });
  return Buffer.from(html);
}

interface ReportedRun {
  readonly result: Omit<RunResult, 'work' | 'report'>;
  /** Only a winner has contributions. */
  readonly refits: readonly { target: string; name: string; refit: SavedModel; contributions?: MeanContributions }[];
}

async function saveReport(
  { files }: TaskContext,
  { data, result, refits }: ReportedRun & { data: Described },
): Promise<string> {
  const models = await mapConcurrently(
    refits,
    async ({ target, name, refit, contributions }) => {
      const model = await readModel(files, refit);
      return {
        target,
        name,
        model,
        diagnostics: refit.test && (await files.get(refit.test.diagnostics)),
        contributions,
      };
    },
    2,
  );
  const key = reportKey(result.runId);
  await files.keep(key, await drawReport(files, data, { result, models }));
  return key;
}

/** A repeated run that has nothing new to say keeps its report. */
export function writeReport(context: StepContext, data: Examined, run: ReportedRun): Promise<string> {
  const { job } = context;
  const used = [...filterRuleOf(job).named, ...job.spec.derive.map(({ name }) => name)];
  return context.cached('report', saveReport, { data: { ...describeData(job, data), used }, ...run });
}
