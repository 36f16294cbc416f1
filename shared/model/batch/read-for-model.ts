import { flagOf } from '../../data/cells/flag.js';
import { countZones, readPartition } from '../../data/formats/read.js';
import type { Partition, PartitionContents } from '../../data/formats/types.js';
import { columnKey, otherColumns, valueAt, type NumericColumn } from '../../data/table/table.js';
import { noteMatch } from '../features/spelling-notes.js';
import type { Model } from '../models/model.js';
import type { Observations } from '../scoring/observations.js';
import { oddZonesOf } from '../scoring/odd-zones.js';
import type { FileLayout, Needs } from './layout.js';

/** Fills in the cells that failed to fit only because they spell a flag otherwise. */
function mendFlags(contents: PartitionContents, { inputs, flags }: Needs, seen: Observations): PartitionContents {
  const names = new Map(inputs.map(({ name }) => [columnKey(name), name]));
  const faults = contents.faults.filter(({ column = '', row, value }) => {
    const key = columnKey(column);
    const flag = flags.includes(key) ? flagOf(value) : undefined;
    if (flag === undefined || row === undefined) return true;
    const cells = contents.table.columns.get(key) as NumericColumn;
    cells.values[row] = Number(flag);
    noteMatch(seen.spellings, names.get(key) as string, value, String(valueAt(cells, row)));
    return false;
  });
  return { ...contents, faults };
}

/** Reads a partition as the model's training files were read, and notes in `seen` what it writes otherwise. */
export async function readForModel(
  model: Model,
  needs: Needs,
  { partition: found, layout }: { partition: Partition; layout: FileLayout },
  seen: Observations,
): Promise<PartitionContents> {
  const partition = layout.columns ? { ...found, layout: { ...found.layout, columns: layout.columns } } : found;
  const leftOut = otherColumns(needs.optional, partition.layout.columns);
  if (leftOut.length > 0) seen.leftOut = [...new Set([...(seen.leftOut ?? []), ...leftOut])];
  const only = needs.inputs.map(({ name }) => columnKey(name));
  const contents = await readPartition(partition, { ...layout.options, only }, layout.readings);
  for (const [at, { column, zone }] of oddZonesOf(model).entries())
    seen.oddZones[at] += (await countZones(partition, contents, column, { isExact: zone !== 'offset' }))[zone];
  return mendFlags(contents, needs, seen);
}
