import { app, type HttpRequest } from '@azure/functions';
import { createApi, ROUTES } from '../shared/api/api.js';
import { appFor, DURABLE_CLIENT } from './services.js';

/** The path is made of the parameters that the host matched. It decodes all of them but an encoded slash. */
function standardRequest(path: string, { url, params, method, body }: HttpRequest): Request {
  const { origin, search } = new URL(url);
  const filled = path.replace(/\{(\w+)\}/g, (_, key: string) => encodeURIComponent(params[key].replace(/%2f/gi, '/')));
  return new Request(`${origin}/api/${filled}${search}`, { method, body, duplex: 'half' });
}

for (const [name, route] of Object.entries(ROUTES)) {
  // The host checks keys function by function, so a function must be able to reach no route but its own.
  const api = createApi([route]);
  app.http(name, {
    methods: [route.method],
    route: route.path,
    authLevel: route.isPublic ? 'anonymous' : 'function',
    extraInputs: [DURABLE_CLIENT],
    handler: (request, context) =>
      api.fetch(standardRequest(route.path, request), {
        open: () => appFor(context),
        logError: (text: string) => context.error(text),
      }),
  });
}
