import { DAY_MS } from './calendar.js';
import { parseDateTime, reformatDateTime, type DateTime } from './datetime.js';
import { isCommonPlaceholder, isMissing, isPlaceholder } from './missing.js';
import { isCode, isNumericError, limitOf, parseNumber, splitAmount } from './number.js';
import { parseBoolean } from './parse.js';
import type { Reading } from './reading.js';

const NUMBER_KINDS = [
  'whole', // 12
  'stored', // a number that the format stores as one
  'long', // a stored 64-bit integer that a double would round
  'code', // 06075
  'compactDate', // 20240131
  'point', // 1.5 and 1,234.5
  'comma', // 1,5 and 1.234,5
  'pointOrThousands', // 1.234
  'commaOrThousands', // 1,234
] as const;

/** Ids and hashes, which are all different and so worth ruling out early: longer than any date without punctuation. */
const MIXED_WORD = /^(?=\w*[a-df-z_])\w{20}\w*$/i;

/** Which of day and month comes first: the format says, only one order gives a date, or either does. */
type Order = 'certain' | 'dmy' | 'mdy' | 'either';
type DateTimeKind = `${Order}${'' | ' short'} ${'date' | 'midnight' | 'time'}`;

/**
 * A cell's lexical class. Cells of one kind parse or fail alike under every reading. So counts of kinds, which add up
 * over partitions, are enough to choose a column's reading and to tell whether two readings give the same values.
 */
export type Kind =
  | 'missing' // empty, or listed in source.missing
  | 'marker' // NA
  | 'placeholder' // none
  | 'failed' // #DIV/0!
  | 'boolean'
  | 'text'
  | 'bound' // 3+
  | NumberKind
  | DateTimeKind
  | WrappedKind;

type NumberKind = (typeof NUMBER_KINDS)[number];

/**
 * An amount with its unit, or a timestamp or a placeholder in a rarer format. Specs take such cells apart as text, or
 * use them as categories, so they are unwrapped only where a spec asks for values or leaves the column to inference.
 */
type WrappedKind = `amount:${string}:${NumberKind}` | `respelled:${DateTimeKind}` | 'rarer:placeholder';

export const isWrapped = (kind: Kind): kind is WrappedKind => kind.includes(':');

/** The kind of what is inside. */
export const unwrap = (kind: Kind): Kind => kind.slice(kind.lastIndexOf(':') + 1) as Kind;

export const unitOf = (kind: Kind): string | undefined => (kind.startsWith('amount:') ? kind.split(':')[1] : undefined);

export const isMissingKind = (kind: Kind): boolean => kind === 'missing' || kind === 'marker';

/** Whether a column with this unit takes the amount. Cells that are no amounts need none. */
export function suitsUnit(kind: Kind, unit: string | undefined): boolean {
  const own = unitOf(kind);
  return own === undefined || own === unit || (own === '' && unit !== undefined);
}

export function isNumberKind(kind: Kind): boolean {
  return (NUMBER_KINDS as readonly Kind[]).includes(kind);
}

export function isDateTimeKind(kind: Kind): kind is DateTimeKind {
  return kind.includes(' ') && !isWrapped(kind);
}

function numberKind(text: string): NumberKind | 'failed' | undefined {
  const withPoint = parseNumber(text, '.');
  const withComma = parseNumber(text, ',');
  if (Number.isNaN(withPoint) && Number.isNaN(withComma)) return undefined;
  if (!Number.isFinite(withPoint)) return Number.isFinite(withComma) ? 'comma' : 'failed';
  if (Number.isNaN(withComma)) return 'point';
  if (withPoint !== withComma)
    return Math.abs(withPoint) < Math.abs(withComma) ? 'pointOrThousands' : 'commaOrThousands';
  if (isCode(text)) return 'code';
  return text.length === 8 && parseDateTime(text) ? 'compactDate' : 'whole';
}

function dateTimeKind({ dmy, mdy, hasClock, lacksCentury }: DateTime): DateTimeKind {
  const order = dmy === mdy ? 'certain' : Number.isNaN(mdy) ? 'dmy' : Number.isNaN(dmy) ? 'mdy' : 'either';
  const clock = !hasClock ? 'date' : (order === 'mdy' ? mdy : dmy) % DAY_MS === 0 ? 'midnight' : 'time';
  return `${order}${lacksCentury ? ' short' : ''} ${clock}`;
}

function kindOfText(text: string): Kind {
  const amount = splitAmount(text);
  const number = amount && numberKind(amount.numeral);
  if (number && number !== 'failed')
    return `amount:${amount.unit}:${number === 'code' || number === 'compactDate' ? 'whole' : number}`;
  if (!/\d/.test(text)) return 'text';
  if (limitOf(text) !== undefined) return 'bound';
  const respelled = reformatDateTime(text);
  const dateTime = respelled === text ? undefined : parseDateTime(respelled);
  return dateTime ? `respelled:${dateTimeKind(dateTime)}` : 'text';
}

/** `text` is already normalised. */
export function kindOf(text: string, missing?: readonly string[]): Kind {
  if (isMissing(text, missing)) return text === '' || missing ? 'missing' : 'marker';
  if (isPlaceholder(text, missing)) return isCommonPlaceholder(text) ? 'placeholder' : 'rarer:placeholder';
  if (parseBoolean(text) !== undefined) return 'boolean';
  if (MIXED_WORD.test(text)) return 'text';
  const number = numberKind(text);
  if (number) return number;
  const dateTime = parseDateTime(text);
  if (dateTime) return dateTimeKind(dateTime);
  return isNumericError(text) ? 'failed' : kindOfText(text);
}

/** Whether `parseCell` gives cells of this kind a value, or null, rather than a reason. */
export function fits(kind: Kind, reading: Reading): boolean {
  const { type, decimal = '.', dateOrder, unit } = reading;
  if (type === 'string' || isMissingKind(kind) || kind === 'placeholder') return true;
  if (isWrapped(kind)) return suitsUnit(kind, unit) && fits(unwrap(kind), reading);
  if (type === 'boolean') return kind === 'boolean';
  if (type === 'number') return isNumberKind(kind) && kind !== (decimal === '.' ? 'comma' : 'point');
  if (!isDateTimeKind(kind)) return kind === 'compactDate';
  const [order] = kind.split(' ');
  if (type === 'date' && kind.endsWith(' time')) return false;
  return order === 'either' ? dateOrder !== undefined : order === 'certain' || order === (dateOrder ?? order);
}

/** Whether cells of this kind get the same value, or the same reason, from two readings. */
export function readsAlike(kind: Kind, a: Reading, b: Reading): boolean {
  if (a.type !== b.type || fits(kind, a) !== fits(kind, b)) return false;
  if (unitOf(kind) !== undefined && a.unit !== b.unit) return false;
  if (!fits(kind, a) || a.type === 'string') return true;
  if (a.firstYear !== b.firstYear) return false;
  if (kind.endsWith('OrThousands')) return (a.decimal ?? '.') === (b.decimal ?? '.');
  return !unwrap(kind).startsWith('either') || a.dateOrder === b.dateOrder;
}
