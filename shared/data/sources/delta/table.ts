/** What the rest of Fanfold knows of a Delta table, without loading its reader. */
import { InputError } from '../../../support/errors.js';
import { listOf } from '../../../support/words.js';
import type { Snapshot, SourceFile, Sources } from '../source-file.js';
import type { TableVersion } from './data-file.js';

export const LOG_FOLDER = '_delta_log';

/** A Delta table's folder, on a disk or in a container. Paths are relative to it, with forward slashes. */
export interface TableFolder {
  readonly name: string;
  readonly location: string;
  readonly sources: Sources;
  /** The names directly under `_delta_log`. */
  listLog(): Promise<readonly string[]>;
  file(path: string): Promise<SourceFile | undefined>;
}

export const damagedLog = (place: string, cause: string): InputError =>
  new InputError(
    `${place}: the Delta log is damaged: ${cause}. Copy the table again, or read a version from before the damage with source.version.`,
  );

/** A Delta table as a result and the registry record it. */
export type TableRead = Pick<TableVersion, 'name' | 'id' | 'version'>;

/** The Delta tables that these files belong to. */
export function tablesOf(files: readonly SourceFile[]): TableVersion[] {
  return [...new Map(files.flatMap(({ table }) => (table ? [[table.location, table] as const] : []))).values()];
}

export const tablesIn = ({ train, test, skipped = [], related = [] }: Snapshot): TableVersion[] =>
  tablesOf([train, test, skipped, ...related].flat());

/** Undefined when there are none. */
export function tablesRead(snapshot: Snapshot): TableRead[] | undefined {
  const tables = tablesIn(snapshot).map(({ name, id, version }) => ({ name, id, version }));
  return tables.length > 0 ? tables : undefined;
}

/** For a hash of what a run reads, since a commit can change rows and leave every file as it is. Empty with no table. */
export const tableMarks = (snapshot: Snapshot): unknown[] =>
  tablesIn(snapshot).map(({ location, id, version }) => [location, id, version]);

/** The one table to which a pinned version can refer. */
export function pinnedTable(files: readonly SourceFile[]): TableVersion {
  const tables = tablesOf(files);
  if (tables.length === 1) return tables[0];
  throw new InputError(
    tables.length === 0
      ? 'source.version is for a Delta table, and no path leads to a folder with a _delta_log. Leave it out, or give such a folder.'
      : `source.version is for one Delta table, and the paths lead to ${listOf(tables.map(({ name }) => name))}. Leave it out, or give one table.`,
  );
}
