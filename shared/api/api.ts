/** The one HTTP API, which the Function app, `fanfold serve` and the commands all call. */
import { Hono } from 'hono/tiny';
import {
  AddressSpaceError,
  ConflictError,
  InputError,
  messageOf,
  NotFoundError,
  StorageUnavailableError,
  TooLargeError,
} from '../support/errors.js';
import { quote } from '../support/words.js';
import { doctorRoutes } from './doctor.js';
import { fileRoutes } from './files.js';
import { problem, type Backend, type Route } from './http.js';
import { modelRoutes } from './models.js';
import { pipelineRoutes } from './pipelines.js';
import { runRoutes } from './runs.js';
import { ui } from './ui.js';

const RETRY_AFTER_SECONDS = 5;

/** By name, which is both the function's name in Azure and the `operationId` in docs/openapi.yaml. */
export const ROUTES = { ...pipelineRoutes, ...fileRoutes, ...runRoutes, ...modelRoutes, ...doctorRoutes, ui };

/** What the caller of `fetch` supplies with each request. */
export interface Host {
  open(): Promise<Backend> | Backend;
  logError(text: string): void;
  /** Gives a refusal, or nothing to let the request through. `route` is undefined when none matches. */
  guard?(route: Route | undefined): Response | undefined;
}

/** Fixed words match in any case, as on the Functions host. Hono has no option for that, so each becomes a pattern. */
function patternOf({ path }: Route): string {
  const anyCase = (word: string) => word.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
  const parts = `api/${path}`.split('/');
  return parts
    .map((part, at) => (part.startsWith('{') ? `/:${part.slice(1, -1)}` : `/:_${at}{${anyCase(part)}}`))
    .join('');
}

/** Only messages that were written for the caller reach the caller; the rest go to the log. */
function problemOf(error: Error, host: Host): Response {
  if (error instanceof NotFoundError) return problem(404, error.message);
  if (error instanceof ConflictError) return problem(409, error.message);
  if (error instanceof TooLargeError) return problem(413, error.message);
  if (error instanceof InputError) return problem(400, error.message);
  if (error instanceof StorageUnavailableError) {
    host.logError(error.cause ? `${error.message} ${messageOf(error.cause)}` : error.message);
    return problem(503, error.message, { 'retry-after': String(RETRY_AFTER_SECONDS) });
  }
  host.logError(error.stack ?? String(error));
  if (error instanceof AddressSpaceError) return problem(500, error.message);
  return problem(500, "Something failed inside the app. Try again; the app's logs have the cause.");
}

export function createApi(routes: readonly Route[] = Object.values(ROUTES)): Hono<{ Bindings: Host }> {
  const api = new Hono<{ Bindings: Host }>();
  for (const route of routes)
    api.on(
      route.method,
      patternOf(route),
      async ({ env, req }) => env.guard?.(route) ?? route.handle(await env.open(), req),
    );
  api.notFound(({ env, req: { method, path } }) => {
    const allowed = ['GET', 'PUT', 'POST', 'DELETE'].filter((other) => api.router.match(other, path)[0].length > 0);
    return (
      env.guard?.(undefined) ??
      (allowed.length === 0
        ? problem(404, `There is no route ${quote(path)}. Start from /api/models or /api/ui.`)
        : problem(405, `This route takes ${allowed.join(' or ')}, not ${method}.`, { allow: allowed.join(', ') }))
    );
  });
  return api.onError((error, { env }) => problemOf(error, env));
}
