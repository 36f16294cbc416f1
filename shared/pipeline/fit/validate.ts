import { takeValues } from '../../data/table/table.js';
import { scoreMetric } from '../../model/metrics/evaluate.js';
import { weightOf } from '../../model/metrics/scored.js';
import { thresholdOf } from '../../model/models/model.js';
import type { WorkFiles } from '../../storage/work/work-files.js';
import type { FailedFit } from '../../training/learners/learner.js';
import { foldScoreOf, type FoldScore } from '../../training/search/select.js';
import type { FoldedLabels } from '../dataset/dataset.js';
import type { KeptPredictions, Validation } from './fit.js';
import { rowsOfFit, scoredLabels, whyUnscorable, type FitInput } from './training-data.js';

type Outcome = { readonly candidate: number } & ({ readonly predictions: Float64Array } | FailedFit);

/** Scores each candidate's predictions for one shard's part of a fold, and keeps them. */
export async function validate(
  files: WorkFiles,
  input: FitInput,
  data: FoldedLabels,
  outcomes: Iterable<Outcome> | AsyncIterable<Outcome>,
): Promise<Validation> {
  const { candidates, metric, rowShare } = input;
  const { validationRows } = rowsOfFit(data, input);
  const skipped = whyUnscorable(data, validationRows);
  const { labels, weights } = scoredLabels(data, validationRows);
  const factors = data.ownUnits && takeValues(data.ownUnits.factors, validationRows);
  const scores = new Array<FoldScore>(candidates.length);
  const kept = candidates.map((): KeptPredictions | null => null);
  // Candidates that stopped at the same place share their predictions.
  let last: { predictions: Float64Array; threshold?: number; candidate: number } | undefined;
  for await (const { candidate, ...outcome } of outcomes) {
    if ('failure' in outcome) {
      scores[candidate] = { error: outcome.failure };
      continue;
    }
    const predictions = factors ? outcome.predictions.map((ratio, at) => ratio * factors[at]) : outcome.predictions;
    const threshold = thresholdOf({ params: candidates[candidate] });
    const same = last?.predictions === predictions ? last : undefined;
    const scored = { labels, weights, threshold, predictions, classCount: data.classCount };
    scores[candidate] =
      same && same.threshold === threshold
        ? scores[same.candidate]
        : skipped
          ? { skipped }
          : foldScoreOf(scoreMetric(metric, scored));
    // An early round of halving fits on part of the rows, and a later one replaces its predictions.
    if (!rowShare)
      kept[candidate] = same
        ? kept[same.candidate]
        : await files.put(input.isBlended ? predictions : new Float32Array(predictions));
    last = { predictions, threshold, candidate };
  }
  return { scores, predictions: kept, weight: weightOf({ labels, weights }) };
}
