import { storedWidthOf } from '../../data/formats/constant-columns.js';
import { CsvKernel } from '../../data/formats/delimited/csv-kernel.js';
import { DataRows, DelimitedBlock, type RowBlock } from '../../data/formats/delimited/row-block.js';
import { countLineBreaks, decodeCell } from '../../data/formats/delimited/row-scanner.js';
import type { Fault, Partition } from '../../data/formats/types.js';
import { sumOf } from '../../support/collections.js';
import { binary, type Exports as CopyExports } from '../../support/wasm/built/csv-copy.js';
import type { FileLayout, OutputColumns } from '../batch/layout.js';
import type { Predictions } from '../batch/score-partition.js';
import type { Observations } from '../scoring/observations.js';
import { csvCell, csvLine } from './csv.js';
import { addedCells } from './scored-rows.js';

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** The kernel copies this many bytes at a time. */
const OVERRUN_BYTES = 16;
/** Two quotes and a comma. */
const MOST_ADDED_BYTES = 3;

let module: object | undefined;
const instances = new WeakMap<CsvKernel, CopyExports>();

function exportsFor(kernel: CsvKernel): CopyExports {
  module ??= new WebAssembly.Module(Buffer.from(binary, 'base64'));
  const exports =
    instances.get(kernel) ??
    (new WebAssembly.Instance(module, { env: { memory: kernel.memory } }).exports as CopyExports);
  instances.set(kernel, exports);
  return exports;
}

/** A column of the output: the index of a stored cell, or CSV text that is the same in every row. */
export type CellSource = number | string;

/** Writes blocks of a kernel's text as CSV, making no string of a cell that can be copied. */
export class RowCopier {
  private readonly exports: CopyExports;
  private readonly sourceWords: number;
  private readonly fixedTexts: number;
  /** The most that a row takes beyond its cells' bytes and its tail. */
  private readonly addedBytes: number;
  private readonly tails = { address: 0, size: 0 };
  private readonly output = { address: 0, size: 0 };
  private written: Buffer;
  private length = 0;

  constructor(
    private readonly kernel: CsvKernel,
    private readonly bytes: Buffer,
    private readonly sources: readonly CellSource[],
    private readonly escapeFormulas: boolean,
  ) {
    const fixed: string[] = [];
    const words = sources.map((source) => (typeof source === 'number' ? source : ~(fixed.push(source) - 1)));
    this.written = Buffer.allocUnsafeSlow(Math.ceil(1.25 * bytes.length));
    this.exports = exportsFor(kernel);
    this.sourceWords = kernel.allocate(4 * words.length);
    kernel.words.set(words, this.sourceWords >>> 2);
    this.fixedTexts = this.store(fixed, { address: 0, size: 0 }).bounds;
    this.addedBytes = MOST_ADDED_BYTES * sources.length + sumOf(fixed, (text) => Buffer.byteLength(text));
  }

  /** Adds each row's cells, a comma and its tail, which must end the line. */
  copy(block: RowBlock, tails: readonly string[]): void {
    const { kernel, exports, sources, sourceWords, fixedTexts, escapeFormulas } = this;
    const { spans, rowBytes, rowCount } = block;
    const { bounds, size } = this.store(tails, this.tails);
    const textBytes = this.bytesOf(block, 0, rowCount).length;
    const out = this.reserve(this.output, textBytes + rowCount * this.addedBytes + size);
    for (let row = 0; row < rowCount; row++) {
      row = exports.copyRows(
        spans,
        rowBytes,
        row,
        rowCount,
        sourceWords,
        sources.length,
        fixedTexts,
        bounds,
        escapeFormulas,
        out,
      );
      const length = (exports.written.value >>> 0) - out;
      this.append(new Uint8Array(kernel.buffer, out, length));
      if (row < rowCount) this.add(this.rewrite(block, row, tails[row]));
    }
  }

  /** The line for a row that is not copied. */
  lineOf(cellAt: (index: number) => string | null, tail: string): string {
    const cells = this.sources.map((source) =>
      typeof source === 'number' ? csvCell(cellAt(source), this.escapeFormulas) : source,
    );
    return `${cells.join(',')},${tail}`;
  }

  add(lines: string): void {
    this.append(Buffer.from(lines));
  }

  /** All rows so far. They share their memory with nothing, and so can be moved to another thread. */
  get csv(): Uint8Array {
    return this.written.subarray(0, this.length);
  }

  lineBreaksIn(block: RowBlock, row: number): number {
    return countLineBreaks(this.bytesOf(block, row, row + 1));
  }

  private append(bytes: Uint8Array): void {
    if (this.length + bytes.length > this.written.length) {
      const { csv } = this;
      this.written = Buffer.allocUnsafeSlow(2 * (this.length + bytes.length));
      this.written.set(csv);
    }
    this.written.set(bytes, this.length);
    this.length += bytes.length;
  }

  private bytesOf({ spans, rowBytes }: RowBlock, fromRow: number, toRow: number): Buffer {
    const { words } = this.kernel;
    return this.bytes.subarray(
      words[(spans + fromRow * rowBytes) >>> 2],
      words[((spans + toRow * rowBytes) >>> 2) - 1],
    );
  }

  private rewrite({ spans, rowBytes }: RowBlock, row: number, tail: string): string {
    const { words } = this.kernel;
    const first = (spans + row * rowBytes) >>> 2;
    return this.lineOf((index) => decodeCell(this.bytes, words[first + 2 * index], words[first + 2 * index + 1]), tail);
  }

  /** The kernel frees nothing, so one area serves every block that fits it. */
  private reserve(area: { address: number; size: number }, bytes: number): number {
    if (area.size < bytes + OVERRUN_BYTES) {
      area.size = Math.ceil(1.25 * bytes) + OVERRUN_BYTES;
      area.address = this.kernel.allocate(area.size);
    }
    return area.address;
  }

  /** Puts the texts in the kernel's memory, after the addresses between them. */
  private store(texts: readonly string[], area: { address: number; size: number }): { bounds: number; size: number } {
    const joined = texts.join('');
    const size = Buffer.byteLength(joined);
    const boundsBytes = 4 * (texts.length + 1);
    const bounds = this.reserve(area, boundsBytes + size);
    const { words, buffer } = this.kernel;
    let address = bounds + boundsBytes;
    Buffer.from(buffer, address, size).write(joined);
    words[bounds >>> 2] = address;
    for (let at = 0; at < texts.length; at++) {
      address += size === joined.length ? texts[at].length : Buffer.byteLength(texts[at]);
      words[(bounds >>> 2) + at + 1] = address;
    }
    return { bounds, size };
  }
}

export interface CsvSettings {
  readonly escapeFormulas: boolean;
  readonly columns: OutputColumns;
  readonly file: FileLayout;
}

/** A block has no place for malformed rows, so their cells are kept here as it passes them. */
class RowsWithMalformed extends DataRows {
  readonly malformed: { cells: string[]; line: number; nextLine: number }[] = [];

  override fault(): Fault {
    const { scanner, line, cellCount } = this;
    this.malformed.push({ cells: scanner.textsAt(0, cellCount), line, nextLine: scanner.line });
    return super.fault();
  }
}

/** What `csvRows` would give for a partition of delimited text, by copying each row's bytes and appending to them. */
export function copiedCsv(
  partition: Partition,
  predictions: Predictions,
  { columns, file, escapeFormulas }: CsvSettings,
  seen: Observations,
): Uint8Array {
  const { layout } = partition;
  const width = storedWidthOf(layout);
  const rows = new RowsWithMalformed({ ...partition, layout: { ...layout, columns: layout.columns.slice(0, width) } });
  const { bytes, delimiter } = rows.scanner;
  const kernel = CsvKernel.open(bytes, delimiter, width);
  const sources = file.cellIndexes.map((index) =>
    index >= 0 && index < width ? index : csvCell(layout.constants?.[index - width] ?? null, escapeFormulas),
  );
  const copier = new RowCopier(kernel, bytes, sources, escapeFormulas);
  const block = new DelimitedBlock(kernel, rows, Infinity);

  let expectedLine = partition.firstLine;
  const tailOf = (row: number | undefined, line: number, nextLine: number): string => {
    if (line > expectedLine) seen.firstSkippedLine ??= expectedLine;
    expectedLine = nextLine;
    return csvLine(addedCells(predictions(row, line), columns), escapeFormulas);
  };
  let malformedCount = 0;
  const malformedBefore = (end: number): string => {
    let text = '';
    while (malformedCount < rows.malformed.length && rows.malformed[malformedCount].line < end) {
      const { cells, line, nextLine } = rows.malformed[malformedCount++];
      text += copier.lineOf((index) => cells.at(index) ?? null, tailOf(undefined, line, nextLine));
    }
    return text;
  };

  while (block.advance([])) {
    copier.add(malformedBefore(block.lineOf(0)));
    const tails: string[] = [];
    for (let row = 0; row < block.rowCount; row++) {
      const line = block.lineOf(row);
      const following = row + 1 < block.rowCount ? block.lineOf(row + 1) : Infinity;
      const nextLine = following === line + 1 ? following : line + 1 + copier.lineBreaksIn(block, row);
      tails.push(tailOf(block.firstRow + row, line, nextLine) + malformedBefore(following));
    }
    copier.copy(block, tails);
  }
  copier.add(malformedBefore(Infinity));
  kernel.release();
  return copier.csv;
}
