import { atPace } from '../engine/packs.js';
import { defineStage } from '../engine/stage.js';

export const sampleBatches = defineStage({
  version: 1,
  label: 'checking batches',
  seconds: atPace(25),
  plan: async () => (await import('./sample.js')).planBatchSamples,
  task: async () => (await import('./sample.js')).sampleBatches,
});

export const judgeBatches = defineStage({
  version: 1,
  label: 'checking batches',
  seconds: () => 0.3,
  plan: async () => (await import('./judge.js')).planJudging,
  task: async () => (await import('./judge.js')).judgeBatches,
});

export const admitRows = defineStage({
  version: 1,
  label: 'checking batches',
  seconds: atPace(15),
  plan: async () => (await import('./admit.js')).planAdmission,
  task: async () => (await import('./admit.js')).admitRows,
});
