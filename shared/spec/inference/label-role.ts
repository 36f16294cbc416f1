/** What a label's values say of its task, and of its positive class. */
import type { Column, Value } from '../../data/table/table.js';
import { sortClasses } from '../../model/features/labels.js';
import { indexValues, type ValueCounts } from '../../model/features/vocabulary.js';
import type { ClassName } from '../../model/models/model.js';
import { sumOf } from '../../support/collections.js';
import { isNamedAsCode, lastWordOf, wordsOf } from './column-role.js';

const MAX_CODES = 100;
const MIN_ROWS_PER_CODE = 5;
/** Codes that count up, as 4001 to 4012, are told from measurements only when they are few and have many digits. */
const MAX_CONSECUTIVE_CODES = 30;
const MIN_CONSECUTIVE_CODE = 1_000;
/** Below the ratio at which a run warns, so that a sample's luck cannot bring on that warning. */
const FAR_COMMONER = 3;
const COUNT_WORDS = new Set(['count', 'counts', 'cnt', 'n', 'num', 'nb', 'qty', 'quantity']);
const CLASS_WORD =
  /^(class(es)?|(label|rating|grade|star|level|stage|rank|score|tier|group|cluster)s?|severity|priority|quality|species)$/;
/** The share of rows that the highest count has, where counts thin out. */
const MAX_TAIL_SHARE = 0.02;
const MIN_UNNAMED_COUNTS = 4;

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));
const isYear = (value: number): boolean => value >= 1800 && value <= 2100;

export const mayBeCodes = (valueCount: number, rowCount: number): boolean =>
  valueCount <= Math.min(MAX_CODES, rowCount / MIN_ROWS_PER_CODE);

/** Whole numbers that each come back often enough to be a class. */
export function mayBeClasses({ values }: ValueCounts, rowCount: number): boolean {
  return mayBeCodes(values.length, rowCount) && values.every(Number.isInteger);
}

/** A count or a measurement fills its range in even steps, and thins out into values that occur once. Codes do neither. */
export function looksLikeCodes({ values, counts }: ValueCounts): boolean {
  const sorted = (values as number[]).toSorted((a, b) => a - b);
  const singles = values.filter((_, at) => counts[at] === 1).length;
  if (sorted[0] < 0 || singles > values.length / 4) return false;
  const gaps = sorted.slice(1).map((value, at) => value - sorted[at]);
  const step = gaps.reduce(greatestDivisor);
  if (gaps.filter((gap) => gap > step).length >= gaps.length / 3) return true;
  return values.length <= MAX_CONSECUTIVE_CODES && sorted[0] >= MIN_CONSECUTIVE_CODE && !sorted.every(isYear);
}

/**
 * Whether a few whole numbers count something. Counts start at zero and thin out beyond their commonest value, where
 * ratings and numbered classes end abruptly. A name settles it, or lowers the evidence needed.
 */
export function looksLikeCounts(name: string, { values, counts }: ValueCounts): boolean {
  const numbers = values as number[];
  const words = wordsOf(name);
  if (numbers.some((value) => value < 0)) return false;
  if (words.join(' ').includes('number of') || (words.some((word) => COUNT_WORDS.has(word)) && !isNamedAsCode(name)))
    return true;
  if (isNamedAsCode(name) || words.some((word) => CLASS_WORD.test(word)) || !numbers.includes(0)) return false;
  const byValue = numbers.map((value, at) => ({ value, rows: counts[at] })).sort((a, b) => a.value - b.value);
  const most = Math.max(...counts);
  const tail = byValue.slice(byValue.findIndex(({ rows }) => rows === most));
  // A rise within two standard errors is chance, as is a gap among values that are all but absent.
  const falls = tail.slice(1).every(({ value, rows }, at) => {
    const before = value === tail[at].value + 1 ? tail[at].rows : 0;
    return rows <= before + 2 * Math.sqrt(rows + before);
  });
  const highest = tail[tail.length - 1].rows;
  if (/[^sui]s$|^children$/.test(lastWordOf(name))) return falls && highest < most / 2;
  return falls && values.length >= MIN_UNNAMED_COUNTS && highest <= MAX_TAIL_SHARE * sumOf(counts, (count) => count);
}

/** The rare one of two classes, when the order of their names would make the other positive. */
export function rarePositive(label: Column, rowCount: number): ClassName | undefined {
  const { values, counts } = indexValues(label, rowCount);
  if (values.length !== 2 || label.type === 'date' || label.type === 'timestamp') return undefined;
  const [first, second] = sortClasses(values as ClassName[]);
  const rowsOf = (name: Value): number => counts[values.indexOf(name)];
  return rowsOf(second) >= FAR_COMMONER * rowsOf(first) ? first : undefined;
}
