/**
 * Gives the run's rows their columns from the related tables. A partition loads a table of one bucket for itself. For a
 * larger one the rows are shuffled by key too, and each bucket answers those that have its keys.
 */

import type { ReadOptions } from '../../data/formats/types.js';
import { SpecError } from '../../data/spec-error.js';
import { quoteName } from '../../data/sql/lexer.js';
import { packTable, unpackTable } from '../../data/table/stored.js';
import {
  columnKey,
  columnOf,
  joinTables,
  otherColumns,
  rowsWhere,
  takeRows,
  withFields,
  type Column,
  type Field,
  type NumericColumn,
  type Table,
} from '../../data/table/table.js';
import { askingRows, Bucket, KEY, keysIn, MATCHES, numbersIn, TIME, unshuffle } from '../../dataset/bucket.js';
import { asText, looseKey } from '../../dataset/keys.js';
import { columnsOfLookups, Cutoff, fieldOfLookup, type Lookup, type ReadRelated } from '../../dataset/related.js';
import { Deriver, findField, traceColumns } from '../../model/features/derive.js';
import { namesOf, type Derivation } from '../../model/features/encoding.js';
import { checkTypes } from '../../spec/check-columns.js';
import { checkLookups, JOIN, pathOfTable } from '../../spec/lookups.js';
import type { Spec } from '../../spec/spec.js';
import { columnsToAsk, infersLookups, lacksFeatures, usageOf } from '../../spec/usage.js';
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
import { JOIN_DROPS, parseOrigin, type JoinUse, type Origin } from '../read/source-rows.js';
import { savePieces, type Piece } from './sort-table.js';

/** The most rows that one task looks up in a bucket, and the most values that it finds for them. */
const SWEEP = { rows: 1_500_000, cells: 12_000_000 };
const ROW = '\u0000row';
const PLACE = '\u0000place';
/** Before the name of a column that both sides of a join have, it names the other side's. */
const THEIRS = '\u0000theirs.';

/** A table, with the lookups that this run makes in it. */
type Asked = ReadRelated & Pick<SortedTable, 'buckets' | 'isJoin'>;

export interface Asking {
  readonly tables: readonly Asked[];
  readonly rowTime?: string;
  /** While lookups are to be inferred, any table may be asked, so a row must lie within the history of all. */
  readonly asksAll?: true;
  /** The rows' own fields and derivations behind the keys and the time. */
  readonly asks: { readonly fields: readonly Field[]; readonly derive: readonly Derivation[] };
}

export interface After {
  /** For its spec, which has the lookups that were inferred. */
  readonly inferred?: object;
  readonly parsed: Parsed;
}

/** The rows keep their own value of a column that both sides have. The other side's is fetched to be compared with it. */
function withSharedColumns(table: Asked, own: readonly Field[], spec: Spec): Asked {
  const keys = table.by.map(([, theirs]) => theirs);
  const used = new Set(usageOf(spec).names.map(columnKey));
  const shared = otherColumns(namesOf(table.fields), keys).filter(
    (name) => findField(own, name) && (lacksFeatures(spec) || used.has(columnKey(name))),
  );
  const lookups = shared.map((name): Lookup => ({
    name: THEIRS + name,
    kind: 'last',
    value: quoteName(`${JOIN}.${name}`),
  }));
  return { ...table, lookups: [...table.lookups, ...lookups] };
}

/** The rows in which both columns have a value, and not the same one in any format. */
function countDiffering(ours: Column, theirs: Column, rowCount: number): number {
  const [a, b] = [asText(ours, rowCount), asText(theirs, rowCount)];
  return rowsWhere(rowCount, (row) => {
    if (a.codes[row] < 0 || b.codes[row] < 0) return false;
    const [left, right] = [a.dictionary[a.codes[row]], b.dictionary[b.codes[row]]];
    return left !== right && looseKey(left) !== looseKey(right) && Number(left) !== Number(right);
  }).length;
}

/** Checks a spec against the rows' own fields and those that they will be given, and returns them all. */
export function checkJoined(spec: Spec, own: readonly Field[], tables: readonly Omit<Asked, 'buckets'>[]) {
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
  return { fields, asks: columnsBehind(own, spec.derive, columnsToAsk(spec, tables)) };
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
  const { fields, asks } = checkJoined(spec, own, tables);
  const asking: Asking = {
    tables: tables.map((table) => (table.isJoin ? withSharedColumns(table, own, spec) : table)),
    rowTime: spec.split.time,
    asksAll: infersLookups(spec) || undefined,
    asks,
  };
  return { plan, asking, fields };
}

export const rowsToAsk = (source: Table, { asks: { fields, derive } }: Pick<Asking, 'asks'>): Table =>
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

type BucketPlace = readonly [index: number, bucketCount: number];

export interface SweepInput {
  readonly table: Omit<Asked, 'buckets'>;
  readonly place: BucketPlace;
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
          input: { table, bucket, place: [at, buckets.length] as const, pieces: partitions.map(pieceOf) },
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

/** A join's answers also say which of its rows each came from, so that the unused ones can be counted. */
function answer(
  bucket: Bucket,
  rows: Table,
  { isJoin }: SweepInput['table'],
  [index, bucketCount]: BucketPlace,
): Table {
  const found = bucket.lookUp(rows);
  if (!isJoin) return found;
  const values = new Float64Array(bucket.placesOf(keysIn(rows))).map((place) => place * bucketCount + index);
  return { ...found, columns: new Map(found.columns).set(PLACE, { type: 'number', values }) };
}

/** Gives what was found for each piece. */
export async function sweepBucket(
  { files }: TaskContext,
  { table, bucket, place, pieces }: SweepInput,
): Promise<Ref<Uint8Array>[]> {
  const rows = joinTables(
    await mapConcurrently(pieces, async (piece) => unpackTable(await files.getBytes(piece.table)), 4),
  );
  const found = answer(await openBucket(files, table, bucket), rows, table, place);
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
  if (!isLarge(table)) return answer(await openBucket(files, table, table.buckets[0]), rows, table, [0, 1]);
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
    let join: JoinUse | undefined;
    const drop = (row: number, reason: (typeof JOIN_DROPS)[number]) => (drops[row] ||= 1 + JOIN_DROPS.indexOf(reason));
    for (const [at, table] of settings.tables.entries()) {
      const rows = askingRows(own, table, settings.rowTime);
      const answers = await answersOf(context.files, table, rows, input.found[at]);
      const differing: [string, number][] = [];
      for (const { name } of table.lookups) {
        const found = columnOf(answers, name);
        if (name.startsWith(THEIRS)) {
          const shared = name.slice(THEIRS.length);
          const ours = columns.get(columnKey(shared));
          if (ours) differing.push([shared, countDiffering(ours, found, own.rowCount)]);
        } else columns.set(columnKey(name), found);
      }
      const counts = (matches[at] = numbersIn(answers, MATCHES));
      if (table.isJoin) {
        counts.forEach((count, row) => count !== 1 && drop(row, count === 0 ? 'unmatched' : 'repeatedKey'));
        const places = numbersIn(answers, PLACE).filter((_, row) => counts[row] === 1);
        join = { places: await context.files.put(places), differing };
      } else if (table.time !== undefined && (table.lookups.length > 0 || settings.asksAll)) {
        const { type, values } = columnOf(rows, TIME) as NumericColumn;
        const cutoff = new Cutoff(table, type);
        for (let row = 0; row < values.length; row++) {
          if (!cutoff.isBeyond(values[row])) continue;
          counts[row] = -1;
          drop(row, 'beyondHistory');
        }
      }
    }
    return { ...parsed, table: { rowCount: own.rowCount, columns }, joined: { drops, matches, join } };
  });
}
