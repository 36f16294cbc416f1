import { sumOf } from '../../support/collections.js';
import { countOf, formatCount } from '../../support/words.js';
import type { ColumnType } from '../../table/table.js';
import { formatCell, formatShare } from '../html/format.js';
import { markup, shorten, type Markup } from '../html/markup.js';
import { bars, note } from '../html/parts.js';
import { smallHistogram } from '../plots/histogram.js';
import type { Groups } from '../summaries/groups.js';
import { isTime, quantileOf, type Spread } from '../summaries/spread.js';
import type { ColumnSummary } from '../summary.js';

const MOST_BARS = 7;

const countBar = (label: string, value: number) => ({ label, value, text: formatCount(value) });

function numbers(spread: Spread, type: ColumnType): Markup {
  const { level, keys, counts, min, max, mean } = spread;
  if (level === null && keys.length <= MOST_BARS && keys[0] === min && keys.at(-1) === max) {
    return bars(keys.map((key, at) => countBar(formatCell(key, type), counts[at])));
  }
  const show = (value: number) => formatCell(value, type, 5);
  const middle = `; median ${level === null ? '' : 'about '}${show(quantileOf(spread, 0.5))}, mean ${show(mean)}`;
  return markup`${smallHistogram(spread, type)}${note([`From ${show(min)} to ${show(max)}`, !isTime(type) && middle, '.'])}`;
}

function texts({ groups, distinct, isComplete }: Groups, presentCount: number): Markup {
  const known = groups.filter(({ value }) => value !== null);
  const shown = known.slice(0, known.length > MOST_BARS ? MOST_BARS - 2 : MOST_BARS);
  const rest = presentCount - sumOf(shown, ({ count }) => count);
  const variety = `${isComplete ? '' : 'At least '}${countOf(distinct, 'different value')}`;
  if (shown.length === 0) return note(`${variety}, and none is common.`);
  return markup`${bars(shown.map(({ value, count }) => countBar(shorten(formatCell(value, 'string'), 32), count)))}
    ${rest > 0 && note(`${variety}; the others fill ${formatShare(rest, presentCount)} of the cells.`)}`;
}

export function columnCard(column: ColumnSummary, rowCount: number): Markup {
  const { name, type, missing } = column;
  const body =
    missing === rowCount
      ? note('No values.')
      : column.spread
        ? numbers(column.spread, type)
        : column.texts && texts(column.texts, rowCount - missing);
  const gaps = missing === 0 ? 'none' : formatShare(missing, rowCount);
  return markup`<figure class="card"><div class="heading"><h4>${shorten(name)}</h4><small>${type}, ${gaps} missing</small></div>${body}</figure>`;
}
