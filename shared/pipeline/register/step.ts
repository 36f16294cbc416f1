import { defineStep } from '../engine/stage.js';

export const registerModels = defineStep({
  version: 5,
  run: async () => (await import('./finish.js')).registerModels,
});
