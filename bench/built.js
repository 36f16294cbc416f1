// The built code, with the types of its source.

/** @param {string} path */
export const load = (path) => import(new URL(`../dist/${path}`, import.meta.url).href);

/** @type {typeof import('../cli/library.js')} */
export const library = await load('cli/library.js');
/** @type {typeof import('../cli/load-job.js')} */
export const jobs = await load('cli/load-job.js');
/** @type {typeof import('../cli/open-files.js')} */
export const files = await load('cli/open-files.js');
/** @type {typeof import('../cli/model-source.js')} */
export const models = await load('cli/model-source.js');
/** @type {typeof import('../shared/data/formats/partition.js') & typeof import('../shared/data/formats/read.js')} */
export const formats = {
  ...(await load('shared/data/formats/partition.js')),
  ...(await load('shared/data/formats/read.js')),
};
/** @type {typeof import('../shared/data/table/table.js')} */
export const tables = await load('shared/data/table/table.js');
/** @type {typeof import('../shared/model/features/derive.js')} */
export const derive = await load('shared/model/features/derive.js');
/** @type {typeof import('../shared/model/features/assemble.js') & typeof import('../shared/model/features/encoder.js') & typeof import('../shared/model/features/encoding.js')} */
export const features = Object.assign(
  {},
  ...(await Promise.all(['assemble', 'encoder', 'encoding'].map((name) => load(`shared/model/features/${name}.js`)))),
);
/** @type {typeof import('../shared/training/learners/learners.js') & typeof import('../shared/training/learners/definitions.js') & typeof import('../shared/training/learners/trees/binning.js') & typeof import('../shared/training/objectives.js')} */
export const learners = Object.assign(
  {},
  ...(await Promise.all(
    ['learners', 'definitions', 'trees/binning', '../objectives'].map((name) =>
      load(`shared/training/learners/${name}.js`),
    ),
  )),
);

/** @type {typeof import('../shared/model/metrics/evaluate.js')} */
export const metrics = await load('shared/model/metrics/evaluate.js');
/** @type {typeof import('../shared/model/scoring/scorer.js')} */
export const scoring = await load('shared/model/scoring/scorer.js');
/** @type {typeof import('../shared/model/models/build-predictor.js')} */
export const predictors = await load('shared/model/models/build-predictor.js');
/** @type {typeof import('../shared/app/settings.js')} */
export const appSettings = await load('shared/app/settings.js');
/** @type {typeof import('../shared/storage/open-store.js')} */
export const storage = await load('shared/storage/open-store.js');
/** @type {typeof import('../cli/tune-v8.js')} */
const { tuneV8 } = await load('cli/tune-v8.js');

/** For what is timed as part of a command, which sets these flags. */
export const asInCommand = () => tuneV8({ hasSpareMemory: true });
