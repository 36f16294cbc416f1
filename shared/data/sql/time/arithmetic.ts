import { convert } from '../convert.js';
import { roundDecimal } from '../round.js';
import type { ArithmeticOperator } from '../syntax.js';
import {
  bindNumbers,
  commonTraits,
  computed,
  finite,
  isInterval,
  isTime,
  type Operand,
  type Term,
  type TermType,
} from '../term.js';
import { addDays, addMonths, checkedTime, DAY_MS, SECOND_MS } from './calendar.js';

function combine(type: TermType, a: Term, b: Term, apply: (x: number, y: number) => number): Term {
  return computed(type, [a, b], (table) => {
    const readA = bindNumbers(a, table);
    const readB = bindNumbers(b, table);
    return (row) => apply(readA(row), readB(row));
  });
}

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
export function timeArithmetic(operator: ArithmeticOperator, left: Operand, right: Operand): Term | undefined {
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
