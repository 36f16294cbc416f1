// Sums the rows' squared distances from a mean, each times the double in `factors` for the row's bin.
import { pairs, placeOf } from './layout';

function twoTerms(
  pairsAt: usize,
  rowA: usize,
  rowB: usize,
  cells: usize,
  stride: usize,
  means: v128,
  factors: usize,
): v128 {
  const a = load<v128>(pairsAt + (rowA << 4));
  const b = load<v128>(pairsAt + (rowB << 4));
  const residuals = f64x2.sub(v128.shuffle<f64>(a, b, 1, 3), f64x2.mul(means, v128.shuffle<f64>(a, b, 0, 2)));
  const factorA = v128.load64_zero(factors + (usize(load<u8>(cells + rowA * stride)) << 3));
  const both = v128.load64_lane(factors + (usize(load<u8>(cells + rowB * stride)) << 3), factorA, 1);
  return f64x2.mul(f64x2.mul(residuals, residuals), both);
}

/** The sum is rounded at each row, so it depends on their order.  */
export function sumSquaredResiduals(
  start: usize,
  end: usize,
  cells: usize,
  stride: usize,
  mean: f64,
  factors: usize,
): f64 {
  const pairsAt = pairs;
  const means = f64x2.splat(mean);
  let total: f64 = 0;
  const stop = placeOf(end);
  let at = placeOf(start);
  for (; at + 16 <= stop; at += 16) {
    const rowA = load<usize>(at);
    const rowB = load<usize>(at, 4);
    const rowC = load<usize>(at, 8);
    const rowD = load<usize>(at, 12);
    const first = inline.always(twoTerms(pairsAt, rowA, rowB, cells, stride, means, factors));
    const second = inline.always(twoTerms(pairsAt, rowC, rowD, cells, stride, means, factors));
    total = total + f64x2.extract_lane(first, 0) + f64x2.extract_lane(first, 1);
    total = total + f64x2.extract_lane(second, 0) + f64x2.extract_lane(second, 1);
  }
  for (; at < stop; at += 4) {
    const row = load<usize>(at);
    total += f64x2.extract_lane(twoTerms(pairsAt, row, row, cells, stride, means, factors), 0);
  }
  return total;
}
