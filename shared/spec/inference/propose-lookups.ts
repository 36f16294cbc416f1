/** The features that a related table might give, as a user would write them. Pruning then keeps those that help. */

import { quoteName } from '../../data/sql/lexer.js';
import { parseExpression } from '../../data/sql/parse.js';
import { childrenOf, type Expression } from '../../data/sql/syntax.js';
import { columnKey, columnOf, type Field, type Table } from '../../data/table/table.js';
import { timeTypeOf, type ReadRelated } from '../../dataset/related.js';
import { columnsOf, findField, traceColumns } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/encoding.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { range } from '../../support/collections.js';
import { compareText } from '../../support/words.js';
import type { Spec } from '../spec.js';
import { bareColumn } from '../usage.js';
import { isDate } from './column-parts.js';
import { isNamedAsId, roleOf } from './column-role.js';

export interface Candidate extends Derivation {
  readonly kind: 'numeric' | 'categorical';
  readonly table: string;
  /** When there are too many to try, the highest tiers are cut first. */
  readonly tier: number;
}

export interface TableProfile {
  readonly table: ReadRelated;
  /** A sample of its `rowCount` rows. */
  readonly rows: Table;
  readonly rowCount: number;
  /** As they are written, shortest first. */
  readonly spans: readonly string[];
}

const CALENDAR_SPANS = [
  '10 seconds',
  '1 minute',
  '10 minutes',
  '1 hour',
  '3 hours',
  '1 day',
  '1 week',
  '1 month',
  '3 months',
  '6 months',
  '1 year',
  '3 years',
];
const NUMBER_SPANS = range(12).map((step) => (step % 2 === 0 ? 3 : 1) * 10 ** -Math.floor(step / 2));
const MOST_SPANS = 6;
/** On average, for a span to be worth trying. */
const LEAST_EVENTS = 0.1;
/** A span must hold this many times the events of the one before it, and all time of the longest. */
const LEAST_GROWTH = 1.25;

/** The spans to choose among. Times that are numbers get round ones, up to about their range. */
export function spansToTry(table: ReadRelated): string[] {
  if (timeTypeOf(table) !== 'number' || !table.coverage) return CALENDAR_SPANS;
  const scale = 10 ** Math.floor(Math.log10(table.coverage.newest - table.coverage.earliest || 1));
  const spans = NUMBER_SPANS.map((share) => String(Number((share * scale).toPrecision(1))));
  return spans.filter((span) => !span.includes('e')).reverse();
}

/** `events` has the mean number that a row sees in each span, and `eventsInAll` in all time. */
export function chooseSpans(spans: readonly string[], events: readonly number[], eventsInAll: number): string[] {
  const suited: string[] = [];
  let least = Math.min(LEAST_EVENTS, eventsInAll / 10);
  spans.forEach((span, at) => {
    if (!(events[at] > least && events[at] * LEAST_GROWTH <= eventsInAll)) return;
    suited.push(span);
    least = events[at] * LEAST_GROWTH;
  });
  // Where events are dense, the shortest spans have few of them and the longest have barely changed since the last row.
  const excess = Math.max(0, suited.length - MOST_SPANS);
  return suited.slice(Math.ceil(excess / 2), suited.length - Math.floor(excess / 2));
}

const nameOf = (...words: readonly (string | undefined)[]): string =>
  words
    .flatMap((word) => word?.match(/[\p{L}\p{M}\p{N}]+/gu) ?? [])
    .join('_')
    .slice(0, 90);

const columnIn = (table: string, name: string): string =>
  /^[A-Za-z_]\w*$/.test(name) ? `${table}.${name}` : quoteName(`${table}.${name}`);

/** An expression over the rows' columns, as the same one over a table's. */
function inTable(table: string, expression: string, derive: readonly Derivation[]): string {
  const columns = (node: Expression): Expression[] =>
    node.kind === 'column' ? [node] : childrenOf(node).flatMap(columns);
  return columns(parseExpression(expression))
    .sort((a, b) => b.start - a.start)
    .reduce((text, node) => {
      const name = node.kind === 'column' ? node.name : '';
      const at = derive.findLastIndex((derivation) => columnKey(derivation.name) === columnKey(name));
      const own = at < 0 ? columnIn(table, name) : `(${inTable(table, derive[at].expression, derive.slice(0, at))})`;
      return text.slice(0, node.start) + own + text.slice(node.end);
    }, expression);
}

/** The labels that are more than a column, as they were in the table's events. */
function pastLabels({ derive, targets }: Pick<Spec, 'derive' | 'targets'>, table: ReadRelated) {
  return targets.flatMap(({ name, label }) => {
    const traced = traceColumns(derive, columnsOf(label));
    const isColumn = bareColumn(label) !== undefined && traced.derive.length === 0;
    if (isColumn || !traced.inputs.every((input) => findField(table.fields, input))) return [];
    return { name, value: inTable(table.name, label, derive) };
  });
}

/** It is judged on the table's own rows, since even an id recurs among the rows that look it up. */
function useOf({ name, type }: Field, { table, rows, rowCount }: TableProfile) {
  const column = columnOf(rows, name);
  const { use } = roleOf(name, column, rows.rowCount, rowCount);
  const { values, counts } = indexValues(column, rows.rowCount);
  const isUnique = counts.every((count, at) => count === 1 || values[at] === null);
  if (use === 'numeric' && isNamedAsId(name)) return isUnique ? 'none' : 'id';
  if (type === 'string' && isUnique && table.time === undefined) return 'none';
  return use === 'text' || (use === 'none' && values.length > 2 && !isUnique) ? 'id' : use;
}

/** A column with more values than this is not counted value by value. */
const MOST_VALUES = 12;
const COUNTED_VALUES = 6;

function commonValues(name: string, { rows }: TableProfile): { word: string; literal: string }[] {
  const { values, counts } = indexValues(columnOf(rows, name), rows.rowCount);
  if (values.length > MOST_VALUES) return [];
  return range(values.length)
    .filter((at) => values[at] !== null)
    .sort((a, b) => counts[b] - counts[a] || compareText(String(values[a]), String(values[b])))
    .slice(0, COUNTED_VALUES)
    .map((at) => String(values[at]))
    .map((word) => ({
      word,
      literal: columnOf(rows, name).type === 'string' ? `'${word.replace(/['\\]/g, '\\$&')}'` : word,
    }));
}

const STATISTICS = { sum: 'total', max: 'highest', min: 'lowest', stddev: 'spread_of' };

/** Every candidate of one table. Any expression with lookups may be one, and one that does not compile is skipped. */
export function proposeLookups(spec: Pick<Spec, 'derive' | 'targets' | 'split'>, profile: TableProfile): Candidate[] {
  const { name: table, by, time, fields } = profile.table;
  const candidates: Candidate[] = [];
  const add = (tier: number, words: (string | undefined)[], expression: string, kind: Candidate['kind'] = 'numeric') =>
    candidates.push({ name: nameOf(table, ...words), expression, kind, table, tier });
  const rowTime = spec.split.time && quoteName(spec.split.time);
  const daysSince = (then: string): string => `(unix_timestamp(${rowTime}) - unix_timestamp(${then})) / 86400`;
  const skipped = [...by.map(([, theirs]) => theirs), time ?? ''].map(columnKey);
  const columns = fields
    .filter(({ name }) => !skipped.includes(columnKey(name)))
    .sort((a, b) => compareText(columnKey(a.name), columnKey(b.name)))
    .map((field) => ({ ...field, use: useOf(field, profile), value: columnIn(table, field.name) }));

  for (const { name, use, value } of columns) {
    const words = [time === undefined ? undefined : 'latest', name];
    if (use === 'numeric' || use === 'categorical') add(0, words, value, use);
    if (use === 'date' && rowTime) add(0, ['days_since', ...words], daysSince(value));
    if (use === 'date' && !rowTime) add(0, [name, 'seconds'], `unix_timestamp(${value})`);
  }
  if (time === undefined) return candidates;

  const spans = [...profile.spans, undefined];
  const typical = spans[spans.length >> 1];
  /** One for each span. The span in the middle comes a tier earlier, so that a wide table has each column tried. */
  const addOverSpans = (tier: number, words: string[], call: string, value: string, filter = '') => {
    for (const span of spans) {
      const within = span === undefined ? '' : `, ${Number.isNaN(Number(span)) ? `'${span}'` : span}`;
      add(tier - Number(span === typical), [...words, span], `${call}(${value}${within})${filter}`);
    }
  };
  const hasDates = isDate({ type: timeTypeOf(profile.table) ?? 'number' });
  const [unit, perDay] = hasDates ? ['days', ' / 86400'] : ['time', ''];
  const first = `min(${columnIn(table, time)})`;
  add(0, [unit, 'since_latest'], `time_since(${table})${perDay}`);
  add(0, [unit, 'since_first'], hasDates ? daysSince(first) : `${rowTime} - ${first}`);
  addOverSpans(0, ['count'], 'count', table);
  addOverSpans(2, ['distinct', time], 'count', `DISTINCT ${columnIn(table, time)}`);
  for (const { name, value } of pastLabels(spec, profile.table)) addOverSpans(0, ['mean', name], 'avg', value);
  for (const { name, type, use, value } of columns) {
    if (use === 'numeric' || type === 'boolean') addOverSpans(1, ['mean', name], 'avg', value);
    if (use === 'numeric')
      for (const [call, word] of Object.entries(STATISTICS))
        addOverSpans(call === 'sum' ? 2 : 3, [word, name], call, value);
    if (use === 'id' || (use === 'categorical' && type !== 'boolean'))
      addOverSpans(3, ['distinct', name], 'count', `DISTINCT ${value}`);
    for (const { word, literal } of use === 'categorical' ? commonValues(name, profile) : []) {
      const filter = ` FILTER (WHERE ${value} = ${literal})`;
      addOverSpans(2, ['count', name, word], 'count', table, filter);
      if (type !== 'boolean') addOverSpans(2, ['share', name, word], 'avg', `${value} = ${literal}`);
      add(2, [unit, 'since', name, word], `time_since(${table})${filter}${perDay}`);
    }
  }
  return candidates;
}
