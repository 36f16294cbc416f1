import { defineStage } from '../../engine/stage.js';
import { FIT_OUT_OF_MEMORY } from '../fit-failure.js';

export const refitModel = defineStage({
  version: 6,
  label: 'refitting and testing',
  // A model that was fitted over shards has no effort left, but testing it may take long.
  seconds: ({ about }) => about.effort || undefined,
  plan: async () => (await import('./plan.js')).planRefits,
  task: async () => (await import('./task.js')).refitModel,
  outOfMemory: FIT_OUT_OF_MEMORY,
  progress: ({ about }) => ({ fits: { count: 1, effort: about.effort } }),
});
