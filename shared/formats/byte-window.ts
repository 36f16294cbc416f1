export type Chunks = AsyncGenerator<Uint8Array, void>;

/** The same memory as a Buffer, whose searching and decoding are native. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The unread start of a stream. What is read from it does not depend on how the stream is chunked. */
export class ByteWindow {
  bytes: Buffer = Buffer.alloc(0);
  /** Where `bytes` starts in the stream. */
  offset = 0;
  /** Whether `bytes` reaches the stream's end. */
  ended = false;

  constructor(private readonly chunks: Chunks) {}

  /** Makes `bytes` at least this long, if the stream is. */
  async fill(length: number): Promise<void> {
    const parts: Uint8Array[] = this.bytes.length > 0 ? [this.bytes] : [];
    for (let held = this.bytes.length; held < length && !this.ended;) {
      const next = await this.chunks.next();
      if (next.done) this.ended = true;
      else held += parts[parts.push(next.value) - 1].length;
    }
    this.bytes = parts.length === 1 ? asBuffer(parts[0]) : Buffer.concat(parts);
  }

  take(length: number): Buffer {
    const taken = this.bytes.subarray(0, length);
    this.bytes = this.bytes.subarray(length);
    this.offset += taken.length;
    return taken;
  }

  /** Whether the bytes, as Latin-1, start with `magic`. */
  startsWith(magic: string): boolean {
    return this.bytes.toString('latin1', 0, magic.length) === magic;
  }

  /** Everything not yet taken. */
  async *rest(): Chunks {
    yield this.take(this.bytes.length);
    yield* this.chunks;
  }

  async close(): Promise<void> {
    await this.chunks.return();
  }
}
