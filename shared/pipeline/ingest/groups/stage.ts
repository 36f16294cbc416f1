import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const listGroups = defineStage({
  version: 2,
  label: 'splitting',
  seconds: atPace(15),
  plan: async () => (await import('./plan.js')).planGroups,
  task: async () => (await import('./task.js')).listGroups,
});
