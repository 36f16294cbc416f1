import type { Compressors } from 'hyparquet';
import { compressors, decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { MAX_PAGE_BYTES, MEBIBYTE } from '../limits.js';
import { Flaw } from './failures.js';

type Decompress = (input: Uint8Array, length: number) => Uint8Array;

const DECOMPRESSORS: Record<string, Decompress> = {
  SNAPPY: compressors.SNAPPY as Decompress,
  GZIP: (input, length) => new Uint8Array(gunzipSync(input, { maxOutputLength: length + 1 })),
  BROTLI: (input, length) => new Uint8Array(brotliDecompressSync(input, { maxOutputLength: length + 1 })),
  ZSTD: (input, length) => decompressZstd(input, new Uint8Array(length)),
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};

function withLimit(decompress: Decompress): Decompress {
  return (input, length) => {
    if (length <= MAX_PAGE_BYTES) return decompress(input, length);
    throw new Flaw(`a page unpacks to more than ${MAX_PAGE_BYTES / MEBIBYTE} MiB, which is the limit`);
  };
}

export const CODECS: Compressors = Object.fromEntries(
  Object.entries(DECOMPRESSORS).map(([codec, decompress]) => [codec, withLimit(decompress)]),
);
