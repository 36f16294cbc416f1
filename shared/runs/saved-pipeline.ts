import { parseSpec } from '../spec/parse-spec.js';
import { PIPELINE_NAME, trainingPartOf, type Spec, type Triggers } from '../spec/spec.js';
import { DocumentFormat } from '../storage/documents.js';
import { keyPart, nameOfKeyPart, type Store } from '../storage/store.js';
import { InputError } from '../support/errors.js';
import { hashOfJson } from '../support/hash.js';
import type { Job } from './job.js';

/** A spec that was saved to the app. Its text is what counts; `triggers` spares the timer from parsing every spec. */
export interface Pipeline {
  readonly name: string;
  readonly text: string;
  readonly triggers: Triggers;
  readonly savedAt: string;
  /** When its present schedule was first saved, if that was earlier. */
  readonly scheduledAt?: string;
  /** This spec or an earlier one has `tables`, so a champion may need newer history. */
  readonly hasHadTables?: true;
}

export const PIPELINE = new DocumentFormat<Pipeline>('fanfold-pipeline', 2);

export const pipelineFolder = (name: string): string => `pipelines/${keyPart(name)}/`;
export const pipelineKey = (name: string): string => `${pipelineFolder(name)}spec.json`;

export async function readPipeline(store: Store, name: string): Promise<Pipeline | undefined> {
  return PIPELINE_NAME.test(name) ? PIPELINE.read(store, pipelineKey(name)) : undefined;
}

export const retirementKey = (name: string): string => `${pipelineFolder(name)}retired.json`;

export const wasRetired = async (store: Store, name: string): Promise<boolean> =>
  PIPELINE_NAME.test(name) && (await store.stat(retirementKey(name))) !== undefined;

export const pipelineNames = async (store: Store): Promise<string[]> =>
  (await store.folders('pipelines/')).map(nameOfKeyPart);

export const specOf = ({ text }: Pick<Pipeline, 'text'>): Spec => parseSpec({ name: 'spec', text });

/** Undefined for a stored spec that is refused today. */
export function specUnlessRefused(stored: Pick<Pipeline, 'text'>): Spec | undefined {
  try {
    return specOf(stored);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Why a Function app's run no longer speaks for its pipeline. */
export async function whySuperseded(store: Store, job: Job): Promise<string | undefined> {
  if (job.instanceMb === undefined) return undefined;
  const pipeline = await readPipeline(store, job.spec.name);
  if (!pipeline) return 'The pipeline was retired while it ran.';
  if (pipeline.text === job.text.text) return undefined;
  const [now, then] = [pipeline, job.text]
    .map(specOf)
    .map((spec) =>
      hashOfJson([
        trainingPartOf(spec),
        spec.source.paths,
        spec.source.test,
        spec.related?.map(({ source }) => source.paths),
      ]),
    );
  return now === then ? undefined : 'Another spec was saved while it ran.';
}

/** Why a pipeline's latest attempt to train did not become a run. It is kept until one does. */
const REFUSAL = new DocumentFormat<{ readonly message: string }>('fanfold-refusal', 3, { isRebuildable: true });

const keyOf = (pipeline: string): string => `${pipelineFolder(pipeline)}refusal.json`;

export const readRefusal = async (store: Store, pipeline: string): Promise<string | undefined> =>
  (await REFUSAL.read(store, keyOf(pipeline)))?.message;

/** No message clears it. It writes only what differs, so that an idle sweep writes nothing. */
export async function noteRefusal(store: Store, pipeline: string, message: string | undefined): Promise<void> {
  if (message === (await readRefusal(store, pipeline))) return;
  await (message === undefined ? store.delete(keyOf(pipeline)) : REFUSAL.write(store, keyOf(pipeline), { message }));
}
