import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const findRepeats = defineStage({
  version: 5,
  label: 'splitting',
  seconds: atPace(40),
  plan: async () => (await import('./plan.js')).planRepeats,
  task: async () => (await import('./task.js')).findRepeats,
});
