import { tableMarks, tablesIn } from '../../data/sources/delta/table.js';
import { isIgnoredPath } from '../../data/sources/select-files.js';
import type { Job } from '../../runs/job.js';
import type { Pipeline } from '../../runs/saved-pipeline.js';
import { trainingPartOf } from '../../spec/spec.js';
import { CONTAINERS } from '../../storage/open-store.js';
import type { Entry } from '../../storage/store.js';
import { InputError } from '../../support/errors.js';
import { hashOfJson } from '../../support/hash.js';
import type { App } from '../app.js';
import { jobOfPipeline, listUploads } from '../pipelines.js';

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
    const { train, test } = job.files;
    const chosen = new Set([...train, ...test].map(({ location }) => location));
    for (const { commit } of tablesIn(job.files)) chosen.add(commit);
    const versions = [train, test].map((files) => files.map(({ location, version }) => [location, version]));
    const files = uploads.filter(({ key }) => chosen.has(`${CONTAINERS.incoming}/${key}`));
    const mark = hashOfJson([trainingPartOf(job.spec), versions, ...tableMarks(job.files), ...(job.rulings ?? [])]);
    return { job, uploads, files, mark };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const files = uploads.filter(({ key }) => !isIgnoredPath(key.slice(pipeline.name.length + 1)));
    return { refusal: error, uploads, files, mark: hashOfJson([error.message, files.map(({ key }) => key)]) };
  }
}
