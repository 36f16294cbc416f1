import { tableMarks, tablesIn } from '../data/sources/delta/table.js';
import { isIgnoredPath, type LeftOutFile } from '../data/sources/select-files.js';
import type { Snapshot } from '../data/sources/source-file.js';
import { containerSources, pathInFolder, storedFileFinder } from '../data/sources/stored-files.js';
import { countFits } from '../pipeline/planning/fit-count.js';
import type { Job } from '../runs/job.js';
import { readRulings } from '../runs/quarantine.js';
import { PIPELINE, pipelineKey, readPipeline, type Pipeline } from '../runs/saved-pipeline.js';
import { parseSpec } from '../spec/parse-spec.js';
import { pathListsOf, settleSnapshot, takeSnapshot } from '../spec/snapshot.js';
import { trainingPartOf, type Spec, type SpecText } from '../spec/spec.js';
import { locateProblems } from '../spec/yaml.js';
import { DamagedDocumentError } from '../storage/documents.js';
import { CONTAINERS } from '../storage/open-store.js';
import type { Entry, Store } from '../storage/store.js';
import { InputError, messageOf, onlyFor } from '../support/errors.js';
import { hashOfJson } from '../support/hash.js';
import { countOf, formatCount, quote } from '../support/words.js';
import type { App } from './app.js';
import type { Settings } from './settings.js';

function checkPaths(spec: Spec, text: SpecText): void {
  const problems = pathListsOf(spec).flatMap(({ place, written }) =>
    written.flatMap((path, index) => {
      try {
        pathInFolder(path);
        return [];
      } catch (error) {
        return { path: [...place, index], message: messageOf(error) };
      }
    }),
  );
  if (problems.length > 0) throw locateProblems(text, problems);
}

export function whyTooLarge(spec: Spec, { maxFits }: Settings): string | undefined {
  if (countFits(spec) <= maxFits) return undefined;
  return (
    `${spec.name} needs ${countOf(countFits(spec), 'fit')}, and this app allows ${formatCount(maxFits)} in a run. ` +
    "Shorten the grids or use a random search, or ask the app's owner to raise FANFOLD_MAX_FITS."
  );
}

export async function savePipeline(store: Store, name: string, text: SpecText) {
  const spec = parseSpec(text);
  if (spec.name !== name) {
    throw locateProblems(text, [
      { path: ['name'], message: `is ${quote(spec.name)}, but the address says ${quote(name)}. Make them agree.` },
    ]);
  }
  checkPaths(spec, text);
  // Saving is also how a damaged spec is repaired.
  const before = await readPipeline(store, name).catch(onlyFor(DamagedDocumentError, () => undefined));
  const { triggers } = spec;
  const keepsSchedule =
    before && triggers.schedule && hashOfJson(before.triggers.schedule ?? null) === hashOfJson(triggers.schedule);
  const scheduledAt = keepsSchedule ? (before.scheduledAt ?? before.savedAt) : undefined;
  const pipeline = {
    name,
    text: text.text,
    triggers,
    savedAt: new Date().toISOString(),
    scheduledAt,
    hasHadTables: spec.related ? true : before?.hasHadTables,
  } satisfies Pipeline;
  const created = await PIPELINE.create(store, pipelineKey(name), pipeline);
  if (!created) await PIPELINE.write(store, pipelineKey(name), pipeline);
  return { pipeline, spec, created };
}

export const listUploads = (app: App, name: string): Promise<Entry[]> => app.incoming.list(`${name}/`);

/** With no `source.paths`, a table's files are not rows to train on, unless that table is the whole folder too. */
function withoutTables(listed: Snapshot, { related = [] }: Spec): Snapshot {
  const apart = listed.related?.filter((_, at) => related[at].source.paths.every((path) => pathInFolder(path) !== ''));
  const taken = new Set(apart?.flat().map(({ location }) => location));
  const train = listed.train.filter(({ location }) => !taken.has(location));
  if (train.length > 0) return { ...listed, train };
  throw new InputError(
    "All the folder's files belong to the spec's tables. Upload the rows to train on, or name them in source.paths.",
  );
}

/** The pipeline's spec with the given state of its folder, and the decisions on its quarantined batches. */
export async function jobOfPipeline(
  app: App,
  { name, text: written }: Pipeline,
  uploads: readonly Entry[],
): Promise<Job> {
  const { settings } = app;
  const text = { name: 'spec', text: written };
  const spec = parseSpec(text);
  const refusal = whyTooLarge(spec, settings);
  if (refusal) throw new InputError(refusal);
  // With no paths, the pipeline's whole folder is its data.
  const source = { ...spec.source, paths: spec.source.paths.length > 0 ? spec.source.paths : ['.'] };
  const leftOut: LeftOutFile[] = [];
  const find = storedFileFinder(CONTAINERS.incoming, `${name}/`, uploads, containerSources(app), leftOut);
  const listed = await takeSnapshot({ ...spec, source }, text, find);
  const files = await settleSnapshot(
    spec.source.paths.length > 0 ? listed : withoutTables(listed, spec),
    spec,
    containerSources(app),
    leftOut,
  );
  const rulings = await readRulings(app.store, name);
  return { kind: 'train', spec, text, files, rulings, instanceMb: settings.instanceMb };
}

/** The run that a pipeline's present spec and files call for, or why there can be none. */
export type WantedRun = {
  /** Changes when the spec's meaning, a chosen file or a ruling does. Unlike a run's id, it outlasts a release. */
  readonly mark: string;
  readonly uploads: readonly Entry[];
  /** Those that the spec chooses or, when it cannot, all that could be data. */
  readonly files: readonly Entry[];
} & ({ readonly job: Job; readonly refusal?: undefined } | { readonly job?: undefined; readonly refusal: InputError });

export async function wantedRun(app: App, pipeline: Pipeline): Promise<WantedRun> {
  const uploads = await listUploads(app, pipeline.name);
  try {
    const job = await jobOfPipeline(app, pipeline, uploads);
    const { train, test, related = [] } = job.files;
    const chosen = new Set([train, test, ...related].flat().map(({ location }) => location));
    for (const { commit } of tablesIn(job.files)) chosen.add(commit);
    const versions = [train, test, ...related].map((files) =>
      files.map(({ location, version }) => [location, version]),
    );
    const files = uploads.filter(({ key }) => chosen.has(`${CONTAINERS.incoming}/${key}`));
    const mark = hashOfJson([trainingPartOf(job.spec), versions, ...tableMarks(job.files), ...(job.rulings ?? [])]);
    return { job, uploads, files, mark };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const files = uploads.filter(({ key }) => !isIgnoredPath(key.slice(pipeline.name.length + 1)));
    return { refusal: error, uploads, files, mark: hashOfJson([error.message, files.map(({ key }) => key)]) };
  }
}
