import { splitLines, TextCursor } from '../delimited/text-cursor.js';
import { MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import type { ByteSource, ReadOptions } from '../types.js';
import { openContent } from '../unpack.js';
import type { TypedRow } from './cell.js';

export interface TextLine {
  readonly line: number;
  /** Trimmed, and never empty. */
  readonly text: string;
}

/** For formats with a row on each line: the lines that are not blank, in batches. */
export async function* textLines(
  file: ByteSource,
  { encoding, skipLines = 0 }: ReadOptions,
): AsyncGenerator<TextLine[], void> {
  const { content } = await openContent(file);
  try {
    const cursor = new TextCursor(file.name, content, encoding);
    for (let isDone = false; !isDone;) {
      const firstLine = cursor.line;
      const texts = splitLines((await cursor.takeLines()).toString());
      isDone = cursor.window.bytes.length === 0;
      const lines = texts.map((text, index) => ({ line: firstLine + index, text: text.trim() }));
      yield lines.filter(({ line, text }) => text !== '' && line > skipLines);
    }
  } finally {
    await content.close();
  }
}

export function malformedRow({ line, text }: TextLine, reason: string): TypedRow {
  return { line, cells: [], malformed: { value: text.slice(0, MAX_FAULT_VALUE_LENGTH), reason } };
}
