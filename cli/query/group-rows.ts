import { buildExactColumn, exactAt, type ExactValue } from '../../shared/data/table/exact.js';
import { takeRows, type Column, type Table } from '../../shared/data/table/table.js';
import { sumOf } from '../../shared/support/collections.js';
import type { Accumulator } from './accumulators.js';
import type { Aggregate } from './aggregates.js';
import { BATCH_ROWS, batchOf, evaluateAll, rowsPassing, type Batches } from './batches.js';
import { GroupIndex } from './group-index.js';
import { bytesOfValue, type Memory } from './memory.js';
import type { Grouping } from './plan.js';

function accumulate(
  { takesNull }: Aggregate,
  inputs: readonly Column[],
  groupOfRow: Uint32Array,
  accumulators: readonly Accumulator[],
): void {
  const values = inputs.map((): ExactValue => null);
  const firstRequired = takesNull ? 1 : 0;
  const [first] = inputs;
  if (inputs.length === 1 && first.type === 'number' && !first.exact && !takesNull) {
    // The commonest case, in a loop that boxes no number.
    const value = [NaN];
    for (let row = 0; row < groupOfRow.length; row++) {
      value[0] = first.values[row];
      if (!Number.isNaN(value[0])) accumulators[groupOfRow[row]].add(value);
    }
    return;
  }
  for (let row = 0; row < groupOfRow.length; row++) {
    for (let at = 0; at < inputs.length; at++) values[at] = exactAt(inputs[at], row);
    if (!values.includes(null, firstRequired)) accumulators[groupOfRow[row]].add(values);
  }
}

/** A row for each group: its keys, then its aggregates. Only the groups outlive a partition. */
export async function* groupRows(
  tables: Batches,
  { keys, aggregates }: Grouping,
  memory: Memory,
): AsyncGenerator<Table> {
  const index = new GroupIndex(memory, 'groups');
  const keyValues = keys.map((): ExactValue[] => []);
  const accumulators = aggregates.map((): Accumulator[] => []);
  const accumulatorBytes = sumOf(aggregates, ({ bytes }) => bytes);
  let groupCount = 0;
  const addGroup = (values: readonly ExactValue[]): void => {
    memory.hold(accumulatorBytes + sumOf(values, bytesOfValue), 'groups');
    values.forEach((value, at) => keyValues[at].push(value));
    aggregates.forEach(({ create }, at) => accumulators[at].push(create(memory)));
    groupCount++;
  };
  // Without GROUP BY there is one group, even of no rows.
  if (keys.length === 0) addGroup([]);

  for await (const table of tables) {
    const groupOfRow =
      keys.length === 0
        ? new Uint32Array(table.rowCount)
        : index.assign(evaluateAll(keys, table, memory), (_, values) => addGroup(values));
    aggregates.forEach((aggregate, at) => {
      const kept = aggregate.filter && rowsPassing(table, aggregate.filter);
      const inputs = evaluateAll(aggregate.inputs, kept ? takeRows(table, kept) : table, memory);
      accumulate(
        aggregate,
        inputs,
        kept ? Uint32Array.from(kept, (row) => groupOfRow[row]) : groupOfRow,
        accumulators[at],
      );
    });
  }

  for (let start = 0; start < groupCount; start += BATCH_ROWS) {
    const rowCount = Math.min(BATCH_ROWS, groupCount - start);
    yield batchOf(rowCount, [
      ...keys.map(({ type }, at) => buildExactColumn(type, rowCount, (row) => keyValues[at][start + row])),
      ...aggregates.map(({ type }, at) =>
        buildExactColumn(type, rowCount, (row) => accumulators[at][start + row].result()),
      ),
    ]);
  }
}
