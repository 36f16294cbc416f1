/** Up to this many values are left to insertion. */
const FEW = 24;
/** Values that still crowd together after this many spreads are left to the native sort. */
const MOST_SPREADS = 4;

/** A value's bucket is (value − least) × scale, rounded down. */
function bucketScale(values: Float64Array): { least: number; scale: number; isConstant: boolean } {
  let least = Infinity;
  let most = -Infinity;
  let hasNaN = false;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value < least) least = value;
    if (value > most) most = value;
    if (Number.isNaN(value)) hasNaN = true;
  }
  return { least, scale: hasNaN ? NaN : (values.length - 1) / (most - least), isConstant: !hasNaN && least === most };
}

function bucketStarts(values: Float64Array, least: number, scale: number): Int32Array {
  const starts = new Int32Array(values.length + 1);
  for (let i = 0; i < values.length; i++) starts[(((values[i] - least) * scale) | 0) + 1]++;
  for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
  return starts;
}

/** Turns each bucket's start into its end. */
function spread(from: Float64Array, least: number, scale: number, starts: Int32Array, to: Float64Array): void {
  for (let i = 0; i < from.length; i++) to[starts[((from[i] - least) * scale) | 0]++] = from[i];
}

function insertionSort(values: Float64Array): void {
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    let at = i;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
}

/** Leaves each value within a few places of its own. */
function sortRoughly(values: Float64Array, spare: Float64Array, spreadsLeft: number): void {
  const { least, scale, isConstant } = bucketScale(values);
  if (isConstant) return;
  if (spreadsLeft === 0 || !(scale > 0 && scale < Infinity)) {
    values.sort();
    return;
  }
  const ends = bucketStarts(values, least, scale);
  spare.set(values);
  spread(spare.subarray(0, values.length), least, scale, ends, values);
  for (let bucket = 0, start = 0; start < values.length; start = ends[bucket++]) {
    if (ends[bucket] - start > FEW) sortRoughly(values.subarray(start, ends[bucket]), spare, spreadsLeft - 1);
  }
}

/** `values.sort()`, but for the order of 0 and −0, by spreading them over as many buckets of equal width. */
export function sortScores(values: Float64Array): Float64Array {
  sortRoughly(values, new Float64Array(values.length), MOST_SPREADS);
  insertionSort(values);
  return values;
}
