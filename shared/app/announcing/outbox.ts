import { Webhook } from 'standardwebhooks';
import { unlessDamaged } from '../../runs/health.js';
import { readPipeline, specUnlessRefused } from '../../runs/saved-pipeline.js';
import { DocumentFormat } from '../../storage/documents.js';
import { keyPart } from '../../storage/store.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { isLoopback } from '../../support/environment.js';
import { codeOf } from '../../support/errors.js';
import { hashOfJson } from '../../support/hash.js';
import type { App } from '../app.js';
import { mentionsDoctor } from '../doctor/trial.js';
import { LONGEST_WAIT_MS, MOST_TRIES, waitAfter } from '../retries.js';
import type { Settings } from '../settings.js';
import { logEvent, type AppEvent } from './events.js';

/** Each event is announced once: a log line, and a delivery for each webhook that stays until it has been taken. */

interface Delivery {
  readonly notice: Notice;
  readonly setting: string;
  readonly tries: number;
  readonly dueAt: string;
  readonly error?: string;
}

const DELIVERY = new DocumentFormat<Delivery>('fanfold-delivery', 1, { isRebuildable: true });
const OUTBOX = 'outbox/';
const ANNOUNCED = 'announced/';

async function webhooksFor(app: App, { pipeline, event }: AppEvent): Promise<string[]> {
  const saved = pipeline === undefined ? undefined : await unlessDamaged(readPipeline(app.store, pipeline));
  const webhooks = (saved && specUnlessRefused(saved)?.notify) ?? [];
  return webhooks.flatMap(({ setting, on }) => (on.includes(event) ? setting : []));
}

/** Claims the delivery first, so that of two instances only one sends it, and one that dies leaves it to be sent later. */
export async function deliver(app: App, key: string, now = new Date()): Promise<void> {
  const { body: delivery, changed } = await DELIVERY.update(app.store, key, (current) => {
    if (!current || new Date(current.dueAt) > now) return undefined;
    const tries = current.tries + 1;
    return { ...current, tries, dueAt: new Date(now.getTime() + (waitAfter(tries) ?? 0)).toISOString() };
  });
  if (!delivery) return app.store.delete(key);
  if (!changed) return;
  const refusal = await postNotice(app.settings, delivery.setting, delivery.notice);
  if (!refusal) return app.store.delete(key);
  const { error, retryAfterMs = 0, isGone } = refusal;
  const dueAt = new Date(Math.max(Date.parse(delivery.dueAt), now.getTime() + retryAfterMs)).toISOString();
  const isLast = isGone || delivery.tries >= MOST_TRIES;
  const message = `${error}${isLast ? ' The notice was given up.' : ''}`;
  if (isLast || delivery.tries === 1) logEvent(app, { event: 'failure', pipeline: delivery.notice.pipeline, message });
  if (isLast) await app.store.delete(key);
  else await DELIVERY.update(app.store, key, (current) => current && { ...current, error, dueAt });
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
    if (await DELIVERY.create(app.store, key, { notice: { id, at, ...event }, setting, tries: 0, dueAt: at }))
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

export const pendingDeliveries = async (app: App): Promise<string[]> =>
  (await app.store.list(OUTBOX)).map(({ key }) => key);

/** Why a pipeline's deliveries have not been taken. */
export async function deliveryErrors({ store }: App, pipeline: string): Promise<string[]> {
  const deliveries = await mapConcurrently(await store.list(`${OUTBOX}${keyPart(pipeline)}/`), ({ key }) =>
    DELIVERY.read(store, key),
  );
  return [...new Set(deliveries.flatMap((delivery) => delivery?.error ?? []))];
}

const TIMEOUT_MS = 15_000;
/** Slack cuts longer messages, and Teams refuses them. */
const MOST_CHARACTERS = 3_000;

export interface Notice extends AppEvent {
  /** The same in every try, so that a receiver can drop a repeat. */
  readonly id: string;
  readonly at: string;
}

/** The address, or why the setting holds none. A message never shows it, since it is a secret. */
export function addressOf({ webhooks }: Settings, setting: string): URL | string {
  const written = webhooks.get(setting);
  if (!written) return `The app has no setting ${setting}. Add it, with the webhook's address.`;
  const url = URL.canParse(written) ? new URL(written) : undefined;
  const isSafe = url?.protocol === 'https:' || (url?.protocol === 'http:' && isLoopback(url));
  return isSafe && !url.username
    ? url
    : `The setting ${setting} is not an https address with no user name. Correct it.`;
}

/** Slack reads `text`, and Teams the card. Neither is let to take a user's text for markup or a mention. */
function bodyOf(notice: Notice, url: URL): string {
  const plain = `Fanfold, ${notice.pipeline}: ${notice.message}`.slice(0, MOST_CHARACTERS);
  const text = plain.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const common = { ...notice, text, mrkdwn: false };
  // Slack has attachments of its own kind.
  if (/(^|\.)slack\.com$/.test(url.hostname)) return JSON.stringify(common);
  const content = {
    type: 'AdaptiveCard',
    version: '1.2',
    body: [{ type: 'RichTextBlock', inlines: [{ type: 'TextRun', text: plain }] }],
  };
  const attachments = [{ contentType: 'application/vnd.microsoft.card.adaptive', content }];
  return JSON.stringify({ ...common, type: 'message', attachments });
}

export interface Refusal {
  readonly error: string;
  /** When the receiver asked to be tried again. */
  readonly retryAfterMs?: number;
  /** The receiver wants no more tries. */
  readonly isGone?: boolean;
}

/** `Retry-After` is seconds or a date. */
function waitIn(header: string | null): number | undefined {
  const waitMs = /^\d+$/.test(header ?? '') ? 1000 * Number(header) : Date.parse(header ?? '') - Date.now();
  return waitMs > 0 ? Math.min(waitMs, LONGEST_WAIT_MS) : undefined;
}

/** A `whsec_` key is base64, and any other is text. Undefined when it cannot be decoded. */
function signerOf(key: string): Webhook | undefined {
  try {
    return key.startsWith('whsec_') ? new Webhook(key) : new Webhook(Buffer.from(key), { format: 'raw' });
  } catch {
    return undefined;
  }
}

/** Follows the Standard Webhooks specification. Returns why the notice was not taken, if it was not. */
export async function postNotice(settings: Settings, setting: string, notice: Notice): Promise<Refusal | undefined> {
  const url = addressOf(settings, setting);
  if (typeof url === 'string') return { error: url };
  const signer = signerOf(settings.signingKey ?? settings.webhooks.get(setting) ?? url.href);
  if (!signer)
    return { error: 'The setting FANFOLD_SIGNING_KEY starts with whsec_, and the rest is not base64. Correct it.' };
  const body = bodyOf(notice, url);
  const now = new Date();
  const headers = {
    'content-type': 'application/json',
    'webhook-id': notice.id,
    'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
    'webhook-signature': signer.sign(notice.id, now, body),
  };
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const response = await fetch(url, { method: 'POST', body, headers, redirect: 'manual', signal });
    await response.body?.cancel();
    if (response.ok) return undefined;
    const { status } = response;
    const remedy = status === 429 || status >= 500 ? 'It is busy or down.' : 'Check its address.';
    return {
      error: `The webhook in ${setting} answered ${status}. ${remedy}`,
      retryAfterMs: waitIn(response.headers.get('retry-after')),
      isGone: status === 410,
    };
  } catch (error) {
    const cause = codeOf((error as Error).cause) ?? 'timed out';
    return { error: `The webhook in ${setting} did not answer (${cause}). Check its address.` };
  }
}
