// Writes, rounds and sums the rows' pairs.
import { labels, pairs, placeOf, rows, weights } from './layout';
import { listRows } from './row-lists';

/**
 * Pairs each row's weight, times its byte of `repeats` if given, with its class or its weighted label less `shift`.
 * Writes what `boundPairs` does to `out`.
 */
export function pairLabels(end: usize, out: usize, repeats: usize, shift: f64, byClass: bool): void {
  const labelsAt = labels;
  const weightsAt = weights;
  const pairsAt = pairs;
  let bound = f64x2.splat(0);
  for (let at = rows, stop = placeOf(end); at < stop; at += 4) {
    const row = load<usize>(at);
    let weight: f64 = repeats ? f64(i32(load<u8>(repeats + row))) : 1;
    if (weightsAt) weight *= load<f64>(weightsAt + (row << 3));
    const label = load<f64>(labelsAt + (row << 3));
    const pair = f64x2(weight, byClass ? label : weight * (label - shift));
    store<v128>(pairsAt + (row << 4), pair);
    bound = f64x2.add(bound, f64x2.abs(pair));
  }
  store<v128>(out, bound);
}

/** Pairs the first `count` rows, whatever their place in the list, with the derivatives of the squared loss. */
export function pairSquaredLoss(count: usize, scores: usize): void {
  for (let at: usize = 0; at < count << 3; at += 16) {
    const residuals = f64x2.sub(load<v128>(labels + at), load<v128>(scores + at));
    inline.always(storeTwoPairs(at, f64x2.splat(1), residuals));
  }
}

/** As `pairSquaredLoss`, for the log loss of labels 0 and 1. */
export function pairLogLoss(count: usize, scores: usize): void {
  const one = f64x2.splat(1);
  for (let at: usize = 0; at < count << 3; at += 16) {
    const chances = f64x2.div(one, f64x2.add(one, inline.always(exp(f64x2.neg(load<v128>(scores + at))))));
    const curvatures = f64x2.mul(chances, f64x2.sub(one, chances));
    inline.always(storeTwoPairs(at, curvatures, f64x2.sub(load<v128>(labels + at), chances)));
  }
}

/** Weighs and interleaves the derivatives of the two rows whose labels are at this offset. */
function storeTwoPairs(at: usize, curvatures: v128, slopes: v128): void {
  if (weights) {
    curvatures = f64x2.mul(curvatures, load<v128>(weights + at));
    slopes = f64x2.mul(slopes, load<v128>(weights + at));
  }
  store<v128>(pairs + (at << 1), v128.shuffle<f64>(curvatures, slopes, 0, 2));
  store<v128>(pairs + (at << 1), v128.shuffle<f64>(curvatures, slopes, 1, 3), 16);
}

/** 1 / n! for n from 0 to 11. */
const TAYLOR: usize = memory.data(96, 16);
for (let n: usize = 0, term: f64 = 1; n < 12; term /= f64(++n)) store<f64>(TAYLOR + (n << 3), term);

/** `rest` times x², plus the terms of degree n and n + 1 divided by xⁿ. */
function twoTerms(n: usize, x: v128, square: v128, rest: v128): v128 {
  const linear = f64x2.mul(v128.load64_splat(TAYLOR + 8 * n + 8), x);
  return f64x2.add(f64x2.mul(rest, square), f64x2.add(v128.load64_splat(TAYLOR + 8 * n), linear));
}

/** Two of `Math.exp` at once, to 13 digits: a whole power of 2 times a short series for what is left. */
function exp(exponents: v128): v128 {
  const bounded = f64x2.pmin(f64x2.pmax(exponents, f64x2.splat(-700)), f64x2.splat(700));
  // Adding 1.5 × 2⁵² rounds to a whole number, which is left in the lowest bits. 1023 is the bias of an exponent.
  const shift = f64x2.splat(6755399441055744 + 1023);
  const power = f64x2.add(f64x2.mul(bounded, f64x2.splat(Math.LOG2E)), shift);
  const x = f64x2.sub(bounded, f64x2.mul(f64x2.sub(power, shift), f64x2.splat(Math.LN2)));
  const square = f64x2.mul(x, x);
  let series = inline.always(twoTerms(10, x, square, f64x2.splat(0)));
  series = inline.always(twoTerms(8, x, square, series));
  series = inline.always(twoTerms(6, x, square, series));
  series = inline.always(twoTerms(4, x, square, series));
  series = inline.always(twoTerms(2, x, square, series));
  series = inline.always(twoTerms(0, x, square, series));
  return f64x2.mul(series, i64x2.shl(power, 52));
}

/** Writes the sum of the pairs' magnitudes to `out`. */
export function boundPairs(count: usize, out: usize): void {
  const pairsAt = pairs;
  let bound = f64x2.splat(0);
  for (let at = rows, stop = placeOf(count); at < stop; at += 4) {
    bound = f64x2.add(bound, f64x2.abs(load<v128>(pairsAt + (load<usize>(at) << 4))));
  }
  store<v128>(out, bound);
}

/** Rounds each pair by adding the shifts and taking them off. Writes the sum, the least and the most pair to `out`. */
export function roundPairs(end: usize, out: usize, weightShift: f64, sumShift: f64, leastWeight: f64): void {
  const pairsAt = pairs;
  const shift = f64x2(weightShift, sumShift);
  const floor = f64x2(leastWeight, -Infinity);
  let total = f64x2.splat(0);
  let least = f64x2.splat(Infinity);
  let most = f64x2.splat(0);
  for (let at = rows, stop = placeOf(end); at < stop; at += 4) {
    const pairAt = pairsAt + (load<usize>(at) << 4);
    const pair = f64x2.pmax(f64x2.sub(f64x2.add(load<v128>(pairAt), shift), shift), floor);
    store<v128>(pairAt, pair);
    total = f64x2.add(total, pair);
    least = f64x2.pmin(least, pair);
    most = f64x2.pmax(most, pair);
  }
  store<v128>(out, total);
  store<v128>(out, least, 16);
  store<v128>(out, most, 32);
}

/**
 * Does the work of `listRows`, a loss's pairing, `boundPairs` and `roundPairs` in one pass, over the first rows.
 * Writes what `roundPairs` does to `out`, and then the bound.
 */
export function pairAndRound(
  end: usize,
  out: usize,
  scores: usize,
  isLogLoss: bool,
  weightShift: f64,
  sumShift: f64,
  leastWeight: f64,
): void {
  const labelsAt = labels;
  const weightsAt = weights;
  const pairsAt = pairs;
  const one = f64x2.splat(1);
  const shift = f64x2(weightShift, sumShift);
  const floor = f64x2(leastWeight, -Infinity);
  let total = f64x2.splat(0);
  let least = f64x2.splat(Infinity);
  let most = f64x2.splat(0);
  let bound = f64x2.splat(0);
  listRows(0, end, 0);
  for (let at: usize = 0, stop = end << 3; at < stop; at += 16) {
    let expected = load<v128>(scores + at);
    let curvatures = one;
    if (isLogLoss) {
      expected = f64x2.div(one, f64x2.add(one, inline.always(exp(f64x2.neg(expected)))));
      curvatures = f64x2.mul(expected, f64x2.sub(one, expected));
    }
    let slopes = f64x2.sub(load<v128>(labelsAt + at), expected);
    if (weightsAt) {
      curvatures = f64x2.mul(curvatures, load<v128>(weightsAt + at));
      slopes = f64x2.mul(slopes, load<v128>(weightsAt + at));
    }
    const first = v128.shuffle<f64>(curvatures, slopes, 0, 2);
    const a = f64x2.pmax(f64x2.sub(f64x2.add(first, shift), shift), floor);
    store<v128>(pairsAt + (at << 1), a);
    if (at + 8 === stop) {
      bound = f64x2.add(bound, f64x2.abs(first));
      total = f64x2.add(total, a);
      least = f64x2.pmin(least, a);
      most = f64x2.pmax(most, a);
      break;
    }
    const second = v128.shuffle<f64>(curvatures, slopes, 1, 3);
    const b = f64x2.pmax(f64x2.sub(f64x2.add(second, shift), shift), floor);
    store<v128>(pairsAt + (at << 1), b, 16);
    bound = f64x2.add(bound, f64x2.add(f64x2.abs(first), f64x2.abs(second)));
    total = f64x2.add(total, f64x2.add(a, b));
    least = f64x2.pmin(least, f64x2.pmin(a, b));
    most = f64x2.pmax(most, f64x2.pmax(a, b));
  }
  store<v128>(out, total);
  store<v128>(out, least, 16);
  store<v128>(out, most, 32);
  store<v128>(out, bound, 48);
}

/**
 * Whether the weighted target of any row, of every `step`th, is further from what `mean` gives it than `slack`, and
 * `meanSlack` by weight.
 */
export function differsFromMean(start: usize, end: usize, step: usize, mean: f64, slack: f64, meanSlack: f64): bool {
  const pairsAt = pairs;
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += step << 2) {
    const pair = pairsAt + (load<usize>(at) << 4);
    if (abs(load<f64>(pair, 8) - mean * load<f64>(pair)) > slack + meanSlack * load<f64>(pair)) return true;
  }
  return false;
}

/** By the pairs' weights. Measured from the first row, so that equal labels give exactly their value. */
export function meanLabel(start: usize, end: usize): f64 {
  const first = load<f64>(labels + (load<usize>(placeOf(start)) << 3));
  let total: f64 = 0;
  let excess: f64 = 0;
  for (let at = placeOf(start), stop = placeOf(end); at < stop; at += 4) {
    const row = load<usize>(at);
    const weight = load<f64>(pairs + (row << 4));
    total += weight;
    excess += weight * (load<f64>(labels + (row << 3)) - first);
  }
  return first + excess / total;
}
