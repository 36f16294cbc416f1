import type { Run } from './run.js';

/** From one file to its rows with a model's predictions. */
export function* score<Call>(run: Run<Call>) {
  // Cut the file into partitions, and find how its cells are written.
  const scanned = yield* run.stage('scanFile', {});
  const surveyed = yield* run.stage('surveyPartition', { scanned });

  // Predict each partition's rows, then join them into one file with a summary.
  const predicted = yield* run.stage('scorePartition', { surveyed });
  yield* run.step('writeScoredFile', { predicted });
}
