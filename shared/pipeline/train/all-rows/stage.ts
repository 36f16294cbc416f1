/** The served model goes through the same tasks as the tested one, with no row held out. */

import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

import { fitFeatures } from '../../features/fit/stage.js';
import { blendModels } from '../blend/stage.js';
import { FIT_OUT_OF_MEMORY } from '../fit-failure.js';
import { refitModel } from '../refit/stage.js';

export const encodeAllRows = defineStage({
  version: 7,
  label: 'encoding all rows',
  seconds: atPace(6),
  plan: async () => (await import('./plan.js')).planEncodingAll,
  task: async () => (await import('../../features/encode/task.js')).encodePartition,
});

export const fitAllFeatures = defineStage({
  version: fitFeatures.version,
  label: 'fitting features on all rows',
  seconds: atPace(10),
  plan: async () => (await import('./plan.js')).planFeaturesOfAll,
  task: async () => (await import('../../features/fit/task.js')).fitFeatures,
});

export const refitOnAllRows = defineStage({
  version: refitModel.version,
  label: 'refitting on all rows',
  seconds: ({ about }) => about.effort || undefined,
  plan: async () => (await import('./plan.js')).planRefitsOnAll,
  task: async () => (await import('../refit/task.js')).refitModel,
  outOfMemory: FIT_OUT_OF_MEMORY,
  progress: ({ about }) => ({ fits: { count: 1, effort: about.effort } }),
});

export const blendOnAllRows = defineStage({
  version: blendModels.version,
  label: 'blending on all rows',
  seconds: atPace(5),
  plan: async () => (await import('./plan.js')).planBlendsOnAll,
  task: async () => (await import('../blend/task.js')).joinModels,
  outOfMemory: FIT_OUT_OF_MEMORY,
});
