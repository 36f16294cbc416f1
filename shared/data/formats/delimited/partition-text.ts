import type { ByteWindow } from '../byte-window.js';
import { MAX_ROW_BYTES, MEBIBYTE } from '../limits.js';
import type { ByteSource, Partition, ReadOptions } from '../types.js';
import { openContent } from '../unpack.js';
import { findFooter } from './footer.js';
import { readHead } from './head.js';
import { lineBlocks } from './lines.js';
import type { Quoting } from './quoting.js';
import { findRowEnd } from './row-end.js';
import { sampleRows } from './sample.js';
import { TextCursor } from './text-cursor.js';

/** Rows are taken in steps well below the limit for a cell, so that only a long step can hide a long cell. */
const STEP_BYTES = MEBIBYTE / 4;
/** This much is held back until the file's end is in sight, so that no partition size separates a footer from it. */
const TAIL_BYTES = 16 * 1024;

/** Hands out the rows between a file's header and its footer. */
class RowCutter {
  private footerRemoved = false;

  constructor(
    private readonly cursor: TextCursor,
    private readonly quoting: Quoting,
    private readonly delimiter: string,
  ) {}

  get done(): boolean {
    return this.footerRemoved && this.cursor.window.bytes.length === 0;
  }

  /** Whole rows: the fewest that make up `length` bytes, or all that are left. */
  async takeRows(length: number): Promise<Buffer> {
    const { cursor } = this;
    const delimiter = this.delimiter.charCodeAt(0);
    for (let needed = length + 2 * TAIL_BYTES; ; needed = cursor.window.bytes.length * 2) {
      await this.quoting.fill(needed);
      const { window } = cursor;
      if (window.ended && !this.footerRemoved) this.removeFooter();
      const end = findRowEnd(window.bytes, length, delimiter);
      const exhausted = window.ended || window.bytes.length > length + MAX_ROW_BYTES + TAIL_BYTES;
      if (typeof end !== 'number') {
        if (exhausted || end.stray !== undefined) throw cursor.unclosedQuote(end);
      } else if (exhausted || end + TAIL_BYTES <= window.bytes.length) {
        cursor.checkSizes(end, delimiter);
        cursor.checkText(end);
        return cursor.take(end);
      }
    }
  }

  private removeFooter(): void {
    const { cursor, delimiter } = this;
    const { bytes } = cursor.window;
    this.footerRemoved = true;
    const start =
      bytes.length < TAIL_BYTES ? 0 : findRowEnd(bytes, bytes.length - TAIL_BYTES + 1, delimiter.charCodeAt(0));
    if (typeof start !== 'number') return;
    const footer = findFooter(sampleRows(bytes.subarray(start), delimiter, cursor.lineAt(start), Infinity));
    if (!footer) return;
    cursor.window.bytes = bytes.subarray(0, start + footer.start);
    cursor.notes.push(...footer.notes);
  }
}

/** In memory of their own, so that a partition can be moved to another thread. */
function join(pieces: readonly Uint8Array[], size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes;
}

async function* rereadLines(file: ByteSource, encoding: string | undefined, offset: number): AsyncGenerator<string> {
  const { content } = await openContent(file);
  try {
    const { window } = new TextCursor(file.name, content, encoding);
    await window.fill(offset);
    window.take(offset);
    yield* lineBlocks(window.rest());
  } finally {
    await content.close();
  }
}

export async function* partitionText(
  { file, content, packed }: { file: ByteSource; content: ByteWindow; packed: boolean },
  options: ReadOptions,
  partitionBytes: number,
): AsyncGenerator<Partition> {
  const cursor = new TextCursor(file.name, content, options.encoding);
  const reread = (offset: number) => rereadLines(file, options.encoding, offset);
  const { layout, quoting } = await readHead(cursor, options, reread);
  yield* cutText(cursor, new RowCutter(cursor, quoting, layout.delimiter), { layout, packed }, partitionBytes);
}

/** Partitions that are the text itself, in whole rows. */
export async function* cutText(
  cursor: TextCursor,
  cutter: Pick<RowCutter, 'done' | 'takeRows'>,
  { layout, packed, rowsInFile }: Pick<Partition, 'layout' | 'rowsInFile'> & { packed: boolean },
  partitionBytes: number,
): AsyncGenerator<Partition> {
  do {
    const firstLine = cursor.line;
    const start = cursor.window.offset;
    const pieces: Buffer[] = [];
    let size = 0;
    do {
      const piece = await cutter.takeRows(Math.max(1, Math.min(Math.ceil(partitionBytes) - size, STEP_BYTES)));
      pieces.push(piece);
      size += piece.length;
    } while (size < partitionBytes && !cutter.done);
    const range = !packed && cursor.verbatim ? { range: { start, end: start + size } } : {};
    let joined: Uint8Array | undefined;
    yield {
      layout,
      firstLine,
      pieces,
      get bytes() {
        joined ??= join(pieces, size);
        return joined;
      },
      ...range,
      rowsInFile,
      notes: cursor.notes.splice(0),
    };
  } while (!cutter.done);
}
