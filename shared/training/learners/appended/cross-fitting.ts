/** Shows each training row the sums of other rows only, as a new row will see them. */
import { subtractSpan } from '../../../dataset/span.js';
import { deriveSeed, Random } from '../../../support/random.js';
import type { RowStructure } from '../../split/splitter.js';
import { CategorySums, type Observations } from './smoothing.js';

/**
 * Leaving out only the row itself would leak its label: within a category, the higher the label the lower the mean of
 * the rest, which a tree soon finds. Few and large folds drown that out.
 */
const FOLDS = 5;
/** Apart from the streams of the trees, the holdout and the outer folds. */
const STREAM = -7;

/** Over the rows that one row may see: the sums of its category, and the mean of all of them. */
export type Visit = (row: number, seen: { sum: number; weight: number; mean: number }) => void;

/** Visits each training row. */
export type CrossFit = (observed: Observations, visit: Visit) => void;

function acrossFolds({ groups }: RowStructure, rows: Int32Array, seed: number): CrossFit {
  const stream = deriveSeed(seed, STREAM);
  const folds = Uint8Array.from(rows, (row) => new Random(deriveSeed(stream, groups?.[row] ?? row)).below(FOLDS));
  return (observed, visit) => {
    const seen = { sum: 0, weight: 0, mean: 0 };
    for (let fold = 0; fold < FOLDS; fold++) {
      const others = new CategorySums(observed);
      for (let at = 0; at < rows.length; at++) if (folds[at] !== fold) others.add(rows[at]);
      seen.mean = others.totalSum / others.totalWeight;
      for (let at = 0; at < rows.length; at++) {
        if (folds[at] !== fold) continue;
        seen.sum = others.sums[observed.codes[rows[at]]];
        seen.weight = others.weights[observed.codes[rows[at]]];
        visit(rows[at], seen);
      }
    }
  };
}

/** The sums of each group, and of each category within it, which its rows must not see. */
class GroupSums {
  private readonly byKey = new Map<number, { sum: number; weight: number }>();

  constructor(
    private readonly observed: Observations,
    private readonly groups: Int32Array,
  ) {}

  add(row: number): void {
    const { codes, values, weights, categoryCount } = this.observed;
    for (const code of codes[row] === categoryCount ? [-1] : [-1, codes[row]]) {
      const { sum, weight } = this.of(row, code);
      this.byKey.set(this.keyOf(row, code), { sum: sum + weights[row] * values[row], weight: weight + weights[row] });
    }
  }

  /** Code -1 is the whole group. */
  of(row: number, code: number): { sum: number; weight: number } {
    return this.byKey.get(this.keyOf(row, code)) ?? NOTHING;
  }

  private keyOf(row: number, code: number): number {
    return this.groups[row] * (this.observed.categoryCount + 2) + code + 1;
  }
}

const NOTHING = { sum: 0, weight: 0 };

/** 1 for each group whose rows are not all of one time. The rows of any other are never earlier than each other. */
function lastingGroups(groups: Int32Array, times: Float64Array, rows: Int32Array): Uint8Array {
  const groupCount = groups.reduce((count, group) => Math.max(count, group + 1), 0);
  const timeOf = new Float64Array(groupCount);
  const lasts = new Uint8Array(groupCount);
  for (const row of rows) timeOf[groups[row]] = times[row];
  for (const row of rows) if (timeOf[groups[row]] !== times[row]) lasts[groups[row]] = 1;
  return lasts;
}

function inTimeOrder({ groups, gap }: RowStructure, times: Float64Array, rows: Int32Array): CrossFit {
  const byTime = rows.toSorted((a, b) => times[a] - times[b] || a - b);
  // A gap of months can put a later row's horizon before an earlier row's, so rows are visited by their horizons.
  const horizons = gap ? times.map((time) => subtractSpan(time, gap)) : times;
  const byHorizon = gap ? byTime.toSorted((a, b) => horizons[a] - horizons[b]) : byTime;
  const lasts = groups && lastingGroups(groups, times, rows);
  return (observed, visit) => {
    const earlier = new CategorySums(observed);
    const own = groups && new GroupSums(observed, groups);
    const seen = { sum: 0, weight: 0, mean: 0 };
    let next = 0;
    for (const row of byHorizon) {
      for (; next < byTime.length && times[byTime[next]] < horizons[row]; next++) {
        earlier.add(byTime[next]);
        if (groups && lasts?.[groups[byTime[next]]]) own?.add(byTime[next]);
      }
      const code = observed.codes[row];
      const inCategory = own?.of(row, code) ?? NOTHING;
      const inAll = own?.of(row, -1) ?? NOTHING;
      seen.sum = earlier.sums[code] - inCategory.sum;
      seen.weight = earlier.weights[code] - inCategory.weight;
      seen.mean = (earlier.totalSum - inAll.sum) / (earlier.totalWeight - inAll.weight);
      visit(row, seen);
    }
  };
}

/** For counts, which read no label: each row sees the weight of all rows outside its group, or of the earlier ones. */
export function leavingOneOut(data: RowStructure, rows: Int32Array): CrossFit {
  const { groups, times } = data;
  if (times) return inTimeOrder(data, times, rows);
  return (observed, visit) => {
    const all = CategorySums.over(observed, rows);
    const own = groups && new GroupSums(observed, groups);
    if (own) for (const row of rows) own.add(row);
    const seen = { sum: 0, weight: 0, mean: 0 };
    for (const row of rows) {
      const code = observed.codes[row];
      seen.weight = Math.max(0, all.weights[code] - (own?.of(row, code).weight ?? observed.weights[row]));
      visit(row, seen);
    }
  };
}

export function crossFitting(data: RowStructure, rows: Int32Array, seed: number): CrossFit {
  return data.times ? inTimeOrder(data, data.times, rows) : acrossFolds(data, rows, seed);
}
