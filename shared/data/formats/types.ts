import type { Kind } from '../cells/kind.js';
import type { ColumnConventions, Reading } from '../cells/reading.js';
import type { DeltaFile } from '../sources/delta/data-file.js';
import type { ColumnType, Table, Value } from '../table/table.js';
import type { ESCAPES, FormatName, ReaderName } from './catalog.js';

/** What a Parquet file or a Delta table says that a column is. A folder's value has no type. */
export interface Declared {
  readonly type?: ColumnType;
  /** Of a decimal. */
  readonly scale?: number;
  /** Of a timestamp that is an instant: the zone that it is shown in. */
  readonly zone?: string;
  /** Its numbers are seconds. */
  readonly isDuration?: true;
  /** Its strings are lists, maps or vectors. */
  readonly isJson?: true;
  /** Of a list or a map: the type of its values. */
  readonly items?: ColumnType;
}

/** Columns with one value for a whole file, from its `key=value` folders or its table's log. Null is missing. */
export type PartitionValues = readonly (readonly [name: string, value: string | null, declared?: Declared])[];

/** A table file, wherever it is kept. */
export interface ByteSource {
  /** As the user knows it, for messages. */
  readonly name: string;
  readonly size: number;
  readonly partitionValues?: PartitionValues;
  /** Of a file in a Delta table. */
  readonly delta?: DeltaFile<ByteSource>;
  /** The source that this one only wraps. */
  readonly origin?: ByteSource;
  read(start: number, end: number): Promise<Uint8Array>;
  /** All its bytes in order. Only a member of an archive has this, since its ranges are costly to read. */
  stream?(): AsyncGenerator<Uint8Array, void>;
}

/** The spec's `source` settings. Whatever is left out is detected. */
export interface ReadOptions {
  readonly format?: FormatName;
  /** Of a workbook: its name, or its number from 1. */
  readonly sheet?: string;
  /** Of a zip archive: a name or a glob. */
  readonly member?: string;
  readonly delimiter?: string;
  /** How a quoted cell holds a quote, by the character or its name; `none` where quotes are ordinary text. */
  readonly escape?: (typeof ESCAPES)[number];
  readonly encoding?: string;
  readonly header?: boolean;
  /** Names for the columns of a file with no header. With a header, they replace its names. */
  readonly columns?: readonly string[];
  /** Lines above the header. */
  readonly skipLines?: number;
  /** The texts that mark a missing value, in place of the defaults. An empty cell is always missing. */
  readonly missing?: readonly string[];
  readonly decimal?: '.' | ',';
  readonly dateOrder?: 'dmy' | 'mdy';
  /** The first of the hundred years that two digits stand for. */
  readonly firstYear?: number;
  /** What an infinity or a spreadsheet's error value among numbers does to its row. By default, it rejects it. */
  readonly nonFinite?: 'reject' | 'missing';
  /** What a model's training files showed. It yields to the two settings above, and never to another column. */
  readonly remembered?: ColumnConventions;
  /** A model's settings, for the columns that it remembers nothing of. They yield to what a file's own cells show. */
  readonly expected?: Pick<ReadOptions, 'decimal' | 'dateOrder'>;
  /** Columns that a model or other files have. A libsvm file that never mentions one of them has zeros there. */
  readonly impliedColumns?: readonly string[];
  /** No setting: a model's inputs with dots in their names, which JSON may have inside objects. */
  readonly structFields?: readonly string[];
  /** No setting: the keys of the stored columns to parse. The others have no column in the table, no faults and empty tallies. */
  readonly only?: readonly string[];
  /** No setting: declared columns are asked for in no other type, and so a 64-bit integer stays a number. */
  readonly keepsDeclared?: boolean;
  /** No setting: Parquet as models before format 3 saw it, with structs as JSON and its writer's metadata unread. */
  readonly rawParquet?: boolean;
}

export interface StructField {
  readonly column: number;
  /** The column of the objects, and the rest of the field's name. */
  readonly parent: number;
  readonly path: string;
  /** No row has it as a key of its own. */
  readonly isAdded: boolean;
}

/** How a file's partitions are read. Plain JSON; each format adds what it needs. */
export interface Layout {
  readonly format: ReaderName;
  /** In the file's order and spelling, trimmed. No two have the same `columnKey`. */
  readonly columns: readonly string[];
  /** Parquet and Delta: one for each column. */
  readonly declared?: readonly Declared[];
  /** Indexes of the columns that the file gives no name. */
  readonly unnamed?: readonly number[];
  /** The values of the last columns, which are the same in every row and are not in the file's bytes. */
  readonly constants?: readonly (string | null)[];
  /** Columns whose names differ but share a key, as `T` and `t` do, each with the name that the file gives it. */
  readonly twins?: readonly { readonly column: string; readonly written: string }[];
  /** Delimited text: the one ASCII character between cells. */
  readonly delimiter?: string;
  /** Delimited text: the names as the header has them, to recognise a repeated header row. */
  readonly header?: readonly string[];
  /** JSON: the columns that are drawn from the objects in others. */
  readonly structFields?: readonly StructField[];
  /** JSON Lines, whose partitions are the lines themselves: each key's column, and the columns that hold numbers. */
  readonly lines?: {
    readonly keys: readonly (readonly [key: string, column: number])[];
    readonly onlyNumbers: readonly number[];
    readonly someNumbers: readonly number[];
    readonly omitsKeys: boolean;
  };
}

/** Counted from 0, with any that a Delta table has deleted. */
export interface RowRange {
  readonly start: number;
  readonly end: number;
  /** About how many bytes they stand for. */
  readonly size: number;
}

/** Whole rows of one file, readable without the rest of it. */
export interface Partition {
  readonly layout: Layout;
  /** The file's line number of the first row, from 1. */
  readonly firstLine: number;
  readonly bytes: Uint8Array;
  /** The same bytes in pieces, where joining them is a copy that a caller may not need. */
  readonly pieces?: readonly Uint8Array[];
  /** Where these very bytes lie in the file. Absent when they were unpacked or decoded, and so must be kept. */
  readonly range?: { readonly start: number; readonly end: number };
  /** Parquet, in place of bytes: which of the file's rows these are, and how to fetch columns of them by index. */
  readonly rows?: RowRange & { readonly read: (columns: readonly number[]) => Promise<Table> };
  /** What the user should know, such as a title that was skipped. Without the file's name. */
  readonly notes: readonly string[];
  /** Where the format tells it beforehand. */
  readonly rowsInFile?: number;
}

/** A row, or one cell of it, that could not be read. */
export interface Fault {
  /** The row's number where there are no lines to go by: in Parquet, a sheet, or JSON on one line. */
  readonly line: number;
  /** Absent when the whole row is wrong, as with too many cells. */
  readonly column?: string;
  readonly value: string;
  readonly reason: string;
  /** The cell's row in the table, where it is missing. Absent when the row is not in the table. */
  readonly row?: number;
}

/** How many cells there are of one kind, and the first of them. Its value is empty where it may not be stored. */
export interface KindCount {
  readonly count: number;
  readonly line: number;
  readonly value: string;
}

export type Tally = { readonly [kind in Kind]?: KindCount };

/** A partition's statistics for schema inference, column by column. Plain JSON, and small. */
export interface Evidence {
  /** How each column of the layout was read. */
  readonly readings: readonly Reading[];
  /** The kinds of cell in each column of the layout. They do not depend on the readings. */
  readonly tallies: readonly Tally[];
  /** The indexes of the declared columns with strings that a text file's reader would trim, or take for missing. */
  readonly untidy?: readonly number[];
  /** By index, for columns of numbers with few fractions: how those are spelled. See version-codes.ts. */
  readonly fractions?: Partial<Record<number, readonly string[]>>;
}

export interface PartitionContents {
  readonly table: Table;
  /** Rows in the table plus rows too malformed to be in it. Empty lines are not rows. */
  readonly rowsRead: number;
  readonly faults: readonly Fault[];
  readonly evidence: Evidence;
}

/** A cell as the file has it, less its quotes. `json` is a nested value, or a number that a double would respell. */
export type WrittenCell = Value | { readonly json: string };

export interface WrittenRow {
  readonly cells: readonly WrittenCell[];
  readonly line: number;
  /** Its row in the partition's table, unless it is too malformed to be there. */
  readonly row: number | undefined;
}

/**
 * What the spec asks of a column:
 * - a type: that type, and cells that do not fit are faults;
 * - `exact`: the narrowest type that fits every cell, as categories and class labels need;
 * - `likely`: the type of nearly all its cells, and the rest are faults.
 *
 * A column with no demand is read as `likely`, but nothing about it can stop the run.
 */
export type Demand = ColumnType | 'exact' | 'likely';
