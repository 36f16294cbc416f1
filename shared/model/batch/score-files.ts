import { needsOtherColumns, withUnnamed } from '../../data/formats/chosen-columns.js';
import { oneByOne, type MapPartitions, type PartitionJob } from '../../data/formats/map-partitions.js';
import { partitionInPassing } from '../../data/formats/partition-in-passing.js';
import { withoutTwinNotes } from '../../data/formats/twin-columns.js';
import type { ByteSource, Layout, ReadOptions } from '../../data/formats/types.js';
import { columnKey } from '../../data/table/table.js';
import type { Model } from '../models/model.js';
import type { Observations } from '../scoring/observations.js';
import type { Scorer } from '../scoring/scorer.js';
import { layOutOutput, needsOfModel, type FileLayout, type OutputLayout, type SurveyedFile } from './layout.js';
import { readOptionsFor } from './open-for-model.js';
import { scorePartition, type ScoredRow } from './score-partition.js';
import { joinSurveys, survey, type Survey } from './survey.js';

/** Small, because each cell of a partition may become a string on its way to the output. */
export const PARTITION_BYTES = 1 << 20;
/** Larger, because each partition's types are inferred afresh. */
const SURVEY_BYTES = 4 << 20;

export interface PrepareOptions {
  readonly surveyAll?: MapPartitions<ReadOptions, Survey>;
  /** See `layOutOutput`. */
  readonly typesEveryColumn?: boolean;
  /** Adds the columns of the features' contributions. */
  readonly explain?: boolean;
}

async function surveyFiles(
  files: readonly ByteSource[],
  optionsFor: (file: ByteSource) => Promise<ReadOptions>,
  keys: readonly string[] | undefined,
  surveyAll: MapPartitions<ReadOptions, Survey>,
): Promise<{ surveyed: SurveyedFile[]; notes: string[] }> {
  const options: ReadOptions[] = [];
  async function* jobs(): AsyncGenerator<PartitionJob<ReadOptions>> {
    for (const [file, source] of files.entries()) {
      options[file] = await optionsFor(source);
      for await (const partition of partitionInPassing(source, options[file], SURVEY_BYTES)) {
        // Twins get their keys only later.
        const only = keys && !partition.layout.twins ? withUnnamed(partition.layout, keys) : undefined;
        yield { file, partition, settings: { ...options[file], only } };
      }
    }
  }
  const notes: string[] = [];
  const found: { layout: Layout; surveys: Survey[] }[] = [];
  for await (const [{ file, partition }, result] of surveyAll(jobs())) {
    found[file] ??= { layout: partition.layout, surveys: [] };
    found[file].surveys.push(result);
    notes.push(...withoutTwinNotes(partition).map((note) => `${files[file].name}: ${note}`));
  }
  const surveyed = found.map(({ layout, surveys }, file) => ({
    name: files[file].name,
    layout,
    options: options[file],
    ...joinSurveys(surveys),
  }));
  return { surveyed, notes };
}

/** Reads the files once before scoring, since how their dates and numbers are spelled may show only in a late row. */
export async function prepareFiles(
  model: Model,
  files: readonly ByteSource[],
  overrides?: ReadOptions,
  needs = needsOfModel(model),
  { surveyAll = oneByOne(survey), typesEveryColumn = false, explain = false }: PrepareOptions = {},
): Promise<OutputLayout> {
  const optionsFor = (file: ByteSource) => readOptionsFor(model, file, needs, overrides);
  const keys = typesEveryColumn ? undefined : needs.inputs.map(({ name }) => columnKey(name));
  let found = await surveyFiles(files, optionsFor, keys, surveyAll);
  if (keys && found.surveyed.some((file) => needsOtherColumns(file, keys, file.options)))
    found = await surveyFiles(files, optionsFor, undefined, surveyAll);
  const layout = layOutOutput(model, found.surveyed, needs, { typesEveryColumn, explain });
  return { ...layout, warnings: [...found.notes, ...layout.warnings] };
}

export async function* partitionsToScore(
  files: readonly ByteSource[],
  layout: OutputLayout,
): AsyncGenerator<PartitionJob<FileLayout>> {
  for (const [file, settings] of layout.files.entries()) {
    for await (const partition of partitionInPassing(files[file], settings.options, PARTITION_BYTES))
      yield { file, partition, settings };
  }
}

export async function* scoreFiles(
  scorer: Scorer,
  files: readonly ByteSource[],
  layout: OutputLayout,
  seen: Observations,
): AsyncGenerator<ScoredRow[]> {
  for await (const { partition, settings } of partitionsToScore(files, layout))
    yield await scorePartition(scorer, partition, settings, seen, layout);
}
