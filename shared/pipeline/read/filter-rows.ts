import type { Fault } from '../../data/formats/types.js';
import { sumHashes, takeHashes, type RowHashes } from '../../data/table/row-hash.js';
import { packTable } from '../../data/table/stored.js';
import {
  columnKey,
  otherColumns,
  pickRows,
  rowsWhere,
  selectColumns,
  withFields,
  type Table,
} from '../../data/table/table.js';
import { numberWithinPartition, type HashCounts } from '../../dataset/duplicates.js';
import { hashIdentities } from '../../dataset/identity.js';
import { bindCondition, Deriver } from '../../model/features/derive.js';
import { namesOf } from '../../model/features/encoding.js';
import { summariseColumns, withValuesOf, type ColumnsSummary } from '../../report/summary.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { JOIN_DROPS, type JoinUse, type ParsedRows } from './source-rows.js';

import type { SealingFile } from '../../storage/work/seal.js';
import { sumOf } from '../../support/collections.js';
import { mayMeanMissing } from '../prepare/rejected-rows.js';
import { fieldsToStore, needsSeal, type FilterRule, type Typing } from './rule.js';

export interface Identified {
  readonly rows: Int32Array;
  /** Their identities. */
  readonly hashes: RowHashes;
}

export interface KeptRows extends Identified {
  /** What `occurrences` numbers, where that is not the identities. */
  readonly exact?: RowHashes;
  readonly occurrences: Int32Array;
  /** Under a key: the rows that can replace earlier ones, whether kept or not, and their identities. */
  readonly keyed?: Identified;
  /** Cells that hold a category which does not fit their column's type. */
  readonly unseen: readonly (readonly [key: string, row: number])[];
}

export interface FilterResult {
  /** All its rows, in the columns of `fieldsToStore`. */
  readonly table: Ref<Uint8Array>;
  /** Of all its rows, kept or not, in the columns that identify them. */
  readonly hashSum: readonly number[];
  readonly kept: Ref<KeptRows>;
  readonly distinct: Ref<HashCounts>;
  /** Of the kept rows, in every source and derived column. */
  readonly summary: Ref<ColumnsSummary>;
  readonly rejections?: Ref<readonly Fault[]>;
  /** `held` are the rows of `table`. */
  readonly counts: Readonly<Record<'read' | 'rejected' | 'held' | 'kept', number>>;
  readonly joined?: {
    /** The rows left out for each of `JOIN_DROPS`. */
    readonly drops: readonly number[];
    /** By table: the kept rows that it matched, and the rows left out as beyond its history. */
    readonly matched: readonly number[];
    readonly beyond: readonly number[];
    readonly join?: JoinUse;
  };
}

export interface RowsFrom {
  /** Needed where `needsSeal`. */
  readonly file?: SealingFile;
  readonly isTestFile: boolean;
}

function sortFaults(faults: readonly Fault[], rule: FilterRule, isTestFile: boolean) {
  const used = new Map(rule.demands);
  const forgiven = new Set(isTestFile ? rule.categoryOnly : []);
  const rejections: Fault[] = [];
  const unseen: [string, number][] = [];
  for (const fault of faults) {
    const key = columnKey(fault.column ?? '');
    if (fault.row !== undefined && forgiven.has(key)) unseen.push([key, fault.row]);
    else if (fault.row === undefined || used.has(key))
      rejections.push(mayMeanMissing(fault) ? fault : { ...fault, value: '' });
  }
  return { rejections, unseen };
}

/** A key's last row is its first occurrence, even if `where` drops it: an outdated row must not stand in for it. */
function numberByKey(keyed: Identified, kept: Int32Array) {
  const lastFirst = Int32Array.from(keyed.rows.keys()).reverse();
  const { occurrences, distinct } = numberWithinPartition(takeHashes(keyed.hashes, lastFirst));
  const byRow = new Int32Array((keyed.rows.at(-1) ?? -1) + 1);
  lastFirst.forEach((place, at) => (byRow[keyed.rows[place]] = occurrences[at]));
  return { occurrences: pickRows(byRow, kept), distinct };
}

/** Numbers the equal rows of one partition, and stores them. */
export async function saveKeptRows(
  files: WorkFiles,
  kept: Omit<KeptRows, 'occurrences'>,
): Promise<Pick<FilterResult, 'kept' | 'distinct'>> {
  const { occurrences, distinct } = kept.keyed
    ? numberByKey(kept.keyed, kept.rows)
    : numberWithinPartition(kept.exact ?? kept.hashes);
  return { kept: await files.put({ ...kept, occurrences }), distinct: await files.put(distinct) };
}

function summariseKept(table: Table, rows: Int32Array, settings: FilterRule & Typing): ColumnsSummary {
  const { fields, derive, named, infersFeatures, isScratch } = settings;
  const deriver = new Deriver(fields, derive);
  const summary = summariseColumns(deriver.apply(table), deriver.fields, rows);
  return infersFeatures || isScratch ? summary : withValuesOf(summary, [...named, ...namesOf(derive)]);
}

/**
 * Sets bad rows aside and applies `where`. The summary is all that is wanted of most columns, so the others alone are
 * stored.
 */
export async function filterRows(
  files: WorkFiles,
  parsed: ParsedRows,
  settings: FilterRule & Typing,
  { file, isTestFile }: RowsFrom,
): Promise<FilterResult> {
  const sealedBy = needsSeal(settings) ? file : undefined;
  const unread = new Set(settings.unread);
  const fields = settings.fields.filter(({ name }) => !unread.has(columnKey(name)));
  const table = withFields(parsed.table, fields);
  const { rejections, unseen } = sortFaults(parsed.faults, settings, isTestFile);
  const rejected = new Set(rejections.flatMap(({ row }) => row ?? []));

  const passes = bindCondition(table, { ...settings, fields });
  const isReadable = (row: number): boolean => !(rejected.size > 0 && rejected.has(row));
  const { joined } = parsed;
  const drops = JOIN_DROPS.map(() => 0);
  const beyond = joined?.matches.map(() => 0) ?? [];
  const isKept = (row: number): boolean => {
    if (!joined?.drops[row]) return passes(row);
    const reason = joined.drops[row] - 1;
    // A row that `where` drops needs no history.
    if (JOIN_DROPS[reason] === 'beyondHistory') {
      if (!passes(row)) return false;
      joined.matches.forEach((matches, at) => (beyond[at] += Number(matches[row] < 0)));
    }
    drops[reason]++;
    return false;
  };
  const rows = rowsWhere(table.rowCount, (row) => isReadable(row) && isKept(row));
  const summary = summariseKept(table, rows, { ...settings, fields });
  const { hashes: identities, plain } = hashIdentities(
    selectColumns(table, otherColumns(namesOf(fields), settings.lookedUp ?? [])),
    settings.identity,
  );
  const hashes = takeHashes(identities, rows);
  // As text, 1.10 and 1.1 share an identity, but neither may be dropped as a duplicate of the other.
  const exact = settings.distinct?.length === 0 && identities !== plain ? takeHashes(plain, rows) : undefined;
  const readable = settings.identity.key && rowsWhere(table.rowCount, isReadable);
  const keyed = readable && { rows: readable, hashes: takeHashes(identities, readable) };
  return {
    table: await files.putBytes(packTable(withFields(table, fieldsToStore(settings))), sealedBy),
    hashSum: sumHashes(plain),
    joined: joined && {
      drops,
      beyond,
      join: joined.join,
      matched: joined.matches.map((matches) => sumOf(rows, (row) => Number(matches[row] > 0))),
    },
    ...(await saveKeptRows(files, { rows, hashes, exact, keyed, unseen })),
    summary: await files.put(summary, settings.infersFeatures ? sealedBy : undefined),
    rejections: rejections.length > 0 ? await files.put(rejections) : undefined,
    counts: {
      read: parsed.rowsRead,
      rejected: parsed.rowsRead - table.rowCount + rejected.size,
      held: table.rowCount,
      kept: rows.length,
    },
  };
}
