import { partitionFile } from '../../../../shared/data/formats/partition.js';
import { readCells } from '../../../../shared/data/formats/read.js';
import { findAll, pinOf } from '../../../../shared/data/sources/select-files.js';
import { openSource } from '../../../../shared/data/sources/source-file.js';
import { storedFileFinder } from '../../../../shared/data/sources/stored-files.js';

export async function rowsOfFiles(files, sources) {
  const rows = [];
  for (const file of files) {
    for await (const partition of partitionFile(openSource(sources, file), {}, 1 << 20)) {
      const { columns } = partition.layout;
      for (const { cells } of await readCells(partition))
        rows.push(Object.fromEntries(cells.map((cell, at) => [columns[at], cell])));
    }
  }
  return rows;
}

/** The rows that a path gives among files in memory. The paths that are read are added to `reads`. */
export async function rowsAt(files, path = '.', { version, reads = [] } = {}) {
  const entries = Object.entries(files).map(([key, { length }]) => ({
    key: `p/${key}`,
    size: length,
    version: '1',
    modifiedAtMs: 0,
  }));
  const sources = {
    async read(location, range) {
      const key = location.slice('in/p/'.length);
      reads.push(key);
      return { bytes: Buffer.from(files[key]).subarray(range?.start, range?.end), version: '1' };
    },
  };
  return rowsOfFiles(await findAll([path], storedFileFinder('in', 'p/', entries, sources), pinOf(version)), sources);
}
