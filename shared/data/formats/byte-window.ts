import { sumOf } from '../../support/collections.js';
import { asBuffer } from '../../support/decode.js';

export type Chunks = AsyncGenerator<Uint8Array, void>;

/** The unread start of a stream. What is read from it does not depend on how the stream is chunked. */
export class ByteWindow {
  bytes: Buffer = Buffer.alloc(0);
  /** Where `bytes` starts in the stream. */
  offset = 0;
  /** Whether `bytes` reaches the stream's end. */
  ended = false;
  /** The chunk that `bytes` ends in, when only its first bytes have been copied there. */
  private seam: { readonly chunk: Buffer; readonly copied: number } | undefined;

  constructor(private readonly chunks: Chunks) {}

  /** Makes `bytes` at least this long, if the stream is. Only the bytes around the chunks' seams are copied. */
  async fill(length: number): Promise<void> {
    if (this.bytes.length >= length) return;
    const parts = this.heldParts();
    let held = sumOf(parts, (part) => part.length);
    while (held < length && !this.ended) {
      const next = await this.chunks.next();
      if (next.done) this.ended = true;
      else held += parts[parts.push(asBuffer(next.value)) - 1].length;
    }
    const chunk = parts.at(-1);
    const kept = parts.length === 1 ? held : Math.min(held, Math.max(length, 2 * this.bytes.length));
    this.bytes = parts.length === 1 ? parts[0] : Buffer.concat(parts, kept);
    this.seam = chunk && kept < held ? { chunk, copied: chunk.length - (held - kept) } : undefined;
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
    const uncopied = this.seam?.chunk.subarray(this.seam.copied);
    this.seam = undefined;
    yield this.take(this.bytes.length);
    if (uncopied) yield uncopied;
    yield* this.chunks;
  }

  async close(): Promise<void> {
    await this.chunks.return();
  }

  /** All that has been read and not taken. */
  private heldParts(): Buffer[] {
    const { bytes, seam } = this;
    if (!seam) return bytes.length > 0 ? [bytes] : [];
    const fromEarlierChunks = Math.max(0, bytes.length - seam.copied);
    const rest = seam.chunk.subarray(seam.copied - (bytes.length - fromEarlierChunks));
    return fromEarlierChunks > 0 ? [bytes.subarray(0, fromEarlierChunks), rest] : [rest];
  }
}
