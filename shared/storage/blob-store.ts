import { RestError, type BlobRequestConditions, type ContainerClient } from '@azure/storage-blob';
import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { codeOf, ConflictError, InputError } from '../support/errors.js';
import { compareText } from '../support/words.js';
import { checkFolder, checkKey, type Body, type ByteRange, type Contents, type Entry, type Store } from './store.js';

const BLOCK_BYTES = 8 << 20;
const BLOCKS_AT_ONCE = 4;

const statusOf = (error: unknown): number | undefined => (error instanceof RestError ? error.statusCode : undefined);

// Listings give an ETag without the quotes that headers give it.
const versionOf = (etag: string | undefined): string => (etag ?? '').replaceAll('"', '');

const blockId = (sha256: string): string => Buffer.from(sha256, 'hex').toString('base64');

/** Data Lake accounts and blobfuse keep each folder as an empty blob with this mark. */
const isFolder = ({ metadata = {} }: { metadata?: Record<string, string> }): boolean =>
  Object.entries(metadata).some(([name, value]) => /^hdi_isfolder$/i.test(name) && /^true$/i.test(value));

async function unlessAbsent<T>(action: Promise<T>): Promise<T | undefined> {
  try {
    return await action;
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export class BlobStore implements Store {
  private created: Promise<unknown> | undefined;

  constructor(
    private readonly container: ContainerClient,
    private readonly options = { createsContainer: true },
  ) {}

  async read(key: string, range?: ByteRange): Promise<Contents | undefined> {
    if (range && range.end <= range.start) return this.readNothing(key);
    try {
      const response = await unlessAbsent(this.blob(key).download(range?.start, range && range.end - range.start));
      if (!response) return undefined;
      const bytes = Buffer.allocUnsafeSlow(response.contentLength ?? 0);
      let filled = 0;
      for await (const chunk of response.readableStreamBody ?? []) filled += (chunk as Buffer).copy(bytes, filled);
      if (isFolder(response)) return undefined;
      if (filled !== bytes.length) throw new Error(`The download of ${key} ended early.`);
      return { bytes, version: versionOf(response.etag) };
    } catch (error) {
      if (statusOf(error) === 416) return this.readNothing(key);
      if (codeOf(error) === 'BlobArchived' || codeOf(error) === 'BlobBeingRehydrated')
        throw new InputError(
          `${this.container.containerName}/${key} is in the archive tier, and cannot be read. ` +
            'Remove it, or move it to another tier and start again once it is there.',
        );
      throw error;
    }
  }

  async stat(key: string): Promise<Entry | undefined> {
    const properties = await unlessAbsent(this.blob(key).getProperties());
    return properties && !isFolder(properties) ? entryOf(key, properties) : undefined;
  }

  async write(key: string, body: Body): Promise<void> {
    const blob = this.blob(key);
    await this.ensureContainer();
    if (Array.isArray(body) && body.length === 1) return this.write(key, body[0] as Uint8Array);
    if (body instanceof Uint8Array)
      await blob.uploadData(body, { blockSize: BLOCK_BYTES, concurrency: BLOCKS_AT_ONCE });
    else await blob.uploadStream(Readable.from(asBuffers(body)), BLOCK_BYTES, BLOCKS_AT_ONCE);
  }

  create(key: string, bytes: Uint8Array): Promise<boolean> {
    return this.writeIf(key, bytes, { ifNoneMatch: '*' });
  }

  async replace(key: string, bytes: Uint8Array, version: string): Promise<boolean> {
    // Azurite, unlike Azure, lets `ifMatch` create a blob that is gone.
    return (await this.stat(key))?.version === version && this.writeIf(key, bytes, { ifMatch: `"${version}"` });
  }

  async list(folder: string): Promise<Entry[]> {
    const listing = this.container.listBlobsFlat({ prefix: checkFolder(folder), includeMetadata: true });
    const blobs = (await unlessAbsent(collect(listing))) ?? [];
    // Before a Delta table's first commit, only its empty log folder says that its files are not loose ones.
    const isEmptyLog = (folder: string) =>
      folder.endsWith('/_delta_log') && !blobs.some(({ name }) => name.startsWith(`${folder}/`));
    return blobs
      .filter((blob) => !isFolder(blob) || isEmptyLog(blob.name))
      .map((blob) => entryOf(blob.name, blob.properties))
      .sort((a, b) => compareText(a.key, b.key));
  }

  async folders(folder: string): Promise<string[]> {
    const prefix = checkFolder(folder);
    const items = await unlessAbsent(collect(this.container.listBlobsByHierarchy('/', { prefix })));
    return (items ?? []).flatMap((item) => (item.kind === 'prefix' ? item.name.slice(prefix.length, -1) : [])).sort();
  }

  async delete(key: string): Promise<void> {
    // Undeleting a blob brings its overwritten copies back as snapshots.
    await unlessAbsent(this.blob(key).delete({ deleteSnapshots: 'include' }));
  }

  /** A part of a file that arrives in several requests. Nothing shows until `joinBlocks`. */
  async stageBlock(key: string, sha256: string, bytes: Uint8Array): Promise<void> {
    await this.ensureContainer();
    try {
      await this.blob(key).stageBlock(blockId(sha256), bytes, bytes.length);
    } catch (error) {
      throw explainRefusal(key, error);
    }
  }

  /** False when one of the blocks has not been staged. */
  async joinBlocks(key: string, sha256s: readonly string[]): Promise<boolean> {
    await this.ensureContainer();
    try {
      await this.blob(key).commitBlockList(sha256s.map(blockId));
      return true;
    } catch (error) {
      if (statusOf(error) === 400) return false;
      throw explainRefusal(key, error);
    }
  }

  /** The hashes of the blocks that `joinBlocks` made a file from. Undefined when there is no such file. */
  async blocksOf(key: string): Promise<string[] | undefined> {
    if (!(await this.stat(key))) return undefined;
    const list = await unlessAbsent(this.blob(key).getBlockList('committed'));
    return list?.committedBlocks?.map(({ name }) => Buffer.from(name, 'base64').toString('hex')) ?? [];
  }

  private blob(key: string) {
    return this.container.getBlockBlobClient(checkKey(key));
  }

  private async readNothing(key: string): Promise<Contents | undefined> {
    const entry = await this.stat(key);
    return entry && { bytes: new Uint8Array(), version: entry.version };
  }

  private async writeIf(key: string, bytes: Uint8Array, conditions: BlobRequestConditions): Promise<boolean> {
    const blob = this.blob(key);
    await this.ensureContainer();
    const writer = randomUUID();
    try {
      await blob.upload(bytes, bytes.length, { conditions, metadata: { writer } });
      return true;
    } catch (error) {
      // A lease gives the same statuses, and is no race that trying again could win.
      if (codeOf(error) !== 'ConditionNotMet' && codeOf(error) !== 'BlobAlreadyExists') throw error;
      // The SDK sends a write again when its answer is lost, and then finds its own blob in the way. Comparing bytes
      // would not tell that from a rival who wrote the same.
      return (await unlessAbsent(blob.getProperties()))?.metadata?.writer === writer;
    }
  }

  private async ensureContainer(): Promise<void> {
    if (!this.options.createsContainer) return;
    this.created ??= this.container.createIfNotExists().catch((error: unknown) => {
      this.created = undefined;
      throw error;
    });
    await this.created;
  }
}

function explainRefusal(key: string, error: unknown): unknown {
  switch (codeOf(error)) {
    // Azure wants a blob's block ids to be of one length. The other blocks are left, since their upload may be under way.
    case 'InvalidBlobOrBlock':
      return new ConflictError(
        `${key} holds blocks from another tool's upload, perhaps an unfinished one. ` +
          'Let that upload finish, or delete the blob (even if no listing shows it), or use another file name.',
      );
    case 'AuthorizationPermissionMismatch':
      return new ConflictError(
        `The app may not write ${key}. Put the file there yourself, ` +
          'or grant the app the Storage Blob Data Contributor role on the container.',
      );
    default:
      return error;
  }
}

function entryOf(key: string, properties: { contentLength?: number; etag?: string; lastModified?: Date }): Entry {
  const modifiedAtMs = properties.lastModified?.getTime() ?? 0;
  return { key, size: properties.contentLength ?? 0, version: versionOf(properties.etag), modifiedAtMs };
}

/** In blocks, because the SDK would copy a large chunk whole. */
async function* asBuffers(chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += BLOCK_BYTES) {
      yield Buffer.from(chunk.buffer, chunk.byteOffset + start, Math.min(BLOCK_BYTES, chunk.length - start));
    }
  }
}
