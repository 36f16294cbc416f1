export function sumOf<Item>(items: Iterable<Item>, amountOf: (item: Item) => number): number {
  let sum = 0;
  for (const item of items) sum += amountOf(item);
  return sum;
}

/** Groups keep the order in which they first appear. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

export function addTo<Key>(counts: Map<Key, number>, key: Key, amount: number): void {
  counts.set(key, (counts.get(key) ?? 0) + amount);
}

/** Typed arrays, one after another in a new one. */
export function joinArrays<Joined extends ArrayLike<unknown> & { set(part: Joined, offset: number): void }>(
  Type: new (length: number) => NoInfer<Joined>,
  parts: readonly Joined[],
): Joined {
  const joined = new Type(sumOf(parts, ({ length }) => length));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export const joinValues = (parts: readonly Float64Array[]): Float64Array => joinArrays(Float64Array, parts);

/** Adds each array to its counterpart in `totals`, in place. The first to come become the totals. */
export function addArrays(totals: Float64Array[] | undefined, arrays: Float64Array[]): Float64Array[] {
  totals?.forEach((total, index) => {
    const added = arrays[index];
    for (let at = 0; at < total.length; at++) total[at] += added[at];
  });
  return totals ?? arrays;
}

/** The named properties, in the order given. */
export const pickKeys = <Value, Key extends keyof Value>(value: Value, keys: readonly Key[]): Pick<Value, Key> =>
  Object.fromEntries(keys.map((key) => [key, value[key]])) as Pick<Value, Key>;

/** Cuts items, in their order, into batches whose sizes add up to at most `most`. A larger item is a batch of its own. */
export function batchesOf<Item>(items: readonly Item[], sizeOf: (item: Item) => number, most: number): Item[][] {
  const batches: Item[][] = [];
  let size = Infinity;
  for (const item of items) {
    if (batches.length === 0 || size + sizeOf(item) > most) [size, batches[batches.length]] = [0, []];
    batches[batches.length - 1].push(item);
    size += sizeOf(item);
  }
  return batches;
}

export function lowerBound(sorted: ArrayLike<number>, value: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
