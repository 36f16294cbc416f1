import { defineStep } from '../engine/stage.js';

export const registerModels = defineStep({
  version: 4,
  run: async () => (await import('./finish.js')).registerModels,
});
