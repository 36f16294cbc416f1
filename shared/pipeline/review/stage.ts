import { defineStage } from '../engine/stage.js';

export const reviewWinners = defineStage({
  version: 3,
  label: 'reviewing',
  seconds: ({ about }) => about.seconds,
  plan: async () => (await import('./plan.js')).planReviews,
  task: async () => (await import('./task.js')).reviewWinner,
});
