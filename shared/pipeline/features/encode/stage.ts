import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const encodePartition = defineStage({
  version: 5,
  label: 'encoding',
  seconds: atPace(6),
  plan: async () => (await import('./plan.js')).planEncoding,
  task: async () => (await import('./task.js')).encodePartition,
});
