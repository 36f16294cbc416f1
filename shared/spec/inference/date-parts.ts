import { evaluateColumn } from '../../data/sql/compile.js';
import { quoteName } from '../../data/sql/lexer.js';
import { columnKey, columnOf, type Field, type NumericColumn, type Table } from '../../data/table/table.js';
import { Deriver } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/encoding.js';

const DATE_PARTS = { year: 'year', month: 'month', yearday: 'dayofyear', weekday: 'dayofweek', hour: 'hour' };
const FIRST_YEAR_PARTS = { seconds: 'unix_timestamp', weekday: 'dayofweek', hour: 'hour' };
const MAX_DURATIONS = 3;
const YEAR_MS = 365 * 86_400_000;
/** At each end of the times, which may be mistyped. */
const STRAY_SHARE = 0.01;

export const isDate = ({ type }: Pick<Field, 'type'>): boolean => type === 'date' || type === 'timestamp';

/** A column of times, as expressions. */
export interface Times {
  readonly name: string;
  readonly instant: string;
  /** The time on the writer's own clock, which people's habits follow when the clocks change. */
  readonly clock: string;
}

export function timesOfDates(name: string, table: Table): Times {
  const instant = quoteName(name);
  const hasOffsets = (columnOf(table, name) as NumericColumn).offsets?.some((offset) => offset !== 0);
  return { name, instant, clock: hasOffsets ? `local_time(${instant})` : instant };
}

export function timesOfEpochs(name: string): Times {
  const instant = `timestamp_epoch(${quoteName(name)})`;
  return { name, instant, clock: instant };
}

/** The features that stand for dates, under names that may be taken. `time` is the column that the rows are split by. */
export function partsOfDates(
  dates: readonly Times[],
  { table, fields }: { table: Table; fields: readonly Field[] },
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
    quantileOf(date, 1 - STRAY_SHARE) - quantileOf(date, STRAY_SHARE) < YEAR_MS;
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
