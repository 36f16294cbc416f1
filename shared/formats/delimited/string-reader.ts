import { kindOf } from '../../cells/kind.js';
import { encodedStringColumn } from '../../table/arrow.js';
import type { Column } from '../../table/table.js';
import type { Tally } from '../types.js';
import { CellCatalog } from './cell-catalog.js';
import type { ColumnReader, ReaderContext } from './column-reader.js';
import type { RowBlock } from './row-block.js';

const SHORTEST_ID = 20;

function renumber(codes: Int32Array, newCodes: Int32Array): void {
  for (let row = 0; row < codes.length; row++) codes[row] = newCodes[codes[row]];
}

/** Numbers the spellings as the rows come, and looks at each spelling once, at the end. */
export class StringReader implements ColumnReader {
  private readonly catalog: CellCatalog;
  private readonly codes: Int32Array;

  constructor(private readonly context: ReaderContext) {
    this.catalog = new CellCatalog(context.kernel, context.bytes);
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
    const { present, areAsSpelled } = this.countSpellings();
    const column = areAsSpelled ? this.keepBytes(codes, present) : this.mergeTexts(codes, present);
    return { column, tally: catalog.tally() };
  }

  /** Finds the spellings that are not missing, and whether tidying leaves them all alone. */
  private countSpellings(): { present: Int32Array; areAsSpelled: boolean } {
    const { catalog } = this;
    const { missing } = this.context;
    const idsArePresent = !missing?.some((text) => text.length >= SHORTEST_ID);
    const present = new Int32Array(catalog.spellingCount);
    let presentCount = 0;
    let areAsSpelled = true;
    for (let spelling = 0; spelling < present.length; spelling++) {
      const text = idsArePresent && catalog.isId(spelling) ? undefined : catalog.textOf(spelling);
      const kind = text === undefined ? 'text' : kindOf(text, missing);
      catalog.count(spelling, kind);
      if (kind === 'missing') continue;
      present[presentCount++] = spelling;
      areAsSpelled &&= text === undefined || catalog.spells(spelling, text);
    }
    return { present: present.subarray(0, presentCount), areAsSpelled };
  }

  /** Gives what `mergeTexts` would, without a string for each id: different spellings are different texts. */
  private keepBytes(codes: Int32Array, present: Int32Array): Column {
    const { catalog } = this;
    if (present.length < catalog.spellingCount) {
      const newCodes = new Int32Array(catalog.spellingCount).fill(-1);
      present.forEach((spelling, code) => (newCodes[spelling] = code));
      renumber(codes, newCodes);
    }
    return encodedStringColumn(codes, catalog.pack(present));
  }

  private mergeTexts(codes: Int32Array, present: Int32Array): Column {
    const { catalog } = this;
    const newCodes = new Int32Array(catalog.spellingCount).fill(-1);
    const codeOf = new Map<string, number>();
    for (const spelling of present) {
      const text = catalog.textOf(spelling);
      newCodes[spelling] = codeOf.get(text) ?? codeOf.size;
      codeOf.set(text, newCodes[spelling]);
    }
    renumber(codes, newCodes);
    return { type: 'string', codes, dictionary: [...codeOf.keys()] };
  }
}
