import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { layoutOf } from '../shared/data/formats/partition.js';
import { localSources } from '../shared/data/sources/local-sources.js';
import { snapshotOf } from '../shared/data/sources/select-files.js';
import { openSource } from '../shared/data/sources/source-file.js';
import { columnKey, otherColumns } from '../shared/data/table/table.js';
import { findField } from '../shared/model/features/derive.js';
import { explorationId, type Exploration } from '../shared/pipeline/prepare/explore.js';
import { loadSample } from '../shared/pipeline/prepare/prepare.js';
import type { Job } from '../shared/runs/job.js';
import { NO_FEATURES } from '../shared/spec/inference/complete-spec.js';
import { HISTORY } from '../shared/spec/inference/forecast/candidates.js';
import {
  inferForecast,
  planForecast,
  spanAhead,
  type ForecastPlan,
} from '../shared/spec/inference/forecast/forecast.js';
import type { Choices } from '../shared/spec/inference/infer-features.js';
import {
  inferEntity,
  inferSpec,
  TEST_SHARE,
  typesToAskFor,
  type InferredSpec,
  type Request,
} from '../shared/spec/inference/write-spec.js';
import { specForFiles } from '../shared/spec/parse-spec.js';
import { readResult } from '../shared/storage/work/results.js';
import { WorkFiles } from '../shared/storage/work/work-files.js';
import { InputError } from '../shared/support/errors.js';
import { listOf, quote } from '../shared/support/words.js';
import { withTemporary } from './interruption.js';
import { listFiles, sourceOf, withFlagNames, type ReadingOptions } from './open-files.js';
import { runLocally, withWorkers, type LocalOptions } from './train-locally.js';
import { withProgress } from './views/progress.js';

/** For a command that should leave nothing behind. */
export async function withScratchStore<Result>(
  work: (where: LocalOptions) => Promise<Result>,
  started?: LocalOptions['pool'],
): Promise<Result> {
  const directory = await mkdtemp(join(tmpdir(), 'fanfold-'));
  const workOn = (pool: LocalOptions['pool']) => work({ store: { directory }, pool });
  return withTemporary(directory, () => (started ? workOn(started) : withWorkers(undefined, workOn)));
}

/** Runs the stages that read, split and profile the data. */
export async function exploreLocally(
  job: Job,
  options: LocalOptions,
): Promise<{ files: WorkFiles; data: Exploration }> {
  const { store, runId } = await withProgress((onProgress) =>
    runLocally({ ...job, kind: 'explore' }, { ...options, onProgress }),
  );
  const finished = await readResult<Exploration>(store, explorationId(runId));
  if (!finished) throw new Error('The profile of the data was removed before it could be read. Run the command again.');
  return { files: new WorkFiles(store), data: finished.result };
}

/** The first path's name without its extensions, made fit to name a pipeline. */
export function nameFor(paths: readonly string[]): string {
  const stem = basename(paths[0])
    .replace(/(\.[a-z]\w*)+$/i, '')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '');
  return (
    stem
      .replace(/[^A-Za-z0-9_]+/g, '-')
      .slice(0, 63)
      .replace(/^[-_]+|[-_]+$/g, '') || 'data'
  );
}

export async function jobForFiles(
  paths: readonly string[],
  options: ReadingOptions,
  split: Parameters<typeof specForFiles>[2],
): Promise<Job> {
  const spec = specForFiles(nameFor(paths), sourceOf(options), split);
  const { files, warnings } = await listFiles(paths, { tableVersion: options.tableVersion });
  return {
    kind: 'explore',
    spec,
    text: { name: 'the files', text: '' },
    files: { ...snapshotOf(files, []), warnings },
  };
}

export interface InferOptions extends ReadingOptions, Choices {
  readonly name?: string;
}

/** Amounts that are to be classes keep their format, and some declared strings lose theirs. That takes a second look. */
async function exploreForLabel(job: Job, choices: Choices, where: LocalOptions) {
  const explore = async (types: Job['spec']['source']['types']) => {
    const spec = { ...job.spec, source: { ...job.spec.source, types } };
    const { files, data } = await exploreLocally({ ...job, spec }, where);
    return { data, types, sample: await loadSample(files, data.sample) };
  };
  const { label, task } = choices;
  const first = await explore([]);
  const types = typesToAskFor(first.sample, choices);
  if (task === 'classification' && findField(first.data.fields, label)?.unit !== undefined)
    types.push({ name: label, type: 'string' });
  return types.length > 0 ? explore(types) : first;
}

/** The same rows again, with all of a forecast's candidates looked up in them. */
async function exploreHistory(
  { spec: plain, files: listed, ...job }: Job,
  reading: Request['options'],
  { history, candidates }: ForecastPlan,
  where: LocalOptions,
) {
  const { test, time, by } = plain.split;
  const source = { ...reading, types: Object.fromEntries(plain.source.types.map(({ name, type }) => [name, type])) };
  const spec = specForFiles(
    plain.name,
    source,
    { test, time, by },
    {
      tables: { [HISTORY]: { ...source, paths: [], ...history } },
      derive: Object.fromEntries(candidates.derive.map(({ name, expression }) => [name, expression])),
    },
  );
  const { files, data } = await exploreLocally({ ...job, spec, files: { ...listed, related: [listed.train] } }, where);
  return { sample: await loadSample(files, data.sample), derive: spec.derive };
}

/** For a folder of different tables, such as a contest's train.csv, test.csv and submission.csv. */
async function differingFilesError({ files, spec }: Job, label: string): Promise<InputError> {
  const tables: { name: string; columns: readonly string[] }[] = [];
  for (const file of files.train) {
    const { columns } = await layoutOf(openSource(localSources, file), spec.source.options);
    tables.push({ name: file.name, columns });
  }
  const labelled = tables.filter(({ columns }) => otherColumns([label], columns).length === 0);
  const [fullest] = (labelled.length > 0 ? labelled : tables).toSorted((a, b) => b.columns.length - a.columns.length);
  const differences = tables.flatMap(({ name, columns }) => {
    const lacking = otherColumns(fullest.columns, columns).map((column) => quote(column));
    return lacking.length > 0 ? `${name} lacks ${listOf(lacking)}` : [];
  });
  return new InputError(
    `The files have different columns: ${differences.slice(0, 5).join('; ')}. ` +
      `Give only the files to train on, such as ${fullest.name}.`,
  );
}

/** Infers from the rows that the inferred spec will train on, so its test rows decide nothing. */
export async function inferSpecFor(
  paths: readonly string[],
  options: InferOptions,
  where: LocalOptions,
  written = paths,
): Promise<InferredSpec> {
  const { label, task, time, testShare, refit, effort, keep, drop } = options;
  const isForecast = spanAhead(options) !== undefined;
  if (time?.trim() === '') throw new InputError('--time is empty. Name a column of dates, timestamps or numbers.');
  if (time !== undefined && columnKey(time) === columnKey(label))
    throw new InputError(`--time: ${quote(time)} is the label. Name the column that says when each row arose.`);
  if (options.by?.some((column) => column.trim() === '')) throw new InputError('--by is empty. Name a column of ids.');
  if (options.by?.some((column) => columnKey(column) === columnKey(label)))
    throw new InputError(
      `--by: ${quote(label)} is the label. Name the column that says whom or what each row is about.`,
    );
  const explore = async (by?: readonly string[]) => {
    const job = await jobForFiles(paths, options, { test: testShare ?? TEST_SHARE, time, by });
    const explored = await withFlagNames(
      exploreForLabel(job, isForecast ? { ...options, task: 'regression' } : options, where),
    ).catch((error: unknown) => {
      // There is no spec to give a line of.
      throw error instanceof InputError ? new InputError(error.message.replace(`${job.text.name}:1:1: `, '')) : error;
    });
    return { job, by, ...explored };
  };
  const first = await explore(options.by);
  if (first.sample.partial.includes(columnKey(label))) throw await differingFilesError(first.job, label);
  const entity = inferEntity(options, first.sample);
  // Grouping makes other rows the test rows.
  const { job, by, data, sample } = entity ? await explore([entity.column]) : first;
  const { name = job.spec.name } = options;
  const { remembered, ...conventions } = data.conventions;
  const reading = { ...conventions, ...sourceOf(options) };
  const request = {
    name,
    paths: written,
    options: reading,
    label,
    task,
    time,
    by,
    entity,
    testShare,
    refit,
    effort,
    keep,
    drop,
  };
  if (isForecast) {
    const plan = planForecast(options, sample);
    const looking = await exploreHistory(
      { ...job, spec: { ...job.spec, source: { ...job.spec.source, types: first.types } } },
      reading,
      plan,
      where,
    );
    return inferForecast(request, plan, looking.sample, looking.derive);
  }
  try {
    return inferSpec(request, sample);
  } catch (error) {
    const lacksFeatures =
      error instanceof InputError && error.message.includes(NO_FEATURES) && sample.partial.length > 0;
    throw lacksFeatures ? await differingFilesError(job, label) : error;
  }
}
