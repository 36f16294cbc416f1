import { isBetter, type MetricName } from '../../model/metrics/catalog.js';
import type { Score } from '../../model/metrics/scored.js';
import type { Parameters } from '../learners/learner.js';

/** `skipped` is the fold's fault and leaves the other folds standing; `error` is the candidate's, and rules it out. */
export type FoldScore = { readonly value: number } | { readonly skipped: string } | { readonly error: string };

export const TOO_FEW_TIMES = 'there are too few different times';

export const NO_FOLD_SCORED = 'no fold could be scored';

export const foldScoreOf = (score: Score): FoldScore =>
  score.value === null ? { skipped: score.reason } : { value: score.value };

export function summariseCandidate(params: Parameters, scores: readonly FoldScore[]): CandidateResult {
  if (scores.length === 0) return { params, cv: null };
  const failure = scores.find((score) => 'error' in score);
  if (failure) return { params, cv: null, error: failure.error };
  const folds = scores.map((score) => ('value' in score ? score.value : null));
  const values = folds.filter((value) => value !== null);
  if (values.length > 0) return { params, cv: { ...meanAndDeviation(values), folds } };
  const reasons = new Set(scores.flatMap((score) => ('skipped' in score ? score.skipped : [])));
  const remedy = reasons.has(TOO_FEW_TIMES)
    ? 'Add rows of other times, or order them by a finer column.'
    : 'Add rows, or lower split.folds.';
  return {
    params,
    cv: null,
    error: `${NO_FOLD_SCORED} (${[...reasons].join('; ')}). ${remedy}`,
  };
}

/** The first of the best, as in Spark. Without cross-validation, the first that did not fail. */
export function chooseBest<Entry extends Omit<CandidateResult, 'params'>>(
  entries: readonly Entry[],
  metric: MetricName,
): Entry | undefined {
  let best: Entry | undefined;
  for (const entry of entries) {
    if (entry.error !== undefined || entry.eliminated) continue;
    if (!best || (entry.cv && best.cv && isBetter(metric, entry.cv.mean, best.cv.mean))) best = entry;
  }
  return best;
}

export interface CrossValidation {
  readonly mean: number;
  readonly std: number;
  /** Null for a fold that could not be scored; the run's warnings say why. */
  readonly folds: readonly (number | null)[];
}

export interface CandidateResult {
  readonly params: Parameters;
  /** Null without cross-validation, and when the candidate failed. */
  readonly cv: CrossValidation | null;
  readonly error?: string;
  /** Set when halving dropped it. Its `cv` is then from this share of the rows. */
  readonly eliminated?: { readonly rowShare: number };
}

/** The deviation divides by n, as Spark's cross-validator and scikit-learn report it. NaN for no values. */
export function meanAndDeviation(values: readonly number[]): { mean: number; std: number } {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { mean, std: Math.sqrt(squares / values.length) };
}
