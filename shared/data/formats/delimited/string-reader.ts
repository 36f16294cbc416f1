import { isMissingKind, kindOf } from '../../cells/kind.js';
import type { Column } from '../../table/table.js';
import { encodedStringColumn } from '../../table/texts.js';
import type { Tally } from '../types.js';
import { CellCatalog } from './cell-catalog.js';
import type { ColumnReader, ReaderContext } from './column-reader.js';
import type { RowBlock } from './row-block.js';

function renumber(codes: Int32Array, newCodes: Int32Array): void {
  for (let row = 0; row < codes.length; row++) codes[row] = newCodes[codes[row]];
}

/** Numbers the spellings as the rows come, and looks at each spelling once, at the end. */
export class StringReader implements ColumnReader {
  private readonly catalog: CellCatalog;
  private readonly codes: Int32Array;

  constructor(private readonly context: ReaderContext) {
    this.catalog = new CellCatalog(context);
    this.codes = new Int32Array(context.maxRows);
  }

  read({ firstRow, rowCount, results }: RowBlock, column: number): void {
    const { kernel } = this.context;
    kernel.groups.groupBySpelling(this.catalog.address, column, rowCount, results);
    this.codes.set(new Int32Array(kernel.buffer, results, rowCount), firstRow);
  }

  finish(rowCount: number): { column: Column; tally: Tally } {
    const { catalog } = this;
    const codes = this.codes.subarray(0, rowCount);
    const { absent, areAsSpelled } = this.countSpellings();
    const column = areAsSpelled ? this.keepBytes(codes, absent) : this.mergeTexts(codes, absent);
    return { column, tally: catalog.tally() };
  }

  /** Finds the spellings that mean "missing", and whether tidying leaves all others alone. */
  private countSpellings(): { absent: number[]; areAsSpelled: boolean } {
    const { catalog } = this;
    const { missing } = this.context;
    // The user's spellings of "missing" may look like anything, but a longer cell is none of them.
    const longestMissing = (missing ?? []).reduce((longest, text) => Math.max(longest, text.length), 0);
    const absent: number[] = [];
    let areAsSpelled = true;
    for (const spelling of catalog.countPlainSpellings(longestMissing + 1)) {
      const text = catalog.textOf(spelling);
      const kind = kindOf(text, missing);
      catalog.count(spelling, kind);
      if (isMissingKind(kind)) absent.push(spelling);
      else areAsSpelled &&= catalog.spells(spelling, text);
    }
    return { absent, areAsSpelled };
  }

  /** Gives what `mergeTexts` would, without a string for each id: different spellings are different texts. */
  private keepBytes(codes: Int32Array, absent: readonly number[]): Column {
    const { texts, newCodes } = this.catalog.pack(absent);
    if (absent.length > 0) renumber(codes, newCodes);
    return encodedStringColumn(codes, texts);
  }

  private mergeTexts(codes: Int32Array, absent: readonly number[]): Column {
    const { catalog } = this;
    const newCodes = new Int32Array(catalog.spellingCount);
    for (const spelling of absent) newCodes[spelling] = -1;
    const codeOf = new Map<string, number>();
    for (let spelling = 0; spelling < newCodes.length; spelling++) {
      if (newCodes[spelling] < 0) continue;
      const text = catalog.textOf(spelling);
      newCodes[spelling] = codeOf.get(text) ?? codeOf.size;
      codeOf.set(text, newCodes[spelling]);
    }
    renumber(codes, newCodes);
    return { type: 'string', codes, dictionary: [...codeOf.keys()] };
  }
}
