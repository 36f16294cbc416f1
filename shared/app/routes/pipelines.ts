import { countFits } from '../../pipeline/planning/fit-count.js';
import { healthOf, unlessDamaged, type Finding } from '../../runs/health.js';
import { pipelineNames, readPipeline, wasRetired, type Pipeline } from '../../runs/saved-pipeline.js';
import { nextScheduledAt, whyNeverDue } from '../../spec/schedule.js';
import { decodeSpec, readYaml } from '../../spec/yaml.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { InputError, NotFoundError } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';
import { quote, suggest } from '../../support/words.js';
import { logTrouble } from '../announcing/events.js';
import { addressOf } from '../announcing/webhook.js';
import type { App } from '../app.js';
import { healthOfPipeline } from '../health.js';
import { EMPTY_BODY, json, readBody, type Route } from '../http.js';
import { savePipeline, whyTooLarge } from '../pipelines.js';
import { restorePipeline } from '../retirement.js';
import { onPipelineChange } from '../training/reconcile.js';
import { readTriggerState } from '../training/state.js';

export const retiredError = (name: string): Error =>
  new NotFoundError(`The pipeline ${quote(name)} was retired. To bring it back, push its spec again.`);

export async function requirePipeline({ store }: App, name: string): Promise<Pipeline> {
  const pipeline = await readPipeline(store, name);
  if (pipeline) return pipeline;
  if (await wasRetired(store, name)) throw retiredError(name);
  const names = await pipelineNames(store);
  throw new NotFoundError(
    `There is no pipeline ${quote(name)}. ${names.length > 0 ? suggest(name, names) : 'Save its spec first.'}`,
  );
}

const summaryOf = ({ name, savedAt, triggers }: Pipeline) => ({
  name,
  savedAt,
  triggers,
  nextScheduledAt: nextScheduledAt(triggers),
});

/** A pipeline whose spec is damaged is listed by its name, with that as its problem. */
async function listed(app: App, name: string): Promise<object[]> {
  const problems: Finding[] = [];
  const pipeline = await unlessDamaged(readPipeline(app.store, name), problems);
  if (pipeline) {
    const [health, { last }] = await Promise.all([healthOfPipeline(app, pipeline), readTriggerState(app.store, name)]);
    return [{ ...summaryOf(pipeline), health, lastTrigger: last }];
  }
  return problems.length > 0 ? [{ name, health: healthOf({ lastRun: null, targets: {}, problems, notices: [] }) }] : [];
}

export const pipelineRoutes: readonly Route[] = [
  {
    name: 'listPipelines',
    method: 'GET',
    path: 'pipelines',
    handle: async (app) =>
      json((await mapConcurrently(await pipelineNames(app.store), (name) => listed(app, name), 8)).flat()),
  },
  {
    name: 'getPipeline',
    method: 'GET',
    path: 'pipelines/{name}',
    async handle(app, { params }) {
      const pipeline = await requirePipeline(app, params.name);
      const { last } = await readTriggerState(app.store, pipeline.name);
      const health = await healthOfPipeline(app, pipeline);
      return json({ ...summaryOf(pipeline), health, spec: readYaml(pipeline), text: pipeline.text, lastTrigger: last });
    },
  },
  {
    name: 'putPipeline',
    method: 'PUT',
    path: 'pipelines/{name}',
    async handle(app, request) {
      const body = await readBody(request, LIMITS.specBytes);
      if (body.length === 0) throw new InputError(EMPTY_BODY);
      const { pipeline, spec, created } = await savePipeline(app.store, request.params.name, decodeSpec('spec', body));
      const webhooks = (spec.notify ?? []).map(({ setting }) => addressOf(app.settings, setting));
      const warnings = [whyTooLarge(spec, app.settings), whyNeverDue(spec.triggers, new Date()), ...webhooks].filter(
        (warning) => typeof warning === 'string',
      );
      warnings.push(...(await restorePipeline(app, pipeline)));
      // The spec is saved whatever happens here, and the timer would get to it.
      await onPipelineChange(app, pipeline.name).catch((error: unknown) =>
        logTrouble(app, 'the saved spec', error, pipeline.name),
      );
      return json({ ...summaryOf(pipeline), fits: countFits(spec), warnings }, created ? 201 : 200);
    },
  },
];
