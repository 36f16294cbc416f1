/** Gives a model a run's rows as it reads them. One of format 1 or 2 reads Parquet and Delta otherwise than a run does. */
import { layoutOf } from '../../data/formats/partition.js';
import { readPartition } from '../../data/formats/read.js';
import { decideSchema, type Schema } from '../../data/formats/schema.js';
import type { Evidence, Layout, ReadOptions } from '../../data/formats/types.js';
import { columnKey, pathWithin, withFields, type Field, type Table } from '../../data/table/table.js';
import { cellOptionsOf } from '../../model/batch/open-for-model.js';
import { findField } from '../../model/features/derive.js';
import type { Model } from '../../model/models/model.js';
import { InputError } from '../../support/errors.js';
import type { TaskContext } from '../engine/stage.js';
import type { PreparedData } from '../prepare/gather.js';
import { contextFor, loadColumns, loadPartition, parseOrigin, type IngestInput } from './source-rows.js';

export interface ModelColumns {
  /** The run's fields, with the model's own in place of any that it reads otherwise. */
  readonly fields: readonly Field[];
  readonly load: (partition: number, fields: readonly Field[]) => Promise<Table>;
}

function isReadOtherwise({ name, type }: Field, fields: readonly Field[], layouts: readonly Layout[]): boolean {
  const field = findField(fields, name);
  if (!field) return fields.some((other) => pathWithin(name, other.name));
  return layouts.some(({ columns, declared }) => {
    const own = declared?.[columns.findIndex((column) => columnKey(column) === columnKey(name))];
    if (own?.type === 'string') return type !== field.type || field.verbatim;
    return own?.isDuration ?? (own?.zone ?? 'UTC') !== 'UTC';
  });
}

async function reopen(context: TaskContext, input: IngestInput, options: ReadOptions, known?: Layout) {
  if (!('rows' in input.content)) return input;
  const content = { ...input.content, options: { rawParquet: true } };
  return { ...input, content, layout: known ?? (await layoutOf(context.openSource(content.file), options)) };
}

export async function columnsForModel(context: TaskContext, data: PreparedData, model: Model): Promise<ModelColumns> {
  const asRun: ModelColumns = {
    fields: data.fields,
    load: (partition, fields) => loadColumns(context, data, partition, fields),
  };
  if (!model.source.rawParquet) return asRun;
  const { options: given, partitions } = await context.files.getShared(data.origins);
  const layouts = partitions.map(({ origin }) => origin.partition.layout);
  const named = [...model.inputs, ...model.labelling.inputs];
  const trained = named.filter(
    (field) => findField(named, field.name) === field && isReadOtherwise(field, data.fields, layouts),
  );
  if (trained.length === 0) return asRun;

  const demands = new Map(trained.map(({ name, type }) => [columnKey(name), type]));
  const options = { ...given, ...cellOptionsOf(model), only: [...demands.keys()] };
  const files = new Map<number, { name: string; layout: Layout; evidence: Evidence[] }>();
  const inputs: IngestInput[] = [];
  for (const [at, { origin, source }] of partitions.entries()) {
    const known = files.get(data.fileOfPartition[at]);
    inputs[at] = await reopen(context, origin.partition, options, known?.layout);
    const { evidence } = await readPartition(await loadPartition(contextFor(context, source), inputs[at]), options);
    const file = known ?? { name: '', layout: inputs[at].layout, evidence: [] };
    file.evidence.push(evidence);
    files.set(data.fileOfPartition[at], file);
  }
  let schema: Schema;
  try {
    schema = decideSchema([...files.values()], demands, options, { trained });
  } catch (error) {
    // The cells themselves have changed their type.
    if (error instanceof InputError) return asRun;
    throw error;
  }
  if (trained.some(({ name }) => !findField(schema.fields, name))) return asRun;
  const readingsOf = new Map([...files.keys()].map((file, at) => [file, schema.readings[at]]));
  const others = (fields: readonly Field[]) => fields.filter(({ name }) => !demands.has(columnKey(name)));
  return {
    fields: [...others(data.fields), ...trained],
    async load(at, fields) {
      const origin = { partition: inputs[at], readings: readingsOf.get(data.fileOfPartition[at]) ?? [] };
      const { table } = await parseOrigin(contextFor(context, partitions[at].source), origin, options);
      const { columns } = await asRun.load(at, others(fields));
      return withFields({ ...table, columns: new Map([...table.columns, ...columns]) }, fields);
    },
  };
}
