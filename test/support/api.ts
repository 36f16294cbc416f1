import { stringify } from 'yaml';
import { until } from './until.js';

/** A caller of the routes, at whatever address `urlOf` gives now. */
export function apiAt(urlOf) {
  async function call(method, path, body) {
    const payload =
      body === undefined || typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body);
    const response = await fetch(`${urlOf()}/api/${path}`, { method, body: payload });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }
  async function ok(method, path, body) {
    const response = await call(method, path, body);
    if (response.status >= 300) throw new Error(`${method} ${path} gave ${response.status}: ${response.text}`);
    return response.body;
  }
  const runWhen = (runId, holds) => until(() => ok('GET', `runs/${runId}`).then((run) => holds(run) && run));
  return {
    call,
    ok,
    runWhen,
    save: (spec) => ok('PUT', `pipelines/${spec.name}`, stringify(spec)),
    start: async (name) => (await ok('POST', `pipelines/${name}/runs`)).runId,
    runsOf: (name) => ok('GET', `runs?pipeline=${name}`),
    ended: (runId) => runWhen(runId, ({ status }) => status !== 'pending' && status !== 'running'),
  };
}
