import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const sampleRows = defineStage({
  version: 4,
  label: 'splitting',
  seconds: atPace(15),
  plan: async () => (await import('./plan.js')).planSampling,
  task: async () => (await import('./task.js')).sampleRows,
});
