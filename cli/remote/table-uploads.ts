import { join } from 'node:path';
import type { TableVersion } from '../../shared/data/sources/delta/data-file.js';
import { versionOfLogName } from '../../shared/data/sources/delta/log.js';
import { readTableState } from '../../shared/data/sources/delta/replay.js';
import { LOG_FOLDER } from '../../shared/data/sources/delta/table.js';
import { localTableFolder } from '../../shared/data/sources/local-files.js';
import type { SourceFile } from '../../shared/data/sources/source-file.js';
import { InputError } from '../../shared/support/errors.js';

/**
 * The files of a table's log that the app needs for this version, in the order in which to send them.
 * `kept` are the app's files that will stay, and `remote` gives a file's path there.
 */
export async function logToSend(
  table: TableVersion,
  kept: readonly string[],
  remote: (location: string) => string,
): Promise<readonly SourceFile[]> {
  const folder = localTableFolder(table.location);
  const { log, segment } = await readTableState(folder, table.version);
  const prefix = `${remote(join(table.location, LOG_FOLDER))}/`;
  const here = new Set(await folder.listLog());
  // The app would replay these together with the ones that are sent.
  const foreign = kept
    .flatMap((path) => (path.startsWith(prefix) ? path.slice(prefix.length) : []))
    .find((name) => !here.has(name) && (versionOfLogName(name) ?? -1) >= (segment.checkpoint?.version ?? 0));
  if (foreign === undefined) return log;
  throw new InputError(
    `The app has ${prefix}${foreign}, which the Delta table ${table.name} lacks, so its copy is newer or is another table. ` +
      'To replace it with this one, push with --sync.',
  );
}
