/** Versions such as 3.1, 3.9 and 3.10, which as numbers would be merged and put in the wrong order. */
import type { Reading } from '../cells/reading.js';
import { columnKey, columnOf, type StringColumn } from '../table/table.js';
import type { PartitionReader } from './constant-columns.js';
import { isInformative, kindsIn } from './tally.js';
import type { Evidence, Partition, PartitionContents, ReadOptions } from './types.js';

const MAX_VERSIONS = 100;

export const mayBeVersion = (text: string): boolean => /^\d+\.[1-9]\d?$/.test(text);

/** Halves are left out, so that the commonest columns of few fractions need no second pass. */
const isTelling = (value: number): boolean => !Number.isNaN(value) && value % 0.5 !== 0;

/** Undefined where they are too many to be versions. */
function tellingValuesOf(values: Float64Array): Set<number> | undefined {
  const found = new Set<number>();
  for (let row = 0; row < values.length; row++)
    if (isTelling(values[row]) && found.add(values[row]).size > MAX_VERSIONS) return undefined;
  return found;
}

/** Adds `Evidence.fractions`. Reading numbers keeps no spellings, so that may take a pass of its own. */
export function withFractions(
  contents: PartitionContents,
  { read }: PartitionReader,
  partition: Partition,
  options: ReadOptions,
): PartitionContents {
  const { table, evidence } = contents;
  const keys = partition.layout.columns.map(columnKey);
  const few = keys.flatMap((key, at) => {
    const [column, tally] = [table.columns.get(key), evidence.tallies[at]];
    const isPlain =
      tally.point && kindsIn(tally).every((kind) => kind === 'point' || kind === 'whole' || !isInformative(kind));
    const values = isPlain && column?.type === 'number' && tellingValuesOf(column.values);
    return values ? [{ key, at, isSpelled: values.size > 0 }] : [];
  });
  if (few.length === 0) return contents;
  const only = few.filter(({ isSpelled }) => isSpelled).map(({ key }) => key);
  const asText = keys.map((): Reading => ({ type: 'string' }));
  const texts = only.length > 0 ? read(partition, { ...options, only }, asText).table : table;
  const spellingsOf = (key: string) =>
    (columnOf(texts, key) as StringColumn).dictionary.filter((text) => isTelling(+text));
  const fractions = Object.fromEntries(few.map(({ key, at, isSpelled }) => [at, isSpelled ? spellingsOf(key) : []]));
  return { ...contents, evidence: { ...evidence, fractions } };
}

/** A file's part of `areVersions`. Undefined where its cells rule them out. */
export function fractionsIn(evidence: readonly Evidence[], column: number): string[] | undefined {
  const lists = evidence.map(({ tallies, fractions }) =>
    kindsIn(tallies[column]).some((kind) => kind !== 'whole' && isInformative(kind)) ? fractions?.[column] : [],
  );
  return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}

/**
 * Two spellings are one number, and the digits after the point count up as whole numbers do: none starts with a zero, and
 * each that ends in one, as 3.10 does, has 3.9 or 3.11 beside it. Amounts that are padded in some rows are not like that.
 */
export function areVersions(files: readonly (readonly string[] | undefined)[]): boolean {
  if (!files.every((fractions) => fractions !== undefined)) return false;
  const all = new Set(files.flat());
  if (all.size > MAX_VERSIONS || ![...all].every(mayBeVersion)) return false;
  const padded = [...all].filter((text) => text.endsWith('0'));
  const hasNeighbour = (text: string) =>
    [-1, 1].some((step) => all.has(text.replace(/\d+$/, (minor) => `${+minor + step}`)));
  return padded.some((text) => all.has(text.slice(0, -1))) && padded.every(hasNeighbour);
}
