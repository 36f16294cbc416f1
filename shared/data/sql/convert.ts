import { quote } from '../../support/words.js';
import { asExact, isLong, formatExactly } from '../table/exact.js';
import { formatValue, type ColumnType } from '../table/table.js';
import { SqlError } from './errors.js';
import { quoteName } from './lexer.js';
import { roundDecimal } from './round.js';
import { byName, type CastTarget } from './syntax.js';
import {
  constantTerm,
  finite,
  isInterval,
  isNull,
  isTime,
  mapExactly,
  mapTerm,
  nullOf,
  placed,
  type Operand,
  type Term,
  type TermType,
} from './term.js';
import { fromSeconds, SECOND_MS, startOfDay } from './time/calendar.js';
import { parseDate, parseTimestamp } from './time/parse-iso.js';

const NUMBER_TEXT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const TRUTHS = byName({ 'true t yes y 1': 1, 'false f no n 0': 0 });

const PARSERS: Record<'number' | 'boolean' | 'date', (text: string) => number> = {
  number: (text) => (NUMBER_TEXT.test(text.trim()) ? finite(Number(text)) : NaN),
  boolean: (text) => TRUTHS.get(text.trim().toLowerCase()) ?? NaN,
  date: parseDate,
};

export function parseExactly(text: string): number | bigint {
  const nearest = PARSERS.number(text);
  const isLarge = Math.abs(nearest) > Number.MAX_SAFE_INTEGER && /^\s*[+-]?\d{1,19}\s*$/.test(text);
  return isLarge && isLong(BigInt(text)) ? asExact(BigInt(text)) : nearest;
}

/** A decimal keeps the zeros at its end: 1.50. */
function formatDecimal(value: number, scale: number): string {
  if (roundDecimal(value, scale, 'halfUp') !== value || Math.abs(value) >= 1e21) return String(value);
  const text = Math.abs(value) < 1e-6 ? value.toFixed(Math.min(scale, 20)) : String(value);
  const [whole, fraction = ''] = text.split('.');
  return `${whole}.${fraction.padEnd(scale, '0')}`;
}

function asText(term: Operand, from: ColumnType): Term {
  const { scale, isDecimal, constant, isFormat2 } = term;
  if (from === 'timestamp' && !isFormat2)
    return mapTerm('string', term, (time) => formatValue(time, from).replace(/(?<=\.\d+)0+$/, ''));
  if (from !== 'number' || isFormat2)
    return mapTerm('string', term, (cell) => formatValue(from === 'boolean' ? cell !== 0 : cell, from));
  if (scale && (isDecimal || constant !== undefined))
    return mapTerm('string', term, (value: number) => formatDecimal(value, scale));
  return mapExactly('string', term, formatExactly);
}

/** The conversions that Spark makes unasked: to and from text, and between dates and timestamps. */
function implicitCast(term: Operand, to: TermType): Term | undefined {
  const from = term.type;
  if (from === to) return term;
  if (from === 'null') return constantTerm(to, nullOf(to));
  if (isInterval(from) || isInterval(to) || to === 'null') return undefined;
  if (to === 'string') return asText(term, from);
  if (from === 'string' && to === 'number' && !term.isFormat2) return mapExactly(to, term, parseExactly);
  if (from === 'string')
    return mapTerm(to, term, to === 'timestamp' ? (text: string) => parseTimestamp(text, term) : PARSERS[to]);
  if (from === 'timestamp' && to === 'date') return mapTerm(to, term, startOfDay);
  return from === 'date' && to === 'timestamp' ? retyped(term, to) : undefined;
}

/** The same numbers under another type. */
function retyped(term: Term, type: ColumnType): Term {
  return { type, constant: term.constant, bind: term.bind };
}

/** The operand as the type that `user`, an operator or function, needs. */
export function convert(operand: Operand, to: TermType, user: string): Operand {
  // Spark reads no text as a condition.
  const term = to === 'boolean' && operand.type === 'string' ? undefined : implicitCast(operand, to);
  if (!term) {
    throw new SqlError(`${user} needs a ${to}, but this is a ${operand.type}. ${remedyFor(operand.type, to)}`, operand);
  }
  if (operand.spellsColumn && term.constant !== undefined && isNull(term.constant)) {
    const text = String(operand.constant);
    throw new SqlError(
      `Quotes make ${quote(text)} text, not a ${to}. For the column, write ${quoteName(text)}.`,
      operand,
    );
  }
  return placed(term, operand);
}

export const INTERVAL_REMEDY =
  'Add an interval to a date or timestamp, or compare it with another. For a number, use datediff(unit, start, end).';

export function remedyFor(from: TermType, to: TermType): string {
  if (to === 'boolean') return 'Compare it with something, or test it with IS NOT NULL.';
  if (from === 'boolean') return 'CAST(… AS INT) gives 0 or 1.';
  if (isInterval(from) || isInterval(to)) return INTERVAL_REMEDY;
  if (isTime(from)) return 'To move it, add an INTERVAL. For a number, use unix_timestamp, datediff or year.';
  return (
    "Use timestamp_seconds(…) for seconds since 1970, or to_date(…, 'yyyyMMdd') for digits that spell a date. " +
    "If these are a spreadsheet's serial numbers, format the column as dates and save the file again."
  );
}

/** The type that holds the values of all the operands, as the branches of a CASE need. */
function commonType(operands: readonly Operand[], user: string): TermType {
  const hasText = operands.some((operand) => operand.type === 'string');
  let common: TermType = 'null';
  for (const operand of operands) {
    const type = hasText && operand.type !== 'boolean' && operand.type !== 'null' ? 'string' : operand.type;
    if (type === 'null' || type === common) continue;
    if (common === 'null') common = type;
    else if (isTime(common) && isTime(type)) common = 'timestamp';
    else {
      const cause = `The values of ${user} need one type, but this is a ${operand.type} and another is a ${common}.`;
      throw new SqlError(`${cause} CAST one of them.`, operand);
    }
  }
  return common;
}

/** The operands, each converted to their common type. */
export function unify(operands: readonly Operand[], user: string): { type: TermType; terms: readonly Term[] } {
  const type = commonType(operands, user);
  return { type, terms: type === 'null' ? operands : operands.map((operand) => convert(operand, type, user)) };
}

const WHOLE_TEXT = /^[+-]?\d+$/;
const PLAIN_DECIMAL_TEXT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)$/;

/** A value that does not fit gives NULL. TRY_CAST differs only in refusing '1.5' as a whole number, as in Spark. */
export function cast(operand: Operand, { type, bits, decimal, ignoresZone }: CastTarget, isTry = false): Term {
  if (bits !== undefined) return castToWhole(operand, bits, isTry);
  if (ignoresZone && operand.type === 'string' && !operand.isFormat2) {
    return mapTerm(type, operand, (text: string) => parseTimestamp(text, { ignoresZone }));
  }
  const term = castToType(operand, type);
  // Of a decimal or a 64-bit integer, only the double is left.
  if (!decimal) return type === 'number' && !operand.isFormat2 ? retyped(term, type) : term;
  const { precision, scale } = decimal;
  const limit = Number(`1e${precision - scale}`);
  const rounded = mapExactly('number', term, (value: number | bigint) => {
    const kept = typeof value === 'bigint' ? value : roundDecimal(value, scale, 'halfUp');
    return kept > -limit && kept < limit ? kept : NaN;
  });
  return { ...rounded, scale, isDecimal: scale > 0 };
}

function castToType(operand: Operand, to: ColumnType): Term {
  const implicit = implicitCast(operand, to);
  if (implicit) return implicit;
  const from = operand.type;
  if (from === 'boolean' && to === 'number') return retyped(operand, to);
  if (from === 'number' && to === 'boolean') return mapTerm(to, operand, (value) => (value === 0 ? 0 : 1));
  if (from === 'number' && to === 'timestamp') return mapTerm(to, operand, fromSeconds);
  if (from === 'timestamp' && to === 'number') return mapTerm(to, operand, (time: number) => time / SECOND_MS);
  throw new SqlError(`A ${from} cannot be cast to a ${to}. ${remedyFor(from, to)}`, operand);
}

function castToWhole(operand: Operand, bits: number, isTry: boolean): Term {
  const limit = 2 ** (bits - 1);
  const fit = (whole: number | bigint) =>
    whole >= -limit && whole < limit ? (typeof whole === 'number' ? finite(whole) : whole) : NaN;
  if (operand.type === 'string') {
    const format = isTry ? WHOLE_TEXT : PLAIN_DECIMAL_TEXT;
    return mapExactly('number', operand, (text: string) => {
      if (!format.test(text.trim())) return NaN;
      const whole = Math.trunc(+text);
      if (Number.isSafeInteger(whole) || Math.abs(whole) > limit || operand.isFormat2) return fit(whole);
      return fit(asExact(BigInt(text.trim().split('.')[0])));
    });
  }
  const { type, lastUnit = 1 } = operand;
  if (isInterval(type)) return mapTerm('number', operand, (size: number) => Number(fit(Math.trunc(size / lastUnit))));
  const dropFraction = type === 'timestamp' ? Math.floor : Math.trunc;
  return mapExactly('number', castToType(operand, 'number'), (value: number | bigint) =>
    fit(typeof value === 'number' ? dropFraction(value) : value),
  );
}
