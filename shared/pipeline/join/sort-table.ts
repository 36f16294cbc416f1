/** Shuffles a related table's rows by key, and sorts each bucket by key and time. */

import { SpecError } from '../../data/spec-error.js';
import { hashNumbers, hashRows, sameHash } from '../../data/table/row-hash.js';
import { packTable, unpackTable } from '../../data/table/stored.js';
import {
  filterTable,
  joinTables,
  otherColumns,
  rowsWhere,
  takeRows,
  type Field,
  type Table,
} from '../../data/table/table.js';
import { eventsOf, IDENTITY, keysIn, numbersIn, sortEvents, TIME } from '../../dataset/bucket.js';
import { describeRepeatedKey, shuffleKeys } from '../../dataset/keys.js';
import { countedEvents } from '../../dataset/overlaps.js';
import {
  columnsOfLookups,
  coverageOf,
  sketchTimes,
  UNUSABLE_SHARE,
  type Coverage,
  type Related,
} from '../../dataset/related.js';
import { namesOf } from '../../model/features/encoding.js';
import { pathOfTable } from '../../spec/lookups.js';
import type { RelatedSource } from '../../spec/spec.js';
import type { SealingFile } from '../../storage/work/seal.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { range, sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { countOf, formatCount, quote } from '../../support/words.js';
import { isWithin, type Stretch } from '../admit/stretches.js';
import { admitTable, type Profiled } from '../admit/tables.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { saveRejectedRows } from '../prepare/rejected-rows.js';
import type { FilterResult } from '../read/filter-rows.js';
import { nextSource, type SortedTable } from '../read/related.js';
import { filteredPartitions, type Filtered } from '../read/retype.js';
import { loadTable } from '../read/source-rows.js';
import { findOverlaps } from './find-overlaps.js';

/** What a bucket should hold. */
export const BUCKET = { rows: 2_000_000, cells: 12_000_000, bytes: 100 * 2 ** 20 };
/** A key's rows cannot be parted. Sorting holds each cell twice, and sweeping holds running totals for each row. */
export const workingBytesPerRow = (columnCount: number): number => 80 + 16 * columnCount;
const mostRowsWith = (columnCount: number): number => Math.floor(1.1e9 / workingBytesPerRow(columnCount));
const PARTITIONS_PER_BUCKET = 8;
const MOST_BUCKETS_ASKED = 8;

export interface ShuffleSettings {
  readonly table: Related;
  readonly fields: readonly Field[];
  readonly columns: readonly string[];
  readonly bucketCount: number;
  readonly needsIdentity: boolean;
}

export interface Overlaps {
  /** The files whose repeats of earlier files' events are dropped. */
  readonly files: readonly number[];
  /** Each partition's file. */
  readonly owners: readonly number[];
}

/** One partition's rows for one bucket. */
export interface Piece {
  readonly table: Ref<Uint8Array>;
  readonly rowCount: number;
}

type ShufflePlan = Plan<
  ShuffleSettings,
  PlannedTask<Pick<FilterResult, 'table' | 'kept'> & { readonly withheld?: readonly Omit<Stretch, 'file'>[] }, null>,
  { before: readonly SortedTable[]; table: Omit<SortedTable, 'buckets'>; overlaps?: Overlaps }
>;

export async function planTableShuffle(
  context: StepContext,
  { filtered, profiled }: { filtered: Filtered; profiled: Profiled },
): Promise<ShufflePlan> {
  const { related: before, files, conventions, warnings } = filtered.carried;
  const written = nextSource(context.job, before).table as RelatedSource;
  const { source, ...related } = written;
  const { fields } = profiled.shared;
  const { held, ...admitted } = admitTable(context.job, filtered, profiled);
  const all = filteredPartitions(filtered);
  // A file that is left out whole does not even count its unreadable rows.
  const partitions = files.flatMap(({ name, start, end }, file) =>
    held[file].some(({ suspect }) => !suspect.part)
      ? []
      : all.slice(start, end).map((partition, at) => ({
          ...partition,
          file: name,
          owner: file,
          events: profiled.results.at(start + at)?.events,
          withheld: held[file].map(({ from, until }) => ({ from, until })),
        })),
  );
  if (partitions.length === 0)
    throw new SpecError(
      pathOfTable(written),
      'all its files are in quarantine. Fix them, or see `fanfold quarantine list`.',
    );
  const overlapping = await findOverlaps(
    context.files,
    partitions.flatMap(({ events, owner, withheld }) => (events ? { ...events, file: owner, withheld } : [])),
  );
  const overlaps =
    overlapping.length > 0 ? { files: overlapping, owners: partitions.map(({ owner }) => owner) } : undefined;
  // A bucket has its own copy of the key and the time.
  const copied = [...related.by.map(([, theirs]) => theirs), ...(related.time === undefined ? [] : [related.time])];
  const unread = filtered.shared.infersFeatures
    ? []
    : otherColumns(copied, columnsOfLookups(related.name, related.lookups));
  const columns = otherColumns(namesOf(fields), unread);
  const total = (key: keyof FilterResult['counts']): number => sumOf(partitions, ({ counts }) => counts[key]);
  const rows = { read: total('read'), rejected: total('rejected'), kept: total('kept'), unusable: 0, duplicates: 0 };
  const rejections = partitions.flatMap(({ file, rejections: faults }) => (faults ? { file, faults } : []));
  const aside = rows.rejected > 0 ? await saveRejectedRows(context, rejections, rows, written) : undefined;
  const bytes = sumOf(partitions, ({ table }) => table.size);
  // Smaller partitions ask for smaller activities. Each partition writes a piece for each bucket, so not for very many.
  const asked = Math.min(MOST_BUCKETS_ASKED, bytes / (PARTITIONS_PER_BUCKET * source.partitionBytes));
  const bucketCount = Math.ceil(
    Math.max(1, asked, rows.kept / BUCKET.rows, (rows.kept * fields.length) / BUCKET.cells, bytes / BUCKET.bytes),
  );
  const table = {
    ...related,
    fields,
    columns,
    rows,
    options: { ...source.options, remembered: conventions.remembered },
    ...admitted,
    warnings: [...warnings, ...(aside ? [aside.warning] : [])],
  };
  return {
    // Without its lookups, so that a changed span reuses the sorted table.
    shared: {
      table: { ...related, lookups: [] },
      fields,
      columns,
      bucketCount,
      needsIdentity: source.distinct !== undefined || overlaps !== undefined,
    },
    tasks: partitions.map(({ table, kept, withheld }) => ({
      input: { table, kept, ...(withheld.length > 0 && { withheld }) },
      about: null,
    })),
    carried: { before, table, overlaps },
  };
}

export async function savePieces(
  files: WorkFiles,
  rows: Table,
  bucketCount: number,
  sealedBy?: SealingFile,
): Promise<Piece[]> {
  const save = async (own: Int32Array): Promise<Piece> => ({
    table: await files.putBytes(packTable(own.length === rows.rowCount ? rows : takeRows(rows, own)), sealedBy),
    rowCount: own.length,
  });
  return mapConcurrently(shuffleKeys(keysIn(rows), bucketCount), save, 2);
}

export async function shuffleTable(
  { files }: TaskContext,
  input: ShufflePlan['tasks'][number]['input'],
  { table, fields, columns: carried, bucketCount, needsIdentity }: ShuffleSettings,
): Promise<Piece[]> {
  const [stored, { rows, hashes }] = await Promise.all([loadTable(files, input.table, fields), files.get(input.kept)]);
  const kept = rows.length === stored.rowCount ? stored : takeRows(stored, rows);
  const columns = new Map(kept.columns);
  if (needsIdentity) columns.set(IDENTITY, { type: 'number', values: hashNumbers(hashes) });
  const all = eventsOf({ ...kept, columns }, table, needsIdentity ? [...carried, IDENTITY] : carried);
  const { withheld } = input;
  const times = withheld && numbersIn(all, TIME);
  const events = times
    ? takeRows(
        all,
        rowsWhere(all.rowCount, (row) => !withheld.some((part) => isWithin(part, times[row]))),
      )
    : all;
  return savePieces(files, events, bucketCount, input.table.sealedBy);
}

export interface SortedBucket {
  readonly table: Ref<Uint8Array>;
  readonly rowCount: number;
  readonly times?: Ref<Float64Array>;
}

type SortPlan = Plan<
  Pick<SortedTable, 'name' | 'by' | 'isJoin'> & { readonly overlaps?: Overlaps },
  PlannedTask<readonly Piece[], null>,
  ShufflePlan['carried']
>;

export function planSorting(_: StepContext, { shuffled }: { shuffled: Completed<ShufflePlan, Piece[]> }): SortPlan {
  const { name, by, isJoin, columns } = shuffled.carried.table;
  const buckets = range(shuffled.shared.bucketCount).map((bucket) => shuffled.results.map((pieces) => pieces[bucket]));
  const most = Math.max(...buckets.map((pieces) => sumOf(pieces, ({ rowCount }) => rowCount)));
  if (most > mostRowsWith(columns.length)) {
    throw new SpecError(
      pathOfTable({ name, isJoin }),
      `has up to ${countOf(most, 'row')} with one key, and with ${countOf(columns.length, 'column')} in use the limit is ${formatCount(mostRowsWith(columns.length))}. Use a finer key, fewer of its columns, or fewer of its files.`,
    );
  }
  return {
    shared: { name, by, isJoin, overlaps: shuffled.carried.overlaps },
    tasks: buckets.map((input) => ({ input, about: null })),
    carried: shuffled.carried,
  };
}

const withoutIdentity = (table: Table): Table => ({
  ...table,
  columns: new Map([...table.columns].filter(([key]) => key !== IDENTITY)),
});

/** Equal events have one key, so a bucket's pieces hold them all. */
function withoutRepeats(pieces: readonly Table[], { files, owners }: Overlaps): Table[] {
  const parts = pieces.map((piece, at) => ({ file: owners[at], identities: numbersIn(piece, IDENTITY) }));
  return countedEvents(parts, files).map((counts, at) => filterTable(withoutIdentity(pieces[at]), counts));
}

/** Sorting has put equal rows side by side. */
function withoutDuplicates(sorted: Table): Table {
  const hashes = hashRows(sorted);
  return takeRows(
    withoutIdentity(sorted),
    rowsWhere(sorted.rowCount, (row) => row === 0 || !sameHash(hashes, row - 1, row)),
  );
}

export async function sortBucket(
  { files }: TaskContext,
  pieces: readonly Piece[],
  table: SortPlan['shared'],
): Promise<SortedBucket> {
  const load = async () => {
    const parts = await mapConcurrently(pieces, async (piece) => unpackTable(await files.getBytes(piece.table)), 4);
    return joinTables(table.overlaps ? withoutRepeats(parts, table.overlaps) : parts);
  };
  let sorted = sortEvents(await load());
  // Rows of a join that agree in all that is used leave no doubt about a row's values.
  if (sorted.columns.has(IDENTITY) || table.isJoin) sorted = withoutDuplicates(sorted);

  const isEvents = sorted.columns.has(TIME);
  const repeat = !isEvents && !table.isJoin && describeRepeatedKey(keysIn(sorted), table.by);
  if (repeat) {
    throw new SpecError(
      [...pathOfTable(table), 'by'],
      `${repeat} ` +
        'Remove the repeats, add a column to the key, or give the `time` of each row. If the rows are exact duplicates, set `distinct: true`.',
    );
  }
  return {
    table: await files.putBytes(packTable(sorted), pieces.find((piece) => piece.table.sealedBy)?.table.sealedBy),
    rowCount: sorted.rowCount,
    times: isEvents ? await files.put(sketchTimes(numbersIn(sorted, TIME))) : undefined,
  };
}

/** A part of a file starts at a time that is itself left out, so its hole starts one pause earlier. */
function coverageWithout(
  sketches: readonly Float64Array[],
  { holes, suspects }: Pick<SortedTable, 'holes' | 'suspects'>,
): Coverage {
  const coverage = coverageOf(sketches, holes);
  const widen = (after: number): number => (suspects.some(({ from }) => from === after) ? after - coverage.gap : after);
  return holes.length > 0 ? { ...coverage, holes: holes.map(([after, before]) => [widen(after), before]) } : coverage;
}

/** Adds a sorted table to those that have been read. */
export async function finishTable(
  { files, job }: StepContext,
  { sorted }: { sorted: Completed<SortPlan, SortedBucket> },
) {
  const { before, table } = sorted.carried;
  const usable = sumOf(
    sorted.tasks.flatMap(({ input }) => input),
    ({ rowCount }) => rowCount,
  );
  const kept = sumOf(sorted.results, ({ rowCount }) => rowCount);
  const rows = { ...table.rows, unusable: table.rows.kept - usable, duplicates: usable - kept, kept };
  const needed = [...table.by.map(([, theirs]) => theirs), ...(table.time === undefined ? [] : [table.time])];
  const lacking = `lack ${needed.map((name) => quote(name)).join(' or ')}`;
  if (kept === 0)
    throw new SpecError(pathOfTable(table), `all its rows ${lacking}. Check the columns, or fill them in.`);
  const sketches = await mapConcurrently(
    sorted.results.flatMap(({ times }) => times ?? []),
    (ref) => files.get(ref),
  );
  const warning = `${pathOfTable(table).join('.')}: ${formatCount(rows.unusable)} of its ${countOf(rows.read, 'row')} ${lacking}, so nothing can find them.`;
  const finished: SortedTable = {
    ...table,
    rows,
    buckets: sorted.results.map((bucket) => bucket.table),
    coverage: table.time === undefined ? undefined : coverageWithout(sketches, table),
    warnings: [
      ...table.warnings,
      ...(rows.unusable > UNUSABLE_SHARE * rows.read && !table.suspects.some(({ suspect }) => suspect.part)
        ? [warning]
        : []),
    ],
  };
  return { related: [...before, finished], summary: { hasMore: before.length + 1 < (job.spec.related?.length ?? 0) } };
}
