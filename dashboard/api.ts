import type { ModelName } from '../shared/runs/registry/registry.js';
import type { RunSummary } from '../shared/runs/view.js';
import { currentKey, replaceKey } from './key.js';
import { PAGE } from './places.js';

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
