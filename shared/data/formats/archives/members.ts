import picomatch from 'picomatch';
import { InputError } from '../../../support/errors.js';
import { compareNames, listOf, quote } from '../../../support/words.js';
import { FORMATS } from '../catalog.js';
import { unpackedName } from './extensions.js';
import type { ZipEntry } from './zip.js';

const EXTENSIONS = Object.values(FORMATS).flatMap(({ extensions }) => extensions);
const TABLE_NAME = new RegExp(`\\.(?:${EXTENSIONS.join('|')})$|^part-[^.]*$`, 'i');
/** Hidden files, Spark's `_SUCCESS`, Excel's lock files, and the `__MACOSX` folder. */
const HIDDEN = /(?:^|\/)(?:\.(?!\.?\/)|_|~\$)/;
const DOCUMENT = /^(?:read_?me|licen[cs]e|notice|copying|changelog|citation)(?:\.txt)?$|\.md$|^thumbs\.db$/i;
const LAKE_TABLES = [
  [/(?:^|\/)_delta_log\//, 'a Delta'],
  [/(?:^|\/)\.hoodie\//, 'a Hudi'],
  [/(?:^|\/)metadata\/[^/]*\.metadata\.json(?:\.gz)?$/, 'an Iceberg'],
] as const;
const PARTITION_FOLDER = /(?:^|\/)[^/=]+=[^/]*\//;
const NAMES_SHOWN = 5;

const baseName = ({ path }: ZipEntry): string => path.slice(path.lastIndexOf('/') + 1);

export function nameMembers(entries: readonly ZipEntry[]): string {
  const names = entries.slice(0, NAMES_SHOWN).map(({ path }) => quote(path));
  return listOf(entries.length > NAMES_SHOWN ? [...names, `${entries.length - NAMES_SHOWN} more`] : names);
}

/** A whole path comes first, then a name in any folder, then a glob. */
function findWanted(name: string, files: readonly ZipEntry[], wanted: string): ZipEntry[] {
  const visible = files.filter(({ path }) => !HIDDEN.test(path));
  const matches = picomatch(wanted || '/', { basename: !wanted.includes('/') });
  const found = [
    files.filter(({ path }) => path === wanted),
    visible.filter((entry) => baseName(entry) === wanted),
    visible.filter(({ path }) => matches(path)),
  ].find((entries) => entries.length > 0);
  if (found) return found;
  throw new InputError(
    `${name} has no member ${quote(wanted)} (source.member). It holds ${nameMembers(visible) || 'no files'}.`,
  );
}

function findTables(name: string, files: readonly ZipEntry[]): { tables: ZipEntry[]; leftOut: ZipEntry[] } {
  const lake = LAKE_TABLES.find(([marker]) => files.some(({ path }) => marker.test(path)));
  if (lake) throw new InputError(`${name} holds ${lake[1]} table, whose files are not its rows. Unpack it first.`);
  const candidates = files.filter((entry) => !HIDDEN.test(entry.path) && !DOCUMENT.test(baseName(entry)));
  if (candidates.length === 1) return { tables: candidates, leftOut: [] };
  const isTable = (entry: ZipEntry) => TABLE_NAME.test(unpackedName(baseName(entry)));
  const tables = candidates.filter(isTable);
  if (tables.length > 0) return { tables, leftOut: candidates.filter((entry) => !isTable(entry)) };
  if (files.length === 0) throw new InputError(`${name} is an empty zip archive. Export it again.`);
  throw new InputError(
    `${name} holds nothing that is named like a table: ${nameMembers(files)}. If one is a table, name it in source.member.`,
  );
}

/** The members to read, in order of name, and those left out that might have been data. */
export function chooseMembers(
  name: string,
  entries: readonly ZipEntry[],
  wanted: string | undefined,
): { tables: ZipEntry[]; leftOut: ZipEntry[] } {
  const files = entries.filter(({ path }) => !path.endsWith('/')).sort((a, b) => compareNames(a.path, b.path));
  const chosen =
    wanted === undefined ? findTables(name, files) : { tables: findWanted(name, files, wanted), leftOut: [] };
  const repeated = chosen.tables.find(({ path }, at) => path === chosen.tables[at + 1]?.path);
  if (repeated) throw new InputError(`${name} holds ${quote(repeated.path)} twice. Unpack it, and keep the right one.`);
  const partitioned = chosen.tables.find(({ path }) => PARTITION_FOLDER.test(path));
  if (partitioned && partitioned.path !== wanted) {
    throw new InputError(
      `${name} holds key=value folders, as in ${quote(partitioned.path)}. Unpack it, so that they are read as columns.`,
    );
  }
  return chosen;
}
