/** Every stage and step. An export's name is its activity's name, and the folder of its results in the store. */
export * from './admit/stages.js';
export * from './aggregate/step.js';

export * from './features/fit/stage.js';
export * from './features/shards/stage.js';
export * from './ingest/explore/step.js';
export * from './ingest/filter/stage.js';
export * from './ingest/groups/stage.js';
export * from './ingest/parse/stage.js';
export * from './ingest/profile/stage.js';
export * from './ingest/repeats/stage.js';
export * from './ingest/sample/stage.js';
export * from './ingest/scan/stage.js';
export * from './register/step.js';
export * from './review/stage.js';
export * from './score/output/step.js';
export * from './score/predict/stage.js';
export * from './score/scan/stage.js';
export * from './score/survey/stage.js';
export * from './train/all-rows/stage.js';
export * from './train/blend/stage.js';
export * from './train/choose/step.js';
export * from './train/cross-validate/stage.js';
export * from './train/refit/stage.js';
export * from './train/shards/stage.js';
export * from './train/test/stage.js';
export * from './train/validate/stage.js';
