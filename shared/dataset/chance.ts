/**
 * Tells duplicates from rows that are equal by chance. Where chance makes rows equal, it makes many more that differ in just
 * one column. So such near misses, counted in a sample of the distinct rows, say how many equal rows to expect.
 */
import { hashNumbers, hashRows, type RowHashes } from '../data/table/row-hash.js';
import type { Table } from '../data/table/table.js';
import type { RepeatCounts } from './duplicates.js';
import { forEachRun, orderByHash } from './order.js';

/** Equal rows are duplicates when there are this many times what chance would give. */
const EXCESS = 4;
/** A column that nearly always agrees has too few near misses to count. */
const MAX_AGREEMENT = 0.9;

/** A column with more values than this is no small category. */
const MAX_CATEGORIES = 12;

/** High enough that a rare class, duplicated until it balances the other, still counts as duplicates. */
const COMMON_SHARE = 0.05;
const FEWEST_COMMON_ROWS = 20;

/**
 * A row that comes more often than this is a common case, such as an idle account's zeros. Kept together as duplicates are,
 * its equals would swamp one side of the split and leave the other without any.
 */
export const mostDuplicatesIn = (rowCount: number): number =>
  Math.max(FEWEST_COMMON_ROWS, Math.floor(COMMON_SHARE * rowCount));

/** The pairs of rows that have the same hash. */
function equalPairs(hashes: RowHashes): number {
  let pairs = 0;
  forEachRun(hashes, orderByHash(hashes), (start, end) => {
    pairs += ((end - start) * (end - start - 1)) / 2;
  });
  return pairs;
}

export interface ChanceOfEquality {
  /** That two rows drawn independently are equal. */
  readonly estimate: number;
  /** The sample is too small to show a chance below this. */
  readonly resolution: number;
  /** Where small categories decide the one other column, as in a price list: how many combinations they have. */
  readonly combinations?: number;
}

function combinationsOf(columns: readonly { values: number; nearMisses: number }[]): number | undefined {
  const [widest, ...others] = columns.toSorted((a, b) => b.values - a.values);
  if (widest.nearMisses > 0 || others.some(({ values }) => values > MAX_CATEGORIES)) return undefined;
  return others.reduce((product, { values }) => product * values, 1);
}

/** From a uniform sample of distinct rows. */
export function chanceOfEquality(sample: Table): ChanceOfEquality {
  const { rowCount } = sample;
  const pairs = Math.max(1, (rowCount * (rowCount - 1)) / 2);
  const whole = hashRows(sample);
  let expected = 0;
  const columns = [];
  for (const [key, column] of sample.columns) {
    const cells = hashRows({ rowCount, columns: new Map([[key, column]]) });
    const agreement = Math.min(MAX_AGREEMENT, equalPairs(cells) / pairs);
    // A row's hash is the sum of its cells' hashes.
    const nearMisses = equalPairs(whole.map((word, at) => word - cells[at]));
    expected = Math.max(expected, (nearMisses * agreement) / (1 - agreement));
    columns.push({ values: new Set(hashNumbers(cells)).size, nearMisses });
  }
  return { estimate: expected / pairs, resolution: 1 / pairs, combinations: combinationsOf(columns) };
}

export interface DuplicateVerdict {
  /** Whether equal rows of the training files are duplicates. */
  readonly inTraining: boolean;
  /** Whether test files' rows that equal training rows are. */
  readonly inTest: boolean;
}

/**
 * A column that follows from the others leaves no near misses. But rows drawn at random from few combinations repeat
 * within a file and miss some combinations, where a full table that was duplicated misses none.
 */
function isDrawnFrom(combinations: number, { distinct, overlaps }: RepeatCounts, rowCount: number): boolean {
  const missed = combinations * Math.exp(-rowCount / combinations);
  return (
    rowCount >= combinations &&
    distinct >= combinations / 2 &&
    combinations - distinct >= missed - 2 * Math.sqrt(missed) &&
    overlaps.some(([file, original]) => file === original)
  );
}

export function judgeRepeats(
  counts: RepeatCounts,
  rowCount: number,
  chance: number,
  combinations?: number,
): DuplicateVerdict {
  const { distinct, repeated, common, testDistinct, testRepeated } = counts;
  // A handful of rows, each very common, is a table of categories even if every column follows from the others.
  const isFewKinds =
    rowCount / distinct > distinct / 5 || (combinations !== undefined && isDrawnFrom(combinations, counts, rowCount));
  return {
    inTraining: !isFewKinds && repeated - common > (EXCESS * chance * distinct * (distinct - 1)) / 2,
    inTest: !isFewKinds && testRepeated > EXCESS * chance * distinct * testDistinct,
  };
}
