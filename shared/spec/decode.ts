import { isUtf8 } from 'node:buffer';
import type { SpecText } from './spec.js';

/** Editors on Windows save UTF-16 and Windows-1252 as readily as UTF-8. */
export async function decodeSpec(name: string, bytes: Uint8Array): Promise<SpecText> {
  const marked =
    bytes[0] === 0xff && bytes[1] === 0xfe
      ? 'utf-16le'
      : bytes[0] === 0xfe && bytes[1] === 0xff
        ? 'utf-16be'
        : undefined;
  if (!marked && isUtf8(bytes)) return { name, text: new TextDecoder().decode(bytes) };
  const { default: iconv } = await import('iconv-lite');
  return { name, text: iconv.decode(Buffer.from(bytes), marked ?? 'windows-1252') };
}
