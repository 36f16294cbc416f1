import { zoneOf, type Zone } from '../cells/zone.js';
import { columnKey, columnOf } from '../table/table.js';
import { readCells } from './read.js';
import type { Partition, PartitionContents } from './types.js';

export type ZoneCounts = Record<Zone, number>;

function countPresent(values: Float64Array): number {
  let count = 0;
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) count++;
  return count;
}

/**
 * How the times of one timestamp column are written. The table tells only which have an offset other than zero, so the
 * rest are looked up in the file. Where none has one, the first stands for all unless `isExact`.
 */
export async function countZones(
  partition: Partition,
  { table, evidence }: PartitionContents,
  name: string,
  { isExact = false } = {},
): Promise<ZoneCounts> {
  const counts: ZoneCounts = { offset: 0, utc: 0, plain: 0 };
  const column = columnOf(table, name);
  if (column.type !== 'timestamp') return counts;
  const { values, offsets } = column;
  const present = countPresent(values);
  counts.offset = offsets ? offsets.reduce((count, offset) => count + Number(offset !== 0), 0) : 0;
  if (counts.offset === present) return counts;

  const index = partition.layout.columns.map(columnKey).indexOf(columnKey(name));
  const declared = partition.layout.declared?.[index];
  if (declared?.type === 'timestamp') return { ...counts, [declared.zone ? 'utc' : 'plain']: present - counts.offset };
  if (counts.offset === 0 && !isExact) {
    const examples = Object.entries(evidence.tallies[index]).filter(([kind]) => / (?:time|midnight)$/.test(kind));
    const zone = examples.length > 0 ? zoneOf(examples[0][1]!.value) : undefined;
    return zone ? { ...counts, [zone]: present } : counts;
  }
  for (const { cells, row } of await readCells(partition)) {
    const cell = cells[index];
    if (row === undefined || offsets?.[row] || Number.isNaN(values[row]) || typeof cell !== 'string') continue;
    const zone = zoneOf(cell);
    if (zone) counts[zone]++;
  }
  return counts;
}
