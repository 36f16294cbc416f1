/** Who may ask. A browser sends any site's requests to loopback, so listening there keeps out only other machines. */
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { problem } from '../../shared/api/http.js';
import { isLoopback } from '../../shared/support/environment.js';
import { quote } from '../../shared/support/words.js';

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
