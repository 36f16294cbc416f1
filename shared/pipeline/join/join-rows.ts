/**
 * Gives the run's rows their columns from the related tables. A partition loads a table of one bucket for itself. For a
 * larger one the rows are shuffled by key too, and each bucket answers those that were dealt to it.
 */

import type { ReadOptions } from '../../data/formats/types.js';
import { SpecError } from '../../data/spec-error.js';
import { packTable, unpackTable } from '../../data/table/stored.js';
import {
  columnKey,
  columnOf,
  joinTables,
  takeRows,
  withFields,
  type Column,
  type Field,
  type NumericColumn,
  type Table,
} from '../../data/table/table.js';
import { askingRows, Bucket, KEY, MATCHES, numbersIn, TIME, unshuffle } from '../../dataset/bucket.js';
import { columnsOfLookups, Cutoff, fieldOfLookup, type ReadRelated } from '../../dataset/related.js';
import { Deriver, findField, traceColumns } from '../../model/features/derive.js';
import { namesOf, type Derivation } from '../../model/features/encoding.js';
import { checkTypes } from '../../spec/check-columns.js';
import { checkLookups, JOIN, pathOfTable } from '../../spec/lookups.js';
import { columnsToAsk } from '../../spec/usage.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { batchesOf, range } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { quote } from '../../support/words.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { timeField } from '../prepare/split-rule.js';
import { columnsBehind } from '../prepare/split.js';
import type { Parsed } from '../read/ingest.js';
import { lookupsOf, type SortedTable } from '../read/related.js';
import {
  planRetyping,
  retypePartition,
  type FilteredPartition,
  type FilterInput,
  type FilterPlan,
  type FilterSettings,
} from '../read/retype.js';
import { JOIN_DROPS, parseOrigin, type Origin } from '../read/source-rows.js';
import { savePieces, type Piece } from './sort-table.js';

/** The most rows that one task looks up in a bucket, and the most values that it finds for them. */
const SWEEP = { rows: 1_500_000, cells: 12_000_000 };
const ROW = '\u0000row';

/** A table, with the lookups that this run makes in it. */
type Asked = ReadRelated & Pick<SortedTable, 'buckets' | 'isJoin'>;

export interface Asking {
  readonly tables: readonly Asked[];
  readonly rowTime?: string;
  /** The rows' own fields and derivations behind the keys and the time. */
  readonly asks: { readonly fields: readonly Field[]; readonly derive: readonly Derivation[] };
}

export interface After {
  /** For its spec, which has the lookups that were inferred. */
  readonly inferred?: object;
  readonly parsed: Parsed;
}

/** Settles the types of the rows' own columns and of those that they will be given, and checks the spec against both. */
async function settle(context: StepContext, { parsed }: After) {
  const { spec } = context.job;
  const plan = await planRetyping(context, { parsed });
  const own = plan.shared.fields;
  const tables = plan.carried.related.map((table): Asked => {
    const { name, by, time, delay, fields, coverage, buckets, isJoin } = table;
    return { name, by, time, delay, fields, coverage, buckets, isJoin, lookups: lookupsOf(spec, table, namesOf(own)) };
  });
  const added = tables.flatMap((table) =>
    table.lookups.map((lookup) =>
      table.isJoin ? (findField(table.fields, lookup.name) as Field) : fieldOfLookup(table, lookup),
    ),
  );
  const fields = [...own, ...added];
  checkTypes(spec, fields);
  for (const table of tables) {
    checkLookups(table, timeField(spec, fields));
    const joined = traceColumns(spec.derive, columnsToAsk(spec, [table])).inputs.find((name) => !findField(own, name));
    if (joined)
      throw new SpecError(
        pathOfTable(table),
        `is matched by ${quote(joined)}, which comes from source.join. Swap the two sides, so that source.paths has it.`,
      );
  }
  const asking: Asking = {
    tables,
    rowTime: spec.split.time,
    asks: columnsBehind(own, spec.derive, columnsToAsk(spec, tables)),
  };
  return { plan, asking, fields };
}

const rowsToAsk = (source: Table, { asks: { fields, derive } }: Asking): Table =>
  new Deriver(fields, derive).apply(withFields(source, fields));

const isLarge = ({ buckets }: Asked): boolean => buckets.length > 1;

type ShufflePlan = Plan<Asking & { options: ReadOptions }, PlannedTask<Origin, null>, readonly Asked[]>;
/** By table, and then by bucket. A small table has none. */
type Pieces = readonly (readonly Piece[])[];

export async function planRowShuffle(context: StepContext, after: After): Promise<ShufflePlan> {
  const { plan, asking } = await settle(context, after);
  const { options, partitions } = await context.files.get(plan.carried.origins);
  return {
    shared: { ...asking, tables: asking.tables.map((table) => ({ ...table, lookups: [] })), options },
    tasks: partitions.map(({ origin, source }) => ({ input: origin, about: null, source })),
    carried: asking.tables,
  };
}

export async function shuffleByKey(
  context: TaskContext,
  origin: Origin,
  settings: ShufflePlan['shared'],
): Promise<Pieces> {
  const only = [
    ...settings.asks.fields.map(({ name }) => columnKey(name)),
    ...(origin.flags ?? []).map(([key]) => key),
  ];
  const rows = rowsToAsk((await parseOrigin(context, origin, { ...settings.options, only })).table, settings);
  const numbers: Column = { type: 'number', values: new Float64Array(rows.rowCount).map((_, row) => row) };
  const shuffle = async (table: Asked) => {
    if (!isLarge(table)) return [];
    const { rowCount, columns } = askingRows(rows, table, settings.rowTime);
    return savePieces(context.files, { rowCount, columns: new Map(columns).set(ROW, numbers) }, table.buckets.length);
  };
  return mapConcurrently(settings.tables, shuffle, 1);
}

export interface SweepInput {
  readonly table: ReadRelated;
  readonly bucket: Ref<Uint8Array>;
  readonly pieces: readonly Piece[];
}

type SweepPlan = Plan<
  null,
  PlannedTask<SweepInput, { readonly table: number; readonly partitions: readonly number[] }>,
  null
>;

/** A bucket that many rows ask, as that of a very common key, has several tasks. */
export function planSweeps(_: StepContext, { shuffled }: { shuffled: Completed<ShufflePlan, Pieces> }): SweepPlan {
  const tasks = shuffled.carried.flatMap(({ buckets, ...table }, index) =>
    (buckets.length > 1 ? buckets : []).flatMap((bucket, at) => {
      const pieceOf = (partition: number): Piece => shuffled.results[partition][index][at];
      const most = Math.min(SWEEP.rows, SWEEP.cells / (table.lookups.length + 1));
      return batchesOf(range(shuffled.results.length), (partition) => pieceOf(partition).rowCount, most).map(
        (partitions) => ({
          input: { table, bucket, pieces: partitions.map(pieceOf) },
          about: { table: index, partitions },
        }),
      );
    }),
  );
  return { shared: null, tasks, carried: null };
}

export const openBucket = async (files: WorkFiles, table: ReadRelated, bucket: Ref<Uint8Array>): Promise<Bucket> =>
  new Bucket(
    table,
    unpackTable(
      await files.getBytes(bucket),
      new Set([KEY, TIME, ...columnsOfLookups(table.name, table.lookups).map(columnKey)]),
    ),
  );

/** Gives what was found for each piece. */
export async function sweepBucket(
  { files }: TaskContext,
  { table, bucket, pieces }: SweepInput,
): Promise<Ref<Uint8Array>[]> {
  const rows = joinTables(
    await mapConcurrently(pieces, async (piece) => unpackTable(await files.getBytes(piece.table)), 4),
  );
  const found = (await openBucket(files, table, bucket)).lookUp(rows);
  const all = { ...found, columns: new Map(found.columns).set(ROW, columnOf(rows, ROW)) };
  let start = 0;
  const save = ({ rowCount }: Piece) => {
    const own = new Int32Array(rowCount).map(() => start++);
    return files.putBytes(packTable(takeRows(all, own)), table.name === JOIN ? bucket.sealedBy : undefined);
  };
  return mapConcurrently(pieces, save, 1);
}

export interface JoinInput extends FilterInput {
  /** By table: what its buckets found for this partition. */
  readonly found: readonly (readonly Ref<Uint8Array>[])[];
}

type JoinPlan = Omit<FilterPlan, 'shared' | 'tasks'> & {
  readonly shared: FilterSettings & Asking;
  readonly tasks: readonly PlannedTask<JoinInput, FilterPlan['tasks'][number]['about']>[];
};

export async function planJoins(
  context: StepContext,
  { swept, ...after }: After & { swept?: Completed<SweepPlan, Ref<Uint8Array>[]> },
): Promise<JoinPlan> {
  const { plan, asking, fields } = await settle(context, after);
  const found = plan.tasks.map(() => asking.tables.map((): Ref<Uint8Array>[] => []));
  swept?.tasks.forEach(({ about }, task) =>
    about.partitions.forEach((partition, at) => found[partition][about.table].push(swept.results[task][at])),
  );
  const { derive, where } = context.job.spec;
  const lookedUp = asking.tables.flatMap(({ lookups, isJoin }) => (isJoin ? [] : namesOf(lookups).map(columnKey)));
  const { conventions, related, warnings } = plan.carried;
  const remembered = { ...related.find(({ isJoin }) => isJoin)?.options.remembered, ...conventions.remembered };
  return {
    ...plan,
    shared: {
      ...plan.shared,
      ...asking,
      fields,
      derive,
      where,
      lookedUp,
      named: [...new Set([...plan.shared.named, ...lookedUp])],
    },
    tasks: plan.tasks.map((task) => ({ ...task, input: { ...task.input, found: found[task.about.partition] } })),
    carried: {
      ...plan.carried,
      conventions: { ...conventions, remembered },
      warnings: [...related.flatMap((table) => table.warnings), ...warnings],
    },
  };
}

async function answersOf(
  files: WorkFiles,
  table: Asked,
  rows: Table,
  found: readonly Ref<Uint8Array>[],
): Promise<Table> {
  if (!isLarge(table)) return (await openBucket(files, table, table.buckets[0])).lookUp(rows);
  const parts = await mapConcurrently(found, async (ref) => unpackTable(await files.getBytes(ref)), 4);
  return unshuffle(parts.map((part) => ({ table: part, rows: Int32Array.from(numbersIn(part, ROW)) })));
}

/** Parses a partition, adds its columns from each table, and then applies `derive` and `where` as to any other. */
export function joinPartition(
  context: TaskContext,
  input: JoinInput,
  settings: JoinPlan['shared'],
): Promise<FilteredPartition> {
  return retypePartition(context, input, settings, async (parsed) => {
    const own = rowsToAsk(parsed.table, settings);
    const columns = new Map(parsed.table.columns);
    const drops = new Uint8Array(own.rowCount);
    const matches: Float64Array[] = [];
    for (const [at, table] of settings.tables.entries()) {
      const rows = askingRows(own, table, settings.rowTime);
      const answers = await answersOf(context.files, table, rows, input.found[at]);
      for (const { name } of table.lookups) columns.set(columnKey(name), columnOf(answers, name));
      const counts = (matches[at] = numbersIn(answers, MATCHES));
      const clock = table.lookups.length > 0 ? (rows.columns.get(TIME) as NumericColumn | undefined) : undefined;
      const cutoff = clock && new Cutoff(table, clock.type);
      const reasonOf = (row: number) => {
        if (table.isJoin) return counts[row] === 0 ? 'unmatched' : counts[row] > 1 && 'repeatedKey';
        return cutoff?.isBeyond((clock as NumericColumn).values[row]) && 'beyondHistory';
      };
      for (let row = 0; row < drops.length; row++) {
        const reason = reasonOf(row);
        if (reason) drops[row] ||= 1 + JOIN_DROPS.indexOf(reason);
      }
    }
    return { ...parsed, table: { rowCount: own.rowCount, columns }, joined: { drops, matches } };
  });
}
