import picomatch from 'picomatch';
import { sumOf } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import { compareNames, countOf, listOf, quote } from '../../../support/words.js';
import { columnKey } from '../../table/table.js';
import { ByteWindow } from '../byte-window.js';
import { FORMATS } from '../catalog.js';
import { readWrittenRows } from '../delimited/read-text.js';
import { readJsonRows } from '../json/lines.js';
import { MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import type { Cell, TypedRow } from '../typed/cell.js';
import { loadBatch, typedRowsOfBatch } from '../typed/declared.js';
import { partitionRows, unpackRows } from '../typed/packed-rows.js';
import type { ByteSource, Layout, Partition, ReadOptions } from '../types.js';
import { checkUnpackedSize, damaged, unpackedName } from './codecs.js';
import { openZip, type Zip, type ZipEntry } from './zip.js';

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
const PEEK_BYTES = 1 << 16;

const baseName = ({ path }: ZipEntry): string => path.slice(path.lastIndexOf('/') + 1);

function nameMembers(entries: readonly ZipEntry[]): string {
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
export function chooseMembers({ file: { name }, entries }: Zip, wanted: string | undefined) {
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

interface Member {
  readonly path: string;
  partitions(partitionBytes: number): AsyncIterable<Partition>;
}

async function layoutOf(member: Member): Promise<Layout> {
  try {
    for await (const { layout } of member.partitions(PEEK_BYTES)) return layout;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${error.message} To read only some of the archive, name them in source.member.`);
  }
  throw new Error(`${member.path} gave no partition.`);
}

/** A column that only one of the two has. An unnamed one may be no more than a delimiter at the end of each line. */
function differingColumn(a: Layout, b: Layout): string | undefined {
  const onlyIn = (one: Layout, other: Layout) => {
    const keys = new Set(other.columns.map(columnKey));
    return one.columns.find((name, at) => !keys.has(columnKey(name)) && !one.unnamed?.includes(at));
  };
  return onlyIn(a, b) ?? onlyIn(b, a);
}

async function typedRowsOf(partition: Partition): Promise<TypedRow[]> {
  const { format, columns, delimiter, declared } = partition.layout;
  if (declared) return typedRowsOfBatch(await loadBatch(partition), partition);
  if (partition.layout.lines) return readJsonRows(partition);
  if (format !== 'delimited') return unpackRows(partition.bytes);
  return readWrittenRows(partition).map(({ line, row, cells: written }) => {
    const cells = written as readonly string[];
    if (row !== undefined) return { line, cells };
    const value = cells.join(delimiter).slice(0, MAX_FAULT_VALUE_LENGTH);
    const reason = `has ${countOf(cells.length, 'cell')} instead of ${columns.length}`;
    return { line, cells, malformed: { value, reason } };
  });
}

async function* partitionsOf(members: readonly Member[], partitionBytes: number): AsyncGenerator<Partition> {
  for (const member of members) {
    for await (const partition of member.partitions(partitionBytes)) {
      yield { ...partition, notes: partition.notes.map((note) => `In ${member.path}: ${note}`) };
    }
  }
}

/** For members that differ in format, delimiter or the order of their columns, since a file has one layout. */
function repack(name: string, partitions: AsyncIterable<Partition>, layouts: Layout[], partitionBytes: number) {
  const written = layouts.flatMap(({ columns }) => columns);
  const columns = [...new Map(written.map((column) => [columnKey(column), column])).values()];
  const named = new Set(layouts.flatMap((layout) => layout.columns.filter((_, at) => !layout.unnamed?.includes(at))));
  const unnamed = columns.flatMap((column, at) => (named.has(column) ? [] : [at]));
  const notes: string[] = [];
  async function* batches(): AsyncGenerator<TypedRow[]> {
    for await (const partition of partitions) {
      const indexOf = new Map(partition.layout.columns.map((column, at) => [columnKey(column), at]));
      const order = columns.map((column) => indexOf.get(columnKey(column)) ?? -1);
      notes.push(...partition.notes);
      const rows = await typedRowsOf(partition);
      yield rows.map((row) => ({ ...row, cells: order.map((at): Cell => row.cells[at] ?? null) }));
    }
  }
  return partitionRows(name, 'json', { columns, unnamed, notes, batches: batches() }, partitionBytes);
}

/** Members with the same columns, as one table. */
async function* joinMembers(name: string, members: Member[], partitionBytes: number): AsyncGenerator<Partition> {
  const peeked: (Member & { layout: Layout })[] = [];
  for (const member of members) peeked.push({ ...member, layout: await layoutOf(member) });
  const filled = peeked.filter(({ layout }) => layout.columns.length > 0);
  const read = filled.length > 0 ? filled : [peeked[0]];
  for (const { path, layout } of filled) {
    const column = differingColumn(read[0].layout, layout);
    if (column === undefined) continue;
    throw new InputError(
      `${name} holds tables with different columns: only one of ${quote(read[0].path)} and ${quote(path)} ` +
        `has ${quote(column)}. Choose with source.member, which takes a name or a glob, or unpack the archive.`,
    );
  }
  const layouts = read.map(({ layout }) => layout);
  const partitions = partitionsOf(read, partitionBytes);
  if (new Set(layouts.map((layout) => JSON.stringify(layout))).size > 1) {
    yield* repack(name, partitions, layouts, partitionBytes);
  } else for await (const partition of partitions) yield { ...partition, rowsInFile: undefined };
}

type PartitionFile = (file: ByteSource, options: ReadOptions, partitionBytes: number) => AsyncIterable<Partition>;

/** Formats that are zip files inside, by a part that each has. */
const DOCUMENTS = [
  ['word/document.xml', 'a Word document (docx)'],
  ['ppt/presentation.xml', 'a PowerPoint presentation (pptx)'],
  ['xl/workbook.bin', 'a binary Excel workbook (xlsb)'],
  ['content.xml', 'an OpenDocument file (ods or odt)'],
  ['index/document.iwa', 'an Apple Numbers or Pages document'],
] as const;

/** Undefined for a zip file that is a workbook. */
export async function openArchive(file: ByteSource): Promise<Zip | undefined> {
  const { name } = file;
  const zip = await openZip(file, (cause) => damaged(name, /\.xls[xm]$/i.test(name) ? 'xlsx' : 'zip', cause));
  const paths = new Set(zip.entries.map(({ path }) => path.toLowerCase()));
  const document = DOCUMENTS.find(([part]) => paths.has(part));
  if (document) throw new InputError(`${name} is ${document[1]}, which Fanfold does not read. Save it as xlsx or CSV.`);
  return paths.has('_rels/.rels') || paths.has('xl/workbook.xml') ? undefined : zip;
}

function openMember(zip: Zip, entry: ZipEntry): ByteSource {
  return {
    name: `${zip.file.name}/${entry.path}`,
    size: entry.uncompressedSize,
    stream: () => zip.read(entry),
    async read(start, end) {
      const window = new ByteWindow(zip.read(entry));
      await window.fill(end);
      await window.close();
      return window.bytes.subarray(start, end);
    },
  };
}

/** Cuts an archive's tables into partitions, as if they were one file. */
export async function* partitionArchive(
  zip: Zip,
  options: ReadOptions,
  partitionBytes: number,
  partitionMember: PartitionFile,
): AsyncGenerator<Partition, void> {
  const { file, entries } = zip;
  const { tables, leftOut } = chooseMembers(zip, options.member);
  // Spark writes a part for each task, with rows or without.
  const filled = tables.filter(({ uncompressedSize, crc32 }) => uncompressedSize > 0 || crc32 !== 0);
  if (filled.length === 0) throw new InputError(`${file.name}: ${nameMembers(tables)} holds nothing. Export it again.`);
  const statedSize = sumOf(filled, (entry) => entry.uncompressedSize);
  checkUnpackedSize(file, 'zip', statedSize);
  // A table whose name is damaged would otherwise pass for something else, and its rows be lost.
  const chosen = new Set(filled);
  for (const entry of entries) if (!chosen.has(entry) && entry.uncompressedSize > 0) await zip.locate(entry);

  const members = filled.map((entry): Member => ({
    path: entry.path,
    partitions: (bytes) => partitionMember(openMember(zip, entry), options, bytes),
  }));
  const partitions =
    members.length === 1 ? members[0].partitions(partitionBytes) : joinMembers(file.name, members, partitionBytes);
  const notes =
    leftOut.length > 0
      ? [`Left out ${nameMembers(leftOut)}, as not named like a table. To choose what is read, set source.member.`]
      : [];
  let textBytes = 0;
  for await (const partition of partitions) {
    // Members may be compressed themselves, which their stated sizes do not show.
    if (partition.pieces) textBytes += partition.bytes.length;
    checkUnpackedSize(file, 'zip', textBytes);
    yield { ...partition, notes: [...notes.splice(0), ...partition.notes] };
  }
}
