import { pinnedTable } from '../data/sources/delta/table.js';
import { findAll, pinOf, snapshotOf, type FindFiles, type VersionPin } from '../data/sources/select-files.js';
import type { Snapshot, SourceFile } from '../data/sources/source-file.js';
import { InputError, messageOf } from '../support/errors.js';
import type { Spec, SpecText } from './spec.js';
import { locateProblems } from './yaml.js';

function locatePinned(text: SpecText, files: readonly SourceFile[]): string {
  try {
    return pinnedTable(files).location;
  } catch (error) {
    const message = messageOf(error).replace('source.version ', '');
    throw locateProblems(text, [{ path: ['source', 'version'], message }]);
  }
}

/** The files that a spec names now. `data` stands in for `source.paths`. */
export async function takeSnapshot(
  spec: Spec,
  text: SpecText,
  find: FindFiles,
  data?: readonly SourceFile[],
): Promise<Snapshot> {
  const findListed = (key: 'paths' | 'test', pin?: VersionPin) =>
    findAll(spec.source[key], (path) =>
      find(path, pin).catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
        throw locateProblems(text, [{ path: ['source', key, spec.source[key].indexOf(path)], message: error.message }]);
      }),
    );
  if (!data && spec.source.paths.length === 0) {
    throw locateProblems(text, [{ path: ['source', 'paths'], message: 'names no file. List the files to train on.' }]);
  }
  const { version } = spec.source;
  const files = data ?? (await findListed('paths', pinOf(version)));
  if (version === undefined) return snapshotOf(files, await findListed('test'));
  return snapshotOf(files, await findListed('test', { version, table: locatePinned(text, files) }));
}
