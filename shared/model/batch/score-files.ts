import { partitionInPassing } from '../../data/formats/partition.js';
import { readTable, type PartitionJob, type TableOptions } from '../../data/formats/read-table.js';
import { withoutTwinNotes } from '../../data/formats/twin-columns.js';
import type { ByteSource, Partition, ReadOptions } from '../../data/formats/types.js';
import { columnKey } from '../../data/table/table.js';
import type { Model } from '../models/model.js';
import { layOutOutput, needsOfModel, type FileLayout, type OutputLayout } from './layout.js';
import { readOptionsFor } from './open-for-model.js';

/** Small, because each cell of a partition may become a string on its way to the output. */
export const PARTITION_BYTES = 1 << 20;
/** Larger, because each partition's types are inferred afresh. */
const SURVEY_BYTES = 4 << 20;

export interface PrepareOptions {
  readonly surveyAll?: TableOptions['surveyAll'];
  /** See `layOutOutput`. */
  readonly typesEveryColumn?: boolean;
  /** Adds the columns of the features' contributions. */
  readonly explain?: boolean;
}

/** Reads the files once before scoring, since how their dates and numbers are spelled may show only in a late row. */
export async function prepareFiles(
  model: Model,
  files: readonly ByteSource[],
  overrides?: ReadOptions,
  needs = needsOfModel(model),
  { surveyAll, typesEveryColumn = false, explain = false }: PrepareOptions = {},
): Promise<OutputLayout> {
  const optionsFor = (file: ByteSource) => readOptionsFor(model, file, needs, overrides);
  const keys = typesEveryColumn ? undefined : needs.inputs.map(({ name }) => columnKey(name));
  const table = await readTable(files, optionsFor, { only: keys, surveyAll, partitionBytes: SURVEY_BYTES });
  const notes = table.files.flatMap((file) => withoutTwinNotes(file).map((note) => `${file.name}: ${note}`));
  const layout = layOutOutput(model, table.files, needs, { typesEveryColumn, explain });
  return { ...layout, warnings: [...notes, ...layout.warnings] };
}

/** So that a partition of Parquet takes no other columns to another thread. */
function withOnly(partition: Partition, keys: readonly string[]): Partition {
  const { rows, layout } = partition;
  if (!rows || layout.twins) return partition;
  const read = (columns: readonly number[]) =>
    rows.read(columns.filter((at) => keys.includes(columnKey(layout.columns[at]))));
  return { ...partition, rows: { ...rows, read } };
}

/** `only` has the keys of the columns that will be read, if not all will. */
export async function* partitionsToScore(
  files: readonly ByteSource[],
  layout: OutputLayout,
  only?: readonly string[],
): AsyncGenerator<PartitionJob<FileLayout>> {
  for (const [file, settings] of layout.files.entries()) {
    for await (const partition of partitionInPassing(files[file], { ...settings.options, only }, PARTITION_BYTES))
      yield { file, partition: only ? withOnly(partition, only) : partition, settings };
  }
}
