/** Finds categories that differ as text and are equal as numbers, as versions 3.1 and 3.10 are. */
import { parseNumber } from '../../../data/cells/number.js';
import type { Reading } from '../../../data/cells/reading.js';
import { readPartition } from '../../../data/formats/read.js';
import type { Evidence, Layout, Partition, ReadOptions } from '../../../data/formats/types.js';
import { columnKey, columnOf, type StringColumn } from '../../../data/table/table.js';
import type { Usage } from '../../../spec/usage.js';
import { groupBy } from '../../../support/collections.js';
import { quote } from '../../../support/words.js';

/** Of one column in one partition. */
const MAX_SPELLINGS = 20_000;

export type Spellings = readonly { readonly column: string; readonly texts: readonly string[] }[];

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

/** Reading numbers keeps no spellings, so this takes a pass of its own. */
export async function readSpellings(
  partition: Partition,
  options: ReadOptions,
  columns: readonly string[],
): Promise<Spellings> {
  const asText = partition.layout.columns.map((): Reading => ({ type: 'string' }));
  const { table } = await readPartition(partition, options, asText);
  return columns.map((column) => ({
    column,
    texts: (columnOf(table, column) as StringColumn).dictionary.slice(0, MAX_SPELLINGS),
  }));
}

/** Two spellings of one number that differ in their last zeros. Programs write 3 as 3.0, so those are no such pair. */
function findTwins(texts: readonly string[]): string[] | undefined {
  const fractions = new Set(texts.filter((text) => /[.,]\d+$/.test(text)));
  const withPoint = (text: string): string => text.replace(',', '.');
  const padded = [...fractions].sort().filter((text) => Number.isFinite(parseNumber(withPoint(text), '.')));
  const groups = groupBy(padded, (text) => text.replace(/0+$/, ''));
  return [...groups.values()].find((group) => group.length > 1);
}

export function describeMergedCodes(spellings: Spellings): string[] {
  return [...groupBy(spellings, ({ column }) => columnKey(column)).values()].flatMap((parts) => {
    const twins = findTwins(parts.flatMap(({ texts }) => texts));
    if (!twins) return [];
    const name = quote(parts[0].column);
    return (
      `Column ${name} is read as numbers, so ${quote(twins[0])} and ${quote(twins[1])} are one category. ` +
      `To keep them apart, set source.types to { ${name}: string } in the spec.`
    );
  });
}
