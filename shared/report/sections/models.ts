import { describeScore } from '../../model/contributions/attribution.js';
import type { Model } from '../../model/models/model.js';
import type { ModelResult, TargetResult, TimeSplit } from '../../runs/result.js';
import { rankModels, REFIT_NOTE } from '../../runs/wording.js';
import { formatScore } from '../../support/numbers.js';
import { countOf, formatCount } from '../../support/words.js';
import type { MeanContributions, RegressionDiagnostics } from '../diagnostics.js';
import { formatNumber } from '../html/format.js';
import {
  BUDGET,
  bytesOf,
  leftOut,
  markup,
  shareOf,
  shorten,
  within,
  type Content,
  type Markup,
} from '../html/markup.js';
import { bars, card, fold, grid, note, SERIES_COUNT, table } from '../html/parts.js';
import type { ReportedModel } from '../input.js';
import { histogram } from '../plots/histogram.js';
import { actualAgainstPredicted } from '../plots/scatter.js';
import { classCurveCards, confusionCards, sharedCurveCards, type ComparedModel } from './classification.js';
import { formatParameter } from './search.js';
import { periodsCard } from './time.js';
import { weightCards } from './weights.js';

const MAX_LISTED = 40;

type Entry = ComparedModel & Partial<Pick<ReportedModel, 'model' | 'contributions'>>;

function regressionCards(diagnostics: RegressionDiagnostics): Content {
  const { dots, line, residuals } = diagnostics;
  if (dots.length === 0) return false;
  const fit =
    line &&
    ` The solid line is fitted to all of them: slope ${formatNumber(line.slope, 3)}, intercept ${formatNumber(line.intercept, 3)}.`;
  return [
    card('Actual against predicted', actualAgainstPredicted(diagnostics), [
      `${dots.length} of ${countOf(residuals.count, 'test row')}.`,
      fit,
      ' The dashed line is perfect.',
    ]),
    card(
      'Residuals',
      histogram('actual less predicted', residuals),
      `Their mean is ${formatNumber(residuals.mean, 3)}.`,
    ),
  ];
}

/** Those that the search chose come first, in bold. */
function describeParameters({ params, searched }: ModelResult): Markup {
  const describe = (name: string) => `${name}\u00a0${formatParameter(params[name])}`;
  const fixed = Object.keys(params).filter((name) => !searched.includes(name));
  return note([
    searched.length > 0 && markup`<b>${searched.map(describe).join(', ')}</b>; `,
    fixed.map(describe).join(', '),
  ]);
}

function scoresCard({ test, unweighted }: ModelResult, { weight }: TargetResult): Content {
  const columns = unweighted ? [test, unweighted.metrics] : [test];
  const scores = Object.keys(test ?? {}).map((metric) => [metric, ...columns.map((own) => formatScore(own?.[metric]))]);
  const caption = weight !== undefined && `Each row counts by its weight, ${shorten(weight)}.`;
  return (
    scores.length > 0 && card('Test scores', table(unweighted ? ['', 'weighted', 'unweighted'] : [], scores), caption)
  );
}

function modelFold(target: TargetResult, entry: Entry, sharesCurves: boolean, time?: TimeSplit): Markup {
  const { name, result, diagnostics, model, contributions } = entry;
  const isWinner = name === target.best;
  const facts = [result.type !== name && result.type, isWinner && 'the winner', result.error !== undefined && 'failed'];
  const summary = markup`${shorten(name)} <small>${facts.filter(Boolean).join(', ')}</small>`;
  if (result.error !== undefined) return fold(summary, note(result.error));
  const cards = [
    isWinner && periodsCard(target, time),
    diagnostics?.task === 'regression' && regressionCards(diagnostics),
    !sharesCurves && sharedCurveCards(target, [entry]),
    classCurveCards(target, entry),

    model && contributions && contributionsCard(model, contributions),
    model &&
      weightCards(
        model,
        model.classes.map((name) => result.perClass?.find((own) => own.name === String(name))?.rows ?? 0),
      ),
    scoresCard(result, target),
    confusionCards(target, result),
  ];
  return fold(
    summary,
    [
      describeParameters(result),
      result.tested && note(`${REFIT_NOTE} Contributions, importances and coefficients are the served model’s.`),
      result.notes?.slice(0, MAX_LISTED).map(note),
      grid(cards),
    ],
    isWinner,
  );
}

function featuresFold({ features, leftOut: unused, rows }: TargetResult): Markup {
  const used = features
    .slice(0, MAX_LISTED)
    .map(({ name, kind, train, test }) => [
      markup`${shorten(name, 40)}<small>${kind}</small>`,
      formatCount(train.missing + (test?.missing ?? 0)),
      test ? formatCount(test.unseen) : '–',
    ]);
  const reasons = unused.slice(0, MAX_LISTED).map(({ column, reason }) => [shorten(column, 40), shorten(reason, 120)]);
  const counts = `${countOf(rows.train, 'training row')} and ${countOf(rows.test, 'test row')}; ${formatCount(rows.unlabelled)} had no label.`;
  const cards = [
    card(
      'Features',
      [table(['', 'missing', 'unseen in training'], used), leftOut(features.length - used.length, 'feature')],
      counts,
    ),
    unused.length > 0 &&
      card('Columns not used', [table([], reasons, 'words'), leftOut(unused.length - reasons.length, 'column')]),
  ];
  return fold(markup`Features <small>${formatCount(features.length)}</small>`, grid(cards));
}

export function modelsSection(
  targets: readonly (readonly [string, TargetResult])[],
  models: readonly ReportedModel[],
  time?: TimeSplit,
): Markup {
  const bytes = shareOf(BUDGET.models, targets.length);
  const drawTarget = ([targetName, target]: (typeof targets)[number]) => {
    const entries = rankModels(target).map(([name, result]): Entry => ({
      ...models.find((one) => one.target === targetName && one.name === name),
      name,
      result,
    }));
    const leaders = entries.slice(0, SERIES_COUNT);
    const hasCurves = target.task === 'classification' && target.rows.test > 0;
    const head = markup`<h3>${shorten(targetName)}</h3>${hasCurves && grid(sharedCurveCards(target, leaders))}`;
    const features = featuresFold(target);
    const folds = within(bytes - bytesOf(head) - bytesOf(features), entries, 'model', (entry) =>
      modelFold(target, entry, leaders.includes(entry), time),
    );
    return markup`${head}${target.rows.test === 0 && note('There were no test rows, so there are no curves or residuals.')}${folds}${features}`;
  };
  return markup`<section id="models"><h2>Models</h2>${within(BUDGET.models, targets, 'target', drawTarget)}</section>`;
}

const MAX_BARS = 12;

function contributionsCard(model: Model, { rowCount, scale, sizes }: MeanContributions): Content {
  const rows = sizes
    .slice(0, MAX_BARS)
    .map(({ feature, size }) => ({ label: feature, value: size, text: formatNumber(size, 3) }));
  return card('Mean contribution', bars(rows), [
    `How far each feature moves ${describeScore(scale, model.classes)}, up or down, on average over ${countOf(rowCount, 'test row')}.`,
    sizes.length > rows.length && ` The first ${rows.length} of ${formatCount(sizes.length)}.`,
  ]);
}
