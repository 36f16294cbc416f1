/** Columns whose cells hold times, durations, bounds or vectors, though their type is text or number. */
import { likelyEpochUnit } from '../../data/cells/datetime.js';
import { parseDuration, parseTimeOfDay } from '../../data/cells/duration.js';
import { isPlaceholder } from '../../data/cells/missing.js';
import { limitOf, parseNumber } from '../../data/cells/number.js';
import { parseVector } from '../../data/cells/vector.js';
import { evaluateColumn } from '../../data/sql/compile.js';
import { quoteName } from '../../data/sql/lexer.js';
import {
  columnKey,
  columnOf,
  type Column,
  type Value,
  type Field,
  type NumericColumn,
  type Table,
} from '../../data/table/table.js';
import { Deriver } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/encoding.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { range } from '../../support/collections.js';
import { formatCount } from '../../support/words.js';
import { isNamedAsCode, isNamedAsId, wordsOf } from './column-role.js';
import type { Sample } from './sample.js';

/** The rest are read as missing. */
const MIN_FITTING_SHARE = 0.95;
/** Fewer, such as `1 day` and `1 week`, serve as well as categories. */
const MIN_DISTINCT = 11;
const MAX_ELEMENTS = 2_048;
const TIME_WORDS = /^(time|timestamp|date|datetime|epoch|unix|utc|ts|dt|at|when|created|updated|modified)$/;
const CLOCK_WORDS = /time$|^(hhmm|hhmmss|hour|clock|departure|arrival|dep|arr|heure|hora|uhrzeit)$/;
const MIN_UNNAMED_TIMES = 50;

export type Embedded =
  | { readonly holds: 'epochs' }
  | { readonly holds: 'numbers'; readonly parts: readonly Derivation[] }
  | { readonly holds: 'tooLong'; readonly reason: string };

const mostFit = <Item>(items: readonly Item[], fits: (item: Item) => boolean): boolean =>
  items.filter(fits).length >= MIN_FITTING_SHARE * items.length;

function areEpochs(name: string, counts: readonly number[]): boolean {
  const unit = likelyEpochUnit(counts.toSorted((a, b) => a - b)[counts.length >> 1]);
  if (!unit || isNamedAsId(name) || !mostFit(counts, (count) => likelyEpochUnit(count) === unit)) return false;
  if (wordsOf(name).some((word) => TIME_WORDS.test(word))) return true;
  // Amounts, phone numbers and bar codes have ten or thirteen digits too. Few things but times have more.
  return unit === 'milliseconds' ? counts.every((count) => count % 1000 === 0) : unit !== 'seconds';
}

function areDurations(texts: readonly string[]): boolean {
  // Beside 1:02:00, 59:30 is minutes and seconds, and would be read as hours and minutes.
  const mixesClocks = texts.some((text) => /^\d+:\d\d$/.test(text)) && texts.some((text) => /:\d\d:/.test(text));
  return !mixesClocks && mostFit(texts, (text) => !Number.isNaN(parseDuration(text)));
}

function areTimesOfDay(name: string, texts: readonly string[]): boolean {
  if (!mostFit(texts, (text) => !Number.isNaN(parseTimeOfDay(text)))) return false;
  if (!texts.every((text) => /^[\d.]+$/.test(text))) return true;
  if (isNamedAsId(name) || isNamedAsCode(name)) return false;
  if (wordsOf(name).some((word) => CLOCK_WORDS.test(word))) return true;
  // 0930 may be a room, or a month and a day. Those do not reach into both the evening and the end of the hour.
  const seconds = texts.map(parseTimeOfDay);
  const fillsTheDay = seconds.some((time) => time >= 13 * 3600) && seconds.some((time) => time % 3600 >= 45 * 60);
  return texts.length >= MIN_UNNAMED_TIMES && fillsTheDay;
}

function elementsOf(name: string, texts: readonly string[]): Embedded | undefined {
  const sizes = texts.map((text) => parseVector(text)?.size ?? 0);
  const size = sizes.toSorted((a, b) => a - b)[sizes.length >> 1];
  if (size === 0 || !mostFit(sizes, (other) => other === size)) return undefined;
  if (size > MAX_ELEMENTS) {
    const reason = `holds vectors of ${formatCount(size)} numbers, and the limit is ${formatCount(MAX_ELEMENTS)}: derive some with vector_element`;
    return { holds: 'tooLong', reason };
  }
  const parts = range(size).map((at) => ({
    name: `${name}_${at + 1}`,
    expression: `vector_element(${quoteName(name)}, ${at + 1}, ${size})`,
  }));
  return { holds: 'numbers', parts };
}

/** The parts' names may be taken already. */
export function findEmbedded(name: string, column: Column, rowCount: number): Embedded | undefined {
  if (column.type !== 'string' && column.type !== 'number') return undefined;
  const values = indexValues(column, rowCount).values.filter(
    (value) => value !== null && !(typeof value === 'string' && isPlaceholder(value)),
  );
  const isVaried = values.length >= MIN_DISTINCT;
  if (isVaried && areEpochs(name, values.map(Number))) return { holds: 'epochs' };
  if (column.type === 'number' || values.length < 2) return undefined;
  const texts = values as string[];
  const onePart = (suffix: string, expression: string): Embedded => ({
    holds: 'numbers',
    parts: [{ name: `${name}_${suffix}`, expression }],
  });
  if (isVaried && areDurations(texts)) return onePart('seconds', `duration_seconds(${quoteName(name)})`);
  const bounded = boundedNumbers(name, texts);
  if (bounded) return onePart('number', bounded);
  if (isVaried && areTimesOfDay(name, texts)) return onePart('seconds', `clock_seconds(${quoteName(name)})`);
  return elementsOf(name, texts);
}

/** Fewer values, such as 0, 1, 2 and 3+, serve best as categories. */
const MIN_MEASUREMENTS = 16;
const MIN_NUMBER_SHARE = 0.9;

/** The expression that reads a column of measurements, some of which are bounds such as `<0.05` or `90+`. */
export function boundedNumbers(name: string, values: readonly Value[]): string | undefined {
  const texts = values.filter((value): value is string => typeof value === 'string' && !isPlaceholder(value));
  if (texts.length < MIN_MEASUREMENTS || !texts.some((text) => limitOf(text) !== undefined)) return undefined;
  const [withPoint, withComma] = (['.', ','] as const).map(
    (mark) => texts.filter((text) => Number.isFinite(parseNumber(limitOf(text) ?? text, mark))).length,
  );
  if (Math.max(withPoint, withComma) < MIN_NUMBER_SHARE * texts.length) return undefined;
  return `number_or_limit(${quoteName(name)}${withComma > withPoint ? ", ','" : ''})`;
}

const DATE_PARTS = { year: 'year', month: 'month', yearday: 'dayofyear', weekday: 'dayofweek', hour: 'hour' };
const FIRST_YEAR_PARTS = { seconds: 'unix_timestamp', weekday: 'dayofweek', hour: 'hour' };
const MAX_DURATIONS = 3;
const YEAR_MS = 365 * 86_400_000;
/** At each end of the times, which may be mistyped. */
const OUTLIER_SHARE = 0.01;

export const isDate = ({ type }: Pick<Field, 'type'>): boolean => type === 'date' || type === 'timestamp';

/** A column of times, as expressions. */
interface Times {
  readonly name: string;
  readonly instant: string;
  /** The time on the writer's own clock, which people's habits follow when the clocks change. */
  readonly clock: string;
}

function timesOfDates(name: string, table: Table): Times {
  const instant = quoteName(name);
  const hasOffsets = (columnOf(table, name) as NumericColumn).offsets?.some((offset) => offset !== 0);
  return { name, instant, clock: hasOffsets ? `local_time(${instant})` : instant };
}

function timesOfEpochs(name: string): Times {
  const instant = `timestamp_epoch(${quoteName(name)})`;
  return { name, instant, clock: instant };
}

/** The features that stand for dates, under names that may be taken. `time` is the column that the rows are split by. */
function partsOfDates(
  dates: readonly Times[],
  { table, fields }: Pick<Sample, 'table' | 'fields'>,
  time?: string,
): Derivation[] {
  const quantileOf = ({ instant }: Times, share: number): number => {
    const column = evaluateColumn(new Deriver(fields, []).compile(instant), table) as NumericColumn;
    const times = column.values.filter(Number.isFinite).sort();
    return times[Math.floor(times.length * share)];
  };
  // Within one year a season cannot be told from a trend, and in January a month would send trees back to the oldest
  // rows. The time itself gives them the latest level.
  const isFirstYear = (date: Times): boolean =>
    time !== undefined &&
    columnKey(date.name) === columnKey(time) &&
    quantileOf(date, 1 - OUTLIER_SHARE) - quantileOf(date, OUTLIER_SHARE) < YEAR_MS;
  const parts = dates.flatMap((date) =>
    Object.entries(isFirstYear(date) ? FIRST_YEAR_PARTS : DATE_PARTS).map(([part, call]) => ({
      name: `${date.name}_${part}`,
      expression: `${call}(${part === 'seconds' ? date.instant : date.clock})`,
    })),
  );
  // The time between two dates, such as a trip's length, often says more than either.
  const [first, ...later] = dates.toSorted((a, b) => quantileOf(a, 0.5) - quantileOf(b, 0.5));
  const durations = later.slice(0, MAX_DURATIONS).map(({ name, instant }) => ({
    name: `${name}_seconds_after_${first.name}`,
    expression: `unix_timestamp(${instant}) - unix_timestamp(${first.instant})`,
  }));
  return [...parts, ...durations];
}

const isVaried = (table: Table, name: string): boolean =>
  indexValues(columnOf(table, name), table.rowCount).values.length > 1;

/**
 * The numbers that stand for those of the `columns` that hold dates, durations or vectors, less the constant ones.
 * `embedded` is keyed by column name, and `time` is the column that the rows are split by.
 */
export function partsOfColumns(
  columns: readonly Field[],
  sample: Pick<Sample, 'table' | 'fields'>,
  time?: string,
): { parts: Derivation[]; embedded: Map<string, Embedded> } {
  const { table, fields } = sample;
  const dates: Times[] = [];
  const numbers: Derivation[] = [];
  const embedded = new Map<string, Embedded>();
  for (const field of columns) {
    const { name } = field;
    // A constant date, such as an export's, would move every span that is measured from it at the next export.
    if (isDate(field) && isVaried(table, name)) dates.push(timesOfDates(name, table));
    const found = findEmbedded(name, columnOf(table, name), table.rowCount);
    if (found) embedded.set(name, found);
    if (found?.holds === 'epochs' && isVaried(table, name)) dates.push(timesOfEpochs(name));
    if (found?.holds === 'numbers') numbers.push(...found.parts);
  }
  const taken = new Set(fields.map(({ name }) => columnKey(name)));
  const named = [...partsOfDates(dates, sample, time), ...numbers].map(({ name: wanted, expression }) => {
    let name = wanted;
    while (taken.has(columnKey(name))) name += '_';
    taken.add(columnKey(name));
    return { name, expression };
  });
  const derived = new Deriver(fields, named).apply(table);
  return { parts: named.filter(({ name }) => isVaried(derived, name)), embedded };
}
