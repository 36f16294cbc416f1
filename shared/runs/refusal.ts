import { DocumentFormat } from '../storage/documents.js';
import type { Store } from '../storage/store.js';
import { pipelineFolder } from './saved-pipeline.js';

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
