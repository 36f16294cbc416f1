import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const fitFeatures = defineStage({
  version: 8,
  label: 'fitting features',
  seconds: atPace(10),
  plan: async () => (await import('./plan.js')).planFeatures,
  task: async () => (await import('./task.js')).fitFeatures,
});
