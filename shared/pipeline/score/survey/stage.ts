import { atPace } from '../../engine/packs.js';
import { defineStage } from '../../engine/stage.js';

export const surveyPartition = defineStage({
  version: 5,
  label: 'reading',
  seconds: atPace(40),
  plan: async () => (await import('./plan.js')).planSurvey,
  task: async () => (await import('./task.js')).surveyPartition,
});
