import type { SurveyedTable } from '../../shared/data/formats/read-table.js';
import { describeFault } from '../../shared/data/formats/read.js';
import type { FileEvidence } from '../../shared/data/formats/schema.js';
import type { Fault, PartitionContents } from '../../shared/data/formats/types.js';
import { columnKey, type Field } from '../../shared/data/table/table.js';
import { countOf, formatCount, listOf, quote } from '../../shared/support/words.js';

/** Counts the rows that are left out, and the cells that become NULL, because they cannot be read. */
export class Losses {
  private rowsRead = 0;
  private rowsLost = 0;
  private firstLostRow: string | undefined;
  private readonly cells = new Map<string, { count: number; readonly first: string }>();

  /** `read` has the keys of the columns that matter to the query. */
  constructor(private readonly read: ReadonlySet<string>) {}

  get lostShare(): number {
    return this.rowsLost / Math.max(1, this.rowsRead);
  }

  /** Gives the rows of the table that must go, for a bad cell in a column that `rejects`. */
  count(file: string, contents: PartitionContents, rejects: (key: string) => boolean = () => false): Set<number> {
    const { faults, rowsRead, table } = contents;
    const keyOf = ({ column }: Fault): string => columnKey(column ?? '');
    const rejections = faults.filter((fault) => fault.row === undefined || rejects(keyOf(fault)));
    const rejected = new Set(rejections.flatMap(({ row }) => row ?? []));
    this.rowsRead += rowsRead;
    this.rowsLost += rowsRead - table.rowCount + rejected.size;
    if (rejections.length > 0)
      this.firstLostRow ??= describeFault(
        file,
        rejections.reduce((a, b) => (b.line < a.line ? b : a)),
      );
    for (const fault of faults) {
      if (fault.row === undefined || rejected.has(fault.row) || !this.read.has(keyOf(fault))) continue;
      const tally = this.cells.get(keyOf(fault)) ?? { count: 0, first: describeFault(file, fault) };
      this.cells.set(keyOf(fault), tally);
      tally.count++;
    }
    return rejected;
  }

  describe(): string[] {
    const cells = [...this.cells.values()].map(
      ({ count, first }) =>
        `${countOf(count, 'unreadable cell')} became NULL. The first: ${first}. ` +
        "To keep every cell, set the column's type to string in a spec's source.types.",
    );
    if (this.rowsLost === 0) return cells;
    const share = `${formatCount(this.rowsLost)} of the ${countOf(this.rowsRead, 'row')} read`;
    return [`Left out as unreadable: ${share}. The first: ${this.firstLostRow}.`, ...cells];
  }
}

export function describeAbsentColumns(files: readonly FileEvidence[], fields: readonly Field[]): string[] {
  return files.flatMap(({ name, layout }) => {
    const present = new Set(layout.columns.map(columnKey));
    const absent = fields.filter((field) => !present.has(columnKey(field.name))).map((field) => quote(field.name));
    return absent.length > 0 ? `${name} has no column ${listOf(absent)}, so its rows have NULL there.` : [];
  });
}

export const describeNotes = (files: SurveyedTable['files']): string[] =>
  files.flatMap(({ name, notes }) => notes.map((note) => `${name}: ${note}`));
