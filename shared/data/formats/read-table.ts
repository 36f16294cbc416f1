/** Reads files as one table in one process. The pipeline takes the same steps, with an activity for each partition. */
import { sumOf } from '../../support/collections.js';
import type { Reading } from '../cells/reading.js';
import { columnKey, otherColumns } from '../table/table.js';
import { dependsOnOtherColumns } from './conventions.js';
import { featureColumnsOf, withImpliedColumns } from './libsvm/implied-columns.js';
import { MEBIBYTE } from './limits.js';
import { partitionInPassing } from './partition.js';
import { needsRereading, type FileEvidence } from './schema.js';
import { joinSurveys, survey, type FileSurvey, type Survey, type Surveyed, type SurveySettings } from './survey.js';
import { talliesByColumn } from './tally.js';
import type { ByteSource, Layout, Partition, PartitionContents, ReadOptions } from './types.js';

const FAULT_BYTES = 400;

/** A partition, what to do it with, and the index of its file. */
export interface PartitionJob<Settings> {
  readonly file: number;
  readonly partition: Partition;
  readonly settings: Settings;
}

/** Does one kind of work on partitions, perhaps several at once, and gives the results in order. */
export type MapPartitions<Settings, Result> = (
  jobs: AsyncIterable<PartitionJob<Settings>>,
) => AsyncIterable<readonly [PartitionJob<Settings>, Result]>;

export interface TableOptions {
  /** Small by default, because every cell of a partition may become text on its way out. */
  readonly partitionBytes?: number;
  readonly surveyAll?: MapPartitions<SurveySettings, Surveyed>;
  /** The keys of the only columns that will be read. The others get no true types. */
  readonly only?: readonly string[];
  /** With `only`: room for the first partitions' cells, which then need not be read again. */
  readonly keptBytes?: number;
  /** Declared strings need no survey, unless another file has the column in another type. */
  readonly trustsStrings?: boolean;
}

export interface SurveyedFile extends FileEvidence, FileSurvey {
  readonly options: ReadOptions;
  readonly notes?: readonly string[];
}

export interface SurveyedTable {
  readonly files: readonly Required<SurveyedFile>[];
  /** Each partition after the index of its file, with at least the columns of these keys. It can be done once. */
  read(
    readings: readonly (readonly Reading[])[],
    keys: readonly string[],
  ): AsyncIterable<readonly [number, PartitionContents]>;
}

async function* surveyInTurn(jobs: AsyncIterable<PartitionJob<SurveySettings>>) {
  for await (const job of jobs) yield [job, await survey(job.partition, job.settings)] as const;
}

/** A column with no name is one of the table's only if it has a value, so it must always be looked at. */
function withUnnamed({ columns, unnamed = [] }: Layout, keys: readonly string[]): string[] {
  return [...keys, ...unnamed.map((at) => columnKey(columns[at]))];
}

/** Whether a look at only these columns left open how the file writes their numbers or dates. */
function needsOtherColumns(file: FileEvidence, keys: readonly string[], options: ReadOptions): boolean {
  return [...talliesByColumn([file])].some(
    ([key, tally]) => keys.includes(key) && dependsOnOtherColumns(key, tally, options),
  );
}

const stringKeysOf = ({ columns, declared }: Layout): string[] =>
  columns.filter((_, at) => declared?.[at].type === 'string').map(columnKey);

function disagreeOnStrings(layouts: readonly Layout[]): boolean {
  const strings = new Set(layouts.flatMap(stringKeysOf));
  return layouts.some((layout) =>
    otherColumns(layout.columns, stringKeysOf(layout)).some((name) => strings.has(columnKey(name))),
  );
}

function bytesHeldBy({ table, faults }: PartitionContents): number {
  // A reader leaves room for a row on every line, though a row may take many.
  const columnBytes = sumOf(table.columns.values(), (column) =>
    column.type === 'string'
      ? column.codes.buffer.byteLength + sumOf(column.dictionary, (text) => 32 + 2 * text.length)
      : column.values.buffer.byteLength,
  );
  return columnBytes + FAULT_BYTES * faults.length;
}

/** Surveys the files to their ends, since a column's type may show only in the last row. A model has options for each file. */
export async function readTable(
  sources: readonly ByteSource[],
  given: ReadOptions | ((file: ByteSource) => Promise<ReadOptions>),
  how: TableOptions = {},
): Promise<SurveyedTable> {
  const { partitionBytes = MEBIBYTE, surveyAll = surveyInTurn, only, trustsStrings } = how;
  let room = (only && how.keptBytes) ?? 0;
  const options: ReadOptions[] = [];
  const partitionsOf = (file: number) => partitionInPassing(sources[file], { ...options[file], only }, partitionBytes);

  async function* surveyJobs(): AsyncGenerator<PartitionJob<SurveySettings>> {
    for (const [file, source] of sources.entries()) {
      options[file] = typeof given === 'function' ? await given(source) : given;
      for await (const partition of partitionsOf(file)) {
        const { layout } = partition;
        // Twins may get their keys only later.
        let keys = only && !layout.twins ? withUnnamed(layout, only) : undefined;
        if (trustsStrings && layout.declared) {
          const wanted = keys ?? layout.columns.map(columnKey);
          keys = otherColumns(wanted, stringKeysOf(layout));
          if (keys.length < wanted.length) room = 0;
        }
        yield { file, partition, settings: { options: { ...options[file], only: keys }, keepsContents: room > 0 } };
      }
    }
  }
  const found: { layout: Layout; surveys: Survey[]; notes: string[] }[] = [];
  const kept: (readonly [number, PartitionContents])[] = [];
  for await (const [{ file, partition }, { contents, ...surveyed }] of surveyAll(surveyJobs())) {
    found[file] ??= { layout: partition.layout, surveys: [], notes: [] };
    found[file].surveys.push(surveyed);
    found[file].notes.push(...partition.notes);
    if (contents && room > 0) room -= bytesHeldBy(contents);
    if (contents && room > 0) kept.push([file, contents]);
  }
  const files = found.map(({ surveys, ...rest }, file) => ({
    ...rest,
    ...joinSurveys(surveys),
    name: sources[file].name,
    options: options[file],
  }));

  const layouts = files.map(({ layout }) => layout);
  const impliedColumns = featureColumnsOf(layouts);
  const again = (changed: TableOptions, options = given) => {
    kept.length = 0;
    return readTable(sources, options, { ...how, ...changed });
  };
  if (typeof given !== 'function' && layouts.some((layout) => withImpliedColumns(layout, impliedColumns) !== layout))
    return again({}, { ...given, impliedColumns });
  if (trustsStrings && disagreeOnStrings(layouts)) return again({ trustsStrings: false });
  if (only && files.some((file) => needsOtherColumns(file, only, file.options))) return again({ only: undefined });

  async function* read(readings: readonly (readonly Reading[])[], keys: readonly string[]) {
    const wanted = new Set(keys);
    const isWanted = files.map(({ layout }) => layout.columns.map((name) => wanted.has(columnKey(name))));
    const isStale = ([file, { evidence }]: (typeof kept)[number]): boolean =>
      needsRereading(
        evidence,
        readings[file].map((reading, at) => (isWanted[file][at] ? reading : evidence.readings[at])),
      );
    const firstStale = kept.findIndex(isStale);
    if (firstStale >= 0) kept.length = firstStale;
    const served = files.map(() => 0);
    for (let next = kept.shift(); next; next = kept.shift()) {
      served[next[0]]++;
      yield next;
    }

    async function* otherJobs(): AsyncGenerator<PartitionJob<SurveySettings>> {
      for (const [file, { evidence }] of files.entries()) {
        if (served[file] === evidence.length) continue;
        const settings = { options: { ...options[file], only: keys }, readings: readings[file], keepsContents: true };
        for await (const partition of partitionsOf(file)) if (served[file]-- <= 0) yield { file, partition, settings };
      }
    }
    for await (const [{ file }, { contents }] of surveyAll(otherJobs()))
      yield [file, contents as PartitionContents] as const;
  }
  return { files, read };
}
