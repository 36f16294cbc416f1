import { setTimeout as sleep } from 'node:timers/promises';
import { isLoopback } from '../../shared/support/environment.js';
import { codeOf, InputError, messageOf } from '../../shared/support/errors.js';
import { quote } from '../../shared/support/words.js';

const RETRY_DELAYS_MS = [500, 2_000, 5_000];
/** Azure itself gives up on a request after 230 seconds. */
const TIMEOUT_MS = 240_000;

/** The app could not be reached, or failed inside. Asking again later may work. */
export class UnavailableError extends Error {}

export class KeyError extends InputError {}

/** Whatever answered has no such route. */
export class NoRouteError extends InputError {}

export interface Call {
  readonly query?: Record<string, string>;
  readonly body?: Uint8Array | string;
  /** Off for a call that must not take effect twice. */
  readonly retries?: boolean;
}

/** Talks to a Function app. The key goes in a header, and only to the address given. */
export class AppClient {
  private readonly base: URL;
  private readonly key = process.env.FANFOLD_KEY?.trim();

  /** `deadline` ends every call that is still waiting, retries included. */
  constructor(
    address: string,
    private readonly deadline?: AbortSignal,
  ) {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (url?.protocol !== 'https:' && url?.protocol !== 'http:') {
      throw new InputError(
        `--url: ${quote(address.split('?')[0])} is not a web address. Give one like https://my-app.azurewebsites.net.`,
      );
    }
    if (url.search || url.username)
      throw new InputError("--url: give the app's address alone, and put its key in FANFOLD_KEY.");
    if (this.key && url.protocol === 'http:' && !isLoopback(url)) {
      throw new InputError('--url: http would send FANFOLD_KEY unencrypted. Use https.');
    }
    if (this.key && !/^[!-~]+$/.test(this.key))
      throw new InputError('FANFOLD_KEY holds spaces or unusual characters. Copy the key again.');
    this.base = new URL(`${url.pathname.replace(/(\/api)?\/*$/, '')}/api/`, url.origin);
  }

  urlOf(path: readonly string[]): URL {
    return new URL(path.map(encodeURIComponent).join('/'), this.base);
  }

  async call<Answer>(
    method: string,
    path: readonly string[],
    { query, body, retries = true }: Call = {},
  ): Promise<Answer> {
    const url = this.urlOf(path);
    url.search = new URLSearchParams(query).toString();
    for (let tries = 0; ; tries++) {
      try {
        return await this.send<Answer>(method, url, body);
      } catch (error) {
        if (!(error instanceof UnavailableError) || !retries || tries === RETRY_DELAYS_MS.length) throw error;
        if (this.deadline?.aborted) throw error;
        await sleep(RETRY_DELAYS_MS[tries]);
      }
    }
  }

  private async send<Answer>(method: string, url: URL, body: Call['body']): Promise<Answer> {
    const headers = { 'content-type': 'application/octet-stream', ...(this.key && { 'x-functions-key': this.key }) };
    let status: number;
    let text: string;
    try {
      const response = await fetch(url, {
        method,
        body,
        headers,
        redirect: 'manual',
        signal: this.deadline ?? AbortSignal.timeout(TIMEOUT_MS),
      });
      [status, text] = [response.status, await response.text()];
    } catch (error) {
      const { cause = error } = error as Error;
      throw new UnavailableError(
        `${url.origin} did not answer (${codeOf(cause) ?? messageOf(cause)}). Check --url, and that the app is running.`,
      );
    }
    let answer: unknown;
    try {
      answer = JSON.parse(text);
    } catch {
      // The platform's own answers are not JSON; the status says enough.
    }
    if (status < 300 && answer !== undefined) return answer as Answer;
    const { detail } = Object(answer) as { detail?: string };
    if (status >= 500 || status === 429)
      throw new UnavailableError(detail ?? `${url.origin} answered ${status}. Try again shortly.`);
    if (status === 403 && detail === undefined)
      throw new InputError(
        `${url.origin} is closed to this network, or is stopped (403). Call it from its private network, or check its access restrictions and that it is running.`,
      );
    if (status === 401) {
      throw new KeyError(
        `${url.origin} ${this.key ? 'refused the key' : 'needs a key'}. Put one of its function keys in FANFOLD_KEY.`,
      );
    }
    if (detail !== undefined) throw new InputError(detail);
    throw new NoRouteError(
      `${url.origin} answered ${status}, and does not look like a Fanfold app. Check --url, and that the app is as new as this command.`,
    );
  }
}
