import type { RowExplanation, ScoredRows } from '../../shared/model/scoring/public-types.js';
import { formatScore } from '../../shared/support/numbers.js';
import { countOf } from '../../shared/support/words.js';
import { html, type Content } from '../dom.js';
import { bars } from './bars.js';
import { alert, named, note } from './widgets.js';

const MOST_BARS = 12;

type Pair = readonly [name: string, value: number];

export interface Answer extends ScoredRows {
  readonly version: number;
}

const SCALES = { prediction: 'the prediction', logOdds: 'the log-odds', probability: 'the probability' };

const sum = (pairs: readonly Pair[]): number => pairs.reduce((total, [, value]) => total + value, 0);

/** Of pairs that are in order, the first few and the sum of the others. */
function withOthers(all: readonly Pair[]): readonly Pair[] {
  if (all.length <= MOST_BARS) return all;
  const rest = all.slice(MOST_BARS - 1);
  return [...all.slice(0, MOST_BARS - 1), [countOf(rest.length, 'other'), sum(rest)]];
}

/** Of two classes, a model explains the second. The first's explanation is its mirror image. */
function forClass(explanation: RowExplanation, predicted: string | number | boolean): RowExplanation {
  const { base, contributions, scale, class: explained = predicted } = explanation;
  if (explained === predicted) return explanation;
  return {
    base: (scale === 'probability' ? 1 : 0) - base,
    contributions: Object.fromEntries(Object.entries(contributions).map(([name, value]) => [name, -value])),
    scale,
    class: predicted,
  };
}

function explanationOf({ base, contributions, scale, class: className }: RowExplanation): Content {
  const all = Object.entries(contributions).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  const signed = (value: number): string =>
    value === 0 ? '0' : `${value < 0 ? '−' : '+'}${formatScore(Math.abs(value))}`;
  return [
    html('h3', {}, 'Why', className !== undefined && [' ', named(String(className))]),
    bars(
      'Contributions',
      withOthers(all).map(([name, value]) => ({ name, value, text: signed(value) })),
    ),
    note(
      `The features move ${SCALES[scale]}`,
      className !== undefined && [' of ', named(String(className))],
      ` from a base of ${formatScore(base)} to ${formatScore(base + sum(all))}.`,
    ),
  ];
}

/** The answer for one row. `notes` are shown with its warnings. */
export function predictionOf(
  { version, predictions: [answer], explanations, gaps, warnings = [] }: Answer,
  notes: readonly string[],
): Content {
  if (answer.error !== undefined) return alert(answer.error, 'bad');
  const { prediction, probabilities } = answer;
  const chances = withOthers(Object.entries(probabilities ?? {}).sort(([, a], [, b]) => b - a)).map(
    ([name, value]) => ({ name, value, text: `${(100 * value).toFixed(1)}%` }),
  );
  const unseen = gaps
    .filter((gap) => gap.unseen > 0)
    .map(({ feature }) => `Training never saw this value of ${feature}.`);
  const text = typeof prediction === 'number' && !probabilities ? formatScore(prediction) : String(prediction);
  return [
    html('div', {}, note(`Version ${version} predicts`), html('p', { class: 'figure' }, named(text))),
    chances.length > 0 && bars('Probabilities', chances, { most: 1 }),
    [...notes, ...unseen, ...warnings].map((warning) => alert(warning, 'warn')),
    explanations?.[0] && explanationOf(forClass(explanations[0], prediction)),
  ];
}
