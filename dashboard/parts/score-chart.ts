import type { ModelsView, ShownVersion } from '../../shared/runs/registry/views.js';
import { formatScore } from '../../shared/support/numbers.js';
import { svg, type Content } from '../dom.js';
import { BOTTOM, describeMetric, frameAround, HEIGHT, legend } from './chart.js';
import { note } from './widgets.js';

const MOST_VERSIONS = 24;
const MOST_LABELS = 8;

const KINDS = { champion: 'champion', promoted: 'was champion', kept: 'never promoted', drift: 'a batch drifted' };
type Kind = keyof typeof KINDS;

function marker(kind: Kind, x: string | number, y: number, title?: string): SVGElement {
  const shape =
    kind === 'drift'
      ? svg('path', { class: kind, d: 'M0 -5 6 5H-6Z' })
      : svg('circle', { class: kind, r: kind === 'champion' ? 7 : 4.5 });
  return svg('svg', { x, y }, title && svg('title', {}, title), shape);
}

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
  const every = Math.ceil(versions.length / MOST_LABELS);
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
    versions.map(
      ({ version }, at) =>
        (versions.length - 1 - at) % every === 0 &&
        svg('text', { x: xOf(at), y: BOTTOM + 25, 'text-anchor': 'middle' }, `v${version}`),
    ),
    line.slice(1).map((to, from) => {
      const ends = { x1: xOf(line[from].at), y1: yOf(line[from].score), x2: xOf(to.at), y2: yOf(to.score) };
      return svg('line', { class: 'trend', ...ends });
    }),
    points.map(({ version, score, kind, at, reason }) =>
      marker(kind, xOf(at), yOf(score), `Version ${version}: ${formatScore(score)}. ${reason}`),
    ),
    champion &&
      svg(
        'text',
        { class: 'value', x: xOf(champion.at), y: yOf(champion.score) + (isBelow ? 22 : -14), 'text-anchor': 'middle' },
        formatScore(champion.score),
      ),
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
