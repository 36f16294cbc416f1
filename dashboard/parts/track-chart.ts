import type { Delivered } from '../../shared/runs/registry/track-record.js';
import { formatScore } from '../../shared/support/numbers.js';
import { countOf } from '../../shared/support/words.js';
import { html, svg, type Content } from '../dom.js';
import { BOTTOM, describeMetric, frameAround, legend } from './chart.js';
import { badge, named, note, table } from './widgets.js';

const MOST_BATCHES = 24;
const MOST_LABELS = 8;
const LONGEST_LABEL = 18;

function marker(isClearlyWorse: boolean, x: string | number, y: number, title?: string): SVGElement {
  const shape = isClearlyWorse
    ? svg('path', { class: 'down', d: 'M0 -7 7 0 0 7-7 0Z' })
    : svg('circle', { class: 'up', r: 4.5 });
  return svg('svg', { x, y }, title && svg('title', {}, title), shape);
}

const baseName = (path: string): string => path.slice(path.search(/[^\\/]*$/));

function shortName({ batch }: Delivered): string {
  const name = baseName(batch);
  return name.length > LONGEST_LABEL ? `…${name.slice(1 - LONGEST_LABEL)}` : name;
}

function describe({ batch, version, rows, score, promised, isClearlyWorse }: Delivered): string {
  const promise = promised === null ? '' : ` against ${formatScore(promised)} promised`;
  return `version ${version} on ${countOf(rows, 'row')} of ${batch}: ${formatScore(score)}${promise}${isClearlyWorse ? ' (clearly worse)' : ''}`;
}

function figures(record: readonly Delivered[]): HTMLElement {
  const rows = record
    .toReversed()
    .map(({ batch, version, promised, score, isClearlyWorse }) => [
      [named(baseName(batch)), isClearlyWorse && [' ', badge('worse', 'warn')]],
      String(version),
      formatScore(promised),
      formatScore(score),
    ]);
  const heads = ['Batch', 'Version', 'Promised', 'Delivered'];
  return html('details', {}, html('summary', {}, 'The figures'), table('Track record', heads, rows));
}

/** What the serving version promised on its test rows, and what it then scored on each batch, oldest first. */
export function trackChart(record: readonly Delivered[]): Content {
  const { metric } = record[record.length - 1];
  const alike = record.filter((entry) => entry.metric === metric);
  const shown = alike.slice(-MOST_BATCHES);
  const { yOf, draw } = frameAround(shown.flatMap(({ score, promised }) => [score, promised ?? score]));
  const along = (place: number): string => `${(100 * place) / shown.length}%`;
  const every = Math.ceil(shown.length / MOST_LABELS);
  const last = shown.length - 1;
  const chart = draw(
    `Delivered ${metric}: ${shown.map(describe).join('; ')}`,
    shown.map(({ version, promised, score }, at) => [
      (last - at) % every === 0 &&
        svg('text', { x: along(at + 0.5), y: BOTTOM + 22, 'text-anchor': 'middle' }, `v${version}`),
      promised !== null &&
        svg('line', { class: 'promise', x1: along(at), x2: along(at + 1), y1: yOf(promised), y2: yOf(promised) }),
      at < last &&
        svg('line', {
          class: 'trend',
          x1: along(at + 0.5),
          x2: along(at + 1.5),
          y1: yOf(score),
          y2: yOf(shown[at + 1].score),
        }),
    ]),
    shown.map((entry, at) => marker(entry.isClearlyWorse, along(at + 0.5), yOf(entry.score), describe(entry))),
    svg(
      'text',
      {
        class: 'value',
        x: along(last + 0.5),
        y: yOf(shown[last].score) - 14,
        'text-anchor': every > 1 ? 'end' : 'middle',
      },
      formatScore(shown[last].score),
    ),
    last > 0
      ? [
          svg('text', { y: BOTTOM + 41 }, shortName(shown[0])),
          svg('text', { x: '100%', y: BOTTOM + 41, 'text-anchor': 'end' }, shortName(shown[last])),
        ]
      : svg('text', { x: '50%', y: BOTTOM + 41, 'text-anchor': 'middle' }, shortName(shown[0])),
  );
  return [
    note(`${describeMetric(metric)} Each point is a batch of new rows, scored by the version that was serving.`),
    chart,
    legend([
      [svg('line', { class: 'promise', x2: 18, y1: 9, y2: 9 }), 'promised'],
      [marker(false, 9, 9), 'delivered'],
      ...(shown.some(({ isClearlyWorse }) => isClearlyWorse) ? [[marker(true, 9, 9), 'clearly worse'] as const] : []),
    ]),
    figures(alike),
  ];
}
