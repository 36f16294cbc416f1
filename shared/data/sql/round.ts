import { finite } from './term.js';

export type Rounding = 'halfUp' | 'halfEven';

/** Those that a double holds exactly. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** Below this, a whole number and a half has at most 15 digits, so its double is spelled just like that. */
const SHORT_DECIMAL = 1e14;

/** Rounds the number's shortest decimal form, as Spark does: 1.005 gives 1.01, though its double is a bit less. */
export function roundDecimal(value: number, digits: number, rounding: Rounding): number {
  const size = Math.abs(value);
  if (Math.abs(digits) >= POWERS_OF_TEN.length) return roundAsText(value, digits, rounding);
  const power = POWERS_OF_TEN[Math.abs(digits)];
  const below = Math.floor(digits < 0 ? size / power : size * power);
  if (below >= SHORT_DECIMAL) return roundAsText(value, digits, rounding);
  const midpoint = digits < 0 ? (below + 0.5) * power : (below + 0.5) / power;
  const goesUp = size > midpoint || (size === midpoint && (rounding === 'halfUp' || below % 2 === 1));
  const whole = goesUp ? below + 1 : below;
  return finite(Math.sign(value) * (digits < 0 ? whole * power : whole / power));
}

/** The slow, plain version. */
export function roundAsText(value: number, digits: number, rounding: Rounding): number {
  const [mantissa, exponent] = Math.abs(value).toExponential().split('e');
  const figures = mantissa.replace('.', '');
  const keptCount = Number(exponent) + 1 + digits;
  if (keptCount >= figures.length) return value;
  if (keptCount < 0) return 0;
  const below = BigInt(figures.slice(0, keptCount));
  const dropped = figures.slice(keptCount);
  const goesUp = dropped > '5' || (dropped === '5' && (rounding === 'halfUp' || below % 2n === 1n));
  return finite(Math.sign(value) * Number(`${goesUp ? below + 1n : below}e${-digits}`));
}

export function roundInteger(value: bigint, digits: number, rounding: Rounding): bigint {
  const step = 10n ** BigInt(Math.min(20, Math.max(0, -digits)));
  const size = value < 0 ? -value : value;
  const excess = 2n * (size % step) - step;
  const goesUp = excess > 0 || (excess === 0n && (rounding === 'halfUp' || (size / step) % 2n === 1n));
  return (size / step + (goesUp ? 1n : 0n)) * (value < 0 ? -step : step);
}
