import { asExact, isLong } from '../table/exact.js';
import { convert } from './convert.js';
import { POWERS_OF_TEN, roundDecimal } from './round.js';
import type { ArithmeticOperator } from './syntax.js';
import {
  bindExactly,
  commonTraits,
  computedExactly,
  finite,
  isInterval,
  isTime,
  mapExactly,
  mapTerms,
  type Operand,
  type Reader,
  type Term,
  type TermType,
  type Traits,
} from './term.js';
import { addDays, addMonths, checkedTime, DAY_MS, SECOND_MS } from './time/calendar.js';

type Operator = ArithmeticOperator | 'pmod';
type Operation<Numeric> = (a: Numeric, b: Numeric) => Numeric;

/** Division by zero ends as NaN or an infinity. */
const ON_DOUBLES: Record<Operator, Operation<number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  div: (a, b) => Math.trunc(a / b),
  pmod: (a, b) => (a % b < 0 ? ((a % b) + b) % b : a % b),
};

const ON_INTEGERS: Partial<Record<Operator, Operation<bigint>>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '%': (a, b) => a % b,
  div: (a, b) => a / b,
  pmod: (a, b) => (a % b < 0 ? ((a % b) + b) % b : a % b),
};

/** A double gives back every decimal of up to 15 digits. */
const DECIMAL_LIMIT = 1e15;
const MOST_PLACES = POWERS_OF_TEN.length - 1;
const QUOTIENT_SCALE = 6;

/** The places of the short decimal that the number spells, or Infinity if that takes more than `scale`. */
function placesOf(value: number, scale: number): number {
  for (let places = 0; places <= scale && places <= MOST_PLACES; places++) {
    const unscaled = Math.round(value * POWERS_OF_TEN[places]);
    if (unscaled / POWERS_OF_TEN[places] === value && Math.abs(unscaled) < DECIMAL_LIMIT) return places;
  }
  return Infinity;
}

/** Works on the decimals' digits as whole numbers, where doubles are exact: 0.29 * 100 is 29 * 100 / 100. */
function onDecimals(operator: Operator, scaleA: number, scaleB: number): Operation<number> {
  const apply = ON_DOUBLES[operator];
  return (a, b) => {
    let placesA = placesOf(a, scaleA);
    let placesB = placesOf(b, scaleB);
    if (operator !== '*') placesA = placesB = Math.max(placesA, placesB);
    const places = operator === '*' ? placesA + placesB : placesA;
    if (places > MOST_PLACES) return apply(a, b);
    const x = Math.round(a * POWERS_OF_TEN[placesA]);
    const y = Math.round(b * POWERS_OF_TEN[placesB]);
    const result = apply(x, y);
    if (Math.max(Math.abs(x), Math.abs(y), Math.abs(result)) >= DECIMAL_LIMIT) return apply(a, b);
    return operator === '/' || operator === 'div' ? result : result / POWERS_OF_TEN[places];
  };
}

function traitsOf(operator: Operator, a: Term, b: Term): Traits {
  const { scale = 0, isDecimal } = commonTraits([a, b]);
  if (operator === 'div') return {};
  if (operator === '/') return isDecimal ? { scale: Math.max(scale, QUOTIENT_SCALE) } : {};
  return { scale: operator === '*' ? (a.scale ?? 0) + (b.scale ?? 0) : scale, isDecimal };
}

export function arithmetic(operator: ArithmeticOperator, left: Operand, right: Operand): Term {
  return (
    timeArithmetic(operator, left, right) ?? calculate(operator, left, right, `The operator ${operator.toUpperCase()}`)
  );
}

/** Exact for decimals of up to 15 digits and for 64-bit integers. Beyond those, it gives what doubles do. */
export function calculate(operator: Operator, left: Operand, right: Operand, user: string): Term {
  const a = convert(left, 'number', user);
  const b = convert(right, 'number', user);
  const apply = a.scale || b.scale ? onDecimals(operator, a.scale ?? 0, b.scale ?? 0) : ON_DOUBLES[operator];
  const onIntegers = left.isFormat2 ? undefined : ON_INTEGERS[operator];
  const applyToLarge = (x: number | bigint, y: number | bigint): number | bigint => {
    const nearest = finite(apply(Number(x), Number(y)));
    if (Number.isNaN(nearest) || !onIntegers || !isLong(x) || !isLong(y)) return nearest;
    const exact = onIntegers(BigInt(x), BigInt(y));
    return isLong(exact) ? asExact(exact) : nearest;
  };
  const term = computedExactly('number', [a, b], (table) => {
    const readA = bindExactly(a, table) as Reader<number | bigint>;
    const readB = bindExactly(b, table) as Reader<number | bigint>;
    return (row) => {
      const x = readA(row);
      const y = readB(row);
      if (typeof x !== 'number' || typeof y !== 'number') return applyToLarge(x, y);
      const result = apply(x, y);
      return Math.abs(result) + Math.abs(x) > Number.MAX_SAFE_INTEGER ? applyToLarge(x, y) : result + 0;
    };
  });
  return { ...term, ...traitsOf(operator, a, b) };
}

/** Changes or keeps the sign of a number or an interval. */
export function withSign(operand: Operand, user: string, keeps: (value: number | bigint) => boolean): Term {
  const term = isInterval(operand.type) ? operand : convert(operand, 'number', user);
  const signed = mapExactly(term.type, term, (value: number | bigint) =>
    value === 0 ? 0 : keeps(value) ? value : -value,
  );
  return { ...signed, ...commonTraits([term]) };
}

export function sign(operator: '+' | '-', operand: Operand): Term {
  const user = `The sign ${operator}`;
  return operator === '+' && !isInterval(operand.type)
    ? convert(operand, 'number', user)
    : withSign(operand, user, () => operator === '+');
}

const combine = (type: TermType, a: Term, b: Term, apply: (x: number, y: number) => number) =>
  mapTerms(type, [a, b], apply);

/** A date stays one when it moves by whole days or by months. */
function shift(time: Operand, interval: Operand, direction: number): Term {
  const isMonths = interval.type === 'month interval';
  const type = time.type === 'date' && (isMonths || interval.lastUnit === DAY_MS) ? 'date' : 'timestamp';
  return combine(type, convert(time, type, 'Moving by an interval'), interval, (start, size) =>
    isMonths ? addMonths(start, direction * size) : checkedTime(start + direction * size),
  );
}

function difference(end: Operand, start: Operand): Term {
  const [a, b] = [end, start].map((time) => convert(time, 'timestamp', 'Subtracting times'));
  const lastUnit = end.type === 'date' && start.type === 'date' ? DAY_MS : SECOND_MS;
  return { ...combine('time interval', a, b, (x, y) => x - y), lastUnit };
}

function stretch(interval: Operand, factor: Operand, operator: '*' | '/'): Term {
  const term = combine(interval.type, interval, convert(factor, 'number', 'Scaling an interval'), (size, by) => {
    const exact = finite(operator === '*' ? size * by : size / by);
    return roundDecimal(exact, 0, 'halfUp');
  });
  return { ...term, lastUnit: interval.type === 'time interval' ? SECOND_MS : 1 };
}

/** Undefined when the operands are not dates, timestamps or intervals that the operator takes. */
function timeArithmetic(operator: ArithmeticOperator, left: Operand, right: Operand): Term | undefined {
  if (operator === '*' && isInterval(right.type)) return stretch(right, left, operator);
  if (operator === '*' || operator === '/') return isInterval(left.type) ? stretch(left, right, operator) : undefined;
  if (operator !== '+' && operator !== '-') return undefined;
  const direction = operator === '+' ? 1 : -1;
  if (isInterval(left.type) && left.type === right.type) {
    return { ...combine(left.type, left, right, (x, y) => x + direction * y), ...commonTraits([left, right]) };
  }
  if (isInterval(right.type)) return shift(left, right, direction);
  if (operator === '-' && isTime(right.type) && left.type !== 'number') return difference(left, right);
  if (operator === '+' && isInterval(left.type)) return shift(right, left, direction);
  const [date, days] = left.type !== 'date' && operator === '+' ? [right, left] : [left, right];
  if (date.type !== 'date') return undefined;
  const count = convert(days, 'number', 'Moving a date by days');
  return combine('date', date, count, (start, by) => addDays(start, direction * Math.trunc(by)));
}
