import { hashNumbers, hashRows, reseed, takeHashes, type RowHashes } from '../../data/table/row-hash.js';
import { columnOf, selectColumns, takeValues, type Field, type NumericColumn } from '../../data/table/table.js';
import type { DuplicateVerdict } from '../../dataset/chance.js';
import { numberAcrossPartitions, type Repeats } from '../../dataset/duplicates.js';
import { drawRoles, type Shares } from '../../dataset/roles.js';
import { Deriver, findField, markUnseen, traceColumns } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/encoding.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { sideInTime, type Straddlers } from '../../training/split/sides-in-time.js';
import type { TimeCut } from '../../training/split/time-cuts.js';
import type { KeptRows } from '../read/filter-rows.js';
import { loadTable } from '../read/source-rows.js';

export interface SplitInput {
  readonly table: Ref<Uint8Array>;
  readonly kept: Ref<KeptRows>;
  readonly repeats: readonly Ref<Repeats>[];
  readonly isTestFile: boolean;
}

export interface ColumnSettings {
  readonly fields: readonly Field[];
  readonly derive: readonly Derivation[];
  readonly by: readonly string[];
  readonly time?: string;
}

/** Loads a partition and derives its columns. `kept`, `groups` and `times` have an item for each row that `where` kept. */
export async function loadKeptRows(
  files: WorkFiles,
  input: SplitInput,
  settings: ColumnSettings,
  { marksUnseen = false } = {},
) {
  const [source, filtered, repeats] = await Promise.all([
    loadTable(files, input.table, settings.fields),
    files.get(input.kept),
    mapConcurrently(input.repeats, (ref) => files.get(ref)),
  ]);
  if (marksUnseen) for (const [key, row] of filtered.unseen) markUnseen(source, key, row);
  const deriver = new Deriver(settings.fields, settings.derive);
  const table = deriver.apply(source);
  const { by, time } = settings;
  return {
    source,
    table,
    deriver,
    kept: { ...filtered, ...numberAcrossPartitions(filtered.exact ?? filtered.hashes, filtered.occurrences, repeats) },
    groups: by.length > 0 ? takeHashes(hashRows(selectColumns(table, by)), filtered.rows) : undefined,
    times: time === undefined ? undefined : takeValues((columnOf(table, time) as NumericColumn).values, filtered.rows),
  };
}

export type LoadedRows = Awaited<ReturnType<typeof loadKeptRows>>;

/** A seeded hash for each kept row, different for each of several equal rows. */
export function rowDraws({ hashes, exact = hashes, occurrences }: LoadedRows['kept'], seed: number): RowHashes {
  const draws = exact.slice();
  for (let row = 0; row < occurrences.length; row++) draws[2 * row] += occurrences[row];
  return reseed(draws, seed);
}

/** The source columns and derivations behind some columns, so that no others are computed. */
export function columnsBehind(fields: readonly Field[], derive: readonly Derivation[], names: readonly string[]) {
  const traced = traceColumns(derive, names);
  return { fields: traced.inputs.flatMap((name) => findField(fields, name) ?? []), derive: traced.derive };
}

/** The times that decide a row's side. */
export interface Timeline {
  /** Training files' rows later than this are outliers. */
  readonly newest: number;
  /** Likewise for test files' rows, at both ends. */
  readonly testRange?: readonly [earliest: number, newest: number];
  /** The window holds the rows later than this. */
  readonly after?: number;
  readonly cut?: TimeCut;
}

/** All that decides a row's side, once it is known of the whole table. */
export interface SplitRule {
  readonly shares: Shares;
  readonly dropsDuplicates: boolean;
  readonly duplicates: DuplicateVerdict;
  readonly timeline?: Timeline;
  readonly straddlers?: Ref<Straddlers>;
}

export interface SplitSettings extends ColumnSettings {
  readonly rule: SplitRule;
}

export const ROLES = ['train', 'test', 'unsampled', 'copies', 'noTime', 'beforeWindow', 'inGap', 'acrossCut'] as const;

export type Role = (typeof ROLES)[number];

/** Groups as seeded numbers, in whose order straddling ones are assigned. */
export const groupNumbers = (groups: RowHashes, seed: number): Float64Array =>
  hashNumbers(reseed(groups.slice(), seed));

function roleRule({ kept, groups, times }: LoadedRows, isTestFile: boolean, rule: SplitRule, straddlers?: Straddlers) {
  const { shares, dropsDuplicates, duplicates, timeline } = rule;
  // Duplicates all take the first one's draws.
  const occurrences = duplicates.inTraining
    ? kept.occurrences.map((nth, row) => (kept.duplicated?.[row] ? 0 : nth))
    : kept.occurrences;
  const { isSampled, isTest } = drawRoles(groups ?? kept.hashes, groups ? undefined : occurrences, shares);
  const numbers = groups && straddlers && groupNumbers(groups, shares.seed);

  const inTime = (row: number, time: number, { newest, after = -Infinity, cut }: Timeline): Role => {
    if (!(time <= newest) || !Number.isFinite(time)) return 'noTime';
    if (time <= after) return 'beforeWindow';
    if (!isSampled(row)) return 'unsampled';
    const side = cut ? sideInTime(cut, time, straddlers, numbers?.[row]) : 'train';
    // With test files, a training file's rows are never test rows, however late.
    if (side === 'heldOut' || side === 'later') return timeline?.testRange ? 'inGap' : 'test';
    return side;
  };

  return (row: number): Role => {
    if (dropsDuplicates && kept.occurrences[row] > 0) return 'copies';
    if (isTestFile) {
      if (kept.inTraining?.[row] && (dropsDuplicates || duplicates.inTest)) return 'copies';
      if (!times) return 'test';
      const [earliest, newest] = timeline?.testRange ?? [NaN, NaN];
      return times[row] >= earliest && times[row] <= newest ? 'test' : 'noTime';
    }
    if (times && timeline) return inTime(row, times[row], timeline);
    if (!isSampled(row)) return 'unsampled';
    return isTest(row) ? 'test' : 'train';
  };
}

/** Each row's place in `ROLES`. It adds the rows to `counts`. */
function assignRoles(rowCount: number, roleOf: (row: number) => Role, counts: number[]): Uint8Array {
  const roles = new Uint8Array(rowCount);
  for (let row = 0; row < rowCount; row++) counts[(roles[row] = ROLES.indexOf(roleOf(row)))]++;
  return roles;
}

/** The `count` rows whose roles have their bits in `wanted`. */
function listRoles(roles: Uint8Array, wanted: number, count: number): Int32Array {
  const rows = new Int32Array(count);
  // Every row is written and only a wanted one is kept, since roles are random and a branch would be mispredicted.
  for (let row = 0, at = 0; at < count; row++) {
    rows[at] = row;
    at += (wanted >> roles[row]) & 1;
  }
  return rows;
}

/** Loads a partition and gives each kept row its role. `rowsIn` returns indexes into `kept.rows`. */
export async function splitPartition(
  files: WorkFiles,
  input: SplitInput,
  settings: SplitSettings,
  options?: { marksUnseen: boolean },
) {
  const loaded = await loadKeptRows(files, input, settings, options);
  const { rule } = settings;
  const roleOf = roleRule(loaded, input.isTestFile, rule, rule.straddlers && (await files.getShared(rule.straddlers)));
  const counts = ROLES.map(() => 0);
  const roles = assignRoles(loaded.kept.rows.length, roleOf, counts);
  return {
    ...loaded,
    counts: Object.fromEntries(ROLES.map((role, at) => [role, counts[at]])) as Record<Role, number>,
    rowsIn: (...wanted: Role[]): Int32Array => {
      const places = wanted.map((role) => ROLES.indexOf(role));
      return listRoles(
        roles,
        sumOf(places, (at) => 1 << at),
        sumOf(places, (at) => counts[at]),
      );
    },
  };
}
