import { pipeline, Readable } from 'node:stream';
import { createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { codeOf, InputError, messageOf } from '../../../support/errors.js';
import { formatCount } from '../../../support/words.js';
import { ByteWindow, type Chunks } from '../byte-window.js';
import { FREELY_UNPACKED_BYTES, MAX_UNPACKED_BYTES, MAX_UNPACKED_RATIO, MEBIBYTE } from '../limits.js';
import type { ByteSource } from '../types.js';

/** `a.csv` for `a.csv.bz2`. */
export const unpackedName = (name: string): string => name.replace(/\.(?:gz|bz2|zstd?|deflate)$/i, '');

function cutOff(name: string, codec: string): InputError {
  return new InputError(`${name} is cut off: its ${codec} data ends too early. Copy or download it again.`);
}

export function damaged(name: string, codec: string, cause: string): InputError {
  return new InputError(`${name} is a damaged ${codec} file (${cause}). Copy or download it again.`);
}

export function checkUnpackedSize(file: ByteSource, codec: string, size: number): void {
  const allowed = Math.min(MAX_UNPACKED_BYTES, Math.max(FREELY_UNPACKED_BYTES, file.size * MAX_UNPACKED_RATIO));
  if (size <= allowed) return;
  throw new InputError(
    `${file.name} unpacks to more than ${formatCount(Math.floor(allowed / MEBIBYTE))} MiB, the limit for a ` +
      `${codec} file of its size. Unpack it yourself, or split it into several files.`,
  );
}

/** By the wrapping around the deflated data. Hadoop's `.deflate` files have zlib's. */
const STREAMS = { gzip: createGunzip, deflate: createInflate, zip: createInflateRaw };

export async function* inflate(chunks: Chunks, name: string, codec: keyof typeof STREAMS): Chunks {
  let compressedBytes = 0;
  async function* counted(): Chunks {
    for await (const chunk of chunks) {
      compressedBytes += chunk.length;
      yield chunk;
    }
  }
  const stream = STREAMS[codec]({ chunkSize: MEBIBYTE / 4 });
  try {
    // The callback has nothing to do: a failure of either stream is thrown here.
    yield* pipeline(Readable.from(counted(), { highWaterMark: 1 }), stream, () => {}) as AsyncIterable<Buffer>;
  } catch (error) {
    if (codeOf(error) === 'Z_BUF_ERROR') throw cutOff(name, codec);
    throw codeOf(error)?.startsWith('Z_') ? damaged(name, codec, messageOf(error)) : error;
  }
  // zlib stops at the end of the first stream, and would drop the rows of a second.
  if (codec === 'deflate' && stream.bytesWritten < compressedBytes) throw damaged(name, codec, 'more follows its end');
}

const BZIP2_BLOCK_UNIT = 100_000;
/** A block has at most 900,000 symbols of 20 bits, and its tables. */
const MAX_PACKED_BLOCK_BYTES = 2.5 * MEBIBYTE;

/**
 * One stream or several, as pbzip2 and Hadoop write them. The library's own stream decodes all that it is given at
 * once, which for a small file can be gigabytes, so its blocks are asked for one by one.
 */
export async function* bunzip2(chunks: Chunks, name: string): Chunks {
  const { default: bzip2 } = await import('unbzip2-stream/lib/bzip2.js');
  const window = new ByteWindow(chunks);
  /** In bits: blocks do not start on whole bytes. */
  let position = 0;
  /** Makes a whole block readable without waiting. False at the end of the data. */
  async function refill(): Promise<boolean> {
    window.take(position >> 3);
    position &= 7;
    await window.fill(MAX_PACKED_BLOCK_BYTES);
    return window.bytes.length > 0;
  }
  function readBits(count: number | null): number {
    const { bytes } = window;
    const end = position + (count ?? -position & 7);
    if (end > 8 * bytes.length) throw cutOff(name, 'bzip2');
    let value = 0;
    for (let at = position; at < end; at++) value = (value << 1) | ((bytes[at >> 3] >> (~at & 7)) & 1);
    position = end;
    return value;
  }
  let block = Buffer.alloc(MEBIBYTE);
  let length = 0;
  function put(byte: number): void {
    if (length === block.length) block = Buffer.concat([block], 2 * length);
    block[length++] = byte;
  }
  const work = new Int32Array(9 * BZIP2_BLOCK_UNIT);
  const decoding = <Result>(decode: () => Result): Result => {
    try {
      return decode();
    } catch (error) {
      throw error instanceof InputError ? error : damaged(name, 'bzip2', 'a block or its checksum is wrong');
    }
  };
  try {
    while (await refill()) {
      const blockSize = BZIP2_BLOCK_UNIT * decoding(() => bzip2.header(readBits));
      for (let checksum: number | null = 0; checksum !== null;) {
        await refill();
        const before: number = checksum;
        checksum = decoding(() => bzip2.decompress(readBits, put, work, blockSize, before));
        if (checksum !== null) yield new Uint8Array(block.subarray(0, length));
        length = 0;
      }
    }
  } finally {
    await window.close();
  }
}

interface Libzstd {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(size: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** 0 at the end of a frame, more within one, and an error's code negated. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const PIECE_BYTES = MEBIBYTE / 4;
/** libzstd's buffer: a pointer, a size and a position, of 32 bits each. Here its bytes follow it. */
const BUFFER_HEAD_BYTES = 12;
const ZSTD_ERRORS = { windowTooLarge: -16, wrongChecksum: -22, needsDictionary: -32, outOfMemory: -64 };

let loading: Promise<Libzstd> | undefined;

/** The package's own loop takes no asynchronous input and spins on damaged data, so its libzstd is called directly. */
async function loadLibzstd(): Promise<Libzstd> {
  const { ZSTDDecoder } = await import('zstddec/stream');
  return (loading ??= new Promise((resolve, reject) => {
    class Loader extends ZSTDDecoder {
      override _init(loaded: Parameters<InstanceType<typeof ZSTDDecoder>['_init']>[0]): void {
        super._init(loaded);
        resolve((loaded as unknown as { instance: { exports: Libzstd } }).instance.exports);
      }
    }
    new Loader().init().catch(reject);
  }));
}

function zstdError(code: number, name: string): Error {
  if (code === ZSTD_ERRORS.outOfMemory) return new Error(`There is not enough memory to unpack ${name}.`);
  if (code === ZSTD_ERRORS.windowTooLarge || code === ZSTD_ERRORS.needsDictionary) {
    const need = code === ZSTD_ERRORS.needsDictionary ? 'a dictionary' : 'a window of more than 128 MiB';
    return new InputError(`${name} needs ${need} to be unpacked. Unpack it with zstd first.`);
  }
  return damaged(
    name,
    'Zstandard',
    code === ZSTD_ERRORS.wrongChecksum ? 'a checksum is wrong' : 'a frame makes no sense',
  );
}

/** One frame or several. Skippable frames are passed over, and checksums verified where there are any. */
export async function* unzstd(chunks: Chunks, name: string): Chunks {
  const zstd = await loadLibzstd();
  const context = zstd.ZSTD_createDCtx();
  const input = zstd.malloc(BUFFER_HEAD_BYTES + PIECE_BYTES);
  const output = zstd.malloc(BUFFER_HEAD_BYTES + PIECE_BYTES);
  // Views are made anew each time, since the memory moves when it grows.
  const headOf = (buffer: number) => new Uint32Array(zstd.memory.buffer, buffer, 3);
  const bytesOf = (buffer: number, size: number) =>
    new Uint8Array(zstd.memory.buffer, buffer + BUFFER_HEAD_BYTES, size);
  const reset = (buffer: number, size: number) => headOf(buffer).set([buffer + BUFFER_HEAD_BYTES, size, 0]);
  const positionIn = (buffer: number) => headOf(buffer)[2];
  let status = 0;
  try {
    if (!context || !input || !output) throw zstdError(ZSTD_ERRORS.outOfMemory, name);
    for await (const chunk of chunks) {
      for (let start = 0; start < chunk.length; start += PIECE_BYTES) {
        const piece = chunk.subarray(start, start + PIECE_BYTES);
        bytesOf(input, piece.length).set(piece);
        reset(input, piece.length);
        // libzstd leaves a frame's last byte unread until all its output is out.
        while (positionIn(input) < piece.length) {
          reset(output, PIECE_BYTES);
          status = zstd.ZSTD_decompressStream(context, output, input);
          if (status < 0) throw zstdError(status, name);
          if (positionIn(output) > 0) yield bytesOf(output, positionIn(output)).slice();
        }
      }
    }
    if (status !== 0) throw cutOff(name, 'Zstandard');
  } finally {
    zstd.ZSTD_freeDCtx(context);
    zstd.free(input);
    zstd.free(output);
  }
}

export interface Codec {
  readonly name: string;
  /** `start` is a file's first bytes, as Latin-1. */
  matches(start: string, fileName: string): boolean;
  unpack(chunks: Chunks, fileName: string): Chunks;
}

export const CODEC_MAGIC_BYTES = 10;

const CODECS: readonly Codec[] = [
  {
    name: 'gzip',
    matches: (start) => start.startsWith('\x1f\x8b'),
    unpack: (chunks, name) => inflate(chunks, name, 'gzip'),
  },
  {
    name: 'bzip2',
    // A first block, or the end of an empty stream.
    matches: (start) => /^BZh[1-9]/.test(start) && ['1AY&SY', '\x17rE8P\x90'].includes(start.slice(4, 10)),
    unpack: bunzip2,
  },
  {
    name: 'Zstandard',
    // A frame, or a skippable one, as pzstd puts first.
    matches: (start) => start.startsWith('\x28\xb5\x2f\xfd') || (/^[P-_]/.test(start) && start.startsWith('*M\x18', 1)),
    unpack: unzstd,
  },
  {
    name: 'deflate',
    // Text can start with the same two bytes, so the name must agree.
    matches: (start, fileName) => /\.deflate$/i.test(fileName) && start.startsWith('x'),
    unpack: (chunks, name) => inflate(chunks, name, 'deflate'),
  },
];

export const codecOf = (start: string, fileName: string): Codec | undefined =>
  CODECS.find((codec) => codec.matches(start, fileName));
