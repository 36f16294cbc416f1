// An open-addressed table from a double to a count. shared/report/summaries/spread.ts says what it is for.

const SLOT_BITS = 11;
/** A slot is a key and a count, which is 0 while it is free. */
const TABLE_BYTES: usize = 16 << SLOT_BITS;
const TABLE: usize = 1 << 16;
const OLD_TABLE: usize = TABLE + TABLE_BYTES;
/** So that 0.3 falls in the bucket that starts at 0.3, though 0.3 / 0.1 is just under 3. */
const NUDGE: f64 = 1e-7;

export let size: i32 = 0;

export function clear(): void {
  memory.fill(TABLE, 0, TABLE_BYTES);
  size = 0;
}

function slotOf(key: f64): usize {
  const bits = reinterpret<u64>(key);
  let offset = usize(((bits ^ (bits >> 32)) * 0x13c6ef372fe94f) >> (64 - SLOT_BITS)) << 4;
  while (load<f64>(offset, TABLE) !== key && load<f64>(offset, TABLE + 8) > 0)
    offset = (offset + 16) & (TABLE_BYTES - 1);
  return TABLE + offset;
}

function put(signedKey: f64, count: f64): void {
  // -0 must meet 0.
  const key = signedKey === 0 ? 0 : signedKey;
  const slot = inline.always(slotOf(key));
  const before = load<f64>(slot, 8);
  size += i32(before === 0);
  store<f64>(slot, key);
  store<f64>(slot, before + count, 8);
}

/** With a width of 0, each value is its own key. */
export function add(value: f64, count: f64, width: f64): void {
  inline.always(put(width === 0 ? value : floor(value / width + NUDGE), count));
}

/** Adds each value that is not NaN, as if it lay within `limit` of zero. Returns where it stopped, when over `most` keys. */
export function addUntilFull(at: usize, end: usize, width: f64, limit: f64, most: i32): usize {
  for (; at < end && size <= most; at += 8) {
    const value = load<f64>(at);
    if (!isNaN(value)) inline.always(add(abs(value) > limit ? copysign(limit, value) : value, 1, width));
  }
  return at;
}

/** Moves every count to the wider bucket that holds its own. */
export function coarsen(oldWidth: f64, width: f64): void {
  memory.copy(OLD_TABLE, TABLE, TABLE_BYTES);
  clear();
  for (let slot = OLD_TABLE; slot < OLD_TABLE + TABLE_BYTES; slot += 16) {
    const key = load<f64>(slot);
    const count = load<f64>(slot, 8);
    if (count > 0) put(floor(oldWidth === 0 ? key / width + NUDGE : ((key + 0.5) * oldWidth) / width), count);
  }
}

/** Writes the `size` keys, in no order. */
export function listKeys(to: usize): void {
  for (let slot = TABLE; slot < TABLE + TABLE_BYTES; slot += 16) {
    store<f64>(to, load<f64>(slot));
    to += usize(load<f64>(slot, 8) > 0) << 3;
  }
}

/** Replaces each listed key by its count. */
export function lookUpCounts(keys: usize): void {
  for (let at = keys; at < keys + (size << 3); at += 8) store<f64>(at, load<f64>(slotOf(load<f64>(at)), 8));
}

/** Carries on four doubles at `totals`: the count of the values that are not NaN, their scaled sum, least and most. */
export function addTotals(at: usize, end: usize, scale: f64, totals: usize): void {
  let count = load<f64>(totals);
  let sum = load<f64>(totals, 8);
  let least = load<f64>(totals, 16);
  let most = load<f64>(totals, 24);
  for (; at < end; at += 8) {
    const value = load<f64>(at);
    if (isNaN(value)) continue;
    count += 1;
    sum += (abs(value) === Infinity ? copysign(f64.MAX_VALUE, value) : value) * scale;
    if (value < least) least = value;
    if (value > most) most = value;
  }
  store<v128>(totals, f64x2(count, sum));
  store<v128>(totals, f64x2(least, most), 16);
}
