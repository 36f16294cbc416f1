import { groupBy } from '../../support/collections.js';
import { isAmbiguous, parseDateTime, type DateOrder } from '../cells/datetime.js';
import { isDateTimeKind, isNumberKind, isWrapped, unwrap, type Kind } from '../cells/kind.js';
import type { DecimalMark } from '../cells/number.js';
import { rememberedOf, type TrainedConventions } from '../cells/reading.js';
import { monthOf, yearOf } from '../sql/time/calendar.js';
import { columnKey, type ColumnType, type Table } from '../table/table.js';
import { storedWidthOf } from './constant-columns.js';
import { countIn, isNearlyAll, kindsIn, sumTallies, type KindTest } from './tally.js';
import type { Evidence, Layout, ReadOptions, Tally } from './types.js';

/** How one column of one file writes numbers and dates. Undefined where nothing tells. */
export interface Conventions {
  readonly decimal: DecimalMark | undefined;
  readonly dateOrder: DateOrder | undefined;
  readonly firstYear?: number;
  /** Only the comma between cells suggests that the comma in 1,234 separates thousands. */
  readonly assumesThousands: boolean;
  /** What the file's cells overruled of a model's expectations. */
  readonly overruled: { readonly decimal: boolean; readonly dateOrder: boolean };
}

interface TalliedFile {
  readonly layout: Layout;
  readonly tallies: readonly Tally[];
}

export const hasAmbiguousMark = (kind: Kind): boolean => kind.endsWith('OrThousands');
export const hasAmbiguousOrder = (kind: Kind): boolean => kind.startsWith('either');

function majorityMark(tally: Tally): DecimalMark | undefined {
  const points = tally.point?.count ?? 0;
  const commas = tally.comma?.count ?? 0;
  return commas > points ? ',' : points > 0 ? '.' : undefined;
}

/** One mistyped 1,5 must not turn a thousand cells like 1.234 into whole numbers. */
function inferMark(tally: Tally): DecimalMark | undefined {
  const decisive = Math.max(tally.point?.count ?? 0, tally.comma?.count ?? 0);
  return decisive * 20 >= countIn(tally, hasAmbiguousMark) ? majorityMark(tally) : undefined;
}

/** How many dates can only be day first, and how many only month first. */
const orderCounts = (tally: Tally): number[] =>
  ['dmy', 'mdy'].map((order) => countIn(tally, (kind) => kind.startsWith(order)));

/** `mixed` when too many cells show each order for the fewer to be mistakes. */
function inferOrder(tally: Tally): DateOrder | 'mixed' | undefined {
  const [dayFirst, monthFirst] = orderCounts(tally);
  if (dayFirst + monthFirst === 0) return undefined;
  return dayFirst >= 9 * monthFirst ? 'dmy' : monthFirst >= 9 * dayFirst ? 'mdy' : 'mixed';
}

/** What the columns that are mostly of one family of kinds show, each answer once. */
function inferFromColumns<T>({ tallies }: TalliedFile, family: KindTest, show: (tally: Tally) => T | undefined): T[] {
  const answers = tallies.filter((tally) => isNearlyAll(countIn(tally, family), tally)).map(show);
  return [...new Set(answers)].filter((answer) => answer !== undefined);
}

function unanimous<T>(answers: readonly T[]): T | undefined {
  return new Set(answers).size === 1 ? answers[0] : undefined;
}

/** Between commas, 1.234 is too likely to come from another program for a model's decimal comma to settle it. */
function expectedMark(mark: DecimalMark, tally: Tally, delimiter: string | undefined): DecimalMark | undefined {
  return mark === ',' && delimiter === ',' && tally.pointOrThousands ? undefined : mark;
}

/**
 * Training's mark, unless the whole column was saved in another locale. Where the delimiter hints at that, a cell that
 * would have the first thousands separator that the model has seen is in doubt.
 */
function rememberedMark(
  { decimal, hasThousands }: TrainedConventions,
  tally: Tally,
  delimiter: string | undefined,
): DecimalMark | undefined {
  const [own, other] = decimal === '.' ? (['point', 'comma'] as const) : (['comma', 'point'] as const);
  const isGrouped = `${other}OrThousands` in tally;
  if (own in tally || `${own}OrThousands` in tally || (hasThousands && isGrouped)) return decimal;
  const isForeign = delimiter === (decimal === '.' ? ';' : ',');
  if (other in tally && (isForeign || decimal === '.')) return decimal === '.' ? ',' : '.';
  return isForeign && isGrouped ? undefined : decimal;
}

/**
 * For each file and column. Evidence is taken from what a model remembers of the column, the column, its file, a model's
 * settings, the delimiter, then the other files.
 */
export function findConventions(files: readonly TalliedFile[], options: ReadOptions): Conventions[][] {
  const marks = files.map((file) => inferFromColumns(file, isNumberKind, inferMark));
  const orders = files.map((file) => inferFromColumns(file, isDateTimeKind, inferOrder));
  const markEverywhere = unanimous(marks.flat());
  const orderEverywhere = unanimous(orders.flat());

  return files.map(({ layout, tallies }, file) => {
    const delimiter = storedWidthOf(layout) > 1 ? layout.delimiter : undefined;
    return tallies.map((tally, column) => {
      const trained = rememberedOf(options.remembered, layout.columns[column]);
      const expected = { ...options.expected, ...trained };
      const inferredMark = options.decimal ?? inferMark(tally) ?? unanimous(marks[file]);
      // Semicolons hint at decimal commas, enough to doubt 1.234 but not to settle it.
      const defaultMark = delimiter !== ';' && !tally.commaOrThousands ? '.' : undefined;
      const likelyMark = delimiter === ',' ? '.' : (markEverywhere ?? defaultMark ?? majorityMark(tally));
      const decimal =
        trained.decimal && !options.decimal
          ? rememberedMark(trained, tally, delimiter)
          : (inferredMark ?? (expected.decimal ? expectedMark(expected.decimal, tally, delimiter) : likelyMark));
      const order =
        options.dateOrder ?? trained.dateOrder ?? inferOrder(tally) ?? unanimous(orders[file]) ?? orderEverywhere;
      const dateOrder = order === undefined || order === 'mixed' ? expected.dateOrder : order;
      const isGuessed = !inferredMark && !expected.decimal;
      return {
        decimal,
        dateOrder,
        firstYear: options.firstYear,
        assumesThousands: isGuessed && delimiter === ',' && markEverywhere !== '.' && 'commaOrThousands' in tally,
        overruled: {
          decimal: !options.decimal && decimal !== (expected.decimal ?? decimal),
          dateOrder: !options.dateOrder && dateOrder !== (expected.dateOrder ?? dateOrder),
        },
      };
    });
  });
}

const showsMark = (kind: Kind): boolean => /^(?:point|comma)/.test(kind);
const showsOrder = (kind: Kind): boolean => /^(?:dmy|mdy|either) /.test(kind);

/**
 * What a model is to remember of a column, from each training file's share of it. It is empty where the files disagree.
 * A plain decimal point is left for the values to show, so that a CSV and a Parquet file give the same model.
 */
export function conventionsToRemember(
  type: ColumnType,
  parts: readonly { readonly tally: Tally; readonly conventions: Conventions }[],
  options: ReadOptions,
): TrainedConventions | undefined {
  const showing = (shows: KindTest) => parts.filter(({ tally }) => kindsIn(tally).some(shows));
  if (type === 'date' || type === 'timestamp') {
    const dateOrder = options.dateOrder ?? unanimous(showing(showsOrder).map((part) => part.conventions.dateOrder));
    return dateOrder && { dateOrder };
  }
  if (type !== 'number') return undefined;
  const marks = showing(showsMark).map(({ conventions }) => conventions.decimal ?? '.');
  const decimal = options.decimal ?? unanimous(marks);
  if (!decimal) return marks.length > 0 ? {} : undefined;
  const grouped = decimal === '.' ? 'commaOrThousands' : 'pointOrThousands';
  if (parts.some(({ tally }) => grouped in tally)) return { decimal, hasThousands: true };
  return decimal === ',' ? { decimal } : undefined;
}

/** Whether a column's type, values or warnings may turn on what `findConventions` sees in other columns. */
export function dependsOnOtherColumns(key: string, tally: Tally, options: ReadOptions): boolean {
  const trained = rememberedOf(options.remembered, key);
  if (trained.decimal ?? trained.dateOrder) return false;
  const kinds = kindsIn(tally);
  // Whether wrapped cells count as evidence is settled later.
  if (kinds.some((kind) => isWrapped(kind) && (showsMark(unwrap(kind)) || showsOrder(unwrap(kind))))) return true;
  return (
    (kinds.some(showsMark) && !(options.decimal ?? inferMark(tally))) ||
    (kinds.some(showsOrder) && !(options.dateOrder ?? inferOrder(tally)))
  );
}

/** For each order, the calendar months that a column's ambiguous dates would fall in. */
export type MonthsSeen = Readonly<Record<DateOrder, readonly number[]>>;

/** For each column of the layout. Null unless it was read as text and holds such dates. */
export function monthsSeen(table: Table, { columns }: Layout, { tallies }: Evidence): (MonthsSeen | null)[] {
  return columns.map((name, index) => {
    const column = table.columns.get(columnKey(name));
    if (column?.type !== 'string' || countIn(tallies[index], hasAmbiguousOrder) === 0) return null;
    const dates = column.dictionary.flatMap((text) => parseDateTime(text) ?? []).filter(isAmbiguous);
    const months = (times: number[]) => [...new Set(times.map((time) => 12 * yearOf(time) + monthOf(time)))];
    return { dmy: months(dates.map(({ dmy }) => dmy)), mdy: months(dates.map(({ mdy }) => mdy)) };
  });
}

export interface SeenPartition {
  readonly layout: Layout;
  readonly evidence: Evidence;
  readonly months: readonly (MonthsSeen | null)[];
}

function majorityOrder(tally: Tally): DateOrder | undefined {
  const [dayFirst, monthFirst] = orderCounts(tally);
  return dayFirst > monthFirst ? 'dmy' : monthFirst > 0 ? 'mdy' : undefined;
}

/**
 * The keys of the columns whose ambiguous dates are likely day first, and of those whose numbers such as 1,234 likely
 * have a decimal comma. A cell that shows its format decides. These are guesses, and no value is ever read by them.
 */
export function guessConventions(partitions: readonly SeenPartition[], options: ReadOptions) {
  const all = partitions.flatMap(({ layout: { columns, delimiter }, evidence: { tallies }, months }) =>
    columns.map((name, at) => ({ key: columnKey(name), tally: tallies[at], months: months[at], delimiter })),
  );
  const tallyOf = (parts: typeof all): Tally => sumTallies(parts.map(({ tally }) => tally));
  const total = tallyOf(all);
  const isDayFirst = (parts: typeof all, tally = tallyOf(parts)): boolean => {
    if (countIn(tally, hasAmbiguousOrder) === 0) return false;
    const order = options.dateOrder ?? majorityOrder(tally) ?? majorityOrder(total);
    // Rows come day by day, so the likelier order is the one that puts them in fewer months.
    const monthCount = (one: DateOrder) => new Set(parts.flatMap(({ months }) => months?.[one] ?? [])).size;
    return order ? order === 'dmy' : monthCount('dmy') <= monthCount('mdy');
  };
  const hasComma = (parts: typeof all, tally = tallyOf(parts)): boolean => {
    const [points, commas] = [tally.pointOrThousands?.count ?? 0, tally.commaOrThousands?.count ?? 0];
    if (points + commas === 0) return false;
    const mark = options.decimal ?? majorityMark(tally) ?? majorityMark(total);
    if (mark) return mark === ',';
    const delimiters = parts.map(({ delimiter }) => delimiter);
    if (delimiters.includes(',')) return false;
    if (points > commas) return delimiters.includes(';');
    // Beside 950, the comma in 1,234 separates thousands: a column written to three places has no bare whole numbers.
    return !tally.whole?.count;
  };
  const columns = [...groupBy(all, ({ key }) => key)];
  const keysWhere = (test: typeof hasComma) => columns.flatMap(([key, parts]) => (test(parts) ? key : [])).sort();
  return { dayFirst: keysWhere(isDayFirst), decimalComma: keysWhere(hasComma) };
}
