import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { App } from '../../shared/app/app.js';
import { answer, problem, type Response } from '../../shared/app/http.js';
import { predictRoute } from '../../shared/app/routes/predict.js';
import { quote } from '../../shared/support/words.js';
import { isolated, refusalOf } from './guard.js';
import { partsOf, routesAt } from './router.js';
import { SERVED_ROUTES } from './routes.js';

export const DASHBOARD_PATH = '/api/ui';

const STOP_GRACE_MS = 2_000;

export interface ServerOptions {
  readonly openApp: () => Promise<App>;
  readonly key: string | undefined;
  readonly predictKey?: string;
  readonly log: App['log'];
}

function urlOf({ url = '', headers: { host = '' } }: IncomingMessage): URL | undefined {
  const whole = `http://${host}${url}`;
  return /^[\w.:[\]-]+$/.test(host) && url.startsWith('/') && URL.canParse(whole) ? new URL(whole) : undefined;
}

async function respond(request: IncomingMessage, { openApp, key, predictKey, log }: ServerOptions): Promise<Response> {
  const url = urlOf(request);
  if (!url) return problem(400, 'The request needs a path and a Host header, as in GET /api/models to localhost.');
  const parts = partsOf(url.pathname);
  if (!parts) return problem(400, 'The path has a % that begins no escape. Write a % itself as %25.');
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const matches = routesAt(SERVED_ROUTES, parts);
  const match = matches.find(({ route }) => route.method === method);
  const isHome = parts.length === 0 && method === 'GET';

  const refusal = refusalOf(
    { url, headers: request.headers, isPublic: isHome || !!match?.route.isPublic },
    key,
    match?.route === predictRoute ? predictKey : undefined,
  );
  if (refusal) return refusal;
  if (isHome) return { status: 302, headers: { location: DASHBOARD_PATH } };
  if (matches.length === 0)
    return problem(404, `There is no route ${quote(url.pathname)}. Start from /api/models or ${DASHBOARD_PATH}.`);
  if (!match) {
    const methods = matches.map(({ route }) => route.method);
    return problem(405, `This route takes ${methods.join(' or ')}, not ${method}.`, { allow: methods.join(', ') });
  }
  // A route that stops reading a body must leave the connection open for its answer.
  const body = request.iterator({ destroyOnReturn: false }) as AsyncIterable<Uint8Array>;
  const asked = { url: url.href, params: match.params, query: url.searchParams, body };
  // A caller that hangs up in the middle of its body is no fault of the server's.
  return answer(match.route, openApp, asked, (text) => void (request.readableAborted || log(text)));
}

export function createStoreServer(options: ServerOptions): Server {
  const server = createServer((request, response) => {
    respond(request, options)
      .then(({ status, headers, body = '' }) => {
        request.resume();
        const framing = {
          'content-length': Buffer.byteLength(body),
          ...(!server.listening && { connection: 'close' }),
        };
        response.writeHead(status, { ...isolated(headers), ...framing }).end(body);
      })
      .catch((error: unknown) => {
        options.log((error as Error).stack ?? String(error));
        response.destroy();
      });
  });
  return server;
}

/** Takes no more requests, and gives those under way a moment to finish. */
export async function stopServer(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), STOP_GRACE_MS);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(timer);
}
