import type { Point } from '../../model/metrics/curves.js';
import type { ModelResult, TargetResult } from '../../runs/result.js';
import { range, sumOf } from '../../support/collections.js';
import { formatScore } from '../../support/numbers.js';
import { formatCount } from '../../support/words.js';
import type { Diagnostics } from '../diagnostics.js';
import { formatCell, formatNumber } from '../html/format.js';
import { markup, shorten, type Content } from '../html/markup.js';
import { card, table } from '../html/parts.js';
import { curves, type Series } from '../plots/scatter.js';

const MAX_CLASSES = 12;
/** With more, the matrix takes a whole row of the page. */
const NARROW_CLASSES = 3;

export interface ComparedModel {
  readonly name: string;
  readonly result: ModelResult;
  readonly diagnostics?: Diagnostics;
}

export const className = ({ classes = [] }: Pick<TargetResult, 'classes'>, label: number): string =>
  label < classes.length ? formatCell(String(classes[label]), 'string') : '(unseen)';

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
export function sharedCurveCards(target: TargetResult, compared: readonly ComparedModel[]): Content {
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

export function classCurveCards(target: TargetResult, { diagnostics }: ComparedModel): Content {
  if (diagnostics?.task !== 'classification') return false;
  const lines = diagnostics.classCurves.map(({ label, ...points }) => ({ name: className(target, label), ...points }));
  return rankingCards(
    lines,
    lines.length < (target.classes?.length ?? 0)
      ? 'Each of the commonest classes against the rest.'
      : 'Each class against the rest.',
  );
}

export function confusionCards(target: TargetResult, result: ModelResult): Content {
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
