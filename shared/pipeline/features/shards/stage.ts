/** What takes the place of gathering a target's rows whole, when they are too many for one activity. */
import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const learnVocabulary = defineStage({
  version: 3,
  label: 'learning vocabularies',
  plan: async () => (await import('./plan.js')).planVocabularies,
  task: async () => (await import('./gather.js')).saveVocabulary,
  seconds: atPace(2),
});

export const dealRows = defineStage({
  version: 3,
  label: 'dealing rows to shards',
  plan: async () => (await import('./plan.js')).planDealing,
  task: async () => (await import('./deal.js')).dealRows,
  seconds: atPace(10),
});

export const gatherShard = defineStage({
  version: 4,
  label: 'gathering shards',
  plan: async () => (await import('./plan.js')).planGathering,
  task: async () => (await import('./gather.js')).gatherShard,
  seconds: atPace(10),
});
