import { columnOf, otherColumns, type ColumnType } from '../../data/table/table.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { mayBeCodes } from './label-role.js';
import type { Sample } from './sample.js';
import type { Choices } from './write-spec.js';

/**
 * The declared strings that an inferred spec should ask for in another type, since as strings they would be of no use:
 * times, numbers that are too many to be categories, and a label that may be a count.
 */
export function typesToAskFor(
  { fields, table }: Sample,
  { label, task, by = [] }: Choices,
): { name: string; type: ColumnType }[] {
  return fields.flatMap(({ name, holds: type }) => {
    const isAmong = (names: readonly string[]) => otherColumns([name], names).length === 0;
    if (!type || type === 'boolean' || isAmong(by)) return [];
    const isLabel = isAmong([label]);
    if (isLabel && task) return task === 'regression' ? { name, type } : [];
    const { values } = indexValues(columnOf(table, name), table.rowCount);
    const mayBeCount = isLabel && values.length > 2 && values.every((value) => /^\d+$/.test(String(value)));
    return type !== 'number' || mayBeCount || !mayBeCodes(values.length, table.rowCount) ? { name, type } : [];
  });
}
