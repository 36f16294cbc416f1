import type { Reading } from '../../../data/cells/reading.js';
import { monthsSeen, type MonthsSeen } from '../../../data/formats/conventions.js';
import { countZones, readPartition, type ZoneCounts } from '../../../data/formats/read.js';
import { needsRereading } from '../../../data/formats/schema.js';
import { surveyOf, type Survey } from '../../../data/formats/survey.js';
import type { Partition, PartitionContents } from '../../../data/formats/types.js';
import { buffersOf } from '../../../data/table/table.js';
import { decideTypes } from '../../../spec/decide-types.js';
import type { WorkFiles } from '../../../storage/work/work-files.js';
import { discard } from '../../../support/discard.js';
import { InputError } from '../../../support/errors.js';
import { hashOfJson } from '../../../support/hash.js';
import type { TaskContext } from '../../engine/stage.js';
import { filterRows, type FilterResult, type RowsFrom } from '../filter/filter-rows.js';
import { optionsFor, typeUsageOf, typingOf, type FilterRule } from '../filter/rule.js';
import { loadPartition, type IngestInput } from './read-partition.js';
import { storedEvidence } from './stored-evidence.js';

/** A partition filtered as if it were the whole table. That stands if the whole table's types turn out the same. */
export interface Guess {
  /** The hash of the `Typing` that it assumed. */
  readonly typing: string;
  readonly readings: readonly Reading[];
  readonly filtered: FilterResult;
}

export interface IngestResult extends Survey {
  readonly rowsRead: number;

  readonly months: readonly (MonthsSeen | null)[];

  /** For each timestamp column. */
  readonly zones: readonly (ZoneCounts & { readonly key: string })[];
  readonly guess?: Guess;
}

/** What a partition's cells say of the columns' types, whatever the spec asks. */
export async function surveyCells(partition: Partition, contents: PartitionContents): Promise<IngestResult> {
  const { table, rowsRead, evidence } = contents;
  const zones = [];
  for (const [key, { type }] of table.columns)
    if (type === 'timestamp') zones.push({ key, ...(await countZones(partition, contents, key)) });
  const months = monthsSeen(table, partition.layout, evidence);
  return { ...surveyOf(contents), rowsRead, months, zones };
}

async function filterAlone(
  files: WorkFiles,
  { partition, contents, months }: { partition: Partition; contents: PartitionContents } & Pick<IngestResult, 'months'>,
  rule: FilterRule,
  from: RowsFrom,
): Promise<Guess> {
  const { layout } = partition;
  const { evidence } = contents;
  const schema = decideTypes([{ name: '', layout, evidence: [evidence] }], [], typeUsageOf(rule), rule.options);
  const typing = typingOf(schema.fields, [{ layout, evidence, months }], rule);
  const [readings] = schema.readings;
  const rows = needsRereading(evidence, readings)
    ? await readPartition(partition, optionsFor(rule, layout), readings)
    : contents;
  const filtered = await filterRows(files, rows, { ...rule, ...typing }, from);
  return { typing: hashOfJson(typing), readings: rows.evidence.readings, filtered };
}

/** Parses a partition and, while its columns are in memory, filters, hashes and summarises its rows. */
export async function ingestPartition(
  context: TaskContext,
  input: IngestInput & { readonly isTestFile: boolean },
  rule: FilterRule,
): Promise<IngestResult> {
  const { files } = context;
  const partition = await loadPartition(context, input);
  const contents = await readPartition(partition, optionsFor(rule, partition.layout));
  const survey = await surveyCells(partition, contents);
  const { content, isTestFile } = input;
  const file = 'rows' in content ? content.file : (content.sealedBy ?? context.sourceFile);
  const guess = await filterAlone(files, { partition, contents, months: survey.months }, rule, {
    file,
    isTestFile,
  }).catch((error: unknown) => {
    // The spec may not suit the types of these rows alone. If it does not suit the table's, a later stage says so.
    if (!(error instanceof InputError)) throw error;
    return undefined;
  });
  discard([partition.bytes.buffer, ...buffersOf(contents.table)]);
  const evidence = rule.isScratch ? survey.evidence : storedEvidence(survey.evidence, partition.layout, rule.named);
  return { ...survey, evidence, guess };
}
