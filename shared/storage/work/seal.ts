/**
 * An intermediate file that must hold cells which the spec does not use is encrypted, under a key that is drawn from
 * their source file and stored nowhere. So it tells nothing to someone who cannot read that file.
 */
import { createCipheriv, createDecipheriv, createHmac } from 'node:crypto';
import { sha256 } from '../../support/hash.js';

const CIPHER = 'aes-256-ctr';
const IV_BYTES = 16;
/** Of each end of the source file. Archives end in a checksum of all that they hold. */
const SECRET_BYTES = 1 << 16;

/** A source file, at a pinned version. */
export interface SealingFile {
  readonly name: string;
  readonly location: string;
  readonly size: number;
  readonly version: string;
}

export interface Readable {
  readonly size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

/** The label keeps it apart from the hash that names a small file's only partition. */
export async function sealingKey(source: Readable): Promise<Buffer> {
  const length = Math.min(source.size, SECRET_BYTES);
  const [head, tail] = await Promise.all([source.read(0, length), source.read(source.size - length, source.size)]);
  return createHmac('sha256', 'fanfold seal').update(head).update(tail).digest();
}

/** The same contents give the same bytes, so that finished work is still found by its hash. */
export function seal(key: Buffer, chunks: readonly Uint8Array[]): Uint8Array[] {
  const iv = createHmac('sha256', key)
    .update(sha256(...chunks))
    .digest()
    .subarray(0, IV_BYTES);
  const cipher = createCipheriv(CIPHER, key, iv);
  return [iv, ...chunks.map((chunk) => cipher.update(chunk))];
}

export const unseal = (key: Buffer, bytes: Uint8Array): Uint8Array =>
  createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES)).update(bytes.subarray(IV_BYTES));
