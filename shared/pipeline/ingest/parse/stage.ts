import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const ingestPartition = defineStage({
  version: 9,
  label: 'ingesting',
  seconds: atPace(25),
  plan: async () => (await import('./plan.js')).planIngest,
  task: async () => (await import('./task.js')).ingestPartition,
});
