import { Webhook } from 'standardwebhooks';
import { isLoopback } from '../../support/environment.js';
import { codeOf } from '../../support/errors.js';
import { LONGEST_WAIT_MS } from '../retries.js';
import type { Settings } from '../settings.js';
import type { AppEvent } from './events.js';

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
