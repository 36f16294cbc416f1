import { columnKey } from '../../data/table/table.js';
import { InputError } from '../../support/errors.js';
import { quote, suggest } from '../../support/words.js';

/** The columns that `--keep` and `--drop` name. */
export interface Overrides {
  /** Column keys. */
  readonly keep: ReadonlySet<string>;
  readonly drop: ReadonlySet<string>;
}

export const NO_OVERRIDES: Overrides = { keep: new Set(), drop: new Set() };

/** Each list has commas between its names, unless the whole of it is a column's name. */
function columnsIn(flag: string, lists: readonly string[], known: readonly string[]): string[] {
  const find = (name: string) => known.find((column) => columnKey(column) === columnKey(name));
  return lists
    .flatMap((list) => (find(list) === undefined ? list.split(',') : list))
    .map((name) => {
      const column = find(name);
      if (column !== undefined) return column;
      throw new InputError(`${flag}: there is no column ${quote(name)}. ${suggest(name, known)}`);
    });
}

export function resolveOverrides(
  {
    label,
    keep = [],
    drop = [],
    by = [],
  }: { label: string; by?: readonly string[]; keep?: readonly string[]; drop?: readonly string[] },
  known: readonly string[],
  partial: readonly string[],
): Overrides {
  const kept = columnsIn('--keep', keep, known);
  const dropped = new Set(columnsIn('--drop', drop, known).map(columnKey));
  if (dropped.has(columnKey(label)))
    throw new InputError(`--drop: ${quote(label)} is the label, which is never a feature. Take it off the list.`);
  for (const name of kept) {
    const key = columnKey(name);
    const refusal = (problem: string) => new InputError(`--keep: ${quote(name)} ${problem}`);
    if (key === columnKey(label)) throw refusal('is the label, and cannot predict itself. Take it off the list.');
    if (dropped.has(key)) throw refusal('is in --drop too. Take it off one of the lists.');
    if (by.some((column) => columnKey(column) === key))
      throw refusal('is in --by too, so no test row has a value that training saw. Take it off one of the lists.');
    if (partial.includes(key)) throw refusal('is not in every file. Add it to those that lack it, or leave them out.');
  }
  return { keep: new Set(kept.map(columnKey)), drop: dropped };
}
