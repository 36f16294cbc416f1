import { sumOf } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import { ByteWindow } from '../byte-window.js';
import type { ByteSource, Partition, ReadOptions } from '../types.js';
import { checkUnpackedSize, damaged } from './faults.js';
import { joinMembers, type Member } from './join-members.js';
import { chooseMembers, nameMembers } from './members.js';

import { openZip, type Zip, type ZipEntry } from './zip.js';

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
  const { tables, leftOut } = chooseMembers(file.name, entries, options.member);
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
