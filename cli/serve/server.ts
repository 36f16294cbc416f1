/** Who may ask. A browser sends any site's requests to loopback, so listening there keeps out only other machines. */
import { getRequestListener, RequestError } from '@hono/node-server';
import { createHash, timingSafeEqual } from 'node:crypto';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type Server } from 'node:http';
import { createApi, ROUTES, type Host } from '../../shared/api/api.js';
import { problem, respond, type Backend, type Route } from '../../shared/api/http.js';
import { ModelCache } from '../../shared/app/model-cache.js';
import { CONTAINERS, openStore, type StoreAddress } from '../../shared/storage/open-store.js';
import type { Store } from '../../shared/storage/store.js';
import { isLoopback } from '../../shared/support/environment.js';
import { hashOfJson } from '../../shared/support/hash.js';
import { quote } from '../../shared/support/words.js';
import { inform } from '../views/terminal.js';
import type { Binding } from './listen.js';

export interface Asked {
  /** With the host that the request names. */
  readonly url: URL;
  readonly headers: IncomingHttpHeaders;
  /** Its answer holds nothing from the store. */
  readonly isPublic: boolean;
}

/** Hashed first, so that the time shows nothing of the key's length either. */
function isKey(given: string, key: string): boolean {
  const digest = (text: string) => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(key));
}

/** Another port of this machine is another site too, though browsers call it `same-site`. */
function isFromAnotherSite({ url, headers, isPublic }: Asked): boolean {
  const { origin, 'sec-fetch-site': site = 'none', 'sec-fetch-dest': destination } = headers;
  // The scheme may differ, behind a proxy that adds TLS.
  if (origin !== undefined && origin !== `http://${url.host}` && origin !== `https://${url.host}`) return true;
  const isLinkToPage = isPublic && destination === 'document';
  return site !== 'same-origin' && site !== 'none' && !isLinkToPage;
}

/** `routeKey` opens the route that is asked for, as `key` does. */
export function refusalOf(asked: Asked, key: string | undefined, routeKey?: string): Response | undefined {
  const { url, headers, isPublic } = asked;
  // A site that points its own name at this machine counts as the same origin. It gives itself away by that name, or
  // by having no key.
  if (key === undefined && !isLoopback(url))
    return problem(
      403,
      `With no key, this server answers only to localhost and 127.0.0.1, not to ${quote(url.hostname)}. ` +
        'Use one of those, or start it with a key in FANFOLD_KEY.',
    );
  if (isFromAnotherSite(asked))
    return problem(403, 'Pages of other sites may not use this server. Open its address yourself, or use a program.');
  if (key === undefined || isPublic) return undefined;
  const given = headers['x-functions-key'];
  if (typeof given === 'string' && [key, routeKey].some((own) => own !== undefined && isKey(given, own)))
    return undefined;
  return problem(
    401,
    `${given === undefined ? 'This server needs a key' : 'The key is wrong'}. Send the server's FANFOLD_KEY in the header x-functions-key.`,
  );
}

/** Keeps other sites from framing an answer, embedding it, or holding on to its window. */
export function isolated(response: Response): Response {
  const { headers } = response;
  const policy = headers.get('content-security-policy') ?? "default-src 'none'";
  if (!policy.includes('frame-ancestors')) headers.set('content-security-policy', `${policy}; frame-ancestors 'none'`);
  headers.set('x-frame-options', 'DENY');
  headers.set('cross-origin-resource-policy', 'same-origin');
  headers.set('cross-origin-opener-policy', 'same-origin');
  return response;
}

export const DASHBOARD_PATH = '/api/ui';

const STOP_GRACE_MS = 2_000;
const RELIST_MS = 1_000;

/**
 * A cache trusts that registries only grow. But a folder may be deleted and trained into afresh while it is served, so
 * its cache lasts only as long as its registries' files stay the same.
 */
function cacheOfFolder(store: Store): () => Promise<ModelCache> {
  let known = { mark: '', cache: new ModelCache(store) };
  let latest: { atMs: number; cache: Promise<ModelCache> } | undefined;
  const check = async () => {
    const mark = await store.list('registry/').then(hashOfJson, () => known.mark);
    if (mark !== known.mark) known = { mark, cache: new ModelCache(store) };
    return known.cache;
  };
  return () => {
    if (!latest || performance.now() - latest.atMs >= RELIST_MS) latest = { atMs: performance.now(), cache: check() };
    return latest.cache;
  };
}

export async function openBackend(address: StoreAddress): Promise<Host['open']> {
  const store = await openStore(address);
  if ('directory' in address) {
    const models = cacheOfFolder(store);
    return async () => ({ store, models: await models(), log: inform });
  }
  const scored = await openStore({ container: CONTAINERS.scored });
  const backend: Backend = { store, scored, models: new ModelCache(store), log: inform };
  return () => backend;
}

const malformed = () => problem(400, 'The request needs a path and a Host header, as in GET /api/models to localhost.');

function isDecodable(path: string): boolean {
  try {
    decodeURIComponent(path);
    return true;
  } catch {
    return false;
  }
}

export function createStoreServer(open: Host['open'], { key, predictKey }: Binding): Server {
  const api = createApi();

  async function answer(request: Request, incoming: IncomingMessage): Promise<Response> {
    const url = new URL(request.url);
    // A whole URL in the path's place would take the place of the Host header too.
    if (!incoming.url?.startsWith('/')) return malformed();
    if (!isDecodable(url.pathname))
      return problem(400, 'The path has a % that begins no escape. Write a % itself as %25.');
    const guard = (route: Route | undefined) =>
      refusalOf(
        { url, headers: incoming.headers, isPublic: !!route?.isPublic },
        key,
        route === ROUTES.predict ? predictKey : undefined,
      );
    if (url.pathname === '/' && ['GET', 'HEAD'].includes(request.method))
      return guard(ROUTES.ui) ?? respond('', 302, { location: DASHBOARD_PATH });
    // Node's own stream is quicker than the adapter's, and leaves the connection open for the answer to a body that is too large.
    Object.defineProperty(request, 'body', { value: incoming.iterator({ destroyOnReturn: false }) });
    // A caller that hangs up in the middle of its body is no fault of the server's.
    return api.fetch(request, { open, guard, logError: (text: string) => incoming.readableAborted || inform(text) });
  }

  const listener = getRequestListener(
    async (request, { incoming }) => {
      const response = isolated(await answer(request, incoming as IncomingMessage));
      incoming.resume();
      if (!server.listening) response.headers.set('connection', 'close');
      return response;
    },
    {
      // The adapter would hang up on a slow caller that is still sending, before it has read its answer.
      autoCleanupIncoming: false,
      errorHandler(error) {
        if (error instanceof RequestError) return isolated(malformed());
        inform(String(error));
        return isolated(problem(500, 'Something failed inside the server. Try again; its output has the cause.'));
      },
    },
  );
  const server = createServer((incoming, outgoing) => void listener(incoming, outgoing));
  return server;
}

/** Takes no more requests, and gives those under way a moment to finish. */
export async function stopServer(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), STOP_GRACE_MS);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(timer);
}
