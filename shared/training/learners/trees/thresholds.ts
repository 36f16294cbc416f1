const LEAST_SAMPLE = 10_000;

/** A threshold that sends `lower` left and `upper` right, even when no number lies between them. */
export function midpoint(lower: number, upper: number): number {
  const middle = lower / 2 + upper / 2;
  // Adding 0 turns -0, which JSON cannot hold, into 0.
  return (middle >= lower && middle < upper ? middle : lower) + 0;
}

/** A systematic sample of the values that are present. Rows are in hash order, so it is random. */
function sampleOf(values: Float64Array, most: number): Float64Array {
  let presentCount = 0;
  for (let row = 0; row < values.length; row++) presentCount += +!Number.isNaN(values[row]);
  const sample = new Float64Array(Math.min(most, presentCount));
  if (presentCount === values.length) {
    for (let taken = 0; taken < sample.length; taken++)
      sample[taken] = values[Math.ceil(((taken + 1) * presentCount) / sample.length) - 1];
    return sample;
  }
  for (let row = 0, taken = 0, credit = 0; taken < sample.length; row++) {
    if (Number.isNaN(values[row])) continue;
    credit += sample.length;
    if (credit < presentCount) continue;
    credit -= presentCount;
    sample[taken++] = values[row];
  }
  return sample;
}

/** Spark's quantile binning: ascending midpoints that make at most `maxBins` bins of about equal counts. */
export function findThresholds(values: Float64Array, maxBins: number): number[] {
  const sample = sampleOf(values, Math.max(maxBins * maxBins, LEAST_SAMPLE));
  const { distinct, ranks } = tally(sample);
  const stride = sample.length / maxBins;
  let target = stride;
  const thresholds: number[] = [];
  for (let i = 1; i < distinct.length; i++) {
    if (distinct.length > maxBins && Math.abs(ranks[i - 1] - target) >= Math.abs(ranks[i] - target)) continue;
    thresholds.push(midpoint(distinct[i - 1], distinct[i]));
    target += stride;
  }
  return thresholds;
}

/** The distinct values, ascending, and by each how many values are no higher. */
interface Tally {
  readonly distinct: Float64Array;
  readonly ranks: Int32Array;
}

function tallyBySorting(values: Float64Array): Tally {
  const ranks = new Int32Array(values.sort().length);
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (values[i] === values[i + 1]) continue;
    values[count] = values[i];
    ranks[count++] = i + 1;
  }
  return { distinct: values.subarray(0, count), ranks };
}

/** Sorts only the distinct values, or gives up if they are many. Prices, counts and times have few. */
function tallyByHashing(values: Float64Array): Tally | undefined {
  const most = values.length >> 2;
  const bits = 33 - Math.clz32(most);
  const slots = new Float64Array(1 << bits);
  const counts = new Int32Array(1 << bits);
  const found = new Float64Array(most);
  const count = countInto(values, slots, counts, found);
  if (count < 0) return undefined;
  const distinct = found.slice(0, count).sort();
  const words = new Int32Array(distinct.buffer);
  const ranks = new Int32Array(count);
  for (let i = 0, rank = 0; i < count; i++) ranks[i] = rank += counts[slotOf(distinct, words, i, slots, counts)];
  return { distinct, ranks };
}

/** Where an open-addressed table has, or would put, the value at this index. `words` are the values' bits. */
function slotOf(values: Float64Array, words: Int32Array, at: number, slots: Float64Array, counts: Int32Array): number {
  const mask = counts.length - 1;
  // Without the sign, so that -0 meets 0.
  const hash = Math.imul(Math.imul(words[2 * at], 0x85ebca6b) ^ (words[2 * at + 1] << 1), 0x9e3779b1);
  let slot = hash >>> Math.clz32(mask);
  while (counts[slot] > 0 && slots[slot] !== values[at]) slot = (slot + 1) & mask;
  return slot;
}

/** Gives how many values are distinct, or -1 when `found` cannot hold them. */
function countInto(values: Float64Array, slots: Float64Array, counts: Int32Array, found: Float64Array): number {
  const words = new Int32Array(values.buffer);
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    const slot = slotOf(values, words, i, slots, counts);
    if (counts[slot]++ > 0) continue;
    if (count === found.length) return -1;
    slots[slot] = found[count++] = values[i];
  }
  return count;
}

/** It may reorder the values, which must fill their buffer and have no NaN. */
export const tally = (values: Float64Array): Tally => tallyByHashing(values) ?? tallyBySorting(values);
