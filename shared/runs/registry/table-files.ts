/** The rows that a version keeps of its tables are files of their own, so that versions with the same rows share them. */

import { packTable, unpackTable } from '../../data/table/stored.js';
import { selectColumns, type Table } from '../../data/table/table.js';
import { KEY, TIME, sortEvents } from '../../dataset/bucket.js';
import type { TableRows } from '../../model/scoring/joiner.js';
import type { Store } from '../../storage/store.js';
import type { WorkFiles } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { InputError } from '../../support/errors.js';
import { sha256 } from '../../support/hash.js';
import type { ModelFile, StoredTable } from './version.js';

/** Keeps a sorted bucket's key, time and the columns of these keys. */
export async function saveBucket(
  files: WorkFiles,
  bucket: Table,
  keys: readonly string[],
  folder = 'models/',
): Promise<ModelFile> {
  const kept = selectColumns(
    bucket,
    [KEY, TIME, ...keys].filter((key) => bucket.columns.has(key)),
  );
  // Sorted again, so that the order of ties owes nothing to the columns that were left out.
  const bytes = Buffer.concat(packTable(kept.columns.size < bucket.columns.size ? sortEvents(kept) : kept));
  const hash = sha256(bytes);
  await files.keep(`${folder}${hash}.table`, bytes);
  return { file: `${folder}${hash}.table`, sha256: hash };
}

export async function readBucket(
  store: Store,
  name: string,
  { file, sha256: expected }: ModelFile,
): Promise<Uint8Array> {
  const contents = await store.read(file);
  if (contents && sha256(contents.bytes) === expected) return contents.bytes;
  throw new InputError(
    `The rows of the table ${name}, ${file}, are ${contents ? 'damaged' : 'missing'}. Restore the file from a backup, or train again.`,
  );
}

/** `read` gives the bytes of one of a table's files. */
export async function unpackTables(
  related: readonly StoredTable[] = [],
  read: (name: string, bucket: ModelFile) => Promise<Uint8Array>,
): Promise<TableRows[]> {
  const load = async ({ name, coverage, buckets }: StoredTable) => ({
    name,
    coverage,
    buckets: await mapConcurrently(buckets, async (bucket) => unpackTable(await read(name, bucket)), 2),
  });
  return mapConcurrently(related, load, 1);
}

export const loadTables = (store: Store, related?: readonly StoredTable[]): Promise<TableRows[]> =>
  unpackTables(related, (name, bucket) => readBucket(store, name, bucket));
