import { atPace } from '../../engine/packs.js';
import { defineStage, defineStep } from '../../engine/stage.js';

export const profilePartition = defineStage({
  version: 7,
  label: 'profiling',
  seconds: atPace(4),
  plan: async () => (await import('./plan.js')).planProfile,
  task: async () => (await import('./task.js')).profilePartition,
});

export const inferFeatures = defineStep({
  version: 1,
  run: async () => (await import('./complete.js')).inferFeatures,
});

export const sizeSearch = defineStep({
  version: 1,
  run: async () => (await import('./complete.js')).sizeSearch,
});
