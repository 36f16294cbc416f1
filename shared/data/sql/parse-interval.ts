import { quote } from '../../support/words.js';
import { SqlError } from './errors.js';
import type { TokenStream } from './lexer.js';
import type { Expression, IntervalType } from './syntax.js';
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from './time/calendar.js';

interface Unit {
  readonly type: IntervalType;
  readonly size: number;
  /** What goes before it in text such as `1 02:30`. */
  readonly separator?: string;
}

/** Longest first. */
const UNITS = new Map<string, Unit>([
  ['year', { type: 'month interval', size: 12 }],
  ['month', { type: 'month interval', size: 1, separator: '-' }],
  ['week', { type: 'time interval', size: 7 * DAY_MS }],
  ['day', { type: 'time interval', size: DAY_MS }],
  ['hour', { type: 'time interval', size: HOUR_MS, separator: ' ' }],
  ['minute', { type: 'time interval', size: MINUTE_MS, separator: ':' }],
  ['second', { type: 'time interval', size: SECOND_MS, separator: ':' }],
  ['millisecond', { type: 'time interval', size: 1 }],
]);

const unitNamed = (word: string): Unit | undefined => UNITS.get(word.toLowerCase().replace(/s$/, ''));

type Part = readonly [count: string, unit: Unit | undefined];

/** From `1 day 2 hours`. */
function partsOfWords(text: string): Part[] {
  const words = text
    .trim()
    .replace(/^interval\s+/i, '')
    .split(/\s+/);
  return words.flatMap((count, at): Part[] => (at % 2 ? [] : [[count, unitNamed(words.at(at + 1) ?? '')]]));
}

/** From `'1 02:30' DAY TO MINUTE`. The sign belongs to every part. */
function partsOfRange(text: string, first: Unit | undefined, last: Unit | undefined): Part[] {
  const all = [...UNITS.values()];
  const units = first && last ? all.slice(all.indexOf(first), all.indexOf(last) + 1) : [];
  const pattern = new RegExp(
    `^([+-]?)${units.map(({ separator }, at) => `${at ? separator : ''}([\\d.]+)`).join('')}$`,
  );
  const match = pattern.exec(text.trim());
  return match ? units.map((unit, at) => [match[1] + match[at + 2], unit]) : [];
}

/** How many tokens a count such as `-1` or `'1'` takes, or 0 if none comes next. */
function countLength(tokens: TokenStream): number {
  const signs = /^[+-]$/.test(tokens.lexeme()) ? 1 : 0;
  return /number|string/.test(tokens.peek(signs).kind) ? signs + 1 : 0;
}

function readParts(tokens: TokenStream): Part[] {
  const parts: Part[] = [];
  for (let length; (length = countLength(tokens)) > 0 && unitNamed(tokens.lexeme(length));) {
    const count = Array.from({ length }, () => tokens.next().text).join('');
    const unit = unitNamed(tokens.next().text);
    if (parts.length === 0 && tokens.accept('to')) return partsOfRange(count, unit, unitNamed(tokens.next().text));
    parts.push([count, unit]);
  }
  return parts.length > 0 ? parts : partsOfWords(tokens.next().text);
}

/** Reads what follows the word INTERVAL. Undefined where that word is a column's name, as in `interval - 1`. */
export function readInterval(tokens: TokenStream, start: number): Expression | undefined {
  const length = countLength(tokens);
  if (length === 0 || (length === 2 && !unitNamed(tokens.lexeme(2)))) return undefined;
  const parts = readParts(tokens);
  const range = tokens.rangeFrom(start);
  const refuse = (fault: string) => new SqlError(`${quote(tokens.textOf(range))} ${fault}`, range);
  const example = "Write it like INTERVAL 3 DAYS or INTERVAL '1 02:30' DAY TO MINUTE";
  const unreadable = () => refuse(`is no interval. ${example}, in whole units of ${[...UNITS.keys()].join(', ')}.`);
  const type = parts.at(0)?.[1]?.type;
  if (!type) throw unreadable();
  let value = 0;
  let lastUnit = DAY_MS;
  for (const [count, unit] of parts) {
    if (!unit || !(unit.size === SECOND_MS ? /^[+-]?\d*\.?\d+$/ : /^[+-]?\d+$/).test(count.trim())) throw unreadable();
    if (unit.type !== type) throw refuse('mixes months with days or less. Add them as two intervals.');
    value += Math.round(Number(count) * unit.size);
    lastUnit = Math.min(lastUnit, type === 'time interval' ? Math.max(unit.size, SECOND_MS) : unit.size);
  }
  return { kind: 'literal', type, value, lastUnit, ...range };
}
