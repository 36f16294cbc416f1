import { asExact } from '../table/exact.js';
import type { ColumnType } from '../table/table.js';
import { implicitCast, remedyFor, retyped } from './convert.js';
import { SqlError } from './errors.js';
import { roundDecimal } from './round.js';
import type { CastTarget } from './syntax.js';
import { finite, isInterval, mapExactly, mapTerm, type Operand, type Term } from './term.js';
import { fromSeconds, SECOND_MS } from './time/calendar.js';

import { parseTimestamp } from './time/parse-iso.js';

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
    const spelling = isTry ? WHOLE_TEXT : PLAIN_DECIMAL_TEXT;
    return mapExactly('number', operand, (text: string) => {
      if (!spelling.test(text.trim())) return NaN;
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
