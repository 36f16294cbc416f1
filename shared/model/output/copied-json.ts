import { storedWidthOf } from '../../data/formats/constant-columns.js';
import { blockOf, cellAt } from '../../data/formats/json/read-lines.js';
import { writtenCellOf } from '../../data/formats/typed/cell.js';
import type { Fault, Partition, WrittenCell } from '../../data/formats/types.js';
import { headerOf } from '../batch/layout.js';
import type { Predictions } from '../batch/score-partition.js';
import type { Observations } from '../scoring/observations.js';
import type { CsvSettings } from './copied-csv.js';
import { addedCells } from './scored-rows.js';

const [QUOTE, LIST, OBJECT, Y] = Buffer.from('"[{y');
const NULL = Buffer.from('null');

const jsonOf = (cell: WrittenCell): string => (typeof cell === 'object' && cell ? cell.json : JSON.stringify(cell));
const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

class Output {
  bytes = Buffer.allocUnsafeSlow(0);
  length = 0;
  private view = viewOf(this.bytes);

  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const grown = Buffer.allocUnsafeSlow(2 * (this.length + count));
    this.bytes.copy(grown, 0, 0, this.length);
    [this.bytes, this.view] = [grown, viewOf(grown)];
  }

  /** For a cell's few bytes, a loop is several times quicker than a call to `copy`. */
  copy(from: DataView, start: number, end: number): void {
    this.reserve(end - start);
    const { view } = this;
    let at = this.length;
    for (; start + 4 <= end; start += 4, at += 4) view.setInt32(at, from.getInt32(start, true), true);
    while (start < end) view.setUint8(at++, from.getUint8(start++));
    this.length = at;
  }

  write(text: string): void {
    this.reserve(3 * text.length);
    this.length += this.bytes.write(text, this.length);
  }
}

/** The rows that `jsonRows` would give for a partition of JSON Lines, a line each, by copying each value's bytes. */
export function copiedJsonLines(
  partition: Partition,
  predictions: Predictions,
  { columns, file }: CsvSettings,
  seen: Observations,
): Uint8Array {
  const { layout } = partition;
  const width = storedWidthOf(layout);
  const block = blockOf({ ...partition, layout: { ...layout, columns: layout.columns.slice(0, width) } });
  const keys = headerOf(columns).map((name, at) => `${at === 0 ? '{' : ','}${JSON.stringify(name)}:`);
  const keyBytes = keys.map((key) => viewOf(Buffer.from(key)));
  const { cellIndexes } = file;
  const [{ bytes }, out, none] = [block, new Output(), viewOf(NULL)];
  const source = viewOf(bytes);
  out.reserve(bytes.length);

  const copyCell = (row: number, index: number): void => {
    const span = (block.spans + row * block.rowBytes + 8 * index) >>> 2;
    const { words } = block.kernel;
    const [start, end] = [words[span], words[span + 1]];
    if (bytes[start - 1] === QUOTE) out.copy(source, start - 1, end + 1);
    else if (start === end) out.copy(none, 0, NULL.length);
    // Nested values and Python's Infinity may not be valid JSON as they stand.
    else if (bytes[start] !== LIST && bytes[start] !== OBJECT && bytes[end - 1] !== Y) out.copy(source, start, end);
    else out.write(jsonOf(writtenCellOf(cellAt(block, row, index))));
  };
  let expectedLine = partition.firstLine;
  /** A malformed line has no row. */
  const addLine = (line: number, row?: number): void => {
    if (line > expectedLine) seen.firstSkippedLine ??= expectedLine;
    expectedLine = line + 1;
    let at = 0;
    for (; at < cellIndexes.length; at++) {
      const index = cellIndexes[at];
      out.copy(keyBytes[at], 0, keyBytes[at].byteLength);
      if (row !== undefined && index >= 0 && index < width) copyCell(row, index);
      else out.write(jsonOf(layout.constants?.[index - width] ?? null));
    }
    let tail = '';
    for (const cell of addedCells(predictions(row === undefined ? row : block.firstRow + row, line), columns))
      tail += keys[at++] + jsonOf(cell);
    out.write(`${tail}}\n`);
  };
  const malformed: Fault[] = [];
  let malformedCount = 0;
  const addMalformedBefore = (line: number): void => {
    while (malformedCount < malformed.length && malformed[malformedCount].line < line)
      addLine(malformed[malformedCount++].line);
  };
  while (block.advance(malformed)) {
    for (let row = 0; row < block.rowCount; row++) {
      addMalformedBefore(block.lineOf(row));
      addLine(block.lineOf(row), row);
    }
  }
  addMalformedBefore(Infinity);
  block.kernel.release();
  return new Uint8Array(out.bytes.buffer, 0, out.length);
}
