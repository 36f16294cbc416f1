import { defineStep } from '../../engine/stage.js';

export const saveExploration = defineStep({
  version: 2,
  run: async () => (await import('./finish.js')).saveExploration,
});
