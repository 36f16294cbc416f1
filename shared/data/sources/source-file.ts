import type { Store } from '../../storage/store.js';
import { InputError } from '../../support/errors.js';
import type { ByteSource, PartitionValues } from '../formats/types.js';
import type { DeltaFile, TableVersion } from './delta/data-file.js';

/** A table file as it was when a run began. */
export interface SourceFile {
  /** As the user knows it. */
  readonly name: string;
  /** An absolute path, or a container and a key in it. */
  readonly location: string;
  readonly size: number;
  readonly version: string;
  readonly modifiedAtMs: number;
  /** Absent when there are none. */
  readonly partitionValues?: PartitionValues;
  /** The Delta table that it belongs to, and what that table's log says of it. */
  readonly table?: TableVersion;
  readonly delta?: DeltaFile<PinnedFile>;
  /** In a Delta table, where `modifiedAtMs` is the commit's time: the file's own. */
  readonly writtenAtMs?: number;
}

/** What reading a file takes. Its version pins the bytes. */
export type PinnedFile = Omit<SourceFile, 'modifiedAtMs' | 'writtenAtMs' | 'table'>;

export function pin({ name, location, size, version, partitionValues, delta }: SourceFile): PinnedFile {
  return {
    name,
    location,
    size,
    version,
    ...(partitionValues?.length && { partitionValues }),
    ...(delta && { delta }),
  };
}

export interface Snapshot {
  readonly train: readonly SourceFile[];
  readonly test: readonly SourceFile[];
  /** For each of the spec's related tables. */
  readonly related?: readonly (readonly SourceFile[])[];
  /** Files that are not read: those that `where` rules out by their partition values, and empty parts. */
  readonly skipped?: readonly SourceFile[];
  readonly empty?: readonly SourceFile[];
  /** About what the paths did not choose. */
  readonly warnings?: readonly string[];
}

/** Where source files are read from: this machine's disks, or a container. */
export type Sources = Pick<Store, 'read'>;

export function changedFileError(name: string): InputError {
  return new InputError(
    `${name} was changed or removed while it was being read. Let the change finish, then run again.`,
  );
}

/** Every read checks the file's version, so two versions are never mixed. */
export function openSource(sources: Sources, file: PinnedFile): ByteSource {
  const { name, location, size, version, partitionValues, delta } = file;
  return {
    name,
    size,
    partitionValues,
    delta: delta && { ...delta, vectorFile: delta.vectorFile && openSource(sources, delta.vectorFile) },
    async read(start, end) {
      const contents = await sources.read(location, { start, end });
      if (contents?.version !== version) throw changedFileError(name);
      return contents.bytes;
    },
  };
}
