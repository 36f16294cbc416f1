import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';
import { FIT_OUT_OF_MEMORY } from '../fit-failure.js';

export const blendModels = defineStage({
  version: 5,
  label: 'blending',
  seconds: atPace(5),
  plan: async () => (await import('./plan.js')).planBlends,
  task: async () => (await import('./task.js')).blendModels,
  outOfMemory: FIT_OUT_OF_MEMORY,
});
