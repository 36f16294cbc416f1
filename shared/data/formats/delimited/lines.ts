import { ByteWindow, type Chunks } from '../byte-window.js';
import { MAX_ROW_BYTES, MEBIBYTE } from '../limits.js';
import { findLineBreak, skipLineBreak } from './syntax.js';

const BLOCK_BYTES = MEBIBYTE / 4;

/** How many bytes make the next block of whole lines; 0 at the end. Only a line past the limit for a row is cut. */
export async function nextBlockLength(window: ByteWindow, least = BLOCK_BYTES): Promise<number> {
  for (let size = least + BLOCK_BYTES; ; size *= 2) {
    await window.fill(size);
    const bytes = window.bytes.subarray(0, size);
    const end = findLineBreak(bytes, least - 1);
    // One byte more tells CRLF from CR.
    if (end + 1 < size || size > MAX_ROW_BYTES) return skipLineBreak(bytes, end);
  }
}

/** Blocks of whole lines, as Latin-1: a character for each byte, so that UTF-8 comes through unharmed. */
export async function* lineBlocks(chunks: Chunks): AsyncGenerator<string, void> {
  const window = new ByteWindow(chunks);
  try {
    for (let length; (length = await nextBlockLength(window)) > 0;) yield window.take(length).toString('latin1');
  } finally {
    await window.close();
  }
}

export const splitLines = (text: string): string[] => text.split(/\r\n|\r|\n/);

/** Turns blocks of lines, in order, into ordinary delimited text with the same line breaks. */
export type Rewrite = (lines: string) => string;

export async function* rewritten(chunks: Chunks, rewrite: Rewrite): Chunks {
  for await (const lines of lineBlocks(chunks)) yield Buffer.from(rewrite(lines), 'latin1');
}
