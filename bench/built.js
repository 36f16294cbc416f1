// The built code, with the types of its source.

/** @param {string} path */
const load = (path) => import(new URL(`../dist/${path}`, import.meta.url).href);

/** @type {typeof import('../cli/library.js')} */
export const library = await load('cli/library.js');
/** @type {typeof import('../cli/load-job.js')} */
export const jobs = await load('cli/load-job.js');
/** @type {typeof import('../cli/open-files.js')} */
export const files = await load('cli/open-files.js');
/** @type {typeof import('../cli/model-source.js')} */
export const models = await load('cli/model-source.js');
/** @type {typeof import('../shared/formats/partition.js') & typeof import('../shared/formats/read.js')} */
export const formats = { ...(await load('shared/formats/partition.js')), ...(await load('shared/formats/read.js')) };
/** @type {typeof import('../shared/table/table.js')} */
export const tables = await load('shared/table/table.js');
/** @type {typeof import('../shared/features/derive.js')} */
export const derive = await load('shared/features/derive.js');
/** @type {typeof import('../shared/features/assemble.js') & typeof import('../shared/features/partial.js') & typeof import('../shared/features/encoder.js') & typeof import('../shared/features/encoding.js')} */
export const features = Object.assign(
  {},
  ...(await Promise.all(
    ['assemble', 'partial', 'encoder', 'encoding'].map((name) => load(`shared/features/${name}.js`)),
  )),
);
/** @type {typeof import('../shared/learners/learners.js') & typeof import('../shared/learners/definitions.js') & typeof import('../shared/learners/trees/binning.js')} */
export const learners = Object.assign(
  {},
  ...(await Promise.all(
    ['learners', 'definitions', 'trees/binning'].map((name) => load(`shared/learners/${name}.js`)),
  )),
);
/** @type {typeof import('../shared/metrics/evaluate.js')} */
export const metrics = await load('shared/metrics/evaluate.js');
/** @type {typeof import('../shared/scoring/scorer.js')} */
export const scoring = await load('shared/scoring/scorer.js');
/** @type {typeof import('../shared/models/linear.js') & typeof import('../shared/models/trees.js')} */
export const predictors = { ...(await load('shared/models/linear.js')), ...(await load('shared/models/trees.js')) };
