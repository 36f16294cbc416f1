import { joinHashes } from '../../../data/table/row-hash.js';
import { joinTables, takeRows } from '../../../data/table/table.js';
import type { Sample } from '../../../spec/inference/sample.js';
import type { WorkFiles } from '../../../storage/work/work-files.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import { orderByHash } from '../../../training/split/order.js';
import { loadTable } from '../stored-columns.js';
import type { ProfileResult } from './task.js';

/** A sample of the training rows, as the partitions offered it. */
export interface StoredSample extends Omit<Sample, 'table'> {
  readonly parts: readonly ProfileResult['sample'][];
  readonly rows: number;
}

export async function loadSample(files: WorkFiles, { parts, rows, ...about }: StoredSample): Promise<Sample> {
  const tables = await mapConcurrently(parts, ({ table }) => loadTable(files, table, about.fields));
  const order = orderByHash(joinHashes(await mapConcurrently(parts, ({ draws }) => files.get(draws))));
  return { ...about, table: takeRows(joinTables(tables), order.subarray(0, rows)) };
}
