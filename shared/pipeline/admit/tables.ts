/** Profiles a related table's partitions, and says which of its files, or parts of them, to leave out. */

import { digestOf, hashNumbers } from '../../data/table/row-hash.js';
import {
  columnKey,
  columnOf,
  rowsWhere,
  takeRows,
  type Column,
  type Field,
  type Table,
} from '../../data/table/table.js';
import { keysIn, numbersIn } from '../../dataset/bucket.js';
import { hashOfKey, keysOf } from '../../dataset/keys.js';
import type { Coverage, Related } from '../../dataset/related.js';
import { findField } from '../../model/features/derive.js';
import { namesOf } from '../../model/features/encoding.js';
import { loadJob, type Job } from '../../runs/job.js';
import type { Withheld } from '../../runs/quarantine.js';
import { checkLookups } from '../../spec/lookups.js';
import type { RelatedSource } from '../../spec/spec.js';
import { range, sumOf } from '../../support/collections.js';
import { hashOfJson } from '../../support/hash.js';
import type { Completed, Plan, PlannedTask, StepContext, TaskContext } from '../engine/stage.js';
import { EVENTS_PER_SHARD, saveEventHashes, type EventHashes } from '../join/find-overlaps.js';
import type { FilterResult } from '../read/filter-rows.js';
import { mayOverlap, nextSource } from '../read/related.js';
import { filteredPartitions, type Filtered } from '../read/retype.js';
import { fieldsToStore } from '../read/rule.js';
import { loadTable } from '../read/source-rows.js';
import { countedSuspects, type Admitted } from './admit.js';
import { LEAST_ROWS } from './batches.js';

import {
  findFault,
  judgeTableFiles,
  KEYS_KEPT,
  type ColumnProfile,
  type FileProfile,
  type Triple,
} from './table-signs.js';

/** About as many values of a column as its quartiles are taken from. */
const SAMPLED_VALUES = 2_000;

export interface ProfileSettings extends Pick<Related, 'by' | 'time'> {
  readonly fields: readonly Field[];
  /** Set where files may overlap: in how many parts their events are compared. */
  readonly shardCount?: number;
}

export interface PartitionProfile extends FileProfile {
  readonly events?: EventHashes;
}

type ProfilePlan = Plan<ProfileSettings, PlannedTask<Pick<FilterResult, 'table' | 'kept'>, null>, readonly Withheld[]>;
export type Profiled = Completed<ProfilePlan, PartitionProfile>;

export function planProfiles(
  { job }: StepContext,
  { filtered, withheld }: { filtered: Filtered; withheld?: { readonly batches: readonly Withheld[] } },
): ProfilePlan {
  const written = nextSource(job, filtered.carried.related).table as RelatedSource;
  const { source, ...table } = written;
  const { infersFeatures, named } = filtered.shared;
  const fields = fieldsToStore(filtered.shared).filter(({ name }) => infersFeatures || named.includes(columnKey(name)));
  checkLookups({ ...table, fields });
  // The join's columns are the rows' own, and are judged with them.
  const isJudged = job.spec.admission !== false && !table.isJoin && filtered.carried.files.length > 1;
  const isCompared = mayOverlap(written, filtered.carried.files.length);
  const partitions = isJudged || isCompared ? filteredPartitions(filtered) : [];
  const shardCount = Math.ceil(sumOf(partitions, ({ counts }) => counts.kept) / EVENTS_PER_SHARD);
  return {
    shared: { by: table.by, time: table.time, fields, ...(isCompared && { shardCount }) },
    tasks: partitions.map(({ table: stored, kept }) => ({ input: { table: stored, kept }, about: null })),
    carried: withheld?.batches ?? [],
  };
}

const tripleOf = (sorted: Float64Array, share: number): Triple | undefined =>
  sorted.length > 0
    ? ([share, 0.5, 1 - share].map((at) => sorted[Math.round(at * (sorted.length - 1))]) as unknown as Triple)
    : undefined;

function profileColumn(column: Column, isQuantity: boolean): ColumnProfile {
  if (column.type === 'string') return { filled: sumOf(column.codes, (code) => Number(code >= 0)) };
  const filled = column.values.filter((value) => !Number.isNaN(value));
  if (!isQuantity || column.type !== 'number') return { filled: filled.length };
  const sizes = filled.filter((value) => value !== 0 && Number.isFinite(value));
  const step = Math.ceil(sizes.length / SAMPLED_VALUES);
  const sampled = sizes.filter((_, at) => at % step === 0).map(Math.abs);
  return { filled: filled.length, nonZero: sizes.length, sizes: tripleOf(sampled.sort(), 0.25) };
}

const leastKeys = (hashes: readonly number[]): number[] => [
  ...Uint32Array.from(new Set(hashes)).sort().subarray(0, KEYS_KEPT),
];

export async function profileTable(
  { files }: TaskContext,
  input: ProfilePlan['tasks'][number]['input'],
  { by, time, fields, shardCount }: ProfileSettings,
): Promise<PartitionProfile> {
  const [stored, { rows, hashes }] = await Promise.all([loadTable(files, input.table, fields), files.get(input.kept)]);
  const table = rows.length === stored.rowCount ? stored : takeRows(stored, rows);
  const keys = by.map(([, theirs]) => theirs);
  const places = new Set([...keys, time ?? ''].map(columnKey));
  const { codes, dictionary } = keysOf(table, keys);
  const times = time === undefined ? undefined : numbersIn(table, time);
  const events =
    times && shardCount
      ? await saveEventHashes(
          files,
          { identities: hashNumbers(hashes), times },
          rowsWhere(rows.length, (row) => codes[row] >= 0 && Number.isFinite(times[row])),
          shardCount,
        )
      : undefined;
  return {
    ...(events && { events }),
    rows: rows.length,
    columns: fields.map(({ name }) => profileColumn(columnOf(table, name), !places.has(columnKey(name)))),
    keys: leastKeys(dictionary.map(hashOfKey)),
    times: times && tripleOf(times.filter(Number.isFinite).sort(), 0),
  };
}

/** What is wrong with a table's only file, going by the rows that it replaces. Both are one bucket of the same keys. */
export function findReplacedFault(
  added: Table,
  stored: Table,
  { by, time }: Pick<Related, 'by' | 'time'>,
  columns: readonly string[],
) {
  const places = new Set([...by.map(([, theirs]) => theirs), time ?? ''].map(columnKey));
  const [own, other] = [added, stored].map((table) => ({
    rows: table.rowCount,
    columns: columns.map((key) => profileColumn(columnOf(table, key), !places.has(key))),
    keys: leastKeys(keysIn(table).dictionary.map(hashOfKey)),
  }));
  if (Math.min(own.rows, other.rows) < LEAST_ROWS) return undefined;
  return findFault(own, { files: [other] }, { columns }, false)?.clause;
}

/** A file's quartiles are those of its middle partition. */
function joinProfiles(parts: readonly FileProfile[], fields: readonly Field[]): FileProfile {
  const middleOf = (triples: readonly Triple[]) => triples.toSorted((a, b) => a[1] - b[1]).at(triples.length >> 1);
  const times = parts.flatMap((part) => (part.times ? [part.times] : []));
  const middle = middleOf(times);
  return {
    rows: sumOf(parts, ({ rows }) => rows),
    columns: range(fields.length).map((at) => {
      const own = parts.map(({ columns }) => columns[at]);
      return {
        filled: sumOf(own, ({ filled }) => filled),
        nonZero: sumOf(own, ({ nonZero = 0 }) => nonZero),
        sizes: middleOf(own.flatMap(({ sizes }) => (sizes ? [sizes] : []))),
      };
    }),
    keys: leastKeys(parts.flatMap(({ keys }) => keys)),
    times: middle && [
      Math.min(...times.map(([first]) => first)),
      middle[1],
      Math.max(...times.map(([, , last]) => last)),
    ],
  };
}

/** The times that the table would have had events for, but for the rows that are left out. */
function holesOf(
  profiles: readonly FileProfile[],
  held: readonly (readonly Withheld[])[],
): NonNullable<Coverage['holes']> {
  const parts = held
    .flat()
    .flatMap(({ from, until }) => (from !== undefined && until !== undefined ? [[from, until] as const] : []));
  const whole = held.map((own) => own.find(({ from, until }) => from === undefined && until === undefined));
  const spans = profiles
    .flatMap(({ times }, file) => {
      if (!times || whole[file]) return [];
      const last = Math.min(
        times[2],
        ...held[file].map(({ from, until }) => (until === undefined ? (from as number) : Infinity)),
      );
      const first = Math.max(
        times[0],
        ...held[file].map(({ from, until }) => (from === undefined ? (until as number) : -Infinity)),
      );
      return [[first, last] as const];
    })
    .sort((a, b) => a[0] - b[0]);
  let end = Infinity;
  const pauses = spans.flatMap(([first, last], at) => {
    const pause = first > end ? [[end, first] as const] : [];
    end = at === 0 ? last : Math.max(end, last);
    return pause;
  });
  const widths = pauses.map(([from, until]) => until - from).sort((a, b) => a - b);
  // Nothing says where a file with wrong times belongs, but for the pause that it leaves.
  const isLong = ([from, until]: readonly number[]) => until - from > 1.5 * widths[(widths.length - 1) >> 1];
  const lacks = (pause: readonly number[]) =>
    profiles.some(({ times }, file) => {
      if (held[file].length === 0) return false;
      if (!times || whole[file]?.suspect.sign === 'distantTimes') return isLong(pause);
      return whole[file] ? pause[0] < times[1] && times[1] < pause[1] : pause[0] < times[2] && times[0] < pause[1];
    });
  return [...parts, ...pauses.filter(lacks)];
}

/** Each file's digest, and what is left out of it. A file is judged once, by the first table or target to suspect it. */
export function admitTable({ spec, rulings = [], ...job }: Job, filtered: Filtered, profiled: Profiled) {
  const { files, related: before } = filtered.carried;
  const { fields, time } = profiled.shared;
  const { name: table, isJoin } = spec.related?.[before.length] as RelatedSource;
  const partitions = filteredPartitions(filtered);
  const digests = files.map(({ start, end }) => digestOf(partitions.slice(start, end).map(({ hashSum }) => hashSum)));
  const earlier: Withheld[] = isJoin
    ? []
    : [...profiled.carried, ...(job.refresh?.withheld ?? []), ...before.flatMap(({ suspects }) => suspects)];
  const inherited = files.map(({ name }) =>
    [...new Map(earlier.map((one) => [one.suspect.id, one])).values()].filter(
      ({ suspect }) => suspect.file === name && (time !== undefined || !suspect.part),
    ),
  );
  const profiles =
    spec.admission !== false && profiled.results.length > 0
      ? files.map(({ start, end }) => ({
          ...joinProfiles(profiled.results.slice(start, end), fields),
          rejected: sumOf(partitions.slice(start, end), ({ counts }) => counts.rejected),
        }))
      : [];
  const rulingOn = (file: number) => rulings.findLast(({ digest, part }) => !part && digest === digests[file]);
  const isKept = ({ action }: Pick<Withheld, 'action'>): boolean => action === 'release';
  const axis = time === undefined ? undefined : findField(fields, time)?.type === 'number' ? 'number' : 'date';
  const findings = judgeTableFiles(
    profiles,
    { columns: namesOf(fields), axis },
    {
      isReleased: (file) => rulingOn(file)?.action === 'release' || inherited[file].some(isKept),
      isHeld: (file) => inherited[file].some((one) => !isKept(one) && !one.suspect.part),
    },
  );
  const suspects = files.map(({ name }, file): Withheld[] => {
    const finding = findings.at(file);
    if (!finding || inherited[file].length > 0) return inherited[file];
    const [digest, ruling] = [digests[file], rulingOn(file)];
    const id = ruling?.id ?? hashOfJson(digest).slice(0, 8);
    const evidence = `${name}, in the table ${table}: ${finding.clause}.`;
    const suspect = {
      id,
      name,
      file: name,
      digest,
      rows: profiles[file].rows + (profiles[file].rejected ?? 0),
      table,
      sign: finding.sign,
      evidence,
    };
    return [{ suspect, action: ruling?.action }];
  });
  const held = suspects.map((own) => own.filter((one) => !isKept(one)));
  return { digests, held, suspects: suspects.flat(), holes: holesOf(profiles, held) };
}

/** Rounds in which only the first suspect batch is withheld, since its history may be what made later ones suspect. */
const CAREFUL_ROUNDS = 3;

/** The batches of training rows that the tables must do without when they are read again. */
export async function withholdHistory(
  { store, files, run }: StepContext,
  { admitted, withheld }: { admitted: Admitted; withheld?: { readonly batches: readonly Withheld[] } },
) {
  const known = withheld?.batches ?? [];
  const counted = countedSuspects(admitted);
  const found = admitted.carried.inHistory.map(({ suspect, ...rest }) => ({
    ...rest,
    suspect: { ...suspect, rows: counted.find(({ id }) => id === suspect.id)?.rows ?? 0 },
  }));
  return {
    batches: [...known, ...(known.length < CAREFUL_ROUNDS ? found.slice(0, 1) : found)],
    // The tables are read as they were the first time, before any feature was inferred.
    spec: await files.put((await loadJob(store, run.runId)).spec),
  };
}
