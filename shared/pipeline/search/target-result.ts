import { SpecError } from '../../data/spec-error.js';
import type { ModelResult, TargetResult } from '../../runs/result.js';
import type { Split, Target } from '../../spec/spec.js';
import { countOf, formatCount, listOf, quote } from '../../support/words.js';
import { chooseBest, NO_FOLD_SCORED, type CandidateResult } from '../../training/search/select.js';
import type { Dataset } from '../dataset/dataset.js';
import type { BlendResult } from '../fit/blend.js';
import type { FittedModel, SavedModel, SearchedTarget } from '../fit/fit.js';

function modelResult(
  { type, searched }: { type: string; searched: readonly string[] },
  candidates: readonly CandidateResult[],
  chosen: CandidateResult,
  refit: FittedModel | undefined,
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
  fitOf: (model: string) => FittedModel | BlendResult | undefined,
): Omit<TargetResult, 'version' | 'promoted' | 'champion' | 'promotion' | 'interval' | 'baseline' | 'leftOut'> {
  const { dataset, metric } = searched;
  const { rows } = dataset;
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
  const gaps = (fitOf(best.name) as SavedModel).test?.gaps;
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

/** With fewer, the fold that holds a class leaves none of it to train on. */
const LEAST_PER_CLASS = 2;

/** Why no fold could be scored, where the counts of classes or groups show it. */
export function explainFoldFailure(
  { classes, classRows, classTestRows, groupCounts }: Dataset,
  { by, folds, time }: Split,
  rowCount: number,
): string | undefined {
  const groupsOf = (count: number): string => `${countOf(count, 'group')} of split.by (${listOf(by)})`;
  if (groupCounts && groupCounts.all < LEAST_PER_CLASS) {
    return `the training rows are in only ${groupsOf(groupCounts.all)}, and a fold takes whole groups. Split by a column with more values, or add groups.`;
  }
  const tooFewGroups =
    groupCounts && groupCounts.all < folds
      ? `the training rows are in only ${groupsOf(groupCounts.all)}, too few for ${countOf(folds, 'fold')}, since a fold takes whole groups. ` +
        'Split by a column with more values, add groups, or lower split.folds.'
      : undefined;
  const rarest = classRows.indexOf(Math.min(...classRows));
  if (rarest < 0) return tooFewGroups;
  const classRowsOf = (at: number): string =>
    `${countOf(classRows[at] + classTestRows[at], 'row')} of ${formatCount(rowCount)}`;
  const confined = groupCounts?.byClass.findIndex((count) => count < LEAST_PER_CLASS) ?? -1;
  if (groupCounts && confined >= 0 && classRows[confined] >= LEAST_PER_CLASS) {
    return (
      `the class ${quote(String(classes[confined]))} has ${classRowsOf(confined)}, but in training only 1 of the ${groupsOf(groupCounts.all)} has it, ` +
      'and a fold takes whole groups. Split by a column with more values, or add groups that have this class.'
    );
  }
  if (classRows[rarest] >= Math.max(LEAST_PER_CLASS, time === undefined ? 0 : folds)) return tooFewGroups;
  const groups = groupCounts ? ` The training rows are in ${groupsOf(groupCounts.all)}.` : '';
  return (
    `the class ${quote(String(classes[rarest]))} has only ${classRowsOf(rarest)}, with ${formatCount(classRows[rarest])} for training, ` +
    `and a fold needs it both to train on and to score.${groups} Add rows of that class.`
  );
}
