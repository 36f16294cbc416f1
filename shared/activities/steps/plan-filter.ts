import { needsRereading } from '../../formats/schema.js';
import { checkTypes } from '../../spec/check-columns.js';
import { decideTypes } from '../../spec/decide-types.js';
import { usageOf } from '../../spec/usage.js';
import { ROWS_PER_SHARD } from '../../split/repeats.js';
import { sumOf } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { listOf } from '../../support/words.js';
import { makePlan, resultsOf, type Plan, type StepContext } from '../plan.js';
import type { FilterInput, FilterSettings } from '../tasks/filter-partition.js';
import type { IngestResult } from '../tasks/ingest-partition.js';
import type { IngestPlan, ScannedFile } from './plan-ingest.js';

export type FilterPlan = Plan<FilterSettings, FilterInput, IngestPlan['carried']>;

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
    files,
    warnings: [...ingest.carried.warnings, ...empty, ...schema.warnings],
  });
}
