import type { ColumnType } from '../../data/table/table.js';
import { sumOf } from '../../support/collections.js';
import { countOf, formatCount } from '../../support/words.js';
import { formatCell, formatShare } from '../html/format.js';
import { markup, shorten, type Markup } from '../html/markup.js';
import { bars, note } from '../html/parts.js';
import { smallHistogram } from '../plots/histogram.js';
import type { Groups } from '../summaries/groups.js';
import { isTime, quantileOf, type Spread } from '../summaries/spread.js';
import type { ColumnSummary } from '../summary.js';

const MAX_BARS = 7;
/** In a column of ids or free text, the commonest values say nothing. */
const MIN_COMMON_SHARE = 0.002;

const countBar = (label: string, value: number) => ({ label, value, text: formatCount(value) });

function numbers(spread: Spread, type: ColumnType): Markup {
  const { level, keys, counts, min, max, mean } = spread;
  if (level === null && keys.length <= MAX_BARS && keys[0] === min && keys.at(-1) === max) {
    return bars(keys.map((key, at) => countBar(formatCell(key, type), counts[at])));
  }
  // Coordinates need more digits than prices do to tell their values apart.
  const lower = quantileOf(spread, 0.25);
  const upper = quantileOf(spread, 0.75);
  const digits = upper - lower < Math.abs(upper) / 100 ? 6 : 3;
  const show = (value: number) => formatCell(value, type, digits);
  const middle = `; median ${level === null ? '' : 'about '}${show(quantileOf(spread, 0.5))}, mean ${show(mean)}`;
  return markup`${smallHistogram(spread, type)}${note([`From ${formatCell(min, type)} to ${formatCell(max, type)}`, !isTime(type) && middle, '.'])}`;
}

function texts({ groups, distinct, isComplete }: Groups, presentCount: number): Markup {
  const known = groups.filter(({ value }) => value !== null);
  const common = isComplete ? known : known.filter(({ count }) => count >= MIN_COMMON_SHARE * presentCount);
  const shown = common.slice(0, known.length > MAX_BARS ? MAX_BARS - 2 : MAX_BARS);
  const rest = presentCount - sumOf(shown, ({ count }) => count);
  const variety = `${isComplete ? '' : 'At least '}${countOf(distinct, 'different value')}`;
  if (shown.length === 0)
    return note([
      `${variety}, and none is common.`,
      known.length > 0 && ` One is “${shorten(String(known[0].value), 60)}”.`,
    ]);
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
        : column.texts
          ? texts(column.texts, rowCount - missing)
          : note('Not used, so its values are not kept.');
  const gaps = missing === 0 ? 'none' : formatShare(missing, rowCount);
  return markup`<figure class="card"><div class="heading"><h4>${shorten(name)}</h4><small>${type}, ${gaps} missing</small></div>${body}</figure>`;
}
