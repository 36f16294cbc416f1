import { METRICS, type MetricName } from '../../shared/model/metrics/catalog.js';
import { html, svg, type Content } from '../dom.js';
import { ticksAround } from './ticks.js';

/** Heights are in pixels and widths in percent, so that a chart fits any screen and its text keeps its size. */
const TOP = 30;
export const [BOTTOM, HEIGHT] = [190, 236];

export const describeMetric = (metric: MetricName): string =>
  `${metric}, ${METRICS[metric].higherIsBetter ? 'higher' : 'lower'} is better.`;

/** The axis and rules of a chart that holds these scores. `draw` puts marks on them, and `label` says them in words. */
export function frameAround(scores: readonly number[]) {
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
export function legend(entries: readonly (readonly [mark: SVGElement, meaning: string])[]): HTMLElement {
  return html(
    'div',
    { class: 'row legend' },
    entries.map(([mark, meaning]) =>
      html('span', {}, svg('svg', { width: 18, height: 18, 'aria-hidden': 'true' }, mark), meaning),
    ),
  );
}
