import type { Point } from '../../model/metrics/curves.js';
import type { ModelResult, TargetResult, TimeSplit } from '../../runs/result.js';
import { rankModels, REFIT_NOTE } from '../../runs/wording.js';
import { range, sumOf } from '../../support/collections.js';
import { formatScore } from '../../support/numbers.js';
import { countOf, formatCount } from '../../support/words.js';
import type { Diagnostics, RegressionDiagnostics } from '../diagnostics.js';
import {
  BUDGET,
  bytesOf,
  card,
  className,
  fold,
  formatNumber,
  grid,
  leftOut,
  markup,
  note,
  SERIES_COUNT,
  shareOf,
  shorten,
  table,
  within,
  type Content,
  type Markup,
} from '../html/markup.js';
import type { NamedTarget, ReportedModel } from '../input.js';
import { actualAgainstPredicted, curves, histogram, type Series } from '../plots/plots.js';
import { periodsCard } from './overview.js';
import { formatParameter } from './search.js';
import { contributionsCard, weightCards } from './weights.js';

const MAX_CLASSES = 12;
/** With more, the matrix takes a whole row of the page. */
const NARROW_CLASSES = 3;

interface ComparedModel {
  readonly name: string;
  readonly result: ModelResult;
  readonly diagnostics?: Diagnostics;
}

function rankingCards(
  lines: readonly { name: string; roc: readonly Point[]; pr: readonly Point[] }[],
  caption: string,
): Content {
  const series = (kind: 'roc' | 'pr'): Series[] => lines.map((line) => ({ name: line.name, points: line[kind] }));
  return (
    lines.length > 0 && [
      card(
        'ROC curve',
        curves(series('roc'), ['false positive rate', 'true positive rate'], { hasDiagonal: true }),
        caption,
      ),
      card('Precision and recall', curves(series('pr'), ['recall', 'precision']), caption),
    ]
  );
}

/** Several models share each plot, where they can be compared. */
function sharedCurveCards(target: TargetResult, compared: readonly ComparedModel[]): Content {
  const isBinary = target.classes?.length === 2;
  const calibrations = compared.flatMap(({ name, diagnostics }) =>
    diagnostics?.task === 'classification' && diagnostics.calibration.length > 0
      ? { name, points: diagnostics.calibration.map(({ predicted, observed }): Point => [predicted, observed]) }
      : [],
  );
  const titles = [
    `probability given to ${isBinary ? className(target, 1) : 'the likeliest class'}`,
    'share that came true',
  ] as const;
  return [
    rankingCards(
      compared.flatMap(({ name, result }) => (result.curves ? { name, ...result.curves } : [])),
      `The positive class is ${className(target, 1)}.`,
    ),
    calibrations.length > 0 &&
      card(
        'Calibration',
        curves(calibrations, titles, { hasDiagonal: true, hasDots: true }),
        'On the dashed line, probabilities mean what they say. A point may rest on few rows.',
      ),
  ];
}

function classCurveCards(target: TargetResult, { diagnostics }: ComparedModel): Content {
  if (diagnostics?.task !== 'classification') return false;
  const lines = diagnostics.classCurves.map(({ label, ...points }) => ({ name: className(target, label), ...points }));
  return rankingCards(
    lines,
    lines.length < (target.classes?.length ?? 0)
      ? 'Each of the commonest classes against the rest.'
      : 'Each class against the rest.',
  );
}

function confusionCards(target: TargetResult, result: ModelResult): Content {
  const { confusion, perClass = [] } = result.unweighted ?? result;
  if (!confusion?.length) return false;
  const totals = confusion.map((row) => sumOf(row, (weight) => weight));
  const shown = range(confusion.length)
    .sort((a, b) => totals[b] - totals[a])
    .slice(0, MAX_CLASSES)
    .sort((a, b) => a - b);
  const predicted = shown.filter((label) => label < confusion[0].length);
  const isWide = shown.length > NARROW_CLASSES;
  const nameOf = (label: number) => shorten(perClass.at(label)?.name ?? className(target, label), 24);
  const cell = (actual: number, label: number) => {
    const weight = confusion[actual][label];
    const heat = (0.5 * weight) / totals[actual] || 0;
    return markup`<span class="heat" style="background:rgb(var(--heat)/${heat.toFixed(2)})">${formatNumber(weight)}</span>`;
  };
  const matrix = table(
    ['', ...predicted.map((label) => markup`<span>${nameOf(label)}</span>`)],
    shown.map((actual) => [nameOf(actual), ...predicted.map((label) => cell(actual, label))]),
    isWide ? 'confusion many' : 'confusion',
  );
  const scores = shown
    .filter((label) => label < perClass.length)
    .map((label) => {
      const { precision, recall, rows } = perClass[label];
      return [nameOf(label), formatScore(precision), formatScore(recall), formatNumber(rows)];
    });
  const omission =
    shown.length < confusion.length &&
    ` These are the ${shown.length} commonest of ${formatCount(confusion.length)} classes.`;
  const counted =
    target.weight === undefined
      ? ''
      : result.unweighted
        ? ' These figures count rows, without their weights.'
        : ' These figures are weighted.';
  const parts = [
    markup`<div>${matrix}<p class="note">Actual classes run down, and predicted ones across.${omission}${counted}</p></div>`,
    table(['class', 'precision', 'recall', 'rows'], scores),
  ];
  return card('Confusion matrix', isWide ? markup`<div class="beside">${parts}</div>` : parts);
}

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
  targets: readonly NamedTarget[],
  models: readonly ReportedModel[],
  time?: TimeSplit,
): Markup {
  const bytes = shareOf(BUDGET.models, targets.length);
  const drawTarget = ([targetName, target]: NamedTarget) => {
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
