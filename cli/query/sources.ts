import { readTable, type SurveyedTable, type TableOptions } from '../../shared/data/formats/read-table.js';
import { describeFault } from '../../shared/data/formats/read.js';
import { decideSchema } from '../../shared/data/formats/schema.js';
import type { ByteSource, Demand, Fault, PartitionContents, ReadOptions } from '../../shared/data/formats/types.js';
import { columnKey, withFields, type Field, type Table } from '../../shared/data/table/table.js';
import { countOf, formatCount, listOf, quote } from '../../shared/support/words.js';
import { keptBytes, type Batches } from './batches.js';
import type { QueryPlan } from './plan.js';

/** A table, once its columns' types are known. */
export interface QuerySource {
  readonly fields: readonly Field[];
  scan(columns: Pick<QueryPlan, 'named' | 'read'>): Scan;
}

export interface Scan {
  /** Of the columns that the query reads, and no others. */
  readonly partitions: Batches;
  /** What is known before any row is read. */
  readonly warnings: readonly string[];
  /** The rows and cells that could not be read so far. */
  losses(): string[];
}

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
    const first = rejections.sort((a, b) => a.line - b.line).at(0);
    if (first) this.firstLostRow ??= describeFault(file, first);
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

/** What the reader noted of each file, and then the columns that some lack. */
export function describeFiles(files: SurveyedTable['files'], fields: readonly Field[]): string[] {
  const lacking = files.flatMap(({ name, layout }) => {
    const present = new Set(layout.columns.map(columnKey));
    const absent = fields.filter((field) => !present.has(columnKey(field.name))).map((field) => quote(field.name));
    return absent.length > 0 ? `${name} has no column ${listOf(absent)}, so its rows have NULL there.` : [];
  });
  return [...files.flatMap(({ name, notes }) => notes.map((note) => `${name}: ${note}`)), ...lacking];
}

/** The files, one below the other, with their columns matched by name. Only those in `how.only` have true types. */
export async function fileSource(
  sources: readonly ByteSource[],
  given: ReadOptions,
  how: TableOptions = {},
): Promise<QuerySource> {
  const options = { ...given, keepsDeclared: true };
  const surveyed = await readTable(sources, options, {
    ...how,
    keptBytes: how.keptBytes ?? keptBytes(),
    trustsStrings: true,
  });
  const { files } = surveyed;
  const { fields, readings } = decideSchema(files, new Map(), options, { isOpen: () => true });
  return {
    fields,
    scan({ named, read }) {
      // Asked again for its doubts alone. An ambiguous column is refused when named, and stays text under `*`.
      const demands = new Map<string, Demand>();
      for (const { name, type } of fields) {
        const key = columnKey(name);
        if (!read.has(key)) demands.set(key, 'string');
        else if (named.has(key) || type !== 'string') demands.set(key, 'likely');
      }
      const { warnings } = decideSchema(files, demands, options, { isOpen: (key) => read.has(key) });

      const wanted = fields.filter(({ name }) => read.has(columnKey(name)));
      const losses = new Losses(read);
      async function* partitions(): AsyncGenerator<Table> {
        for await (const [file, contents] of surveyed.read(readings, [...read])) {
          losses.count(files[file].name, contents);
          yield withFields(contents.table, wanted);
        }
      }
      return {
        partitions: partitions(),
        warnings: [...describeFiles(files, wanted), ...warnings],
        losses: () => losses.describe(),
      };
    },
  };
}
