import { columnKey, fieldAt, stemOf } from '../../data/table/table.js';
import type { Row } from './public-types.js';

export const isRow = (row: unknown): row is Row => typeof row === 'object' && row !== null && !Array.isArray(row);

/** The rows with a key for each input, such as `customer.age`, that they have inside an object. */
export function withStructFields(rows: readonly Row[], inputs: readonly { name: string }[]): readonly Row[] {
  const dotted = inputs.filter(({ name }) => name.includes('.'));
  if (dotted.length === 0) return rows;
  const entriesOf = (item: unknown) => (isRow(item) ? Object.entries(item) : []);
  return rows.map((row) => {
    const found = dotted.flatMap(({ name }) => {
      const value = !isRow(row) || Object.hasOwn(row, name) ? undefined : fieldAt<unknown>(row, name, entriesOf);
      return value === undefined ? [] : [[name, value] as const];
    });
    return found.length > 0 ? { ...row, ...Object.fromEntries(found) } : row;
  });
}

/**
 * The keys of some rows that may hold an input, the best first. Where the rows have twins such as `T` and `t`, each goes
 * to the input that is spelled like it: the model knows them as `T` and `t_2`.
 */
export function keysOfInput(name: string, inputNames: readonly string[], keys: readonly string[]): string[] {
  const alike = (wanted: string): string[] => keys.filter((key) => columnKey(key) === columnKey(wanted));
  const twinOf = (input: string): string[] => {
    const stem = stemOf(input);
    if (stem === undefined || inputNames.includes(stem) || alike(input).length > 0) return [];
    return keys.includes(stem) && alike(stem).length > 1 ? [stem] : [];
  };
  const own = alike(name);
  if (own.length === 0) return twinOf(name);
  if (own.length === 1) return own;
  const claimed = inputNames.flatMap(twinOf);
  const others = own.filter((key) => key !== name && !claimed.includes(key));
  return own.includes(name) ? [name, ...others] : others;
}
