import type { Fault } from '../../../data/formats/types.js';
import { packTable } from '../../../data/table/stored.js';
import { columnKey, pickRows, rowsWhere, withFields, type Table } from '../../../data/table/table.js';
import { takeRowsUndecoded } from '../../../data/table/texts.js';
import { bindCondition, Deriver } from '../../../model/features/derive.js';
import { summariseColumns, type ColumnsSummary } from '../../../report/summary.js';
import type { Ref, WorkFiles } from '../../../storage/work/work-files.js';
import { hashIdentities } from '../../../training/split/identity.js';
import { numberWithinPartition, type HashCounts } from '../../../training/split/repeats.js';
import { hashRows, sumHashes, takeHashes, type RowHashes } from '../../../training/split/row-hash.js';
import type { ParsedRows } from '../parse/read-partition.js';
import { rowsKeptWhole } from '../sample/whole-rows.js';
import { fieldsToStore, type FilterRule, type Typing } from './rule.js';

export interface KeptRows {
  readonly rows: Int32Array;
  /** Their identities. */
  readonly hashes: RowHashes;
  /** What `occurrences` numbers, where that is not the identities. */
  readonly exact?: RowHashes;
  readonly occurrences: Int32Array;
  /** Cells that hold a category which does not fit their column's type. */
  readonly unseen: readonly (readonly [key: string, row: number])[];
}

export interface FilterResult {
  /** All its rows, in the columns of `fieldsToStore`. */
  readonly table: Ref<Uint8Array>;
  /** All the columns of `rowsKeptWhole`, if `table` lacks any. */
  readonly wholeRows?: Ref<Uint8Array>;
  /** Of all its rows, kept or not. */
  readonly hashSum: readonly number[];
  readonly kept: Ref<KeptRows>;
  readonly distinct: Ref<HashCounts>;
  /** Of the kept rows, in every source and derived column. */
  readonly summary: Ref<ColumnsSummary>;
  readonly rejections?: Ref<readonly Fault[]>;
  readonly counts: { readonly read: number; readonly rejected: number; readonly kept: number };
}

function sortFaults(faults: readonly Fault[], rule: FilterRule, isTestFile: boolean) {
  const used = new Map(rule.demands);
  const forgiven = new Set(isTestFile ? rule.categoryOnly : []);
  const rejections: Fault[] = [];
  const unseen: [string, number][] = [];
  for (const fault of faults) {
    const key = columnKey(fault.column ?? '');
    if (fault.row !== undefined && forgiven.has(key)) unseen.push([key, fault.row]);
    else if (fault.row === undefined || used.has(key)) rejections.push(fault);
  }
  return { rejections, unseen };
}

/** A key's last row is its first occurrence, even if `where` drops it: an outdated row must not stand in for it. */
function numberByKey(identities: RowHashes, readable: Int32Array, kept: Int32Array) {
  const lastFirst = readable.toReversed();
  const { occurrences, distinct } = numberWithinPartition(takeHashes(identities, lastFirst));
  const byRow = new Int32Array(identities.length / 2);
  lastFirst.forEach((row, at) => (byRow[row] = occurrences[at]));
  return { occurrences: pickRows(byRow, kept), distinct };
}

function summariseKept(table: Table, rows: Int32Array, { fields, derive }: FilterRule & Typing): ColumnsSummary {
  const deriver = new Deriver(fields, derive);
  return summariseColumns(deriver.apply(table), deriver.fields, rows);
}

/**
 * Sets bad rows aside and applies `where`. The hashes and the summary are all that is wanted of most columns, so the
 * others alone are stored.
 */
export async function filterRows(
  files: WorkFiles,
  parsed: ParsedRows,
  settings: FilterRule & Typing,
  isTestFile: boolean,
): Promise<FilterResult> {
  const table = withFields(parsed.table, settings.fields);
  const { rejections, unseen } = sortFaults(parsed.faults, settings, isTestFile);
  const rejected = new Set(rejections.flatMap(({ row }) => row ?? []));

  const passes = bindCondition(table, settings);
  const isReadable = (row: number): boolean => !(rejected.size > 0 && rejected.has(row));
  const rows = rowsWhere(table.rowCount, (row) => passes(row) && isReadable(row));
  const summary = summariseKept(table, rows, settings);
  const allHashes = hashRows(table);
  const identities = hashIdentities(table, settings.identity, allHashes);
  const hashes = takeHashes(identities, rows);
  // As text, 1.10 and 1.1 share an identity, but neither may be dropped as a copy of the other.
  const exact = settings.distinct?.length === 0 && identities !== allHashes ? takeHashes(allHashes, rows) : undefined;
  const { occurrences, distinct } = settings.identity.key
    ? numberByKey(identities, rowsWhere(table.rowCount, isReadable), rows)
    : numberWithinPartition(exact ?? hashes);

  const stored = fieldsToStore(settings);
  const keepsWholeRows = stored.length < settings.fields.length && !isTestFile && !settings.distinct;
  return {
    table: await files.putBytes(packTable(withFields(table, stored))),
    wholeRows: keepsWholeRows
      ? await files.putBytes(packTable(takeRowsUndecoded(table, pickRows(rows, rowsKeptWhole(hashes)))))
      : undefined,
    hashSum: sumHashes(allHashes),
    kept: await files.put({ rows, hashes, exact, occurrences, unseen }),
    distinct: await files.put(distinct),
    summary: await files.put(summary),
    rejections: rejections.length > 0 ? await files.put(rejections) : undefined,
    counts: { read: parsed.rowsRead, rejected: parsed.rowsRead - table.rowCount + rejected.size, kept: rows.length },
  };
}
