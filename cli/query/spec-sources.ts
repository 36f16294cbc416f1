/** A spec's rows and its related tables, as training reads them. */
import { readTable, type TableOptions } from '../../shared/data/formats/read-table.js';
import type { SourceFile } from '../../shared/data/sources/source-file.js';
import { SpecError } from '../../shared/data/spec-error.js';
import { SqlError } from '../../shared/data/sql/errors.js';
import { hashNumbers, hashRows } from '../../shared/data/table/row-hash.js';
import {
  columnKey,
  columnOf,
  filterTable,
  joinTables,
  selectColumns,
  withFields,
  type Column,
  type Field,
  type NumericColumn,
  type Table,
} from '../../shared/data/table/table.js';
import {
  askingRows,
  Bucket,
  eventsOf,
  IDENTITY,
  keysIn,
  MATCHES,
  numbersIn,
  sortEvents,
  TIME,
} from '../../shared/dataset/bucket.js';
import { describeRepeatedKey } from '../../shared/dataset/keys.js';
import { withoutOverlaps } from '../../shared/dataset/merge-rows.js';
import {
  columnsOfLookups,
  coverageOf,
  Cutoff,
  sketchTimes,
  type Lookup,
  type ReadRelated,
} from '../../shared/dataset/related.js';
import { columnsOf, Deriver, traceColumns } from '../../shared/model/features/derive.js';
import { namesOf } from '../../shared/model/features/encoding.js';
import { checkJoined } from '../../shared/pipeline/join/join-rows.js';
import { lookupsOf, mayOverlap, tableRuleOf } from '../../shared/pipeline/read/related.js';
import type { Job } from '../../shared/runs/job.js';
import { checkHeaders, checkTableHeaders } from '../../shared/spec/check-columns.js';
import { decideTypes } from '../../shared/spec/decide-types.js';
import { pathOfTable } from '../../shared/spec/lookups.js';
import type { RelatedSource, SpecText } from '../../shared/spec/spec.js';
import { columnsNamedIn, usageOf } from '../../shared/spec/usage.js';
import { located } from '../../shared/spec/yaml.js';
import { InputError } from '../../shared/support/errors.js';
import { countOf } from '../../shared/support/words.js';
import { openFile } from '../open-files.js';
import { bytesOfTable, collect, keptBytes, type Memory } from './batches.js';
import { numberRows } from './group-rows.js';
import { describeFiles, Losses, type QuerySource } from './sources.js';

export interface SpecReading {
  readonly job: Job;
  readonly memory: Memory;
  readonly readerOf: (files: readonly SourceFile[]) => TableOptions['surveyAll'];
}

type Only = readonly string[] | undefined;

/** What sorting a related table and summing over it take for each row. */
const LOOKUP_ROW_BYTES = 64;

/** Keeps a fault in the spec from being blamed on the query. */
function inSpec<Result>(text: SpecText, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof SqlError ? new InputError(`${text.name}: ${error.message}`) : located(text, error);
  }
}

const keysOf = (names: readonly string[]) => new Set(names.map(columnKey));
const among = (fields: readonly Field[], keys: ReadonlySet<string>) =>
  fields.filter(({ name }) => keys.has(columnKey(name)));

/** The first of the rows that agree in some columns. */
function firstOfEach(table: Table, compared: readonly Column[]): Table {
  const groups = numberRows(compared);
  let count = 0;
  // Groups are numbered in order of first sight.
  return filterTable(table, (row) => groups[row] === count && ++count > 0);
}

/**
 * The rows of one of the spec's related tables, in its types, less bad ones and those that `distinct` drops.
 * Lookups count the events of overlapping files once, and a query of the table itself shows them all.
 */
export async function relatedSource(
  { job, memory, readerOf }: SpecReading,
  table: RelatedSource,
  only: Only,
  isForLookups = false,
): Promise<QuerySource> {
  const { options, distinct } = table.source;
  const rule = tableRuleOf(job, table);
  const demands = new Map(rule.demands);
  const sources = job.files.related?.[job.spec.related?.indexOf(table) ?? 0] ?? [];
  const dropsRepeats = isForLookups && mayOverlap(table, sources.length);
  const readsAll = distinct !== undefined || dropsRepeats;
  const surveyed = await readTable(sources.map(openFile), options, {
    keptBytes: keptBytes(),
    only: only && !readsAll ? [...only, ...rule.named] : undefined,
    surveyAll: readerOf(sources),
  });
  const { files } = surveyed;
  inSpec(job.text, () => checkTableHeaders(table, files));
  const usage = { ...rule, demands, fallbacks: new Map(rule.fallbacks), opensUnused: true };
  const { fields, readings, warnings } = decideTypes(files, [], usage, options);
  return {
    fields,
    scan({ read }) {
      const wanted = readsAll ? fields : among(fields, read);
      const losses = new Losses(read);
      async function* byFile(): AsyncGenerator<[number, Table]> {
        for await (const [index, contents] of surveyed.read(readings, [
          ...keysOf(namesOf([...wanted, ...among(fields, new Set(demands.keys()))])),
        ])) {
          const rejected = losses.count(files[index].name, contents, (key) => demands.has(key));
          yield [index, filterTable(withFields(contents.table, wanted), (row) => !rejected.has(row))];
        }
      }
      async function* rows(): AsyncGenerator<Table> {
        for await (const [, own] of byFile()) yield own;
      }
      async function* countedRows(): AsyncGenerator<Table> {
        const parts = files.map((): Table[] => []);
        for await (const [index, own] of byFile()) {
          const columns = new Map(own.columns).set(IDENTITY, { type: 'number', values: hashNumbers(hashRows(own)) });
          const events = eventsOf({ ...own, columns }, table, [...read, IDENTITY]);
          memory.hold(bytesOfTable(events), 'lookup');
          parts[index].push(events);
        }
        const all = parts.flatMap((own) => (own.length > 0 ? joinTables(own) : []));
        for (const own of withoutOverlaps(all.map((events) => ({ events, identities: numbersIn(events, IDENTITY) }))))
          yield selectColumns(own, [...read]);
      }
      async function* distinctRows(): AsyncGenerator<Table> {
        const all = await collect(rows(), memory, 'lookup', 0);
        if (all) yield selectColumns(firstOfEach(all, [...all.columns.values()]), [...read]);
      }
      return {
        partitions: distinct ? distinctRows() : dropsRepeats ? countedRows() : rows(),
        warnings: [...describeFiles(files, wanted), ...warnings],
        losses: () => losses.describe(),
      };
    },
  };
}

interface Related extends ReadRelated, Pick<RelatedSource, 'isJoin'> {
  readonly defined: RelatedSource;
  readonly opened: QuerySource;
}

/** Gives rows their columns from one related table, and leaves out those that training would. */
class Lookups {
  private readonly scan;
  private readonly fields: readonly Field[];
  private loaded?: { table: ReadRelated; bucket: Bucket };
  private readonly dropped = new Map<string, number>();

  constructor(
    private readonly reading: SpecReading,
    private readonly related: Related,
    private readonly lookups: readonly Lookup[],
  ) {
    const { defined, fields, by, time } = related;
    const compared = defined.isJoin ? (tableRuleOf(reading.job, defined).identifying ?? namesOf(fields)) : [];
    const read = keysOf(
      [...by.map(([, theirs]) => theirs), time ?? [], columnsOfLookups(defined.name, lookups), compared].flat(),
    );
    this.fields = among(fields, read);
    this.scan = related.opened.scan({ named: read, read: keysOf(namesOf(this.fields)) });
  }

  get warnings(): readonly string[] {
    return this.scan.warnings;
  }

  async load(): Promise<void> {
    const { job, memory } = this.reading;
    const { defined } = this.related;
    const all =
      (await collect(this.scan.partitions, memory, 'lookup', LOOKUP_ROW_BYTES)) ??
      withFields({ rowCount: 0, columns: new Map() }, this.fields);
    let events = eventsOf(all, defined, namesOf(this.fields));
    if (defined.isJoin) {
      // Rows that agree in all that the spec uses are one.
      const used = keysOf(tableRuleOf(job, defined).identifying ?? namesOf(this.fields));
      events = firstOfEach(events, [
        keysIn(events),
        ...namesOf(among(this.fields, used)).map((name) => columnOf(events, name)),
      ]);
    }
    events = sortEvents(events);
    inSpec(job.text, () => {
      const repeat = defined.time === undefined && !defined.isJoin && describeRepeatedKey(keysIn(events), defined.by);
      if (repeat)
        throw new SpecError(
          [...pathOfTable(defined), 'by'],
          `${repeat} To list the repeats, query the table: FROM ${defined.name}.`,
        );
      if (events.rowCount === 0)
        throw new SpecError(pathOfTable(defined), 'none of its rows can be looked up. Check its `by` and `time`.');
    });
    const coverage = defined.time === undefined ? undefined : coverageOf([sketchTimes(numbersIn(events, TIME))]);
    const table = { ...this.related, coverage, lookups: this.lookups };
    this.loaded = { table, bucket: new Bucket(table, events, true) };
  }

  /** `own` has the keys and the time. The rows to leave out are added to `dropped`. */
  lookUp(own: Table, dropped: Set<number>): Table['columns'] {
    const { table, bucket } = this.loaded as NonNullable<Lookups['loaded']>;
    const rows = askingRows(own, table, this.reading.job.spec.split.time);
    const found = bucket.lookUp(rows);
    const clock = this.related.lookups.length > 0 ? (rows.columns.get(TIME) as NumericColumn | undefined) : undefined;
    const cutoff = clock && new Cutoff(table, clock.type);
    numbersIn(found, MATCHES).forEach((count, row) => {
      const reason = this.related.defined.isJoin
        ? count !== 1 && `with ${count === 0 ? 'no match' : 'several matches'} in source.join`
        : cutoff?.isBeyond((clock as NumericColumn).values[row]) && `later than the history in ${table.name} reaches`;
      if (!reason || dropped.has(row)) return;
      dropped.add(row);
      this.dropped.set(reason, (this.dropped.get(reason) ?? 0) + 1);
    });
    return selectColumns(found, namesOf(this.lookups)).columns;
  }

  losses(): string[] {
    const dropped = [...this.dropped].map(
      ([reason, count]) => `Left out, as in training: ${countOf(count, 'row')} ${reason}.`,
    );
    return [...this.scan.losses(), ...dropped];
  }
}

/** The rows that training sees before the split: bad ones rejected, tables looked up, `derive` applied and `where` kept. */
export async function specSource(reading: SpecReading, named: Only): Promise<QuerySource> {
  const {
    spec,
    text,
    files: { train, test },
  } = reading.job;
  const { options, maxRejected } = spec.source;
  const usage = usageOf(spec);
  const only = named && [...named, ...usage.demands.keys(), ...columnsNamedIn(spec).map(columnKey)];
  const sources = [...train, ...test];
  const surveyed = await readTable(sources.map(openFile), options, {
    keptBytes: keptBytes(),
    only,
    surveyAll: reading.readerOf(sources),
  });
  const { files } = surveyed;

  const tables: Related[] = [];
  for (const defined of spec.related ?? []) {
    const opened = await relatedSource(
      reading,
      defined,
      !defined.isJoin ? [] : usage.infersFeatures ? undefined : only,
      true,
    );
    const table = { ...defined, fields: opened.fields };
    tables.push({
      ...table,
      defined,
      opened,
      lookups: lookupsOf(
        spec,
        table,
        files.flatMap(({ layout }) => layout.columns),
      ),
    });
  }
  inSpec(text, () => checkHeaders(spec, files, train.length, namesOf(tables.flatMap(({ lookups }) => lookups))));
  const [trainFiles, testFiles] = [files.slice(0, train.length), files.slice(train.length)];
  const schema = decideTypes(trainFiles, testFiles, { ...usage, opensUnused: true }, options);
  const { fields, asks } = inSpec(text, () => checkJoined(spec, schema.fields, tables));

  return {
    fields: new Deriver(fields, spec.derive).fields,
    scan({ read }) {
      const { derive, inputs } = traceColumns(spec.derive, [...read, ...(spec.where ? columnsOf(spec.where) : [])]);
      const inputKeys = keysOf([...inputs, ...namesOf(asks.fields)]);
      const ownFields = among(schema.fields, inputKeys);
      const asker = new Deriver(asks.fields, asks.derive);
      const deriver = new Deriver(among(fields, inputKeys), derive);
      const where = spec.where ? deriver.compile(spec.where) : undefined;
      const losses = new Losses(inputKeys);
      const lookups = tables.map(
        (table) =>
          new Lookups(
            reading,
            table,
            table.lookups.filter(({ name }) => inputKeys.has(columnKey(name))),
          ),
      );

      const clean = (source: Table, dropped: Set<number>): Table => {
        const own = withFields(source, ownFields);
        const asking = asker.apply(own);
        const columns = new Map([...own.columns, ...lookups.flatMap((table) => [...table.lookUp(asking, dropped)])]);
        const table = deriver.apply({ rowCount: own.rowCount, columns });
        const passes = where?.bind(table) ?? (() => true);
        return filterTable(selectColumns(table, [...read]), (row) => !dropped.has(row) && passes(row) === true);
      };
      async function* partitions(): AsyncGenerator<Table> {
        for (const table of lookups) await table.load();
        for await (const [index, contents] of surveyed.read(schema.readings, [...inputKeys, ...usage.demands.keys()])) {
          const isTestFile = index >= train.length;
          const rejects = (key: string) => usage.demands.has(key) && !(isTestFile && usage.categoryOnly.includes(key));
          yield inSpec(text, () => clean(contents.table, losses.count(files[index].name, contents, rejects)));
        }
      }
      const tooMany = `That share of unreadable rows is above source.maxRejected (${maxRejected}), where training stops.`;
      return {
        partitions: partitions(),
        warnings: [
          ...describeFiles(files, ownFields),
          ...schema.warnings,
          ...lookups.flatMap(({ warnings }) => warnings),
        ],
        losses: () => [
          ...losses.describe(),
          ...(losses.lostShare > maxRejected ? [tooMany] : []),
          ...lookups.flatMap((table) => table.losses()),
        ],
      };
    },
  };
}
