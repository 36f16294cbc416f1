import { unlessDamaged } from '../../runs/health.js';
import { readPipeline, specUnlessRefused } from '../../runs/saved-pipeline.js';
import { DocumentFormat } from '../../storage/documents.js';
import { keyPart } from '../../storage/store.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { hashOfJson } from '../../support/hash.js';
import type { App } from '../app.js';
import { mentionsDoctor } from '../doctor/trial.js';
import { MOST_TRIES, waitAfter } from '../retries.js';
import { logEvent, type AppEvent } from './events.js';
import { postNotice, type Notice } from './webhook.js';

/** Each event is announced once: a log line, and a letter for each webhook that stays until it has been taken. */

interface Letter {
  readonly notice: Notice;
  readonly setting: string;
  readonly tries: number;
  readonly dueAt: string;
  readonly error?: string;
}

const LETTER = new DocumentFormat<Letter>('fanfold-letter', 1, { isRebuildable: true });
const OUTBOX = 'outbox/';
const ANNOUNCED = 'announced/';

async function webhooksFor(app: App, { pipeline, event }: AppEvent): Promise<string[]> {
  const saved = pipeline === undefined ? undefined : await unlessDamaged(readPipeline(app.store, pipeline));
  const webhooks = (saved && specUnlessRefused(saved)?.notify) ?? [];
  return webhooks.flatMap(({ setting, on }) => (on.includes(event) ? setting : []));
}

/** Claims the letter first, so that of two instances only one sends it, and one that dies leaves it to be sent later. */
export async function deliver(app: App, key: string, now = new Date()): Promise<void> {
  const { body: letter, changed } = await LETTER.update(app.store, key, (current) => {
    if (!current || new Date(current.dueAt) > now) return undefined;
    const tries = current.tries + 1;
    return { ...current, tries, dueAt: new Date(now.getTime() + (waitAfter(tries) ?? 0)).toISOString() };
  });
  if (!letter) return app.store.delete(key);
  if (!changed) return;
  const refusal = await postNotice(app.settings, letter.setting, letter.notice);
  if (!refusal) return app.store.delete(key);
  const { error, retryAfterMs = 0, isGone } = refusal;
  const dueAt = new Date(Math.max(Date.parse(letter.dueAt), now.getTime() + retryAfterMs)).toISOString();
  const isLast = isGone || letter.tries >= MOST_TRIES;
  const message = `${error}${isLast ? ' The notice was given up.' : ''}`;
  if (isLast || letter.tries === 1) logEvent(app, { event: 'failure', pipeline: letter.notice.pipeline, message });
  if (isLast) await app.store.delete(key);
  else await LETTER.update(app.store, key, (current) => current && { ...current, error, dueAt });
}

/** `about` says what makes it the same event as another. With `notifies` off, it is only logged. */
export async function announce(
  app: App,
  about: readonly unknown[],
  event: AppEvent,
  { notifies = true } = {},
): Promise<void> {
  if (mentionsDoctor(event.pipeline ?? '')) return;
  const id = hashOfJson([event.event, event.pipeline, about]).slice(0, 32);
  if (await app.store.stat(ANNOUNCED + id)) return;
  const at = new Date().toISOString();
  const keys: string[] = [];
  for (const setting of notifies ? await webhooksFor(app, event) : []) {
    const key = `${OUTBOX}${keyPart(event.pipeline ?? '')}/${id}-${keyPart(setting.toLowerCase())}`;
    if (await LETTER.create(app.store, key, { notice: { id, at, ...event }, setting, tries: 0, dueAt: at }))
      keys.push(key);
  }
  // A write that fails may have landed, and a line too many is better than none.
  const isFirst = await app.store.create(ANNOUNCED + id, new Uint8Array()).catch((error: unknown) => {
    logEvent(app, event);
    throw error;
  });
  if (isFirst) logEvent(app, event);
  for (const key of keys) await deliver(app, key);
}

export const waitingLetters = async (app: App): Promise<string[]> =>
  (await app.store.list(OUTBOX)).map(({ key }) => key);

/** Why a pipeline's letters have not been taken. */
export async function deliveryErrors({ store }: App, pipeline: string): Promise<string[]> {
  const letters = await mapConcurrently(await store.list(`${OUTBOX}${keyPart(pipeline)}/`), ({ key }) =>
    LETTER.read(store, key),
  );
  return [...new Set(letters.flatMap((letter) => letter?.error ?? []))];
}
