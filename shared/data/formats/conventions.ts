import type { DateOrder } from '../cells/datetime.js';
import { isDateTimeKind, isNumberKind, isWrapped, unwrap, type Kind } from '../cells/kind.js';
import type { DecimalMark } from '../cells/number.js';
import { rememberedOf, type TrainedConventions } from '../cells/reading.js';
import type { ColumnType } from '../table/table.js';
import { storedWidthOf } from './constant-columns.js';
import { countIn, isNearlyAll, kindsIn } from './tally.js';
import type { Layout, ReadOptions, Tally } from './types.js';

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
