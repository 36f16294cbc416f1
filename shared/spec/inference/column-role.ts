import { splitAmount } from '../../data/cells/number.js';
import { isConstantButForRounding } from '../../data/table/rounding.js';
import type { Column, Value } from '../../data/table/table.js';
import { tokenise, unspacedCharacters } from '../../model/features/text.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { addTo, sumOf } from '../../support/collections.js';
import { LIMITS } from '../../support/limits.js';
import { formatCount } from '../../support/words.js';

const ID_WORDS = new Set(['id', 'key', 'uuid', 'guid', 'no', 'number', 'row', 'rowid', 'objectid', 'fid']);
const CODE_WORDS = new Set(['code', 'type', 'zip', 'zipcode', 'postcode', 'category', 'status', 'zone', 'region']);
/** These count up as row numbers do, and carry a trend. */
const TIME_WORDS = new Set(['year', 'quarter', 'month', 'week', 'day', 'date', 'hour', 'period', 'time']);
const EXPORT_WORD = /^((export|extract|ingest|sync|dump)(ed|ion)?|etl)$/;
const STAMP_WORD = /^(line(no)?|row(num)?|seq|batch|file(name)?|snapshot|load(ed)?|run)$/;

/** The words of `pickup_location_id`, `PULocationID` or `Zip Code`, in lower case. */
export function wordsOf(name: string): string[] {
  return (
    name
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z]+/g) ?? []
  );
}

export const lastWordOf = (name: string): string => wordsOf(name).at(-1) ?? '';

export const isNamedAsId = (name: string): boolean => ID_WORDS.has(lastWordOf(name)) || /^(row.?)?index$/i.test(name);

export function isNamedAsCode(name: string): boolean {
  const word = lastWordOf(name);
  return CODE_WORDS.has(word) || word === 'id' || /(code|location|vendor|type)id$/.test(word);
}

export const isNamedAsTime = (name: string): boolean => TIME_WORDS.has(lastWordOf(name));

export const isNamedAsExport = (name: string): boolean => wordsOf(name).some((word) => EXPORT_WORD.test(word));

export const isNamedAsStamp = (name: string): boolean =>
  isNamedAsId(name) || isNamedAsExport(name) || wordsOf(name).some((word) => STAMP_WORD.test(word));

export type Role =
  { readonly use: 'numeric' | 'categorical' | 'text' | 'date' } | { readonly use: 'none'; readonly reason: string };

/** With fewer values than this, their all being unique is no evidence of an id. */
const MIN_ROWS_FOR_ID = 20;
const MIN_SERIALS = 1_000;
const MAX_CODES = 1_000;
const MIN_ROWS_PER_VALUE = 3;
const MIN_WORDS = 2.5;
/** In a script with no spaces. Names of people and places have fewer. */
const MIN_UNSPACED_CHARACTERS = 8;

/** Text is several words a cell, many of which come back in other cells. */
function isText(texts: readonly string[], split: (text: string) => string[], leastWords: number): boolean {
  const documentFrequencies = new Map<string, number>();
  const sample = texts.slice(0, 2_000).map((text) => new Set(split(text.slice(0, 2_000))));
  for (const words of sample) for (const word of words) addTo(documentFrequencies, word, 1);
  const all = sumOf(documentFrequencies.values(), (count) => count);
  const recurring = sumOf(documentFrequencies, ([word, count]) => (count >= 3 && /\p{L}/u.test(word) ? count : 0));
  return all >= leastWords * sample.length && recurring >= 0.25 * all;
}

/**
 * Whether values come back in the whole table, though they seldom do in a small sample of it. Their number is Chao's
 * estimate, from those seen once and twice.
 */
function recursInAll(counts: readonly number[], presentInAll: number): boolean {
  const seen = (times: number): number => counts.filter((count) => count === times).length;
  const valueCount = counts.length + (seen(1) * (seen(1) - 1)) / (2 * (seen(2) + 1));
  return valueCount <= Math.min(presentInAll / MIN_ROWS_PER_VALUE, LIMITS.categoriesPerFeature);
}

function roleOfTexts(texts: readonly string[], present: number, recurs: boolean): Role {
  const isVaried = texts.length > Math.min(200, present / 5);
  if (isVaried && (isText(texts, tokenise, MIN_WORDS) || isText(texts, unspacedCharacters, MIN_UNSPACED_CHARACTERS)))
    return { use: 'text' };
  if (present < MIN_ROWS_FOR_ID || texts.length <= present / 2) return { use: 'categorical' };
  const amounts = texts.filter((text) => splitAmount(text)?.unit);
  if (amounts.length > texts.length / 2)
    return { use: 'none', reason: 'has amounts, but they are not all numbers in one unit' };
  if (recurs) return { use: 'categorical' };
  return {
    use: 'none',
    reason: `looks like an id: ${formatCount(texts.length)} different values in ${formatCount(present)} rows`,
  };
}

function roleOfNumbers(
  name: string,
  numbers: readonly number[],
  present: number,
  rowsInAll: number,
  recurs: boolean,
): Role {
  if (!numbers.every(Number.isInteger)) return { use: 'numeric' };
  const min = Math.min(...numbers);
  const span = Math.max(...numbers) - min + 1;
  // Row numbers fill their range; serial numbers are many, and lie in a band far from zero. Years are neither.
  const isSerial = span <= 1.5 * rowsInAll || (present >= MIN_SERIALS && span < min);
  const isCounter = numbers.length === present && isSerial && !isNamedAsTime(name);
  if (present >= MIN_ROWS_FOR_ID && (isCounter || (isNamedAsId(name) && numbers.length > present / 2 && !recurs))) {
    return { use: 'none', reason: 'looks like an id or a row number' };
  }
  return { use: isNamedAsCode(name) && numbers.length <= Math.min(MAX_CODES, present / 2) ? 'categorical' : 'numeric' };
}

/** The feature type of a column that is to be used whatever it looks like. */
export function forcedRole({ type }: Column): Role {
  if (type === 'date' || type === 'timestamp') return { use: 'date' };
  return { use: type === 'number' ? 'numeric' : 'categorical' };
}

/** A column's feature type, inferred from a sample of `rowCount` of the table's `rowsInAll` rows. */
export function roleOf(name: string, column: Column, rowCount: number, rowsInAll: number): Role {
  const { values, counts } = indexValues(column, rowCount);
  const present = sumOf(values.entries(), ([at, value]) => (value === null ? 0 : counts[at]));
  if (present === 0) return { use: 'none', reason: 'is empty' };
  if (values.length === 1) return { use: 'none', reason: 'is the same in every row' };
  const known: Value[] = values.filter((value) => value !== null);
  if (
    column.type === 'number' &&
    present === rowCount &&
    isConstantButForRounding(rowCount, (row) => column.values[row])
  )
    return { use: 'none', reason: 'is the same in every row, but for rounding' };
  const recurs = recursInAll(counts, (present / rowCount) * rowsInAll);
  if (column.type === 'string') return roleOfTexts(known as string[], present, recurs);
  if (column.type === 'number') return roleOfNumbers(name, known as number[], present, rowsInAll, recurs);
  return { use: column.type === 'boolean' ? 'categorical' : 'date' };
}
