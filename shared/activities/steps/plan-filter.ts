import { findField } from '../../features/derive.js';
import { decideSchema, needsRereading, type FileEvidence, type Schema } from '../../formats/schema.js';
import type { Demand, ReadOptions } from '../../formats/types.js';
import { checkTypes } from '../../spec/check-columns.js';
import { usageOf, type Usage } from '../../spec/usage.js';
import { sumOf } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { listOf } from '../../support/words.js';
import { columnKey } from '../../table/table.js';
import { makePlan, resultsOf, type Plan, type StepContext } from '../plan.js';
import type { FilterInput, FilterSettings } from '../tasks/filter-partition.js';
import type { IngestResult } from '../tasks/ingest-partition.js';
import type { IngestPlan, ScannedFile } from './plan-ingest.js';

/** As many row hashes as one activity compares comfortably. */
const ROWS_PER_SHARD = 8_000_000;

export type FilterPlan = Plan<FilterSettings, FilterInput, { warnings: readonly string[] }>;

function decideTrainingSchema(
  files: readonly FileEvidence[],
  { demands, quantities }: Usage,
  options: ReadOptions,
): Schema {
  const schema = decideSchema(files, demands, options);
  // A quantity that looks like text (05, or too many bad cells) is asked for again as a number, to be read or refused as one.
  const texts = quantities.filter(
    (key) => demands.get(key) === 'likely' && findField(schema.fields, key)?.type === 'string',
  );
  if (texts.length === 0) return schema;
  return decideSchema(
    files,
    new Map<string, Demand>([...demands, ...texts.map((key) => [key, 'number'] as const)]),
    options,
  );
}

/** Training files alone decide the types; test files are read to fit them. */
function decideTypes(
  train: readonly FileEvidence[],
  test: readonly FileEvidence[],
  usage: Usage,
  options: ReadOptions,
): Schema {
  const schema = decideTrainingSchema(train, usage, options);
  if (test.length === 0) return schema;
  const used = schema.fields.filter(({ name }) => usage.demands.has(columnKey(name)));
  const all = decideSchema(
    [...train, ...test],
    new Map(used.map(({ name, type }) => [columnKey(name), type])),
    options,
    { lenient: true },
  );
  return { ...schema, readings: [...schema.readings, ...all.readings.slice(train.length)] };
}

/** Decides the columns' types over all partitions, and checks the spec against them. */
export async function planFilter(context: StepContext, ingest: IngestPlan): Promise<FilterPlan> {
  const { spec } = context.job;
  const { files } = ingest.carried;
  const results = await resultsOf<IngestResult>(context, ingest);
  const rowsOf = ({ start, end }: ScannedFile): number => sumOf(results.slice(start, end), ({ rowsRead }) => rowsRead);
  const withEvidence = (file: ScannedFile) => ({
    ...file,
    evidence: results.slice(file.start, file.end).map(({ evidence }) => evidence),
  });
  const train = files.filter(({ isTestFile }) => !isTestFile);
  if (sumOf(train, rowsOf) === 0) {
    const names = listOf(train.map(({ name }) => name));
    throw new InputError(
      `${names}: there is a header but no rows, so nothing to train on. Export the data again, with its rows.`,
    );
  }

  const usage = usageOf(spec);
  const schema = decideTypes(
    train.map(withEvidence),
    files.slice(train.length).map(withEvidence),
    usage,
    ingest.shared,
  );
  checkTypes(spec, schema.fields);

  const items = files.flatMap(({ start, end, isTestFile }, file) =>
    results.slice(start, end).map(({ evidence, ...ingested }, offset): FilterInput => {
      const readings = needsRereading(evidence, schema.readings[file]) ? schema.readings[file] : undefined;
      return { ingested, isTestFile, readings, about: ingest.items[start + offset] };
    }),
  );
  const settings: FilterSettings = {
    options: ingest.shared,
    fields: schema.fields,
    used: [...usage.demands.keys()].sort(),
    categoryOnly: usage.categoryOnly,
    derive: spec.derive,
    where: spec.where,
    shardCount: Math.ceil(sumOf(train, rowsOf) / ROWS_PER_SHARD),
  };
  const empty = files.filter((file) => rowsOf(file) === 0).map(({ name }) => `${name} has a header but no rows.`);
  return makePlan('filterPartition', settings, items, {
    warnings: [...ingest.carried.warnings, ...empty, ...schema.warnings],
  });
}
