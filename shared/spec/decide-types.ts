import { isNumberKind, unwrap } from '../data/cells/kind.js';
import { decideSchema, type FileEvidence, type Schema } from '../data/formats/schema.js';
import { countIn, isInformative, isNearlyAll, kindsIn, regroup, talliesByColumn } from '../data/formats/tally.js';
import type { Demand, ReadOptions, Tally } from '../data/formats/types.js';
import { parseTimestamp, TIME_ALONE } from '../data/sql/time/parse-iso.js';
import { columnKey } from '../data/table/table.js';
import { findField } from '../model/features/derive.js';
import type { Fallback, Usage } from './usage.js';

export type TypeUsage = Pick<Usage, 'demands' | 'fallbacks' | 'values' | 'infersFeatures' | 'time'> & {
  /** The columns that the spec does not use are read as they are without a spec. */
  readonly opensUnused?: boolean;
};

function isBounded(tally: Tally): boolean {
  return (
    tally.bound !== undefined && isNearlyAll(tally.bound.count + countIn(tally, isNumberKind), regroup(tally, unwrap))
  );
}

/** Whether expressions make more of the column as text than as the type that they take it for. */
function isBetterAsText(fallback: Fallback, tally: Tally = {}): boolean {
  // `hour` can be asked of 18:30:00, though it is no timestamp.
  const { text, code, long } = tally;
  if (fallback === 'timestamp')
    return text !== undefined && TIME_ALONE.test(text.value) && !Number.isNaN(parseTimestamp(text.value));
  // Text keeps every digit of a 64-bit integer, in files and in requests alike.
  const hasLong = long !== undefined || (code !== undefined && !code.value.startsWith('0'));
  return fallback === 'number' && hasLong && kindsIn(tally).filter(isInformative).every(isNumberKind);
}

function decideTrainingSchema(
  files: readonly FileEvidence[],
  { demands, fallbacks, values, infersFeatures, time, opensUnused }: TypeUsage,
  options: ReadOptions,
): Schema {
  const isLeftToInference = (key: string): boolean => infersFeatures && !demands.has(key);
  const isOpen = (key: string): boolean =>
    demands.has(key) ? key === time && demands.get(key) === 'likely' : infersFeatures || opensUnused === true;
  const how = { isOpen, values };
  // As a number, 3+ would be a bad cell. Inference tells from the text whether the column is categories or measurements.
  const tallies = talliesByColumn(files);
  const bounded = [...tallies].filter(([key, tally]) => isLeftToInference(key) && isBounded(tally));
  const asked = new Map<string, Demand>([...demands, ...bounded.map(([key]) => [key, 'string'] as const)]);
  const schema = decideSchema(files, asked, options, how);
  // A quantity that looks like text (05, or too many bad cells) is asked for again, to be read or refused as what it must be.
  const texts = [...fallbacks]
    .filter(
      ([key, type]) =>
        demands.get(key) === 'likely' &&
        findField(schema.fields, key)?.type === 'string' &&
        !isBetterAsText(type, tallies.get(key)),
    )
    .map(([key, type]) => [key, type === 'quantity' ? 'number' : type] as const);
  return texts.length === 0 ? schema : decideSchema(files, new Map<string, Demand>([...asked, ...texts]), options, how);
}

/** Training files alone decide the types; test files are read to fit them. */
export function decideTypes(
  train: readonly FileEvidence[],
  test: readonly FileEvidence[],
  usage: TypeUsage,
  options: ReadOptions,
): Schema {
  const schema = decideTrainingSchema(train, usage, options);
  if (test.length === 0) return schema;
  const all = decideSchema(
    [...train, ...test],
    new Map(schema.fields.map(({ name, type }) => [columnKey(name), type])),
    options,
    { lenient: true, trained: schema.fields },
  );
  return { ...schema, readings: [...schema.readings, ...all.readings.slice(train.length)] };
}
