import { pinnedTable } from '../data/sources/delta/table.js';
import { withoutEmptyParts } from '../data/sources/empty-parts.js';
import {
  describeLeftOut,
  describeUnusedFolders,
  findAll,
  pinOf,
  snapshotOf,
  type FindFiles,
  type LeftOutFile,
  type VersionPin,
} from '../data/sources/select-files.js';
import type { Snapshot, SourceFile, Sources } from '../data/sources/source-file.js';
import type { SpecPath } from '../data/spec-error.js';
import { parseExpression } from '../data/sql/parse.js';
import { columnsOf } from '../model/features/derive.js';
import { mapConcurrently } from '../support/concurrency.js';
import { InputError, messageOf } from '../support/errors.js';
import { pathOfTable } from './lookups.js';
import type { RelatedSource, Spec, SpecText } from './spec.js';
import { tablesBehind, usageOf } from './usage.js';
import { locateProblems } from './yaml.js';

/** A list of paths in the spec. `version` pins the Delta table that it leads to. */
export interface PathList {
  readonly place: SpecPath;
  readonly written: readonly string[];
  readonly version?: number;
}

export const pathListsOf = ({ source, related = [] }: Spec): PathList[] => [
  { place: ['source', 'paths'], written: source.paths, version: source.version },
  { place: ['source', 'test'], written: source.test, version: source.version },
  ...related.map((table) => ({
    place: [...pathOfTable(table), 'paths'],
    written: table.source.paths,
    version: table.source.version,
  })),
];

function locatePinned(text: SpecText, files: readonly SourceFile[]): string {
  try {
    return pinnedTable(files).location;
  } catch (error) {
    const message = messageOf(error).replace('source.version ', '');
    throw locateProblems(text, [{ path: ['source', 'version'], message }]);
  }
}

const findAt = ({ place, written }: PathList, text: SpecText, find: FindFiles, pin?: VersionPin) =>
  findAll(written, (path) =>
    find(path, pin).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      throw locateProblems(text, [{ path: [...place, written.indexOf(path)], message: error.message }]);
    }),
  );

export async function findTableFiles(
  table: RelatedSource,
  text: SpecText,
  find: FindFiles,
): Promise<readonly SourceFile[]> {
  const { paths, version } = table.source;
  return snapshotOf(
    await findAt({ place: [...pathOfTable(table), 'paths'], written: paths }, text, find, pinOf(version)),
    [],
  ).train;
}

/** The files that a spec names now. `data` stands in for `source.paths`. */
export async function takeSnapshot(
  spec: Spec,
  text: SpecText,
  find: FindFiles,
  data?: readonly SourceFile[],
): Promise<Snapshot> {
  const findListed = (key: 'paths' | 'test', pin?: VersionPin) =>
    findAt({ place: ['source', key], written: spec.source[key] }, text, find, pin);
  if (!data && spec.source.paths.length === 0) {
    throw locateProblems(text, [{ path: ['source', 'paths'], message: 'names no file. List the files to train on.' }]);
  }
  const { version } = spec.source;
  const files = data ?? (await findListed('paths', pinOf(version)));
  const test = await findListed(
    'test',
    version === undefined ? undefined : { version, table: locatePinned(text, files) },
  );
  if (!spec.related) return snapshotOf(files, test);
  return {
    ...snapshotOf(files, test),
    related: await mapConcurrently(spec.related, (table) => findTableFiles(table, text, find), 1),
  };
}

/** Takes out the files that can give no row, and notes what the listing left out. */
export async function settleSnapshot(
  listed: Snapshot,
  spec: Spec,
  sources: Sources,
  leftOut: readonly LeftOutFile[],
): Promise<Snapshot> {
  const all = [listed.train, listed.test, ...(listed.related ?? [])].flat();
  const train = await withoutEmptyParts(listed.train, sources);
  const test = await withoutEmptyParts(listed.test, sources);
  const related =
    listed.related && (await mapConcurrently(listed.related, (files) => withoutEmptyParts(files, sources)));
  const filled = new Set([train, test, ...(related ?? [])].flat());
  const empty = all.filter((file) => !filled.has(file));
  const warnings = [...describeLeftOut(leftOut, all), ...describeUnusedFolders(train)];
  const snapshot = {
    ...listed,
    train,
    test,
    ...(related && { related }),
    ...(empty.length > 0 && { empty }),
    ...(warnings.length > 0 && { warnings }),
  };
  const { where, derive, source } = spec;
  // Under a key, a row that `where` drops still outdates the earlier rows of its key.
  if (
    !where ||
    source.distinct?.length ||
    spec.related?.some(({ isJoin }) => isJoin) ||
    tablesBehind(spec, columnsOf(where)).length > 0 ||
    !train[0].partitionValues
  )
    return snapshot;
  const { skipFiles } = await import('./skip-files.js');
  const filter = { where: parseExpression(where), derive, options: source.options, usage: usageOf(spec) };
  return skipFiles(snapshot, filter, sources);
}
