/** What a model remembers of how its training rows wrote numbers and times. */
import type { ColumnConventions } from '../../data/cells/reading.js';
import { columnsIn } from '../../data/sql/syntax.js';
import { columnKey, type Field, type NumericColumn, type Table } from '../../data/table/table.js';
import { compareText } from '../../support/words.js';
import { callsIn, traceColumns } from './derive.js';
import type { FeaturePipeline } from './encoding.js';

/** The keys of the columns that hold a fraction in one of the rows. */
export function columnsWithFractions({ columns }: Table, rows: Int32Array): string[] {
  return [...columns].flatMap(([key, column]) =>
    column.type === 'number' && rows.some((row) => Math.abs(column.values[row] % 1) > 0) ? key : [],
  );
}

/** Completes what reading found: fractions that showed no other mark had a point. Sorted, so that column order is no part of a model. */
export function withDecimalPoints(found: ColumnConventions, withFractions: readonly string[]): ColumnConventions {
  const points: ColumnConventions = Object.fromEntries(withFractions.map((key) => [key, { decimal: '.' } as const]));
  return Object.fromEntries(
    Object.entries({ ...points, ...found })
      .filter(([, { decimal, dateOrder }]) => decimal ?? dateOrder)
      .sort(([a], [b]) => compareText(a, b)),
  );
}

/** The functions whose result moves when the same instant is written on another clock. */
const READS_CLOCK =
  /^(?:local_time|hour|minute|day|dayof(?:month|week|year)|weekday|date_format|date_part|extract|date_trunc)$/;

/** A timestamp column from which a model takes hours or days. */
export interface ClockColumn {
  readonly name: string;
  /** Through `local_time`. Otherwise a time is moved to UTC first. */
  readonly isAsWritten: boolean;
}

/** Such a column whose training rows had offsets from UTC. */
export interface TrainedOffsets {
  readonly name: string;
  /** False when some were zero or not given, as in a British winter. */
  readonly inEveryRow: boolean;
}

export function clockColumns({ inputs, derive, lookups }: Omit<FeaturePipeline, 'features'>): ClockColumn[] {
  const times = inputs.filter(({ type }) => type === 'timestamp');
  if (times.length === 0) return [];
  const reads = [derive, lookups?.derive ?? []].flatMap((steps) =>
    steps.flatMap(({ expression }, at) =>
      callsIn(expression)
        .filter(({ name }) => READS_CLOCK.test(name))
        .map((call) => ({
          call: call.name,
          keys: traceColumns(steps.slice(0, at), columnsIn(call)).inputs.map(columnKey),
        })),
    ),
  );
  // A row's time sets its cut-off, so on another clock it would see other events.
  if (lookups?.time !== undefined)
    reads.push({ call: 'cutoff', keys: traceColumns(lookups.derive, [lookups.time]).inputs.map(columnKey) });
  return times.flatMap(({ name }: Field) => {
    const calls = reads.filter(({ keys }) => keys.includes(columnKey(name))).map(({ call }) => call);
    return calls.length > 0 ? { name, isAsWritten: calls.includes('local_time') } : [];
  });
}

export interface OffsetCounts {
  readonly key: string;
  readonly times: number;
  readonly withOffset: number;
}

/** For each timestamp column, over the given rows. */
export function countOffsets({ columns }: Table, rows: Int32Array): OffsetCounts[] {
  return [...columns].flatMap(([key, column]) => {
    if (column.type !== 'timestamp') return [];
    const { values, offsets }: NumericColumn = column;
    const counts = { key, times: 0, withOffset: 0 };
    for (const row of rows) {
      if (!Number.isNaN(values[row])) counts.times++;
      if (offsets?.[row]) counts.withOffset++;
    }
    return counts;
  });
}

/** Undefined when there are none, so that other models' files say nothing of offsets. */
export function trainedOffsets(
  pipeline: Omit<FeaturePipeline, 'features'>,
  counts: readonly OffsetCounts[],
): TrainedOffsets[] | undefined {
  const found = clockColumns(pipeline).flatMap(({ name }) => {
    const own = counts.filter(({ key }) => key === columnKey(name));
    if (own.every(({ withOffset }) => withOffset === 0)) return [];
    return { name, inEveryRow: own.every(({ times, withOffset }) => times === withOffset) };
  });
  return found.length > 0 ? found : undefined;
}
