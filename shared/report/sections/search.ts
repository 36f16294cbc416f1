import { METRICS, type MetricName } from '../../model/metrics/catalog.js';
import type { ModelResult, TargetResult } from '../../runs/result.js';
import { rankModels } from '../../runs/wording.js';
import { groupBy } from '../../support/collections.js';
import { formatScore } from '../../support/numbers.js';
import { compareText, countOf } from '../../support/words.js';
import type { CandidateResult, CrossValidation } from '../../training/search/select.js';
import {
  BUDGET,
  bytesOf,
  card,
  ends,
  fold,
  formatNumber,
  grid,
  leftOut,
  markup,
  note,
  shareOf,
  shorten,
  strip,
  table,
  tracks,
  within,
  type Markup,
} from '../html/markup.js';
import type { NamedTarget } from '../input.js';
import { extentOf } from '../plots/frame.js';
import { scatter } from '../plots/plots.js';
import { describeMetric } from './overview.js';

const MAX_LEADERS = 30;
const MAX_LISTED = 16;
const MAX_VALUES = 8;
const MAX_FOLD_DOTS = 20;
const MAX_CANDIDATE_DOTS = 200;

type Ranked = CandidateResult & { readonly cv: CrossValidation };

export const formatParameter = (value: unknown): string =>
  typeof value === 'number' ? formatNumber(value) : shorten(String(value));

const foldsOf = ({ cv }: CandidateResult): number[] => (cv?.folds ?? []).filter((score) => score !== null);

function leaderboard(target: TargetResult): Markup {
  const { metric, best } = target;
  const ranked = rankModels(target);
  const shown = ranked.slice(0, MAX_LEADERS);
  const scores = shown.flatMap(([, model]) => foldsOf(model));
  const extent = extentOf(scores);
  const rows = shown.map(([name, model]) => [
    markup`${name === best ? markup`<b>${shorten(name)}</b>` : shorten(name)}${model.error !== undefined && markup`<small>failed</small>`}`,
    model.cv && strip(foldsOf(model).slice(0, MAX_FOLD_DOTS), model.cv.mean, extent),
    model.cv ? markup`${formatScore(model.cv.mean)}<small>± ${formatScore(model.cv.std)}</small>` : '–',
    formatScore(model.test?.[metric]),
  ]);
  const scale = scores.length > 0 && ends(formatScore(extent[0]), formatScore(extent[1]));
  const caption =
    scores.length > 0
      ? 'Small dots are folds, and the large one is their mean. The folds choose the winner; the test rows have no say.'
      : 'There was no cross-validation.';
  return card(
    'Leaderboard',
    [table(['model', scale, 'folds', 'test'], rows, 'leaders'), leftOut(ranked.length - shown.length, 'model')],
    caption,
  );
}

/** `candidates` are best first. */
function scoreAgainst(parameter: string, candidates: readonly Ranked[], metric: MetricName): Markup {
  const groups = [...groupBy(candidates, ({ params }) => params[parameter])];
  if (groups.length > MAX_VALUES && groups.every(([value]) => typeof value === 'number')) {
    const step = Math.ceil(candidates.length / MAX_CANDIDATE_DOTS);
    const drawn = candidates.filter((_, rank) => rank % step === 0);
    const values = drawn.map(({ params }) => Number(params[parameter]));
    const [least, most] = extentOf(values);
    const x =
      least > 0 && most / least >= 100
        ? { title: `log₁₀ of ${parameter}`, values: values.map(Math.log10) }
        : { title: parameter, values };
    return markup`${scatter(x, { title: metric, values: drawn.map(({ cv }) => cv.mean) })}${step > 1 && note(`One candidate in ${step} is drawn.`)}`;
  }
  const extent = extentOf(candidates.map(({ cv }) => cv.mean));
  const shown = groups
    .slice(0, MAX_VALUES)
    .sort(([a], [b]) => (typeof a === 'number' && typeof b === 'number' ? a - b : compareText(String(a), String(b))));
  const rows = shown.map(([value, own]) => {
    const means = own.map(({ cv }) => cv.mean);
    const step = Math.ceil(means.length / MAX_FOLD_DOTS);
    const drawn = means.filter((_, rank) => rank % step === 0);
    return { label: formatParameter(value), marks: strip(drawn, means[0], extent), text: formatScore(means[0]) };
  });
  return markup`<div class="parameter"><p class="axis">${parameter}</p>${tracks(rows)}</div>${leftOut(groups.length - shown.length, 'value')}`;
}

function searchCard(name: string, { candidates, searched }: ModelResult, metric: MetricName): Markup {
  const sign = METRICS[metric].higherIsBetter ? -1 : 1;
  const ranked = candidates
    .filter((one): one is Ranked => one.cv !== null && !one.eliminated)
    .sort((a, b) => sign * (a.cv.mean - b.cv.mean));
  const rows = ranked
    .slice(0, MAX_LISTED)
    .map(({ params, cv }) => [
      searched.map((parameter) => `${parameter} ${formatParameter(params[parameter])}`).join(', '),
      markup`${formatScore(cv.mean)}<small>± ${formatScore(cv.std)}</small>`,
    ]);
  const eliminated = candidates.filter((one) => one.eliminated && one.cv).length;
  const failed = candidates.length - ranked.length - eliminated;
  return card(`${shorten(name)}: ${countOf(candidates.length, 'candidate')}`, [
    ranked.length > 0 && [
      searched.map((parameter) => scoreAgainst(parameter, ranked, metric)),
      fold(
        ranked.length > MAX_LISTED ? `The best ${MAX_LISTED} candidates` : 'The candidates, best first',
        table([], rows),
      ),
    ],
    eliminated > 0 && note(`Halving dropped ${countOf(eliminated, 'candidate')} on fewer rows.`),
    failed > 0 && note(`${countOf(failed, 'candidate')} could not be scored.`),
  ]);
}

export function searchSection(targets: readonly NamedTarget[]): Markup {
  const bytes = shareOf(BUDGET.search, targets.length);
  const drawTarget = ([name, target]: NamedTarget) => {
    const board = leaderboard(target);
    const searches = rankModels(target).filter(([, { candidates }]) => candidates.length > 1);
    const cards = within(bytes - bytesOf(board), searches, 'model', ([model, result]) =>
      searchCard(model, result, target.metric),
    );
    const key = note(
      'Score against each parameter: a dot is a candidate, further right for a higher score. The large dot and the figure are the best with that value.',
    );
    return markup`<h3>${shorten(name)} <small>${describeMetric(target.metric)}</small></h3>${board}${searches.length > 0 && [grid(cards), key]}`;
  };
  return markup`<section id="search"><h2>Search</h2>${within(BUDGET.search, targets, 'target', drawTarget)}</section>`;
}
