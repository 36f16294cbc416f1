import { sumOf } from '../../support/collections.js';
import { sha256 } from '../../support/hash.js';
import type { Store } from '../store.js';
import { packBundle, unpackBundle } from './bundle.js';
import { seal, sealingKey, unseal, type Readable, type SealingFile } from './seal.js';

/** Everything under this folder can be rebuilt, so it may be deleted or left to expire. The number is its format. */
export const WORK_FOLDER = 'work/1';

/** An intermediate file, named by its contents. The type parameter says what it holds. */
export interface Ref<Holds = unknown> {
  readonly sha256: string;
  readonly size: number;
  /** What its narrowed arrays take in memory, beside `size`. */
  readonly widenedBytes?: number;
  /** The source file without which it cannot be read. */
  readonly sealedBy?: SealingFile;
  readonly holds?: Holds;
}

export interface Output {
  readonly key: string;
  readonly size: number;
  readonly sha256: string;
}

/** Something intermediate is gone or damaged. Going through the run again rebuilds it. */
export class LostWorkError extends Error {
  override name = 'LostWorkError';
}

/** Keeps what was last read, so that a worker's next fit finds its data already there. */
export class BundleCache {
  private readonly entries = new Map<string, { size: number; value: unknown }>();

  constructor(private readonly capacityBytes: number) {}

  async get(ref: Ref, load: () => Promise<unknown>): Promise<unknown> {
    const size = ref.size + (ref.widenedBytes ?? 0);
    const known = this.entries.get(ref.sha256);
    this.entries.delete(ref.sha256);
    // Room is made before loading, so that the old and the new are not held together.
    for (const key of this.entries.keys()) {
      if (sumOf(this.entries.values(), (entry) => entry.size) + size <= this.capacityBytes) break;
      this.entries.delete(key);
    }
    const entry = known ?? { size, value: await load() };
    if (size <= this.capacityBytes) this.entries.set(ref.sha256, entry);
    return entry.value;
  }
}

const keyOf = (ref: Ref): string => `${WORK_FOLDER}/data/${ref.sha256}`;

export interface WorkOptions {
  readonly cache?: BundleCache;
  /** Whether finished work is read through before it is reused. */
  readonly verifiesOutputs?: boolean;
  /** Bytes that were never copied into the store, and how to get them. */
  readonly elsewhere?: { readonly sha256: string; read(): Promise<Uint8Array> };
  /** For sealed files. */
  readonly openSource?: (file: SealingFile) => Readable;
}

/** One activity's view of the intermediate files. It reads nothing but by its hash, and checks what it reads. */
export class WorkFiles {
  /** What this activity has written: its result counts as finished only while these are there. */
  readonly outputs: Output[] = [];

  constructor(
    private readonly store: Store,
    private readonly options: WorkOptions = {},
  ) {}

  private async keyFrom(file: SealingFile): Promise<Buffer> {
    const { openSource } = this.options;
    if (!openSource) throw new Error(`What was sealed by ${file.name} cannot be read without that file.`);
    return sealingKey(openSource(file));
  }

  async putBytes(given: readonly Uint8Array[], sealedBy?: SealingFile): Promise<Ref<Uint8Array>> {
    const chunks = joinSmallChunks(sealedBy ? seal(await this.keyFrom(sealedBy), given) : given);
    const ref = { sha256: sha256(...chunks), size: sumOf(chunks, (chunk) => chunk.length) };
    await this.store.write(keyOf(ref), chunks);
    this.outputs.push({ key: keyOf(ref), ...ref });
    if (!sealedBy) return ref;
    const { name, location, size, version } = sealedBy;
    return { ...ref, sealedBy: { name, location, size, version } };
  }

  /** Writes a file that outlives the work folder. Whoever writes that key writes the same bytes, or newer ones. */
  async keep(key: string, bytes: Uint8Array): Promise<void> {
    // `create` is the write that survives a power cut; `write` repairs a file that was damaged.
    if (!(await this.store.create(key, bytes))) await this.store.write(key, bytes);
    this.outputs.push({ key, size: bytes.length, sha256: sha256(bytes) });
  }

  /** An intermediate file is checked when it is read, so its size will do here. One that users read must be right now. */
  async isIntact({ key, size, sha256: expected }: Output): Promise<boolean> {
    if (!this.options.verifiesOutputs && key.startsWith(WORK_FOLDER))
      return (await this.store.stat(key))?.size === size;
    const contents = await this.store.read(key);
    return contents !== undefined && sha256(contents.bytes) === expected;
  }

  async getBytes(ref: Ref<Uint8Array>): Promise<Uint8Array> {
    const { elsewhere } = this.options;
    if (elsewhere?.sha256 === ref.sha256) return elsewhere.read();
    const bytes = await this.getChecked(keyOf(ref), ref.sha256);
    return ref.sealedBy ? unseal(await this.keyFrom(ref.sealedBy), bytes) : bytes;
  }

  /** A damaged file is deleted, which is what makes the activity that wrote it run again. */
  async getChecked(key: string, expectedSha256: string): Promise<Uint8Array> {
    const contents = await this.store.read(key);
    if (contents && sha256(contents.bytes) === expectedSha256) return contents.bytes;
    if (contents) await this.store.delete(key);
    throw new LostWorkError(`${key} is ${contents ? 'damaged' : 'missing'}.`);
  }

  async put<Value>(value: Value, sealedBy?: SealingFile): Promise<Ref<Value>> {
    const { chunks, widenedBytes } = packBundle(value);
    return { ...((await this.putBytes(chunks, sealedBy)) as Ref<never>), ...(widenedBytes > 0 && { widenedBytes }) };
  }

  async get<Value>(ref: Ref<Value>): Promise<Value> {
    return unpackBundle(await this.getBytes(ref as Ref<never>)) as Value;
  }

  /** For what many activities read. The value is shared, and must not be changed. */
  async getShared<Value>(ref: Ref<Value>): Promise<Value> {
    const { cache } = this.options;
    return cache ? ((await cache.get(ref, () => this.get(ref))) as Value) : this.get(ref);
  }
}

/** Copying this much costs about as much as a write. */
const SMALL_CHUNK_BYTES = 64 << 10;
/** Blob Storage takes a single chunk in one request, and several in two or more. */
const SMALL_FILE_BYTES = 1 << 20;

/** The same bytes in few chunks, without copying the large ones. */
export function joinSmallChunks(chunks: readonly Uint8Array[]): Uint8Array[] {
  const isSmallFile = sumOf(chunks, ({ length }) => length) < SMALL_FILE_BYTES;
  const isSmall = (chunk: Uint8Array): boolean => isSmallFile || chunk.length < SMALL_CHUNK_BYTES;
  const runs: Uint8Array[][] = [];
  chunks.forEach((chunk, at) => {
    if (at > 0 && isSmall(chunk) && isSmall(chunks[at - 1])) runs[runs.length - 1].push(chunk);
    else runs.push([chunk]);
  });
  return runs.map((run) => (run.length === 1 ? run[0] : Buffer.concat(run)));
}

/** The same store, adding to `used` each intermediate file that is read, checked or written through it. */
export function notingWork(store: Store, used: Set<string>): Store {
  const noted = (key: string): string => {
    if (key.startsWith(WORK_FOLDER)) used.add(key);
    return key;
  };
  return {
    read: (key, range) => store.read(noted(key), range),
    stat: (key) => store.stat(noted(key)),
    write: (key, body) => store.write(noted(key), body),
    create: (key, bytes) => store.create(noted(key), bytes),
    replace: (key, bytes, version) => store.replace(noted(key), bytes, version),
    list: (folder) => store.list(folder),
    folders: (folder) => store.folders(folder),
    delete: (key) => store.delete(key),
  };
}
