import { decideOnBatch, listQuarantines, readQuarantine, type Decision } from '../../runs/quarantine.js';
import { wasRetired } from '../../runs/saved-pipeline.js';
import { summaryOf, type Decided } from '../../runs/view.js';
import type { Store } from '../../storage/store.js';
import { InputError } from '../../support/errors.js';
import { json, type Request, type Route } from '../http.js';
import { trainOnRequest } from '../training/reconcile.js';
import { bodyWith } from './model-requests.js';
import { reasonIn, textIn } from './models.js';
import { requirePipeline } from './pipelines.js';

const PATH = 'pipelines/{name}/quarantine';

/** The batch is in the body, since it may be a path. */
export async function decideAsAsked(store: Store, request: Request, action: Decision['action']): Promise<Decided> {
  const pipeline = request.params.name;
  const body = await bodyWith(request, ['batch', 'reason']);
  const decision = await decideOnBatch(store, pipeline, textIn(body, 'batch'), { action, reason: reasonIn(body) });
  return { pipeline, decision };
}

function decisionRoute(action: Decision['action']): Route {
  return {
    name: `${action}Batch`,
    method: 'POST',
    path: `${PATH}/${action}`,
    async handle(app, request) {
      const pipeline = await requirePipeline(app, request.params.name);
      const decided = await decideAsAsked(app.store, request, action);
      try {
        return json({ ...decided, run: summaryOf(await trainOnRequest(app, pipeline)) });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        return json({ ...decided, warning: `No run can start: ${error.message}` });
      }
    },
  };
}

export const quarantineRoutes: readonly Route[] = [
  {
    name: 'listQuarantines',
    method: 'GET',
    path: 'quarantine',
    async handle({ store }) {
      const all = await listQuarantines(store);
      const retired = await Promise.all(all.map(({ pipeline }) => wasRetired(store, pipeline)));
      return json(all.filter((_, at) => !retired[at]));
    },
  },
  {
    name: 'getQuarantine',
    method: 'GET',
    path: PATH,
    handle: async (app, { params }) =>
      json(await readQuarantine(app.store, (await requirePipeline(app, params.name)).name)),
  },
  decisionRoute('release'),
  decisionRoute('dismiss'),
];
