import { asExact, isLong } from '../../table/exact.js';
import { arithmetic, calculate, withSign } from '../arithmetic.js';
import { convert } from '../convert.js';
import { roundDecimal, roundInteger, type Rounding } from '../round.js';
import { byName, type ArithmeticOperator } from '../syntax.js';
import { bindExactly, bindNumbers, computedExactly, constantTerm, finite, mapExactly, type Reader } from '../term.js';
import { define, perCall, scalar } from './define.js';

const unary = (apply: (x: number) => number) => scalar(['number'], 'number', (x) => finite(apply(x)));
const binary = (apply: (x: number, y: number) => number) =>
  scalar(['number', 'number'], 'number', (x, y) => finite(apply(x, y)));

/** Functions of one number that JavaScript has under the same names. */
const fromMath = (...names: (keyof Math)[]) =>
  Object.fromEntries(names.map((name) => [name, unary(Reflect.get(Math, name) as (x: number) => number)]));

const ln = unary(Math.log);
const logToBase = binary((base, x) => (base > 0 ? Math.log(x) / Math.log(base) : NaN));

const operation = (operator: ArithmeticOperator) => define(2, 2, ([a, b]) => arithmetic(operator, a, b));

const toWhole = (apply: (x: number) => number) =>
  define(1, 1, ([x], call) =>
    mapExactly('number', convert(x, 'number', call.name), (value: number | bigint) =>
      typeof value === 'number' ? finite(apply(value)) : value,
    ),
  );

const round = (rounding: Rounding) =>
  define(1, 2, (operands, call) => {
    const value = convert(operands[0], 'number', call.name);
    const places = operands.length > 1 ? convert(operands[1], 'number', call.name) : constantTerm('number', 0);
    const rounded = computedExactly('number', [value, places], (table) => {
      const readValue = bindExactly(value, table) as Reader<number | bigint>;
      const readPlaces = bindNumbers(places, table);
      return (row) => {
        const x = readValue(row);
        const digits = Math.trunc(readPlaces(row));
        if (x !== x || digits !== digits) return NaN;
        if (value.isFormat2 || Math.abs(Number(x)) <= Number.MAX_SAFE_INTEGER || !isLong(x))
          return roundDecimal(Number(x), digits, rounding);
        const integer = roundInteger(BigInt(x), digits, rounding);
        return isLong(integer) ? asExact(integer) : Number(integer);
      };
    });
    const { scale = 0, isDecimal } = value;
    return { ...rounded, scale: Math.max(0, Math.min(scale, Number(places.constant ?? scale))), isDecimal };
  });

/** Buckets count from 1, from `first` towards `last`. Values before them get 0, and values beyond them `count` + 1. */
function widthBucket(value: number, first: number, last: number, count: number): number {
  if (count <= 0 || first === last) return NaN;
  if (first < last ? value < first : value > first) return 0;
  if (first < last ? value >= last : value <= last) return count + 1;
  return Math.trunc((count * (value - first)) / (last - first)) + 1;
}

export const MATHS_FUNCTIONS = byName({
  abs: define(1, 1, ([x], call) => withSign(x, call.name, (value) => value > 0)),
  'sign signum': unary(Math.sign),
  floor: toWhole(Math.floor),
  'ceil ceiling': toWhole(Math.ceil),
  round: round('halfUp'),
  bround: round('halfEven'),
  mod: define(2, 2, ([x, y], call) => calculate('%', x, y, call.name)),
  pmod: define(2, 2, ([x, y], call) => calculate('pmod', x, y, call.name)),
  try_add: operation('+'),
  try_subtract: operation('-'),
  try_multiply: operation('*'),
  try_divide: operation('/'),
  width_bucket: scalar(['number', 'number', 'number', 'whole'], 'number', widthBucket),
  ...fromMath('sqrt', 'cbrt'),
  'pow power': binary(Math.pow),
  hypot: binary(Math.hypot),
  ...fromMath('exp', 'expm1'),
  ln,
  log: perCall(1, 2, (_, operands) => (operands.length === 1 ? ln : logToBase)),
  ...fromMath('log2', 'log10', 'log1p', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan'),
  atan2: binary(Math.atan2),
  ...fromMath('sinh', 'cosh', 'tanh'),
  degrees: unary((x) => x * (180 / Math.PI)),
  radians: unary((x) => x * (Math.PI / 180)),
  pi: define(0, 0, () => constantTerm('number', Math.PI)),
  e: define(0, 0, () => constantTerm('number', Math.E)),
});
