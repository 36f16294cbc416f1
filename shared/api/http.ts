/** What a route is, and what routes share: reading a request, and writing a response. */
import type { HonoRequest } from 'hono';
import { STATUS_CODES } from 'node:http';
import type { App } from '../app/app.js';
import { ConflictError, InputError, TooLargeError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { formatBytes } from '../support/numbers.js';
import { quote, suggest } from '../support/words.js';

/** What the API answers from: a whole Function app or, for `serve` and the commands, little more than a store. */
export type Backend = App | (Pick<App, 'store' | 'models' | 'log'> & Partial<Pick<App, 'scored'>>);

export const isApp = (backend: Backend): backend is App => 'orchestrations' in backend;

/** The type lists every parameter that a route's path may have. */
export type ApiRequest = HonoRequest<'/:name/:id/:pipeline/:target/:version'>;

type Handler<Needs> = (backend: Needs, request: ApiRequest) => Promise<Response> | Response;

export interface Route {
  readonly method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  /** Below `/api/`, with its parameters in braces, as OpenAPI and the Functions host write it. */
  readonly path: string;
  /** It needs no key, so it must give out nothing from the store. */
  readonly isPublic?: boolean;
  readonly handle: Handler<Backend>;
}

export function route(method: Route['method'], path: string, handle: Handler<Backend>): Route {
  return { method, path, handle };
}

/** Makes routes that need a Function app. A store alone refuses with 409: callers would retry after a 501. */
export function appRoute(lack: string, remedy: string) {
  return (method: Route['method'], path: string, handle: Handler<App>): Route =>
    route(method, path, (backend, request) => {
      if (isApp(backend)) return handle(backend, request);
      throw new ConflictError(`This is fanfold serve, which ${lack}. ${remedy}`);
    });
}

export const TRAIN_HERE =
  "Run fanfold train with the same --store and no --url, and its models are served at once; or use a Function app's address.";

/** The body is JSON unless `headers` say otherwise. */
export function respond(body: string | Uint8Array, status = 200, headers: Record<string, string> = {}): Response {
  const common = {
    'content-type': 'application/json',
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  };
  return new Response(body, { status, headers: { ...common, ...headers } });
}

export const json = (value: unknown, status?: number, headers?: Record<string, string>): Response =>
  respond(JSON.stringify(value), status, headers);

/** A browser may open a page with the key in its address, so no page sends a referrer. */
export function page(html: string | Uint8Array, policy: string, headers: Record<string, string> = {}): Response {
  const common = { 'content-type': 'text/html; charset=utf-8', 'referrer-policy': 'no-referrer' };
  return respond(html, 200, { ...common, 'content-security-policy': policy, ...headers });
}

export function problem(status: number, detail: string, headers: Record<string, string> = {}): Response {
  return json({ type: 'about:blank', title: STATUS_CODES[status], status, detail }, status, {
    'content-type': 'application/problem+json',
    ...headers,
  });
}

export async function readBody({ raw }: ApiRequest, limitBytes: number = LIMITS.requestBytes): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (raw.body as AsyncIterable<Uint8Array> | null) ?? []) {
    size += chunk.length;
    if (size > limitBytes)
      throw new TooLargeError(
        `The body is over ${formatBytes(limitBytes)}, the limit for this route. Send less at a time.`,
      );
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export const EMPTY_BODY =
  'The body is empty. If you sent one, give it a Content-Length: the Functions host drops chunked bodies.';

export function parseJsonObject(bytes: Uint8Array): Record<string, unknown> {
  if (bytes.length === 0) throw new InputError(EMPTY_BODY);
  let value: unknown;
  try {
    value = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    throw new InputError(`The body is not JSON in UTF-8: ${(error as Error).message}.`);
  }
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw new InputError('The body must be a JSON object, in braces.');
}

export async function bodyWith(
  request: ApiRequest,
  keys: readonly string[],
  mayBeEmpty = false,
): Promise<Record<string, unknown>> {
  const bytes = await readBody(request);
  const body = mayBeEmpty && bytes.length === 0 ? {} : parseJsonObject(bytes);
  const unknown = Object.keys(body).find((key) => !keys.includes(key));
  if (unknown !== undefined)
    throw new InputError(`The body has the unknown key ${quote(unknown)}. ${suggest(unknown, keys)}`);
  return body;
}

export function textIn(body: Record<string, unknown>, key: string): string {
  const value = body[key];
  if (typeof value === 'string' && value !== '' && value.length <= 2_000) return value;
  throw new InputError(`"${key}" must be text of up to 2,000 characters.`);
}

export const reasonIn = (body: Record<string, unknown>) =>
  body.reason === undefined ? undefined : textIn(body, 'reason');
