/** The one rule for dividing rows in time, which the test set, the folds and early stopping all follow. */
import { joinValues, lowerBound } from '../../support/collections.js';
import type { TimeCut } from './time-cuts.js';

export type SideInTime = 'train' | 'heldOut' | 'inGap' | 'acrossCut' | 'later';

/** Groups that have rows on both sides of a cut, by the side that each is given to. */
export interface Straddlers {
  readonly train: Float64Array;
  readonly heldOut: Float64Array;
}

function sideByTime(time: number, { trainBefore, from, until = Infinity }: TimeCut): SideInTime {
  if (time < trainBefore) return 'train';
  if (time < from) return 'inGap';
  return time < until ? 'heldOut' : 'later';
}

/** The distinct groups on each side of a cut. */
export function groupsAround(
  cut: TimeCut,
  rows: Int32Array,
  times: Float64Array,
  groups: ArrayLike<number>,
): Straddlers {
  const distinctOn = (side: SideInTime): Float64Array => {
    const own = rows.filter((row) => sideByTime(times[row], cut) === side);
    const sorted = Float64Array.from(own, (row) => groups[row]).sort();
    return sorted.filter((group, at) => at === 0 || group !== sorted[at - 1]);
  };
  return { train: distinctOn('train'), heldOut: distinctOn('heldOut') };
}

const includes = (sorted: Float64Array, value: number): boolean => sorted[lowerBound(sorted, value)] === value;

/**
 * A group that straddles the cut can keep only one side's rows. This holds out `share` of such groups, and with each
 * `turn` another subset. Groups are numbered by a seeded hash, so their order is a random one.
 */
export function assignStraddlers(parts: readonly Straddlers[], share: number, turn = 0): Straddlers {
  const before = joinValues(parts.map(({ train }) => train)).sort();
  const after = joinValues(parts.map(({ heldOut }) => heldOut)).sort();
  const both = after.filter((group, at) => group !== after[at - 1] && includes(before, group));
  const start = Math.ceil(turn * share * both.length);
  const end = Math.ceil((turn + 1) * share * both.length);
  return { train: both.filter((_, at) => at < start || at >= end), heldOut: both.slice(start, end) };
}

export function sideInTime(cut: TimeCut, time: number, straddlers?: Straddlers, group = NaN): SideInTime {
  const side = sideByTime(time, cut);
  if (!straddlers || (side !== 'train' && side !== 'heldOut')) return side;
  return includes(side === 'train' ? straddlers.heldOut : straddlers.train, group) ? 'acrossCut' : side;
}
