import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const profilePartition = defineStage({
  version: 4,
  label: 'profiling',
  seconds: atPace(4),
  plan: async () => (await import('./plan.js')).planProfile,
  task: async () => (await import('./task.js')).profilePartition,
});
