import { defineStage } from '../../engine/stage.js';

export const scorePartition = defineStage({
  version: 8,
  label: 'scoring',
  plan: async () => (await import('./plan.js')).planScoring,
  task: async () => (await import('./task.js')).scorePartition,
});
