import { findLookalikes } from '../../model/features/variants.js';
import { adviceOnBaseline, adviceOnGrid, adviceOnPositive, adviceOnRows, placeOf } from '../../runs/advice.js';
import type { Job } from '../../runs/job.js';
import type { ModelResult, TargetResult } from '../../runs/result.js';
import { describeCandidate } from '../../runs/wording.js';
import type { Target } from '../../spec/spec.js';
import { groupBy } from '../../support/collections.js';
import { LIMITS } from '../../support/limits.js';
import { countOf, formatCount, listOf, quote } from '../../support/words.js';
import type { SearchedTarget } from '../fit/fit.js';

function failures(name: string, model: ModelResult): string[] {
  const byReason = groupBy(model.candidates, ({ error }) => error);
  byReason.delete(undefined);
  const warnings = [...byReason].map(([reason, [first, ...others]]) => {
    const which = model.searched.length > 0 ? ` with ${describeCandidate(first, model.searched)}` : '';
    return `${name}${which}${others.length > 0 ? ` and ${countOf(others.length, 'other candidate')}` : ''} failed: ${reason}`;
  });
  return model.error === undefined || byReason.has(model.error)
    ? warnings
    : [...warnings, `${name} failed: ${model.error}`];
}

function lookalikeWarning(owner: string, variants: readonly string[]): string[] {
  if (variants.length === 0) return [];
  return [
    `${owner} has both ${variants.map((variant) => quote(variant)).join(' and ')}, which count as different. ` +
      'If they mean the same, fix the data, or derive a column with upper() or replace()',
  ];
}

export function targetWarnings(
  result: TargetResult,
  { skippedFolds, dataset }: SearchedTarget,
  { positive }: Target,
  { spec: { split }, files, isInferred }: Job,
): string[] {
  const models = Object.entries(result.models);
  const warnings = [
    ...adviceOnBaseline(result),
    ...adviceOnRows(result, dataset.classRows, split.folds, isInferred),
    ...(positive === undefined ? adviceOnPositive(result, dataset.classRows, isInferred) : []),
    ...skippedFolds,
    ...lookalikeWarning('the label', findLookalikes(dataset.classes)),
    ...result.features.flatMap(({ name }, at) => lookalikeWarning(quote(name), dataset.lookalikes[at])),
    ...models.flatMap(([name, model]) => [...failures(name, model), ...adviceOnGrid(name, model, result.metric)]),
  ];
  if (!result.promoted && result.promotion.policy !== 'manual' && result.champion !== result.version) {
    const isFormer = result.promotion.decision === 'promoted';
    const why = isFormer
      ? `is a former champion, which repeating its run does not bring back`
      : `was not promoted. ${result.promotion.reason}`;
    warnings.push(`version ${result.version} ${why}`);
  }
  if (split.folds === 0 && models.length > 1) {
    warnings.push(`split.folds is 0, so nothing compared the models, and ${result.best} wins by coming first`);
  }
  if (split.test > 0 && result.rows.test === 0)
    warnings.push('no row fell into the test set, so the models are untested');
  if (files.test.length > 0 && result.rows.test === 0 && result.rows.unlabelled > 0) {
    warnings.push(
      'the test files leave no row with a label, so the models are untested. To predict for rows that have none, ' +
        'take the file out of source.test and give it to `fanfold score`',
    );
  }
  if (dataset.classesOnlyInTest.length > 0) {
    const names = listOf(dataset.classesOnlyInTest.map((name) => quote(String(name))));
    warnings.push(`no training row has the class ${names}, so its test rows all count as wrong`);
  }
  if (dataset.matchedClasses.length > 0) {
    const pairs = dataset.matchedClasses.map((pair) => pair.map((name) => quote(String(name))).join(' as '));
    const refitted = split.refit === 'all' ? '. A fit on all rows keeps them apart, so fix those labels' : '';
    warnings.push(
      `test rows spell a class otherwise than training rows do, and were matched: ${listOf(pairs)}${refitted}`,
    );
  }
  const added = [...dataset.classesOnlyInTest, ...dataset.matchedClasses.map(([written]) => written)];
  if (added.length > 0 && split.refit === 'all' && positive !== undefined) {
    const names = listOf(added.map((name) => quote(String(name))));
    warnings.push(
      `the tested model is served, because a positive class is one of two, and a fit on all rows would add ${names}. ` +
        `Fix those labels, or remove positive${placeOf(isInferred)}`,
    );
  }
  for (const { name, kind, size, train } of result.features) {
    if (train.missing === result.rows.train) warnings.push(`${quote(name)} is missing in every training row`);
    if (kind === 'categorical' && size === LIMITS.categoriesPerFeature) {
      warnings.push(`${quote(name)} keeps only its ${formatCount(size)} commonest categories`);
    }
  }
  return warnings.map((warning) => (warning.endsWith('.') ? warning : `${warning}.`));
}
