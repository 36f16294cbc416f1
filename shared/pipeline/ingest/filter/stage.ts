import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const filterPartition = defineStage({
  version: 9,
  label: 'filtering',
  seconds: atPace(25),
  plan: async () => (await import('./plan.js')).planFilter,
  task: async () => (await import('./task.js')).filterPartition,
});
