import { SpecError } from '../../../data/spec-error.js';
import type { ModelResult, TargetResult } from '../../../runs/result.js';
import type { Split, Target } from '../../../spec/spec.js';
import { chooseBest, NO_FOLD_SCORED, type CandidateResult } from '../../../training/search/select.js';
import type { BlendResult } from '../blend/task.js';
import type { RefitResult, Refitted } from '../refit/task.js';
import type { SearchedTarget } from '../searched.js';
import { explainFoldFailure } from './fold-failure.js';

function modelResult(
  { type, searched }: { type: string; searched: readonly string[] },
  candidates: readonly CandidateResult[],
  chosen: CandidateResult,
  refit: RefitResult | undefined,
): ModelResult {
  const head = { type, params: chosen.params, searched, cv: chosen.cv };
  if (!refit || 'error' in refit) return { ...head, test: null, error: refit?.error ?? chosen.error, candidates };
  const { file, sha256, notes, explanation } = refit;
  const { metrics = null, classes: perClass, confusion, curves, unweighted } = refit.test?.evaluation ?? {};
  return {
    ...head,
    test: metrics,
    candidates,
    file,
    sha256,
    notes,
    ...explanation,
    perClass,
    confusion,
    curves,
    unweighted,
  };
}

function blendResult(blend: BlendResult | undefined): ModelResult {
  const only = { params: {}, cv: blend && 'cv' in blend ? blend.cv : null };
  return modelResult({ type: 'blend', searched: [] }, [only], only, blend);
}

/** `fitOf` gives undefined for an entry of which no candidate was usable. */
export function targetResult(
  target: Target,
  split: Split,
  searched: SearchedTarget,
  fitOf: (model: string) => RefitResult | BlendResult | undefined,
): Omit<TargetResult, 'version' | 'promoted' | 'champion' | 'promotion' | 'interval' | 'baseline' | 'leftOut'> {
  const { dataset, metric, rows } = searched;
  const fitted = target.models.map((entry, index) => {
    const candidates = searched.candidates[index];
    return {
      name: entry.name,
      ...modelResult(entry, candidates, chooseBest(candidates, metric) ?? candidates[0], fitOf(entry.name)),
    };
  });
  const blends = (target.blends ?? []).map(({ name }) => ({
    name,
    ...blendResult(fitOf(name) as BlendResult | undefined),
  }));
  // Last, so that a blend must be better to win. One that came down to a single member is only that member.
  const models = [...fitted, ...blends];
  const best = chooseBest(
    models.filter(({ members }) => members?.length !== 1),
    metric,
  );
  if (!best) {
    const failsOnFolds = fitted.every(({ error }) => error?.startsWith(NO_FOLD_SCORED));
    const cause = failsOnFolds && explainFoldFailure(dataset, split, rows.train + rows.test);
    if (cause) throw new SpecError(['targets', target.name], `${NO_FOLD_SCORED}: ${cause}`);
    const reasons = models.map(({ name, error }) => `\n  ${name}: ${error}`).join('');
    throw new SpecError(['targets', target.name], `no candidate gave a usable model.${reasons}`);
  }
  const gaps = (fitOf(best.name) as Refitted).test?.gaps;
  return {
    task: target.task,
    classes: target.task === 'classification' ? dataset.classes : undefined,
    metric,
    weight: target.weight,
    best: best.name,
    rows,
    shards:
      dataset.shards.length > 1 ? { count: dataset.shards.length, testSample: dataset.testSample?.rows } : undefined,
    features: dataset.features.map(({ kind, size, missing }, index) => ({
      name: target.features[index].name,
      kind,
      size,
      train: { missing },
      test: gaps && { missing: gaps[index].missing, unseen: gaps[index].unseen },
    })),
    models: Object.fromEntries(models.map(({ name, ...model }) => [name, model])),
  };
}
