import { binary as groupsBinary, type Exports as GroupsExports } from '../../../support/wasm/built/csv-groups.js';
import { binary as rowsBinary, type Exports as RowsExports } from '../../../support/wasm/built/csv-rows.js';
import { binary as valuesBinary, type Exports as ValuesExports } from '../../../support/wasm/built/csv-values.js';
import { FIRST_FREE_BYTE, newMemory, SPARES_ADDRESSES, type Memory } from '../../../support/wasm/kernel.js';
import { MEBIBYTE } from '../limits.js';
import { BYTE } from './row-scanner.js';

/** `kernel` gives each instance memory of its own, but these three share theirs. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** Pages cost nothing until they are written, and growing slows the thread: see `leaveToCollector`. */
const FIRST_BYTES = 24 * MEBIBYTE;
/** Memory never shrinks, so a kernel that grew beyond this is not used again. */
const MAX_KEPT_BYTES = 64 * MEBIBYTE;
/** Quotes after the text, which end every search and keep a wide load in bounds. */
const PADDING_BYTES = 64;

/** Room for a text whose cells are short and all differ. In steps, so that a kernel suits the next partition too. */
const mostBytesFor = (textBytes: number, columnCount: number): number =>
  MAX_KEPT_BYTES * Math.ceil(1.5 + (32 * textBytes + 8192 * columnCount) / MAX_KEPT_BYTES);

/** The WebAssembly that reads delimited text, with one text in its memory. */
export class CsvKernel {
  private static modules: readonly object[] | undefined;
  /** Fresh memory costs a page fault for every 4 KiB, and is freed only when the collector gets to it. */
  private static spare: CsvKernel | undefined;

  readonly rows: RowsExports;
  readonly values: ValuesExports;
  readonly groups: GroupsExports;
  /** For other kernels that work on the text in place. */
  readonly memory: Memory;
  /** Asking the memory is slow. Growth detaches these, which leaves them empty. */
  private cachedBuffer = new ArrayBuffer(0);
  private cachedWords = new Int32Array(0);

  private constructor(private readonly mostBytes: number) {
    this.memory = newMemory(FIRST_BYTES, mostBytes);
    CsvKernel.modules ??= [rowsBinary, valuesBinary, groupsBinary].map(
      (binary) => new WebAssembly.Module(Buffer.from(binary, 'base64')),
    );
    const imports = { env: { memory: this.memory } };
    const [rows, values, groups] = CsvKernel.modules.map((module) => new WebAssembly.Instance(module, imports).exports);
    this.rows = rows as RowsExports;
    this.values = values as ValuesExports;
    this.groups = groups as GroupsExports;
  }

  static open(text: Uint8Array, delimiter: number, columnCount: number): CsvKernel {
    const { spare } = CsvKernel;
    const mostBytes = SPARES_ADDRESSES ? mostBytesFor(text.length, columnCount) : Infinity;
    const kernel = spare && spare.mostBytes >= mostBytes ? spare : new CsvKernel(mostBytes);
    CsvKernel.spare = undefined;
    const end = FIRST_FREE_BYTE + text.length;
    kernel.groups.reset(end);
    const padded = kernel.allocate(PADDING_BYTES) + PADDING_BYTES;
    new Uint8Array(kernel.buffer).fill(BYTE.QUOTE, end, padded).set(text, FIRST_FREE_BYTE);
    kernel.rows.open(text.length, delimiter, columnCount);
    return kernel;
  }

  /** The word at an address is `words[address >>> 2]`. Any call that allocates may replace the array. */
  get words(): Int32Array {
    if (this.cachedWords.length === 0) this.cachedWords = new Int32Array(this.buffer);
    return this.cachedWords;
  }

  get buffer(): ArrayBuffer {
    if (this.cachedBuffer.byteLength === 0) this.cachedBuffer = this.memory.buffer;
    return this.cachedBuffer;
  }

  allocate(size: number): number {
    return this.groups.allocate(size) >>> 0;
  }

  /** Leaves the memory to the next text. */
  release(): void {
    if (this.buffer.byteLength <= MAX_KEPT_BYTES) CsvKernel.spare = this;
  }
}
