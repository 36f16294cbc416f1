import { columnKey, columnOf, type Field, type Table } from '../../data/table/table.js';
import { Deriver } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/encoding.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { isDate, partsOfDates, timesOfDates, timesOfEpochs, type Times } from './date-parts.js';
import { findPacked, type Packed } from './packed-values.js';

const isVaried = (table: Table, name: string): boolean =>
  indexValues(columnOf(table, name), table.rowCount).values.length > 1;

/**
 * The numbers that stand for those of the `columns` that hold dates, durations or vectors, less the constant ones.
 * `packed` goes by column name, and `time` is the column that the rows are split by.
 */
export function partsOfColumns(
  columns: readonly Field[],
  sample: { table: Table; fields: readonly Field[] },
  time?: string,
): { parts: Derivation[]; packed: Map<string, Packed> } {
  const { table, fields } = sample;
  const dates: Times[] = [];
  const numbers: Derivation[] = [];
  const packed = new Map<string, Packed>();
  for (const field of columns) {
    const { name } = field;
    // A constant date, such as an export's, would move every span that is measured from it at the next export.
    if (isDate(field) && isVaried(table, name)) dates.push(timesOfDates(name, table));
    const found = findPacked(name, columnOf(table, name), table.rowCount);
    if (found) packed.set(name, found);
    if (found?.holds === 'epochs' && isVaried(table, name)) dates.push(timesOfEpochs(name));
    if (found?.holds === 'numbers') numbers.push(...found.parts);
  }
  const taken = new Set(fields.map(({ name }) => columnKey(name)));
  const named = [...partsOfDates(dates, sample, time), ...numbers].map(({ name: wanted, expression }) => {
    let name = wanted;
    while (taken.has(columnKey(name))) name += '_';
    taken.add(columnKey(name));
    return { name, expression };
  });
  const derived = new Deriver(fields, named).apply(table);
  return {
    parts: named.filter(({ name }) => isVaried(derived, name)),
    packed,
  };
}
