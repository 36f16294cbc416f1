import { hashRows, reseed, takeHashes, type RowHashes } from '../../data/table/row-hash.js';
import { columnOf, selectColumns, takeValues, type Field, type NumericColumn } from '../../data/table/table.js';
import { markUnseen } from '../../model/features/category-only.js';
import { Deriver, findField, traceColumns } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/feature.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { numberAcrossPartitions, type Repeats } from '../../training/split/repeats.js';
import type { KeptRows } from './filter/filter-rows.js';
import { loadTable } from './stored-columns.js';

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
