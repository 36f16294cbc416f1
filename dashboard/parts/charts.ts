import { METRICS, type MetricName } from '../../shared/model/metrics/catalog.js';
import type { Delivered } from '../../shared/runs/registry/track-record.js';
import type { ModelsView, ShownVersion } from '../../shared/runs/registry/views.js';
import { formatScore } from '../../shared/support/numbers.js';
import { countOf } from '../../shared/support/words.js';
import { each, html, svg, type Content } from '../dom.js';
import { ticksAround } from './ticks.js';
import { badge, named, note, table } from './widgets.js';

/** Heights are in pixels and widths in percent, so that a chart fits any screen and its text keeps its size. */
const TOP = 30;
const [BOTTOM, HEIGHT] = [190, 236];

export const describeMetric = (metric: MetricName): string =>
  `${metric}, ${METRICS[metric].higherIsBetter ? 'higher' : 'lower'} is better.`;

/** The axis and rules of a chart that holds these scores. `draw` puts marks on them, and `label` says them in words. */
function frameAround(scores: readonly number[]) {
  const ticks = ticksAround(scores);
  const [low, high] = [ticks[0].value, ticks[ticks.length - 1].value];
  const yOf = (score: number): number => BOTTOM - ((BOTTOM - TOP) * (score - low)) / (high - low);
  const axis = svg(
    'svg',
    { width: 10 + 7.5 * Math.max(...ticks.map(({ label }) => label.length)), height: HEIGHT, 'aria-hidden': 'true' },
    ticks.map(({ value, label }) => svg('text', { x: '100%', dx: -8, y: yOf(value) + 4, 'text-anchor': 'end' }, label)),
  );
  const rules = ticks.map(({ value }) => svg('line', { class: 'rule', x2: '100%', y1: yOf(value), y2: yOf(value) }));
  const draw = (label: string, ...marks: Content[]): HTMLElement =>
    html(
      'div',
      { class: 'chart' },
      axis,
      svg('svg', { width: '100%', height: HEIGHT, role: 'img', 'aria-label': label }, rules, marks),
    );
  return { yOf, draw };
}

/** Each mark is drawn within 18 pixels. */
function legend(entries: readonly (readonly [mark: SVGElement, meaning: string])[]): HTMLElement {
  const icon = (mark: SVGElement) => svg('svg', { width: 18, height: 18, 'aria-hidden': 'true' }, mark);
  const items = entries.map(([mark, meaning]) => [icon(mark), meaning]);
  return html('div', { class: 'row legend' }, each('span', items));
}

const MOST_LABELS = 8;

/** Which of so many places along the axis get a label. The last always does. */
const isLabelled = (at: number, count: number): boolean => (count - 1 - at) % Math.ceil(count / MOST_LABELS) === 0;

const textAt = (x: string, y: number, text: string, attributes = {}): SVGElement =>
  svg('text', { x, y, 'text-anchor': 'middle', ...attributes }, text);

const SHAPES = {
  champion: ['circle', { r: 7 }],
  promoted: ['circle', { r: 4.5 }],
  kept: ['circle', { r: 4.5 }],
  drift: ['path', { d: 'M0 -5 6 5H-6Z' }],
  up: ['circle', { r: 4.5 }],
  down: ['path', { d: 'M0 -7 7 0 0 7-7 0Z' }],
} as const;

function marker(kind: keyof typeof SHAPES, x: string | number, y: number, title?: string): SVGElement {
  const [tag, shape] = SHAPES[kind];
  return svg('svg', { x, y }, title && svg('title', {}, title), svg(tag, { class: kind, ...shape }));
}

const trend = (points: readonly (readonly [x: string, y: number])[]): Content =>
  points.slice(1).map(([x2, y2], at) => svg('line', { class: 'trend', x1: points[at][0], y1: points[at][1], x2, y2 }));

const MOST_VERSIONS = 24;

const KINDS = { champion: 'champion', promoted: 'was champion', kept: 'never promoted', drift: 'a batch drifted' };
type Kind = keyof typeof KINDS;

/** The newest versions, and the champion however old it is. */
function chartedVersions({ versions, champion }: ModelsView): ShownVersion[] {
  return versions.filter(({ version }, at) => at >= versions.length - MOST_VERSIONS || version === champion);
}

/** `drifted` holds the versions that have scored a batch which drifted. */
export function scoreChart(model: ModelsView, drifted: ReadonlySet<number | undefined>): Content {
  const versions = chartedVersions(model);
  const { metric } = versions[versions.length - 1];
  const xOf = (at: number): string => `${(100 * (at + 0.5)) / versions.length}%`;
  const everChampion = new Set(model.history.map(({ version }) => version));
  const points = versions.flatMap(({ version, test, promotion }, at) => {
    const score = test?.[metric];
    const kind: Kind = version === model.champion ? 'champion' : everChampion.has(version) ? 'promoted' : 'kept';
    return typeof score === 'number' ? { version, score, kind, at, reason: promotion.reason } : [];
  });
  if (points.length === 0) return note('No version has a test score, because none had test rows.');

  const { yOf, draw } = frameAround(points.map(({ score }) => score));
  const line = points.filter(({ kind }) => kind !== 'kept');
  const champion = points.find(({ kind }) => kind === 'champion');
  // The champion's score is written on the side that the line does not come from.
  const before = line.findLast(({ at }) => champion && at < champion.at);
  const isBelow = champion && before && before.score > champion.score && yOf(champion.score) < BOTTOM - 12;
  const drifts = versions.flatMap(({ version }, at) =>
    drifted.has(version) ? marker('drift', xOf(at), HEIGHT - 8) : [],
  );
  const summary = points.map(({ version, score, kind }) => `version ${version}, ${formatScore(score)}, ${KINDS[kind]}`);

  const chart = draw(
    `Test ${metric}: ${summary.join('; ')}`,
    versions.map(({ version }, at) => isLabelled(at, versions.length) && textAt(xOf(at), BOTTOM + 25, `v${version}`)),
    trend(line.map(({ at, score }) => [xOf(at), yOf(score)])),
    points.map(({ version, score, kind, at, reason }) =>
      marker(kind, xOf(at), yOf(score), `Version ${version}: ${formatScore(score)}. ${reason}`),
    ),
    champion &&
      textAt(xOf(champion.at), yOf(champion.score) + (isBelow ? 22 : -14), formatScore(champion.score), {
        class: 'value',
      }),
    drifts,
  );
  const kinds = new Set<Kind>(points.map(({ kind }) => kind));
  if (drifts.length > 0) kinds.add('drift');
  return [
    note(`${describeMetric(metric)} Each version is scored on its own test rows.`),
    chart,
    legend(
      (Object.keys(KINDS) as Kind[]).filter((kind) => kinds.has(kind)).map((kind) => [marker(kind, 9, 9), KINDS[kind]]),
    ),
  ];
}

const MOST_BATCHES = 24;
const LONGEST_LABEL = 18;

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
  const last = shown.length - 1;
  const points = shown.map(({ score }, at) => [along(at + 0.5), yOf(score)] as const);
  const [lastX, lastY] = points[last];
  const nameAt = (at: number, x: string, anchor: string) =>
    textAt(x, BOTTOM + 41, shortName(shown[at]), { 'text-anchor': anchor });
  const lastAnchor = shown.length > MOST_LABELS ? 'end' : 'middle';
  const chart = draw(
    `Delivered ${metric}: ${shown.map(describe).join('; ')}`,
    shown.map(({ version, promised }, at) => [
      isLabelled(at, shown.length) && textAt(along(at + 0.5), BOTTOM + 22, `v${version}`),
      promised !== null &&
        svg('line', { class: 'promise', x1: along(at), x2: along(at + 1), y1: yOf(promised), y2: yOf(promised) }),
    ]),
    trend(points),
    shown.map((entry, at) => marker(entry.isClearlyWorse ? 'down' : 'up', ...points[at], describe(entry))),
    textAt(lastX, lastY - 14, formatScore(shown[last].score), { class: 'value', 'text-anchor': lastAnchor }),
    last > 0 ? [nameAt(0, '0', 'start'), nameAt(last, '100%', 'end')] : nameAt(0, '50%', 'middle'),
  );
  return [
    note(`${describeMetric(metric)} Each point is a batch of new rows, scored by the version that was serving.`),
    chart,
    legend([
      [svg('line', { class: 'promise', x2: 18, y1: 9, y2: 9 }), 'promised'],
      [marker('up', 9, 9), 'delivered'],
      ...(shown.some(({ isClearlyWorse }) => isClearlyWorse) ? [[marker('down', 9, 9), 'clearly worse'] as const] : []),
    ]),
    figures(alike),
  ];
}
