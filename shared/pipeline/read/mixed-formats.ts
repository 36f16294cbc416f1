/** Where a run's files write the same thing in different ways. */
import type { Zone } from '../../data/cells/datetime.js';
import { flagPairOf } from '../../data/cells/flag.js';
import { parseNumber } from '../../data/cells/number.js';
import type { Reading } from '../../data/cells/reading.js';
import { readPartition } from '../../data/formats/read.js';
import { joinFlagColumns, type FlagRecoding } from '../../data/formats/survey.js';
import type { Evidence, Layout, Partition, ReadOptions } from '../../data/formats/types.js';
import { columnKey, columnOf, type Field, type StringColumn, type Value } from '../../data/table/table.js';
import type { Usage } from '../../spec/usage.js';
import { groupBy, sumOf } from '../../support/collections.js';
import { countOf, listOf, quote } from '../../support/words.js';
import type { IngestResult } from './ingest.js';

export interface IngestedFile {
  readonly name: string;
  readonly parts: readonly Pick<IngestResult, 'flags' | 'zones'>[];
}

function flagsOf(files: readonly IngestedFile[]): Map<string, readonly Value[]> {
  return new Map(joinFlagColumns(files.flatMap(({ parts }) => parts.map(({ flags }) => flags))));
}

/** For each test file, the fields that are flags there and in training, but codeRefs otherwise. */
export function flagsToRespell(
  train: readonly IngestedFile[],
  test: readonly IngestedFile[],
  fields: readonly Field[],
): { respellings: FlagRecoding[]; warnings: string[] }[] {
  const trained = flagsOf(test.length > 0 ? train : []);
  return test.map((file) => {
    const tested = flagsOf([file]);
    const found = fields.flatMap(({ name, type }) => {
      const key = columnKey(name);
      const pair: readonly Value[] | undefined =
        type === 'boolean' ? [false, true] : flagPairOf(trained.get(key) ?? []);
      if (!pair?.every((value) => typeof value === type)) return [];
      const odd = tested.get(key)?.filter((value) => !pair.includes(value)) ?? [];
      if (odd.length === 0) return [];
      const [written, known] = [odd, pair].map((values) => listOf(values.map((value) => quote(String(value))).sort()));
      const warning = `${file.name} has ${written} in ${quote(name)}, where the training files have ${known}. They are matched as flags.`;
      return { respelling: [key, pair[0], pair[1]] as const, warning };
    });
    return { respellings: found.map(({ respelling }) => respelling), warnings: found.map(({ warning }) => warning) };
  });
}

/** Times with offsets are moved to UTC and those without are not, so a column that has both is on two clocks. */
export function describeMixedZones(files: readonly IngestedFile[], fields: readonly Field[]): string[] {
  return fields
    .filter(({ type }) => type === 'timestamp')
    .flatMap(({ name }) => {
      const countIn = ({ parts }: IngestedFile, zone: Zone): number =>
        sumOf(parts, ({ zones }) => zones.find(({ key }) => key === columnKey(name))?.[zone] ?? 0);
      const [withOffset, plain] = (['offset', 'plain'] as const).map((zone) => {
        const having = files.filter((file) => countIn(file, zone) > 0);
        const names = having.map((file) => file.name).sort();
        const count = sumOf(having, (file) => countIn(file, zone));
        return count > 0 && `${countOf(count, 'row')} (${listOf(names, 3)})`;
      });
      if (!withOffset || !plain) return [];
      return (
        `${quote(name)} has an offset from UTC in ${withOffset} and none in ${plain}, so its times may be on different clocks. ` +
        'Write them all with offsets, or all without.'
      );
    });
}

/** Finds categories that differ as text and are equal as numbers, as versions 3.1 and 3.10 are. */

/** Of one column in one partition. */
const MAX_FORMATS = 20_000;

export type WrittenCodes = readonly { readonly column: string; readonly texts: readonly string[] }[];

/** The categories and class labels that are read as numbers, and have fractions written as text. */
export function columnsOfDecimalCodes(
  { columns }: Layout,
  { tallies }: Evidence,
  readings: readonly Reading[],
  { demands }: Pick<Usage, 'demands'>,
): string[] {
  return columns.filter((name, at) => {
    const { point, comma, pointOrThousands, commaOrThousands } = tallies[at];
    const hasFractions = point ?? comma ?? pointOrThousands ?? commaOrThousands;
    return hasFractions && readings[at].type === 'number' && demands.get(columnKey(name)) === 'exact';
  });
}

/** Reading numbers does not keep their text, so this takes a pass of its own. */
export async function readWrittenCodes(
  partition: Partition,
  options: ReadOptions,
  columns: readonly string[],
): Promise<WrittenCodes> {
  const asText = partition.layout.columns.map((): Reading => ({ type: 'string' }));
  const { table } = await readPartition(partition, options, asText);
  return columns.map((column) => ({
    column,
    texts: (columnOf(table, column) as StringColumn).dictionary.slice(0, MAX_FORMATS),
  }));
}

/** Two formats of one number that differ in their last zeros. Programs write 3 as 3.0, so those are no such pair. */
function findTwins(texts: readonly string[]): string[] | undefined {
  const fractions = new Set(texts.filter((text) => /[.,]\d+$/.test(text)));
  const withPoint = (text: string): string => text.replace(',', '.');
  const padded = [...fractions].sort().filter((text) => Number.isFinite(parseNumber(withPoint(text), '.')));
  const groups = groupBy(padded, (text) => text.replace(/0+$/, ''));
  return [...groups.values()].find((group) => group.length > 1);
}

export function describeMergedCodes(writtenCodes: WrittenCodes): string[] {
  return [...groupBy(writtenCodes, ({ column }) => columnKey(column)).values()].flatMap((parts) => {
    const twins = findTwins(parts.flatMap(({ texts }) => texts));
    if (!twins) return [];
    const name = quote(parts[0].column);
    return (
      `Column ${name} is read as numbers, so ${quote(twins[0])} and ${quote(twins[1])} are one category. ` +
      `To keep them apart, set source.types to { ${name}: string } in the spec.`
    );
  });
}
