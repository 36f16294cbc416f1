import { storedWidthOf } from '../../data/formats/constant-columns.js';
import { CsvKernel } from '../../data/formats/delimited/csv-kernel.js';
import { DataRows, DelimitedBlock, type RowBlock } from '../../data/formats/delimited/row-block.js';
import { BYTE, countLineBreaks, decodeCell } from '../../data/formats/delimited/row-scanner.js';
import { blockOf, cellAt, LineBlock } from '../../data/formats/json/lines.js';
import { writtenCellOf } from '../../data/formats/typed/cell.js';
import type { Partition } from '../../data/formats/types.js';
import type { FileLayout, OutputColumns } from '../batch/layout.js';
import type { Predictions } from '../batch/score-partition.js';
import type { Observations } from '../scoring/observations.js';
import { addedCells, jsonKeys, jsonOf } from './scored-rows.js';

const bytesWhere = (pattern: RegExp): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));
const IN_STRING = bytesWhere(/[ !#-[\]-\xff]/);
const ANY_BYTE = bytesWhere(/./s);
const [LIST, OBJECT, Y] = Buffer.from('[{y');

/** Text that is written often, and so is kept as words that are copied four bytes at a time. */
interface Piece {
  readonly words: Int32Array;
  readonly length: number;
}

function pieceOf(text: string): Piece {
  const bytes = Buffer.from(text);
  const words = new Int32Array(Math.ceil(bytes.length / 4));
  new Uint8Array(words.buffer).set(bytes);
  return { words, length: bytes.length };
}

class JsonBytes {
  private bytes: Buffer;
  private view: DataView;
  private length = 0;

  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.bytes.buffer);
  }

  /** They share their memory with nothing, and so can be moved to another thread. */
  without(lastBytes: number): Uint8Array {
    return this.bytes.subarray(0, Math.max(0, this.length - lastBytes));
  }

  addPiece({ words, length }: Piece): void {
    this.reserve(4 * words.length);
    const { view, length: start } = this;
    for (let word = 0; word < words.length; word++) view.setInt32(start + 4 * word, words[word], true);
    this.length += length;
  }

  addText(text: string): void {
    this.reserve(3 * text.length);
    this.length += this.bytes.write(text, this.length);
  }

  /** Adds nothing, and gives false, if the value cannot be written as it stands. */
  addValue(source: Uint8Array, start: number, end: number, isString: boolean): boolean {
    this.reserve(end - start + 2);
    const { bytes } = this;
    const allowed = isString ? IN_STRING : ANY_BYTE;
    let to = this.length;
    if (isString) bytes[to++] = BYTE.QUOTE;
    for (let from = start; from < end; from++) {
      const byte = source[from];
      if (allowed[byte] === 0) return false;
      bytes[to++] = byte;
    }
    if (isString) bytes[to++] = BYTE.QUOTE;
    this.length = to;
    return true;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const grown = Buffer.allocUnsafeSlow(2 * (this.length + count));
    this.bytes.copy(grown, 0, 0, this.length);
    this.bytes = grown;
    this.view = new DataView(grown.buffer);
  }
}

function openBlock(partition: Partition): { block: RowBlock; bytes: Buffer } {
  if (partition.layout.lines) {
    const block = blockOf(partition);
    return { block, bytes: block.bytes };
  }
  const rows = new DataRows(partition);
  const { bytes, delimiter } = rows.scanner;
  return { block: new DelimitedBlock(CsvKernel.open(bytes, delimiter, rows.width), rows, Infinity), bytes };
}

/**
 * What `jsonRows` would give for a partition of delimited text or JSON Lines that has no malformed row, by copying each
 * value's bytes. The rows of an array have commas between them.
 */
export function copiedJson(
  partition: Partition,
  predictions: Predictions,
  { columns, file, isArray }: { columns: OutputColumns; file: FileLayout; isArray: boolean },
  seen: Observations,
): Uint8Array {
  const { layout } = partition;
  const width = storedWidthOf(layout);
  const { block, bytes } = openBlock({ ...partition, layout: { ...layout, columns: layout.columns.slice(0, width) } });
  const lines = block instanceof LineBlock ? block : undefined;
  const keys = jsonKeys(columns);
  const sources = Int32Array.from(file.cellIndexes, (index) => (index < width ? index : -1));
  // A cell that the file's bytes lack is the same in every row.
  const heads = file.cellIndexes.map((index, at) =>
    pieceOf(keys[at] + (sources[at] < 0 ? jsonOf(layout.constants?.[index - width] ?? null) : '')),
  );
  const [absent, ending] = [pieceOf('null'), isArray ? ',\n' : '\n'];
  const out = new JsonBytes(Math.ceil((lines ? 1.25 : 4) * bytes.length));
  let expectedLine = partition.firstLine;
  while (block.advance([])) {
    const { words } = block.kernel;
    for (let row = 0; row < block.rowCount; row++) {
      const [line, first] = [block.lineOf(row), (block.spans + row * block.rowBytes) >>> 2];
      if (line > expectedLine) seen.firstSkippedLine ??= expectedLine;
      expectedLine = line + 1;
      for (let at = 0; at < sources.length; at++) {
        out.addPiece(heads[at]);
        if (sources[at] < 0) continue;
        const start = words[first + 2 * sources[at]];
        const end = words[first + 2 * sources[at] + 1];
        const isString = !lines || (start > 0 && bytes[start - 1] === BYTE.QUOTE);
        // Nested values and Python's Infinity may not be valid JSON as they stand.
        const isPlain = isString || (bytes[start] !== LIST && bytes[start] !== OBJECT && bytes[end - 1] !== Y);
        if (!isString && start === end) out.addPiece(absent);
        else if (!isPlain || !out.addValue(bytes, start, end, isString)) {
          out.addText(jsonOf(lines ? writtenCellOf(cellAt(lines, row, sources[at])) : decodeCell(bytes, start, end)));
          expectedLine += countLineBreaks(bytes.subarray(start, end));
        }
      }
      const added = addedCells(predictions(block.firstRow + row, line), columns);
      let tail = '';
      for (let at = 0; at < added.length; at++) tail += keys[sources.length + at] + jsonOf(added[at]);
      out.addText(`${tail}}${ending}`);
    }
  }
  block.kernel.release();
  return out.without(isArray ? ending.length : 0);
}
