import { groupBy, sumOf } from '../../support/collections.js';
import { parseDateTime, type DateOrder } from '../cells/datetime.js';
import { isDateTimeKind, isNumberKind, isWrapped, unwrap, type Kind } from '../cells/kind.js';
import type { DecimalMark } from '../cells/number.js';
import { rememberedOf, type TrainedConventions } from '../cells/reading.js';
import { monthOf, yearOf } from '../sql/time/calendar.js';
import { columnKey, type ColumnType, type Table } from '../table/table.js';
import { storedWidthOf } from './constant-columns.js';
import { countIn, isNearlyAll, kindsIn } from './tally.js';
import type { Evidence, Layout, ReadOptions, Tally } from './types.js';

/** How one column of one file writes numbers and dates. Undefined where nothing tells. */
export interface Conventions {
  readonly decimal: DecimalMark | undefined;
  readonly dateOrder: DateOrder | undefined;
  readonly firstYear?: number;
  /** Only the comma between cells suggests that 1,234 is over a thousand. */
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

/** `mixed` when too many cells show each order for the fewer to be mistakes. */
function inferOrder(tally: Tally): DateOrder | 'mixed' | undefined {
  const [dayFirst, monthFirst] = ['dmy', 'mdy'].map((order) => countIn(tally, (kind) => kind.startsWith(order)));
  if (dayFirst + monthFirst === 0) return undefined;
  return dayFirst >= 9 * monthFirst ? 'dmy' : monthFirst >= 9 * dayFirst ? 'mdy' : 'mixed';
}

/** What the columns that are mostly of one family of kinds show, each answer once. */
function inferFromColumns<T>(
  file: TalliedFile,
  family: (kind: Kind) => boolean,
  show: (tally: Tally) => T | undefined,
): T[] {
  const answers = file.tallies.filter((tally) => isNearlyAll(countIn(tally, family), tally)).map(show);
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
  const showing = (shows: typeof showsMark) => parts.filter(({ tally }) => kindsIn(tally).some(shows));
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

// A guess at the decimal mark of numbers that do not show it. No value is ever read by it.

interface MarkPart {
  readonly key: string;
  readonly tally: Tally;
  readonly delimiter?: string;
}

const countOfKind = (parts: readonly MarkPart[], kind: Kind): number =>
  sumOf(parts, ({ tally }) => tally[kind]?.count ?? 0);

function shownMark(parts: readonly MarkPart[]): DecimalMark | undefined {
  const points = countOfKind(parts, 'point');
  const commas = countOfKind(parts, 'comma');
  return commas > points ? ',' : points > 0 ? '.' : undefined;
}

/** The keys of the columns that hold cells such as 1,234 or 1.234, and whose decimal mark is likely the comma. */
export function likelyDecimalComma(
  partitions: readonly { readonly layout: Layout; readonly evidence: Evidence }[],
  given: DecimalMark | undefined,
): string[] {
  const all = partitions.flatMap(({ layout: { columns, delimiter }, evidence }) =>
    columns.map((name, at): MarkPart => ({ key: columnKey(name), tally: evidence.tallies[at], delimiter })),
  );
  const shownAnywhere = shownMark(all);
  const hasComma = (parts: readonly MarkPart[]): boolean => {
    const withPoints = countOfKind(parts, 'pointOrThousands');
    const withCommas = countOfKind(parts, 'commaOrThousands');
    if (withPoints + withCommas === 0) return false;
    const mark = given ?? shownMark(parts) ?? shownAnywhere;
    if (mark) return mark === ',';
    if (parts.some(({ delimiter }) => delimiter === ',')) return false;
    const hasSemicolons = parts.some(({ delimiter }) => delimiter === ';');
    if (withPoints > withCommas) return hasSemicolons;
    // Beside 950, 1,234 is over a thousand: a column written to three places has no bare whole numbers.
    return countOfKind(parts, 'whole') === 0;
  };
  return [...groupBy(all, ({ key }) => key)].flatMap(([key, parts]) => (hasComma(parts) ? key : [])).sort();
}

// A guess at the order of day and month in dates that do not show it. No value is ever read by it.

/** For each order, the calendar months that a column's ambiguous dates would fall in. */
export type MonthsSeen = Readonly<Record<DateOrder, readonly number[]>>;

const ORDERS = ['dmy', 'mdy'] as const;

/** For each column of the layout. Null unless it was read as text and holds such dates. */
export function monthsSeen(table: Table, { columns }: Layout, { tallies }: Evidence): (MonthsSeen | null)[] {
  return columns.map((name, index) => {
    const column = table.columns.get(columnKey(name));
    if (column?.type !== 'string' || countIn(tallies[index], hasAmbiguousOrder) === 0) return null;
    const dates = column.dictionary
      .flatMap((text) => parseDateTime(text) ?? [])
      .filter(({ dmy, mdy }) => dmy !== mdy && !Number.isNaN(dmy + mdy));
    const months = (order: DateOrder) => [
      ...new Set(dates.map((date) => 12 * yearOf(date[order]) + monthOf(date[order]))),
    ];
    return { dmy: months('dmy'), mdy: months('mdy') };
  });
}

export interface SeenPartition {
  readonly layout: Layout;
  readonly evidence: Evidence;
  readonly months: readonly (MonthsSeen | null)[];
}

/**
 * The keys of the columns whose dates are likely day first. A date that shows its order decides. Failing that, rows come
 * day by day, so the likelier order is the one that puts them in fewer months.
 */
export function likelyDayFirst(partitions: readonly SeenPartition[], given: DateOrder | undefined): string[] {
  const columns = groupBy(
    partitions.flatMap(({ layout, evidence, months }) =>
      layout.columns.map((name, at) => ({ key: columnKey(name), tally: evidence.tallies[at], months: months[at] })),
    ),
    ({ key }) => key,
  );
  const shown = (parts: readonly { tally: Tally }[]): DateOrder | undefined => {
    const [dayFirst, monthFirst] = ORDERS.map((order) =>
      sumOf(parts, ({ tally }) => countIn(tally, (kind) => kind.startsWith(order))),
    );
    return dayFirst + monthFirst === 0 ? undefined : dayFirst > monthFirst ? 'dmy' : 'mdy';
  };
  const shownAnywhere = shown([...columns.values()].flat());
  const isDayFirst = ([, parts]: [string, { tally: Tally; months: MonthsSeen | null }[]]): boolean => {
    if (!parts.some(({ tally }) => countIn(tally, hasAmbiguousOrder) > 0)) return false;
    const order = given ?? shown(parts) ?? shownAnywhere;
    if (order) return order === 'dmy';
    const [asDayFirst, asMonthFirst] = ORDERS.map(
      (one) => new Set(parts.flatMap(({ months }) => months?.[one] ?? [])).size,
    );
    return asDayFirst <= asMonthFirst;
  };
  return [...columns]
    .filter(isDayFirst)
    .map(([key]) => key)
    .sort();
}
