/**
 * Every stage and step, in the order of a run. An export's name is its activity's name, and the folder of its results in
 * the store. Their code is loaded when first needed, so that a worker starts quickly.
 */
import { atPace } from './engine/packs.js';
import { defineStage, defineStep } from './engine/stage.js';
import { FIT_OUT_OF_MEMORY } from './fit/fit.js';

const estimated = ({ about }: { about: { seconds?: number } }) => about.seconds;

// Read

export const scanFile = defineStage({
  version: 5,
  label: 'scanning files',
  // Plain text is only cut at its lines, and Parquet at its rows. Anything else is unpacked or converted.
  seconds: ({ input: { name, size } }) => size / 2 ** 20 / (/\.(csv|tsv|txt|parquet)$/i.test(name) ? 200 : 2),
  plan: async () => (await import('./read/scan.js')).planScan,
  task: async () => (await import('./read/scan.js')).scanFile,
});

export const ingestPartition = defineStage({
  version: 9,
  label: 'ingesting',
  seconds: atPace(25),
  plan: async () => (await import('./read/ingest.js')).planIngest,
  task: async () => (await import('./read/ingest.js')).ingestPartition,
});

export const retypePartition = defineStage({
  version: 9,
  label: 'settling types',
  seconds: atPace(25),
  plan: async () => (await import('./read/retype.js')).planRetyping,
  task: async () => (await import('./read/retype.js')).retypePartition,
});

// Join

export const profileTable = defineStage({
  version: 2,
  label: 'checking batches',
  seconds: atPace(25),
  plan: async () => (await import('./admit/tables.js')).planProfiles,
  task: async () => (await import('./admit/tables.js')).profileTable,
});

export const shuffleTable = defineStage({
  version: 2,
  label: 'sorting tables',
  seconds: atPace(15),
  plan: async () => (await import('./join/sort-table.js')).planTableShuffle,
  task: async () => (await import('./join/sort-table.js')).shuffleTable,
});

export const sortBucket = defineStage({
  version: 2,
  label: 'sorting tables',
  seconds: atPace(10),
  plan: async () => (await import('./join/sort-table.js')).planSorting,
  task: async () => (await import('./join/sort-table.js')).sortBucket,
});

export const finishTable = defineStep({
  version: 1,
  run: async () => (await import('./join/sort-table.js')).finishTable,
});

export const shuffleByKey = defineStage({
  version: 1,
  label: 'joining',
  seconds: atPace(25),
  plan: async () => (await import('./join/join-rows.js')).planRowShuffle,
  task: async () => (await import('./join/join-rows.js')).shuffleByKey,
});

export const sweepBucket = defineStage({
  version: 1,
  label: 'joining',
  seconds: atPace(5),
  plan: async () => (await import('./join/join-rows.js')).planSweeps,
  task: async () => (await import('./join/join-rows.js')).sweepBucket,
});

export const joinPartition = defineStage({
  version: 1,
  label: 'joining',
  seconds: atPace(8),
  plan: async () => (await import('./join/join-rows.js')).planJoins,
  task: async () => (await import('./join/join-rows.js')).joinPartition,
});

// Admit

export const sampleBatches = defineStage({
  version: 1,
  label: 'checking batches',
  seconds: atPace(25),
  plan: async () => (await import('./admit/sample.js')).planBatchSamples,
  task: async () => (await import('./admit/sample.js')).sampleBatches,
});

export const judgeBatches = defineStage({
  version: 1,
  label: 'checking batches',
  seconds: () => 0.3,
  plan: async () => (await import('./admit/judge.js')).planJudging,
  task: async () => (await import('./admit/judge.js')).judgeBatches,
});

export const admitRows = defineStage({
  version: 1,
  label: 'checking batches',
  seconds: atPace(15),
  plan: async () => (await import('./admit/admit.js')).planAdmission,
  task: async () => (await import('./admit/admit.js')).admitRows,
});

export const withholdHistory = defineStep({
  version: 1,
  run: async () => (await import('./admit/tables.js')).withholdHistory,
});

// Prepare

export const findDuplicates = defineStage({
  version: 5,
  label: 'splitting',
  seconds: atPace(40),
  plan: async () => (await import('./prepare/duplicates.js')).planDuplicates,
  task: async () => (await import('./prepare/duplicates.js')).findDuplicates,
});

export const sampleRows = defineStage({
  version: 4,
  label: 'splitting',
  seconds: atPace(15),
  plan: async () => (await import('./prepare/sample-rows.js')).planSampling,
  task: async () => (await import('./prepare/sample-rows.js')).sampleRows,
});

export const listGroups = defineStage({
  version: 2,
  label: 'splitting',
  seconds: atPace(15),
  plan: async () => (await import('./prepare/groups.js')).planGroups,
  task: async () => (await import('./prepare/groups.js')).listGroups,
});

export const preparePartition = defineStage({
  version: 8,
  label: 'preparing rows',
  seconds: atPace(4),
  plan: async () => (await import('./prepare/prepare.js')).planPreparing,
  task: async () => (await import('./prepare/prepare.js')).preparePartition,
});

export const inferFeatures = defineStep({
  version: 2,
  run: async () => (await import('./prepare/gather.js')).inferFeatures,
});

export const saveExploration = defineStep({
  version: 3,
  run: async () => (await import('./prepare/explore.js')).saveExploration,
});

// Gather a dataset

export const learnVocabulary = defineStage({
  version: 3,
  label: 'learning vocabularies',
  seconds: atPace(2),
  plan: async () => (await import('./dataset/plan.js')).planDatasets,
  task: async () => (await import('./dataset/plan.js')).learnVocabulary,
});

export const shuffleRows = defineStage({
  version: 3,
  label: 'shuffling rows into shards',
  seconds: atPace(10),
  plan: async () => (await import('./dataset/shuffle.js')).planShuffle,
  task: async () => (await import('./dataset/shuffle.js')).shuffleRows,
});

export const gatherShard = defineStage({
  version: 5,
  label: 'gathering rows',
  seconds: atPace(10),
  plan: async () => (await import('./dataset/gather.js')).planGathering,
  task: async () => (await import('./dataset/gather.js')).gatherShard,
});

// Search and fit

export const startSearch = defineStep({
  version: 1,
  run: async () => (await import('./search/rounds.js')).startSearch,
});

export const fitShard = defineStage({
  version: 7,
  label: 'fitting',
  seconds: estimated,
  plan: async () => (await import('./fit/fit-shard.js')).planFits,
  task: async () => (await import('./fit/fit-shard.js')).fitShard,
  outOfMemory: FIT_OUT_OF_MEMORY,
  progress: ({ about: { fits, fold } }, result) => ({
    fits,
    fold: fold && {
      ...fold,
      scores: fold.scores.map((_, at) => {
        const score = 'scores' in result && result.scores[at];
        return score && 'value' in score ? score.value : null;
      }),
    },
  }),
});

export const combineShards = defineStage({
  version: 3,
  label: 'combining shards',
  seconds: estimated,
  plan: async () => (await import('./fit/combine.js')).planCombining,
  task: async () => (await import('./fit/combine.js')).combineShards,
  outOfMemory: FIT_OUT_OF_MEMORY,
  progress: ({ about: { fits } }, result) => ('history' in result ? {} : { fits }),
});

export const blendModels = defineStage({
  version: 5,
  label: 'blending',
  seconds: atPace(5),
  plan: async () => (await import('./fit/blend.js')).planBlends,
  task: async () => (await import('./fit/blend.js')).blendModels,
  outOfMemory: FIT_OUT_OF_MEMORY,
});

export const predictShard = defineStage({
  version: 2,
  label: 'predicting held-out rows',
  seconds: atPace(1),
  plan: async () => (await import('./fit/predict.js')).planPredictions,
  task: async () => (await import('./fit/predict.js')).predictShard,
  outOfMemory: FIT_OUT_OF_MEMORY,
});

export const aggregateScores = defineStep({
  version: 4,
  run: async () => (await import('./search/rounds.js')).aggregateScores,
});

export const chooseWinners = defineStep({
  version: 4,
  run: async () => (await import('./search/choose.js')).chooseWinners,
});

// Assess and register

export const reviewWinner = defineStage({
  version: 4,
  label: 'reviewing',
  seconds: estimated,
  plan: async () => (await import('./assess/review.js')).planReviews,
  task: async () => (await import('./assess/review.js')).reviewWinner,
});

export const registerModels = defineStep({
  version: 5,
  run: async () => (await import('./register/finish.js')).registerModels,
});

// Refresh a champion's tables

export const mergeBucket = defineStage({
  version: 1,
  label: 'updating history',
  seconds: ({ input: { added, stored } }) => (added.length + stored.length) / 2,
  plan: async () => (await import('./join/refresh.js')).planMerges,
  task: async () => (await import('./join/refresh.js')).mergeBucket,
});

export const saveHistory = defineStep({
  version: 1,
  run: async () => (await import('./join/refresh.js')).saveHistory,
});

// Score a file

export const surveyPartition = defineStage({
  version: 5,
  label: 'reading',
  seconds: atPace(40),
  plan: async () => (await import('./score/score.js')).planSurvey,
  task: async () => (await import('./score/score.js')).surveyPartition,
});

export const scorePartition = defineStage({
  version: 8,
  label: 'scoring',
  plan: async () => (await import('./score/score.js')).planScoring,
  task: async () => (await import('./score/score.js')).scorePartition,
});

export const writeScoredFile = defineStep({
  version: 1,
  run: async () => (await import('./score/write.js')).writeScoredFile,
});
