import { defineStep } from '../../engine/stage.js';

export const chooseWinners = defineStep({
  version: 3,
  run: async () => (await import('./choose.js')).chooseWinners,
});
