import { registerByName } from '../../runs/registry/drafts.js';
import { listRowRecord } from '../../runs/registry/row-files.js';
import {
  promoteVersion,
  readVersionFile,
  summariseModels,
  viewOfRegistry,
  viewWithTrackRecord,
} from '../../runs/registry/views.js';
import { InputError } from '../../support/errors.js';
import { json, type Route } from '../http.js';
import { inputsOf } from '../model-inputs.js';
import { listBatches } from '../scoring/batches.js';
import { scoreWaitingFiles } from '../scoring/reconcile.js';
import { bodyWith, MODEL_PATH, modelNameIn, pageIn, versionNumber } from './model-requests.js';

export function textIn(body: Record<string, unknown>, key: string): string {
  const value = body[key];
  if (typeof value === 'string' && value !== '' && value.length <= 2_000) return value;
  throw new InputError(`"${key}" must be text of up to 2,000 characters.`);
}

export const reasonIn = (body: Record<string, unknown>) =>
  body.reason === undefined ? undefined : textIn(body, 'reason');

export const modelRoutes: readonly Route[] = [
  {
    name: 'listModels',
    method: 'GET',
    path: 'models',
    handle: async (app, request) => json(await summariseModels(app.store, pageIn(request))),
  },
  {
    name: 'getModel',
    method: 'GET',
    path: MODEL_PATH,
    handle: async (app, request) =>
      json(await viewWithTrackRecord(await app.models.registry(modelNameIn(request)), pageIn(request))),
  },
  {
    name: 'getModelFile',
    method: 'GET',
    path: `${MODEL_PATH}/versions/{version}`,
    async handle(app, request) {
      const version = (await app.models.registry(modelNameIn(request))).version(versionNumber(request.params.version));
      return { ...json(null), body: await readVersionFile(app.store, version) };
    },
  },
  {
    name: 'getModelRows',
    method: 'GET',
    path: `${MODEL_PATH}/versions/{version}/rows`,
    async handle(app, request) {
      const version = (await app.models.registry(modelNameIn(request))).version(versionNumber(request.params.version));
      return json(await listRowRecord(app.store, version.trainedOn));
    },
  },
  {
    name: 'getModelInputs',
    method: 'GET',
    path: `${MODEL_PATH}/inputs`,
    async handle(app, request) {
      const asked = request.query.get('version');
      const number = asked === null ? undefined : versionNumber(asked);
      const { version, predictor } = await app.models.predictor(modelNameIn(request), number, app.log);
      const { task, classes, model } = predictor;
      return json({ version, task, classes, inputs: inputsOf(model) });
    },
  },
  {
    name: 'listBatches',
    method: 'GET',
    path: `${MODEL_PATH}/batches`,
    async handle(app, request) {
      const { name } = await app.models.registry(modelNameIn(request));
      return json(await listBatches(app.scored, name));
    },
  },
  {
    name: 'registerModel',
    method: 'POST',
    path: `${MODEL_PATH}/versions`,
    async handle(app, request) {
      const body = await bodyWith(request, ['runId', 'model']);
      return json(
        await registerByName(app.store, modelNameIn(request), textIn(body, 'runId'), textIn(body, 'model')),
        201,
      );
    },
  },
  {
    name: 'promoteModel',
    method: 'POST',
    path: `${MODEL_PATH}/promote`,
    async handle(app, request) {
      const body = await bodyWith(request, ['version', 'reason']);
      const promoted = await promoteVersion(
        await app.models.registry(modelNameIn(request)),
        versionNumber(body.version),
        reasonIn(body),
      );
      await scoreWaitingFiles(app, request.params.pipeline);
      return json(promoted);
    },
  },
  {
    name: 'rollBackModel',
    method: 'POST',
    path: `${MODEL_PATH}/rollback`,
    async handle(app, request) {
      const body = await bodyWith(request, ['version', 'reason'], true);
      const registry = await app.models.registry(modelNameIn(request));
      await registry.rollback(reasonIn(body), body.version === undefined ? undefined : versionNumber(body.version));
      await scoreWaitingFiles(app, request.params.pipeline);
      return json(viewOfRegistry(registry));
    },
  },
];
