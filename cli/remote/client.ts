import { setTimeout as sleep } from 'node:timers/promises';
import type { ModelName } from '../../shared/runs/registry/registry.js';
import { isLoopback } from '../../shared/support/environment.js';
import { codeOf, InputError, messageOf } from '../../shared/support/errors.js';
import { quote } from '../../shared/support/words.js';
import { openExistingStore, type CommonOptions } from '../options.js';
import { inform } from '../views/terminal.js';

const RETRY_DELAYS_MS = [500, 2_000, 5_000];
/** Azure itself gives up on a request after 230 seconds. */
const TIMEOUT_MS = 240_000;

/** The app could not be reached, or failed inside. Asking again later may work. */
export class UnavailableError extends Error {}

export class KeyError extends InputError {}

/** Whatever answered has no such route. */
export class NoRouteError extends InputError {}

export type Where = Pick<CommonOptions, 'store' | 'url'>;

interface Call {
  readonly query?: Record<string, string | undefined>;
  /** Anything but bytes or text is sent as JSON. */
  readonly body?: object | string;
  /** Off for a call that must not take effect twice. */
  readonly retries?: boolean;
  /** The answer is wanted as bytes, not as JSON. */
  readonly isBinary?: boolean;
}

/** Sends a request to a path below `/api/`, and gives the JSON of the answer. */
type Send = (
  path: string,
  init: { method: string; body?: Uint8Array | string },
  isBinary?: boolean,
) => Promise<unknown>;

/** A name that any server takes as one part of a path. Others, such as `km/h`, go in the query. */
export const PLAIN_NAME = /^[\p{L}\p{N}_-]+([ .][\p{L}\p{N}_-]+)*$/u;

/** How commands call the API, whether it is across the network or in this process. */
export class AppClient {
  private constructor(
    private readonly send: Send,
    private readonly deadline?: AbortSignal,
  ) {}

  /** `deadline` ends every call that is still waiting, retries included. */
  static at(url: string, deadline?: AbortSignal): AppClient {
    return new AppClient(overNetwork(url, deadline), deadline);
  }

  /** For `--url` if it is given, and otherwise for the store. */
  static async open({ url, store }: Where): Promise<AppClient> {
    return url === undefined ? new AppClient(await overStore(store)) : AppClient.at(url);
  }

  async call<Answer>(
    method: string,
    parts: readonly string[],
    { query = {}, body, retries = true, isBinary }: Call = {},
  ): Promise<Answer> {
    // A URL drops these, and would then name another route.
    const dropped = parts.find((part) => /^\.{0,2}$/.test(part));
    if (dropped !== undefined)
      throw new InputError(`There is no pipeline or run ${quote(dropped)}. Give its name or id.`);
    const search = new URLSearchParams(
      Object.entries(query).filter((entry): entry is [string, string] => entry[1] !== undefined),
    );
    const path = parts.map(encodeURIComponent).join('/') + (search.size > 0 ? `?${String(search)}` : '');
    const sent = typeof body !== 'object' || body instanceof Uint8Array ? body : JSON.stringify(body);
    for (let tries = 0; ; tries++) {
      try {
        return (await this.send(path, { method, body: sent }, isBinary)) as Answer;
      } catch (error) {
        if (!(error instanceof UnavailableError) || !retries || tries === RETRY_DELAYS_MS.length) throw error;
        if (this.deadline?.aborted) throw error;
        await sleep(RETRY_DELAYS_MS[tries]);
      }
    }
  }

  /** Calls a route of one target. `rest` is the path after its name. */
  callModel<Answer>(
    method: string,
    { pipeline, target }: ModelName,
    rest: readonly string[],
    call: Call = {},
  ): Promise<Answer> {
    const [part, query] = PLAIN_NAME.test(target) ? [target, call.query] : ['-', { ...call.query, target }];
    return this.call(method, ['models', pipeline, part, ...rest], { ...call, query });
  }
}

/** The API's own `fetch`, with no socket. An error is thrown as it is, since the caller may see all of it. */
async function overStore(address: string): Promise<Send> {
  const [store, { createApi }, { ModelCache }] = await Promise.all([
    openExistingStore(address),
    import('../../shared/api/api.js'),
    import('../../shared/app/model-cache.js'),
  ]);
  const api = createApi().onError((error) => Promise.reject(error));
  const host = { open: () => ({ store, models: new ModelCache(store), log: inform }), logError: inform };
  return async (path, init, isBinary) => {
    const response = await api.request(`/api/${path}`, init, host);
    return isBinary ? new Uint8Array(await response.arrayBuffer()) : response.json();
  };
}

/** The key goes in a header, and only to the address given. */
function overNetwork(address: string, deadline?: AbortSignal): Send {
  const key = process.env.FANFOLD_KEY?.trim();
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') {
    throw new InputError(
      `--url: ${quote(address.split('?')[0])} is not a web address. Give one like https://my-app.azurewebsites.net.`,
    );
  }
  if (url.search || url.username)
    throw new InputError("--url: give the app's address alone, and put its key in FANFOLD_KEY.");
  if (key && url.protocol === 'http:' && !isLoopback(url)) {
    throw new InputError('--url: http would send FANFOLD_KEY unencrypted. Use https.');
  }
  if (key && !/^[!-~]+$/.test(key))
    throw new InputError('FANFOLD_KEY holds spaces or unusual characters. Copy the key again.');
  const base = new URL(`${url.pathname.replace(/(\/api)?\/*$/, '')}/api/`, url.origin);
  const headers = { 'content-type': 'application/octet-stream', ...(key && { 'x-functions-key': key }) };
  return async (path, init, isBinary) => {
    let status: number;
    let text: string;
    try {
      const signal = deadline ?? AbortSignal.timeout(TIMEOUT_MS);
      const response = await fetch(new URL(path, base), { ...init, headers, redirect: 'manual', signal });
      if (isBinary && response.ok) return new Uint8Array(await response.arrayBuffer());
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
    if (status < 300 && answer !== undefined) return answer;
    const { detail } = Object(answer) as { detail?: string };
    if (status >= 500 || status === 429)
      throw new UnavailableError(detail ?? `${url.origin} answered ${status}. Try again shortly.`);
    if (status === 403 && detail === undefined)
      throw new InputError(
        `${url.origin} is closed to this network, or is stopped (403). Call it from its private network, or check its access restrictions and that it is running.`,
      );
    if (status === 401) {
      throw new KeyError(
        `${url.origin} ${key ? 'refused the key' : 'needs a key'}. Put one of its function keys in FANFOLD_KEY.`,
      );
    }
    if (detail !== undefined) throw new InputError(detail);
    throw new NoRouteError(
      `${url.origin} answered ${status}, and does not look like a Fanfold app. Check --url, and that the app is as new as this command.`,
    );
  };
}
