import { binary } from '../../../support/wasm/built/json-lines.js';
import { CsvKernel } from '../delimited/csv-kernel.js';
import { RowBlock } from '../delimited/row-block.js';
import { findLineBreak } from '../delimited/syntax.js';
import type { Fault } from '../types.js';
import { readLine, rowOf, type JsonRecord } from './records.js';

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** kernels/json-lines.ts */
interface LinesExports extends Record<'position' | 'line' | 'valueCount', { value: number }> {
  open(length: number, firstLine: number, keys: number, sorts: number): void;
  skipLine(at: number): void;
  scanRows(spans: number, lines: number, width: number, found: number, wanted: number): number;
}

/** The first two are for reading, and the others for a survey. */
interface BlockOptions {
  readonly width?: number;
  readonly rowLimit?: number;
  readonly sortCount?: number;
  readonly onNewKey?: (record: JsonRecord | undefined) => void;
}

const KEY_TABLE_BYTES = 16 << 13;

let module: object | undefined;
const instances = new WeakMap<CsvKernel, LinesExports>();
/** Of the block that was opened last. A block is read without a pause, so that is the one that asks. */
let columnOf: (start: number, end: number) => number;

function exportsFor(kernel: CsvKernel): LinesExports {
  module ??= new WebAssembly.Module(Buffer.from(binary, 'base64'));
  const ask: typeof columnOf = (start, end) => columnOf(start, end);
  const imports = { env: { memory: kernel.memory }, 'json-lines': { columnOf: ask } };
  if (!instances.has(kernel)) instances.set(kernel, new WebAssembly.Instance(module, imports).exports as LinesExports);
  return instances.get(kernel)!;
}

/**
 * Scans JSON Lines where they lie. `JSON.parse` rounds long integers, refuses Python's `NaN` and hides a repeated key,
 * and for 500 columns it alone takes longer than all of this.
 */
export class LineBlock extends RowBlock {
  readonly scan: LinesExports;
  /** The address of a byte for each column, in which a survey notes its sorts of value. */
  readonly sorts: number;

  constructor(
    readonly bytes: Buffer,
    firstLine: number,
    private readonly columns: ReadonlyMap<string, number>,
    { width = 1, rowLimit = Infinity, sortCount = 0, onNewKey }: BlockOptions,
  ) {
    super(CsvKernel.open(bytes, 0, width), width, rowLimit);
    columnOf = (start, end) => {
      const key = JSON.parse(bytes.toString('utf8', start, end)) as string;
      if (!columns.has(key)) onNewKey?.(this.peekRecord());
      return columns.get(key) ?? -1;
    };
    this.scan = exportsFor(this.kernel);
    this.sorts = this.kernel.allocate(sortCount);
    this.scan.open(bytes.length, firstLine, this.kernel.allocate(KEY_TABLE_BYTES), this.sorts);
  }

  /** The line before which the kernel has stopped, and what is wrong with it. Undefined at the end. */
  takeBadLine(): Fault | undefined {
    const { position, line } = this.scan;
    if (position.value >= this.bytes.length) return undefined;
    const record = this.peekRecord();
    const malformed = record && rowOf(record, this.columns, this.width).malformed;
    const fault = { line: line.value, value: '', reason: 'changed while the file was being read', ...malformed };
    this.scan.skipLine(position.value);
    return fault;
  }

  protected fill(wanted: number, malformed: Fault[]): void {
    const { scan, spans, lines, width } = this;
    while ((this.rowCount = scan.scanRows(spans, lines, width, this.rowCount, wanted)) < wanted) {
      const fault = this.takeBadLine();
      if (!fault) return;
      malformed.push(fault);
    }
  }

  private peekRecord(): JsonRecord | undefined {
    const start = this.scan.position.value;
    return readLine(this.bytes.toString('utf8', start, findLineBreak(this.bytes, start)), this.scan.line.value);
  }
}
