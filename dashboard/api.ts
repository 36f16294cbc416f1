import type { ModelName } from '../shared/runs/registry/registry.js';
import type { RunSummary } from '../shared/runs/view.js';
import { html } from './dom.js';
import { openDialog } from './parts/dialog.js';

/** The addresses of the views. Names go in the fragment, which reaches no server's log. */

export const PAGE = location.pathname.replace(/\/+$/, '');

const placeOf = (names: Record<string, string>): string => `${PAGE}#${new URLSearchParams(names).toString()}`;

export const HOME = placeOf({});
export const pipelinePlace = (pipeline: string): string => placeOf({ pipeline });
export const targetPlace = ({ pipeline, target }: ModelName): string => placeOf({ pipeline, target });
export const runPlace = (run: string): string => placeOf({ run });

/** With `?report`, the server sends the policy that a report's own styles need. */
export const reportPlace = (run: string): string => `${PAGE}?report#${new URLSearchParams({ run }).toString()}`;

const ITEM = 'fanfold-key';

/** The tab's storage carries the key over a reload. A browser may forbid it, and then the key lasts until one. */
function withStorage<Value>(use: (storage: Storage) => Value): Value | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

let key = withStorage((storage) => storage.getItem(ITEM)) ?? undefined;
let asking: Promise<void> | undefined;

export const currentKey = (): string | undefined => key;

export function forgetKey(): void {
  key = undefined;
  withStorage((storage) => storage.removeItem(ITEM));
}

async function ask(wasRefused: boolean): Promise<void> {
  forgetKey();
  // It has no name, so that no form could put it in an address. The pattern is what a header can carry.
  const input = html('input', { type: 'password', required: true, autocomplete: 'off', pattern: ' *[!-~][ -~]*' });
  await openDialog({
    title: 'Enter the key',
    verb: 'Open',
    isRequired: true,
    content: [
      wasRefused && html('p', { class: 'alert bad', role: 'alert' }, 'That key was refused.'),
      html('p', {}, 'A host key of the Function app, or FANFOLD_KEY under fanfold serve. Only this tab keeps it.'),
      html('label', {}, 'Key', input),
    ],
  });
  key = input.value.trim();
  withStorage((storage) => storage.setItem(ITEM, input.value.trim()));
  dispatchEvent(new Event('keychange'));
}

/** Requests that are refused together share one question. */
export async function replaceKey(refused: string | undefined): Promise<void> {
  if (asking || key === refused) await (asking ??= ask(refused !== undefined).finally(() => (asking = undefined)));
}

const BASE = PAGE.replace(/[^/]*$/, '');

/** The server answered, and said no. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

async function refusalOf(response: Response): Promise<Refusal> {
  const { detail } = Object(await response.json().catch(() => null)) as { detail?: unknown };
  const { status } = response;
  return new Refusal(typeof detail === 'string' ? detail : `The server answered with status ${status}.`, status);
}

/** A request with a body is a POST. */
export async function request(path: string, body?: object): Promise<Response> {
  for (;;) {
    const key = currentKey();
    const response = await fetch(BASE + path, {
      headers: { ...(key && { 'x-functions-key': key }), ...(body && { 'content-type': 'application/json' }) },
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
      // A redirect would take the key along.
      redirect: 'error',
    }).catch(() => Promise.reject(new Error('The server does not answer. Check that it is running.')));
    if (response.ok) return response;
    if (response.status !== 401) throw await refusalOf(response);
    await replaceKey(key);
  }
}

export async function call<Answer>(path: string, body?: object): Promise<Answer> {
  return (await (await request(path, body)).json()) as Answer;
}

export const listRuns = (pipeline: string, limit = 100): Promise<RunSummary[]> =>
  call(`runs?${new URLSearchParams({ pipeline, limit: String(limit) }).toString()}`);

export const pipelinePath = (name: string, rest = ''): string => `pipelines/${encodeURIComponent(name)}${rest}`;

export const runPath = (runId: string, rest = ''): string => `runs/${encodeURIComponent(runId)}${rest}`;

/** The target goes in the query, where any name is safe. */
export function modelPath({ pipeline, target }: ModelName, rest = '', query: Record<string, string> = {}): string {
  return `models/${encodeURIComponent(pipeline)}/-${rest}?${new URLSearchParams({ target, ...query }).toString()}`;
}
