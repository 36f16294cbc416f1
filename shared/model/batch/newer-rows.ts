/** Brings the rows that a version keeps of a table up to date, from newer files of it. */

import { readTable } from '../../data/formats/read-table.js';
import { locateFault } from '../../data/formats/read.js';
import { decideSchema } from '../../data/formats/schema.js';
import type { ByteSource } from '../../data/formats/types.js';
import { hashNumbers, hashRows } from '../../data/table/row-hash.js';
import {
  columnKey,
  filterTable,
  joinTables,
  otherColumns,
  selectColumns,
  takeRows,
  withFields,
  type Table,
} from '../../data/table/table.js';
import { eventsOf, IDENTITY, KEY, keysIn, numbersIn, sortEvents, TIME } from '../../dataset/bucket.js';
import { describeRepeatedKey, shuffleKeys } from '../../dataset/keys.js';
import { findHole, mergeEvents, replaceKeys, withoutOverlaps, withStoredKeys } from '../../dataset/merge-rows.js';
import {
  coverageOf,
  HOLE_FACTOR,
  sketchTimes,
  timeTypeOf,
  UNUSABLE_SHARE,
  type Coverage,
} from '../../dataset/related.js';
import { writtenTime } from '../../dataset/span.js';
import { groupBy, sumOf } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { countOf, formatCount, listOf, quote } from '../../support/words.js';
import { namesOf, type Lookups } from '../features/encoding.js';
import type { Model } from '../models/model.js';
import type { TableRows } from '../scoring/joiner.js';

export type TableDefinition = Lookups['tables'][number];

/** Each table that a model's features or its label look things up in, with the fields of both. */
export function tablesOf({ lookups, labelling }: Pick<Model, 'lookups' | 'labelling'>): TableDefinition[] {
  const all = [...(lookups?.tables ?? []), ...(labelling.lookups?.tables ?? [])];
  return [...groupBy(all, ({ name }) => name).values()].map(([first, second = first]) => {
    const distinct = <Item extends { name: string }>(items: readonly Item[]): Item[] => [
      ...new Map(items.map((item) => [columnKey(item.name), item])).values(),
    ];
    return {
      ...first,
      fields: distinct([...first.fields, ...second.fields]),
      lookups: distinct([...first.lookups, ...second.lookups]),
      options: { ...first.options, remembered: { ...first.options.remembered, ...second.options.remembered } },
    };
  });
}

/** Each file's usable rows, with their keys, their times and these columns. */
async function readEvents(table: TableDefinition, sources: readonly ByteSource[], columns: readonly string[]) {
  const { name, fields, distinct } = table;
  const demands = new Map(fields.map((field) => [columnKey(field.name), field.type]));
  const dotted = namesOf(fields).filter((field) => field.includes('.'));
  const options = { ...table.options, ...(dotted.length > 0 && { structFields: dotted }) };
  // Only whole rows tell a duplicate from another event.
  const mayOverlap = table.time !== undefined && sources.length > 1;
  const readsAll = distinct !== undefined || mayOverlap;
  const surveyed = await readTable(sources, options, { only: readsAll ? undefined : [...demands.keys()] });
  for (const file of surveyed.files) {
    const absent = otherColumns([...namesOf(fields), ...(distinct ?? [])], file.layout.columns).map((column) =>
      quote(column),
    );
    if (absent.length > 0)
      throw new InputError(
        `${file.name} lacks ${listOf(absent)}, which the model reads in the table ${name}. Give files of that table, with the columns that it had in training.`,
      );
  }
  const schema = decideSchema(surveyed.files, demands, options, { trained: fields });
  const keys = readsAll ? namesOf(schema.fields).map(columnKey) : [...demands.keys()];

  const parts = sources.map((): Table[] => []);
  const identities = new Set<number>();
  const counts = { read: 0, sound: 0, duplicates: 0, usable: 0 };
  let firstFault: string | undefined;
  for await (const [file, contents] of surveyed.read(schema.readings, keys)) {
    const faults = contents.faults.filter(
      ({ row, column = '' }) => row === undefined || demands.has(columnKey(column)),
    );
    if (faults.length > 0) firstFault ??= `${sources[file].name}, ${locateFault(faults[0])}`;
    const rejected = new Set(faults.map(({ row }) => row));
    const sound = filterTable(contents.table, (row) => !rejected.has(row));
    const hashes = distinct && hashNumbers(hashRows(distinct.length > 0 ? selectColumns(sound, distinct) : sound));
    const rows = filterTable(sound, (row) => !hashes || identities.size < identities.add(hashes[row]).size);
    const own = withFields(rows, fields);
    const all = new Map(own.columns);
    if (mayOverlap) all.set(IDENTITY, { type: 'number', values: hashNumbers(hashRows(rows)) });
    const events = eventsOf({ ...own, columns: all }, table, mayOverlap ? [...columns, IDENTITY] : columns);
    parts[file].push(events);
    counts.read += contents.rowsRead;
    counts.sound += sound.rowCount;
    counts.duplicates += sound.rowCount - rows.rowCount;
    counts.usable += events.rowCount;
  }
  const { read, sound, duplicates, usable } = counts;
  const unreadable = `${formatCount(read - sound)} of the ${countOf(read, 'new row')} of the table ${name} cannot be read`;
  if (read - sound > Math.max(1, table.maxRejected * read) || (read > 0 && sound === 0))
    throw new InputError(`${unreadable}. The first: ${firstFault}. Fix the files.`);
  const unusable = sound - duplicates - usable;
  const warnings = [
    sound < read && `${unreadable}, and are left out. The first: ${firstFault}.`,
    unusable > UNUSABLE_SHARE * read &&
      `${formatCount(unusable)} of the ${countOf(read, 'new row')} of the table ${name} lack a key${table.time === undefined ? '' : ' or a time'}, so nothing can find them.`,
  ].filter((warning) => warning !== false);
  const files = parts.flatMap((own) => (sumOf(own, ({ rowCount }) => rowCount) > 0 ? joinTables(own) : []));
  if (!mayOverlap) return { files, events: files, warnings };
  const events = withoutOverlaps(
    files.map((file) => ({
      events: selectColumns(file, [...columns, KEY, TIME]),
      identities: numbersIn(file, IDENTITY),
    })),
  );
  const repeats = usable - sumOf(events, ({ rowCount }) => rowCount);
  if (repeats > 0)
    warnings.push(`The new files of ${name} overlap, and their ${countOf(repeats, 'repeated event')} count once.`);
  return { files, events, warnings };
}

function addEvents(table: TableDefinition, before: Coverage, stored: Table[], added: Table[], files: Table[]) {
  const times = files.map((file) => numbersIn(file, TIME));
  const gap = HOLE_FACTOR * times.reduce((most, own) => Math.max(most, coverageOf([sketchTimes(own)]).gap), before.gap);
  const { buckets, dropped } = mergeEvents(stored, added, HOLE_FACTOR * before.gap);
  const coverage = coverageOf(buckets.map((bucket) => sketchTimes(numbersIn(bucket, TIME))));
  // One stored time shows no spacing to go by.
  const hole = gap > 0 ? findHole(times, before.newest, coverage.newest, gap) : undefined;
  if (hole) {
    const [start, end] = [hole.start, hole.end].map((time) => writtenTime(time, timeTypeOf(table) ?? 'number'));
    throw new InputError(
      `The history in ${table.name} would have a hole: it has no event between ${start} and ${end}. Add the files of that period. If nothing happened in it, give one file that spans it.`,
    );
  }
  const warning = `The new files of ${table.name} replace the stored history of their period, and lack ${countOf(dropped, 'event')} that it had.`;
  return { buckets, coverage, warnings: dropped > 0 ? [warning] : [] };
}

/**
 * The table with the rows of `sources`, which may be only the newest files, all of them, or a corrected export. It has
 * only the columns that `table` reads. It throws an `InputError` for a repeated key, or a hole in the history.
 */
export async function withNewerRows(
  rows: TableRows,
  table: TableDefinition,
  sources: readonly ByteSource[],
): Promise<{ rows: TableRows; warnings: string[] }> {
  const columns = table.fields.map(({ name }) => columnKey(name)).filter((key) => rows.buckets[0].columns.has(key));
  const { files, events, warnings } = await readEvents(table, sources, columns);
  if (files.length === 0) return { rows, warnings };
  const all = joinTables(events);
  const stored = rows.buckets.map((bucket) =>
    selectColumns(bucket, [...columns, KEY, ...(rows.coverage ? [TIME] : [])]),
  );
  const added = shuffleKeys(keysIn(all), stored.length).map((own, at) =>
    sortEvents(withStoredKeys(takeRows(all, own), stored[at])),
  );
  if (rows.coverage) {
    const merged = addEvents(table, rows.coverage, stored, added, files);
    return {
      rows: { name: rows.name, coverage: merged.coverage, buckets: merged.buckets },
      warnings: [...warnings, ...merged.warnings],
    };
  }
  const repeat = added.map((bucket) => describeRepeatedKey(keysIn(bucket), table.by)).find(Boolean);
  if (repeat) throw new InputError(`In the new files of the table ${table.name}, ${repeat} Remove the repeats.`);
  return { rows: { name: rows.name, buckets: stored.map((bucket, at) => replaceKeys(bucket, added[at])) }, warnings };
}
