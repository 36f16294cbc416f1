/** Infers features from a spec's tables: proposes candidates, computes them for a sample of training rows, and prunes them. */

import { SqlError } from '../../data/sql/errors.js';
import { hashNumbers, hashRows } from '../../data/table/row-hash.js';
import {
  columnKey,
  columnOf,
  joinTables,
  rowsWhere,
  selectColumns,
  takeRows,
  type Column,
  type NumericColumn,
  type Table,
} from '../../data/table/table.js';
import { askingRows, lookUpAll, numbersIn, type Bucket } from '../../dataset/bucket.js';
import { fieldOfLookup, type Lookup, type ReadRelated } from '../../dataset/related.js';
import { parseSpan } from '../../dataset/span.js';
import { columnsOf, Deriver, findField, traceColumns } from '../../model/features/derive.js';
import { namesOf, type Feature } from '../../model/features/encoding.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { batchesOf, range, sumOf } from '../../support/collections.js';
import { withLookups } from '../lookups.js';
import type { Spec } from '../spec.js';
import { tablesBehind } from '../usage.js';
import { isNamedAsId, roleOf } from './column-role.js';
import { findLeaks, type Leak } from './leaks.js';
import { chooseSpans, proposeLookups, spansToTry, type Candidate, type TableProfile } from './propose-lookups.js';
import { pruneLookups } from './prune-lookups.js';
import type { LabelledRows, Sample } from './sample.js';

/** One of the spec's `tables`, whose buckets are opened one at a time. */
export interface OpenTable extends ReadRelated {
  readonly bucketCount: number;
  /** Whether it has some of the source's own files. */
  readonly isSource: boolean;
  eventsAt(bucket: number): Promise<Table>;
  bucketAt(bucket: number, lookups: readonly Lookup[]): Promise<Bucket>;
}

export interface Proposals {
  readonly candidates: readonly Candidate[];
  /** The spec with every candidate among its derivations, and the sample with every lookup of that spec. */
  readonly spec: Spec;
  readonly sample: Sample;
  /** By key: why a column of the rows is no feature. */
  readonly barred: ReadonlyMap<string, string>;
}

export const AFTER_TIME = 'comes after split.time';

const PROFILED_ROWS = 5_000;
const MOST_CANDIDATES = 900;
/** The buckets' answers are copied twice as they are put in order. */
const LOOKUPS_AT_ONCE = 200;
/** A few times may be mistyped. */
const LATER_SHARE = 0.01;
/** A key with more values than this says whom a row is about. */
const MOST_CODES = 1_000;

/** The rows with the lowest hashes, which are the same however the table is cut into buckets. */
async function sampleOf(table: OpenTable): Promise<Pick<TableProfile, 'rows' | 'rowCount'>> {
  const lowest = (rows: Table): Table => {
    const hashes = hashNumbers(hashRows(rows));
    const limit = hashes.toSorted().at(PROFILED_ROWS) ?? Infinity;
    const drawn = rowsWhere(rows.rowCount, (row) => hashes[row] <= limit);
    return takeRows(rows, drawn.sort((a, b) => hashes[a] - hashes[b]).subarray(0, PROFILED_ROWS));
  };
  let [rows, rowCount] = [undefined as Table | undefined, 0];
  for (const bucket of range(table.bucketCount)) {
    const events = await table.eventsAt(bucket);
    rows = rows ? lowest(joinTables([rows, lowest(events)])) : lowest(events);
    rowCount += events.rowCount;
  }
  return { rows: rows as Table, rowCount };
}

const lookUp = (table: OpenTable, rows: Table, lookups: readonly Lookup[]): Promise<Table> =>
  lookUpAll(rows, table.bucketCount, (bucket) => table.bucketAt(bucket, lookups), lookups);

async function spansOf(table: OpenTable, rows: Table): Promise<string[]> {
  if (table.time === undefined) return [];
  const spans = spansToTry(table);
  const lookups = [...spans, 'all'].map((name): Lookup => ({ name, kind: 'count', span: parseSpan(name) }));
  const found = await lookUp(table, rows, lookups);
  // A geometric mean, so that one busy key does not choose for all.
  const means = lookups.map(({ name }) =>
    Math.expm1(sumOf(numbersIn(found, name), (count) => Math.log1p(count || 0)) / found.rowCount),
  );
  return chooseSpans(spans, means, means[spans.length]);
}

/** Whether a column of times is often later than the rows' own. */
export function isLater(column: Column, times: Float64Array): boolean {
  const { values } = column as NumericColumn;
  const later = rowsWhere(times.length, (row) => values[row] > times[row]).length;
  return later > LATER_SHARE * values.filter(Number.isFinite).length;
}

function barredColumns({ split }: Spec, { fields, rowsInAll }: Sample, rows: Table, tables: readonly OpenTable[]) {
  const barred = new Map<string, string>();
  for (const { name, by, time, isSource } of tables) {
    if (time === undefined) continue;
    const own = isSource && findField(fields, time);
    if (own && own.type !== 'string' && isLater(columnOf(rows, time), numbersIn(rows, split.time as string)))
      barred.set(columnKey(time), `is the time of ${name}, and ${AFTER_TIME}`);
    for (const [key] of by) {
      const column = columnOf(rows, key);
      const isMany = indexValues(column, rows.rowCount).values.length > MOST_CODES;
      const isNumbered = isNamedAsId(key) && roleOf(key, column, rows.rowCount, rowsInAll).use === 'numeric';
      if ((isMany && isSource) || isNumbered)
        barred.set(columnKey(key), `is an id, and its history in ${name} stands for it`);
    }
  }
  return barred;
}

/** As many as may be tried, shared among the tables, under names that no column has. */
function shortlist(byTable: readonly (readonly Candidate[])[], taken: readonly string[]): Candidate[] {
  const places = byTable.flatMap((own) =>
    own.toSorted((a, b) => a.tier - b.tier).map((one, place) => ({ one, place })),
  );
  const tried = new Set(
    places
      .sort((a, b) => a.place - b.place)
      .slice(0, MOST_CANDIDATES)
      .map(({ one }) => one),
  );
  const keys = new Set(taken.map(columnKey));
  return byTable
    .flat()
    .filter((one) => tried.has(one))
    .map((candidate) => {
      let { name } = candidate;
      while (keys.has(columnKey(name))) name += '_';
      keys.add(columnKey(name));
      return { ...candidate, name };
    });
}

export const withDerived = (spec: Spec, added: Spec['derive']): Spec =>
  withLookups({ ...spec, derive: [...spec.derive, ...added.map(({ name, expression }) => ({ name, expression }))] });

/** A label of text has no mean, and a date has no distance from a time that is a number. */
function compiles(spec: Spec, sample: Sample, table: OpenTable, candidate: Candidate): boolean {
  try {
    const { derive, related = [] } = withDerived(spec, [candidate]);
    const lookups = related.find(({ name }) => name === table.name)?.lookups ?? [];
    const fields = [...sample.fields, ...lookups.map((lookup) => fieldOfLookup(table, lookup))];
    return new Deriver(fields, traceColumns(derive, [candidate.name]).derive).steps.length > 0;
  } catch (error) {
    if (error instanceof SqlError) return false;
    throw error;
  }
}

export async function proposeFor(given: Spec, sample: Sample, tables: readonly OpenTable[]): Promise<Proposals> {
  const deriver = new Deriver(sample.fields, given.derive);
  const rows = deriver.apply(sample.table);
  const asking = tables.map((table) => askingRows(rows, table, given.split.time));
  const proposed: Candidate[][] = [];
  for (const [at, table] of tables.entries()) {
    const profile = { table, ...(await sampleOf(table)), spans: await spansOf(table, asking[at]) };
    proposed.push(proposeLookups(given, profile));
  }
  const candidates = shortlist(proposed, namesOf(deriver.fields)).filter((candidate) =>
    compiles(given, sample, tables.find(({ name }) => name === candidate.table) as OpenTable, candidate),
  );
  const spec = withDerived(given, candidates);
  const fields = [...sample.fields];
  const columns = new Map(sample.table.columns);
  for (const [at, table] of tables.entries()) {
    const all = spec.related?.find(({ name }) => name === table.name)?.lookups ?? [];
    const lookups = all.filter(({ name }) => !columns.has(columnKey(name)));
    for (const batch of batchesOf(lookups, () => 1, LOOKUPS_AT_ONCE)) {
      const found = await lookUp(table, asking[at], batch);
      for (const lookup of batch) {
        fields.push(fieldOfLookup(table, lookup));
        columns.set(columnKey(lookup.name), columnOf(found, lookup.name));
      }
    }
  }
  const table = { rowCount: rows.rowCount, columns };
  return { candidates, spec, sample: { ...sample, table, fields }, barred: barredColumns(given, sample, rows, tables) };
}

/** Those that vary, and that repeat neither one of the `own` features nor an earlier candidate. */
function distinctCandidates(table: Table, own: readonly Feature[], candidates: readonly Candidate[]): Candidate[] {
  const digestOf = (name: string): number => {
    const column = columnOf(table, name);
    const { values } =
      column.type === 'string' ? { values: Float64Array.from(indexValues(column, table.rowCount).codes) } : column;
    const hashes = hashRows(selectColumns({ ...table, columns: new Map([['x', { type: 'number', values }]]) }, ['x']));
    let [digest, varies] = [0, false];
    for (let at = 0; at < hashes.length; at++) {
      digest = (digest * 1_021 + hashes[at]) % (2 ** 42 - 11);
      varies ||= hashes[at] !== hashes[at % 2];
    }
    return varies ? digest : -1;
  };
  const seen = new Set([-1, ...namesOf(own).map(digestOf)]);
  return candidates.filter(({ name }) => seen.size < seen.add(digestOf(name)).size);
}

/** The candidates that help one target. `labelled` is of the proposals' spec and sample. */
export function chooseLookups(
  { candidates, spec, sample }: Proposals,
  labelled: LabelledRows,
  own: readonly Feature[],
  isForbidden: (name: string) => boolean,
): { kept: Candidate[]; leaks: Leak[] } {
  const { table, fields, label, task } = labelled;
  const { time } = spec.split;
  const isTimeless = ({ name }: Candidate): boolean =>
    tablesBehind(spec, [name]).every((one) => one.time === undefined);
  // A table with no time holds what is true today. A date in it that follows the row's, as of a cancellation, was not known.
  const isFuture = (candidate: Candidate): boolean =>
    time !== undefined &&
    isTimeless(candidate) &&
    columnsOf(candidate.expression).some(
      (name) =>
        ['date', 'timestamp'].includes(findField(fields, name)?.type ?? '') &&
        isLater(columnOf(table, name), numbersIn(table, time)),
    );
  const allowed = candidates.filter((candidate) => !isForbidden(candidate.name) && !isFuture(candidate));
  const distinct = distinctCandidates(table, own, allowed);
  const leaks = findLeaks(table, distinct.filter(isTimeless), label, task);
  const safe = distinct.filter(({ name }) => !leaks.some(({ column }) => column === name));
  return { kept: pruneLookups(labelled, own, safe, spec.split, sample.trainingRows), leaks };
}
