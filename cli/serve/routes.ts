/** The Function app's routes, less those that need more than a store. */
import type { Route } from '../../shared/app/http.js';
import { doctorRoutes } from '../../shared/app/routes/doctor.js';
import { fileRoutes } from '../../shared/app/routes/files.js';
import { ROUTES } from '../../shared/app/routes/index.js';
import { ConflictError } from '../../shared/support/errors.js';
import { decideInStore, getPipeline, getQuarantine, listPipelines } from './pipelines.js';

const TRAIN_HERE =
  "Run fanfold train with the same --store and no --url, and its models are served at once; or use a Function app's address.";

/** Not a 501, which callers take for a passing fault and try again. */
function refusal(lack: string, remedy: string): Route['handle'] {
  return () => Promise.reject(new ConflictError(`This is fanfold serve, which ${lack}. ${remedy}`));
}

const noFiles = refusal(
  'keeps no uploaded files',
  "Run fanfold train or fanfold score on the files, with the same --store and no --url; or use a Function app's address.",
);
const noDoctor = refusal(
  'has no triggers or containers for a doctor to try',
  "Check it with fanfold status --url, or give doctor a Function app's address.",
);

const REPLACED = new Map<string, Route['handle']>([
  ['listPipelines', listPipelines],
  ['getPipeline', getPipeline],
  ['getQuarantine', getQuarantine],
  ['releaseBatch', decideInStore('release')],
  ['dismissBatch', decideInStore('dismiss')],
  ['putPipeline', refusal('saves no specs', TRAIN_HERE)],
  ['startRun', refusal('starts no runs', TRAIN_HERE)],
  [
    'retirePipeline',
    refusal(
      'cannot retire a pipeline, since it could not bring it back',
      "Retire each target with fanfold models retire, or use a Function app's address.",
    ),
  ],
  ...fileRoutes.map(({ name }) => [name, noFiles] as const),
  ...doctorRoutes.map(({ name }) => [name, noDoctor] as const),
]);

export const SERVED_ROUTES: readonly Route[] = ROUTES.map((route) => {
  const handle = REPLACED.get(route.name);
  return handle ? { ...route, handle } : route;
});
