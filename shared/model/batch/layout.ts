import { fits, type Kind } from '../../data/cells/kind.js';
import type { Reading } from '../../data/cells/reading.js';
import { partitionInPassing } from '../../data/formats/partition.js';
import { readTable, type PartitionJob, type SurveyedFile, type TableOptions } from '../../data/formats/read-table.js';
import { decideSchema } from '../../data/formats/schema.js';
import { kindsIn } from '../../data/formats/tally.js';
import { alignFiles, withoutTwinNotes, writtenName } from '../../data/formats/twin-columns.js';
import type { ByteSource, Demand, Partition, ReadOptions } from '../../data/formats/types.js';
import { columnKey, otherColumns, type Field } from '../../data/table/table.js';
import { quote } from '../../support/words.js';
import { explainedNames } from '../contributions/explainer.js';

import { namesOf } from '../features/encoding.js';
import type { Model } from '../models/model.js';
import { categoryInputs, describeLeftOut, flagInputs } from '../scoring/inputs.js';
import { describeUnlabelled, readOptionsFor } from './open-for-model.js';

export interface FileLayout {
  readonly name: string;
  readonly options: ReadOptions;
  readonly readings: readonly Reading[];
  /** In place of the reader's names, for a file with twin columns. */
  readonly columns?: readonly string[];
  /** For each of the output's input columns, its index in this file, or -1. */
  readonly cellIndexes: readonly number[];
}

export interface OutputColumns {
  readonly inputs: readonly string[];
  readonly prediction: string;
  readonly probabilities: readonly string[];
  /** When explaining: one for each feature, and then the base. */
  readonly contributions?: readonly string[];
  /** There only when some row cannot be scored, or the model looks up history. */
  readonly error?: string;
}

/** The output's columns, and how each file's cells get there. */
export interface OutputLayout extends OutputColumns {
  readonly files: readonly FileLayout[];
  readonly warnings: readonly string[];
}

/** After the inputs come the names of `addedCells`. */
export function headerOf({ inputs, prediction, probabilities, contributions = [], error }: OutputColumns): string[] {
  return [...inputs, prediction, ...probabilities, ...contributions, ...(error === undefined ? [] : [error])];
}

/** The columns to read, and the keys of those where a cell that does not fit is only an unseen category. */
export interface Needs {
  readonly inputs: readonly Field[];
  /** The names of those that a file may lack. */
  readonly optional: readonly string[];
  readonly forgiven: readonly string[];
  /** See `flagInputs`. */
  readonly flags: readonly string[];
}

export const needsOfModel = (model: Model): Needs => ({
  inputs: model.inputs,
  optional: model.optional ?? [],
  forgiven: categoryInputs(model),
  flags: flagInputs(model, model.inputs),
});

/** Only an output that `typesEveryColumn` reads the columns that the model does not, and so has warnings on them. */
export function layOutOutput(
  model: Model,
  surveyed: readonly SurveyedFile[],
  needs = needsOfModel(model),
  { typesEveryColumn = false, explain = false } = {},
): OutputLayout {
  const files = alignFiles(surveyed, namesOf(needs.inputs));
  const demands = new Map(needs.inputs.map(({ name, type }) => [columnKey(name), type]));
  const forgiven = new Set(needs.forgiven);
  const decide = (file: SurveyedFile, wanted: ReadonlyMap<string, Demand>) =>
    decideSchema([file], wanted, file.options, { lenient: true, trained: needs.inputs });
  const schemas = files.map((file) => decide(file, demands));
  const writtenNames = new Map<string, string>();
  for (const [file, { fields }] of schemas.entries()) {
    // The output has these inside their objects.
    const { columns, structFields = [] } = files[file].layout;
    const added = structFields.flatMap(({ column, isAdded }) => (isAdded ? columns[column] : []));
    for (const { name } of fields)
      if (!added.includes(name) && !writtenNames.has(columnKey(name)))
        writtenNames.set(columnKey(name), writtenName(files[file].layout, name));
  }
  const inputs = [...writtenNames.values()];

  const hasErrors = files.some(({ layout, evidence, options, hasMalformedRows, hugeColumns, flags }, file) => {
    const fixed = new Set(flags.map(([key]) => key).filter((key) => needs.flags.includes(key)));
    const isFault = (kind: Kind, reading: Reading): boolean =>
      !fits(kind, reading) && !(kind === 'failed' && reading.type === 'number' && options.nonFinite === 'missing');
    const hasParseFailures = (name: string, column: number): boolean =>
      demands.has(columnKey(name)) &&
      !forgiven.has(columnKey(name)) &&
      !fixed.has(columnKey(name)) &&
      evidence.some(({ tallies }) =>
        kindsIn(tallies[column]).some((kind) => isFault(kind, schemas[file].readings[0][column])),
      );
    // Twins were surveyed under other names.
    const mayOverflow = hugeColumns.some((key) => demands.has(key) || layout.twins);
    return hasMalformedRows || mayOverflow || layout.columns.some(hasParseFailures);
  });

  const warningsOnInputs = (file: SurveyedFile): string[] => {
    const asText = file.layout.columns.map((name): [string, Demand] => [columnKey(name), 'string']);
    return decide(file, new Map([...asText, ...demands])).warnings;
  };
  const warnings = [
    ...files.flatMap((file) => describeUnlabelled(model, file)),
    ...files.flatMap(({ name, layout }) => describeLeftOut(model, name, otherColumns(needs.optional, layout.columns))),
    ...(typesEveryColumn ? schemas.flatMap((schema) => schema.warnings) : files.flatMap(warningsOnInputs)),
  ];
  const taken = new Set(inputs);
  const unique = (name: string): string => {
    let free = name;
    for (let suffix = 2; taken.has(free); suffix++) free = `${name}_${suffix}`;
    const holder = inputs.includes(name) ? 'input' : 'output';
    if (free !== name)
      warnings.push(`The ${holder} already has a column ${quote(name)}, so the new one is ${quote(free)}.`);
    taken.add(free);
    return free;
  };
  const contributionColumns = (): string[] => {
    // The base is named first, so that it keeps its name beside a feature called `base`.
    const [base, ...features] = ['base', ...explainedNames(model)].map((name) => unique(`contribution_${name}`));
    return [...features, base];
  };
  return {
    inputs,
    prediction: unique('prediction'),
    probabilities: model.classes.map((name) => unique(`probability_${name}`)),
    ...(explain && { contributions: contributionColumns() }),
    // Any row may lie beyond its history, and that shows only when it is scored.
    error: hasErrors || model.lookups?.time !== undefined ? unique('error') : undefined,
    files: files.map(({ name: fileName, layout, options }, file) => {
      const indexOf = new Map(layout.columns.map((name, index) => [columnKey(name), index]));
      return {
        name: fileName,
        options,
        readings: schemas[file].readings[0],
        ...(layout.twins && { columns: layout.columns }),
        cellIndexes: [...writtenNames.keys()].map((key) => indexOf.get(key) ?? -1),
      };
    }),
    warnings,
  };
}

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
export async function* partitionsToScore<Settings>(
  files: readonly ByteSource[],
  layout: OutputLayout,
  settings: Settings,
  only?: readonly string[],
): AsyncGenerator<PartitionJob<Settings & { file: FileLayout }>> {
  for (const [index, file] of layout.files.entries()) {
    for await (const partition of partitionInPassing(files[index], { ...file.options, only }, PARTITION_BYTES))
      yield { file: index, partition: only ? withOnly(partition, only) : partition, settings: { ...settings, file } };
  }
}
