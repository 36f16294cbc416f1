/** Columns that a file does not hold, since its folder or its table's log gives one value for all its rows. */
import type { Reading } from '../cells/reading.js';
import { buildColumn, columnKey, takeFromColumn } from '../table/table.js';
import { withCount } from './tally.js';
import { readDeclaredColumn } from './typed/declared.js';
import type { Fault, Layout, Partition, PartitionContents, PartitionValues, ReadOptions, WrittenRow } from './types.js';

export interface PartitionReader {
  readonly read: (
    partition: Partition,
    options: ReadOptions,
    readings: readonly Reading[],
    rowLimit?: number,
  ) => PartitionContents;
  readonly readCells: (partition: Partition) => WrittenRow[];
}

/** A column that the file holds itself keeps its own cells. */
export function layoutWithConstants(layout: Layout, values: PartitionValues): Layout {
  const held = new Set(layout.columns.map(columnKey));
  const added = values.filter(([name]) => !held.has(columnKey(name)));
  if (added.length === 0) return layout;
  return {
    ...layout,
    columns: [...layout.columns, ...added.map(([name]) => name)],
    constants: added.map(([, value]) => value),
    ...(layout.declared && { declared: [...layout.declared, ...added.map(([, , declared = {}]) => declared)] }),
  };
}

/** How many of the layout's columns are in the file's bytes. */
export const storedWidthOf = ({ columns, constants = [] }: Layout): number => columns.length - constants.length;

function storedPart(partition: Partition): Partition {
  const { layout } = partition;
  const columns = layout.columns.slice(0, storedWidthOf(layout));
  return { ...partition, layout: { ...layout, columns, constants: undefined } };
}

/** Reads the value once, and repeats the outcome for each row. */
export function readConstant(
  [name, value, declared = {}]: PartitionValues[number],
  reading: Reading,
  options: ReadOptions,
  { rowCount, line }: { rowCount: number; line: number },
) {
  const faults: Fault[] = [];
  const stored = buildColumn('string', Math.min(1, rowCount), () => value);
  const context = { options, lineOf: () => line, faults };
  const { column, tally, isUntidy } = readDeclaredColumn(stored, { name, declared, reading }, context);
  return {
    column: takeFromColumn(column, new Int32Array(rowCount)),
    tally: withCount(tally, rowCount),
    fault: faults.at(0),
    isUntidy,
  };
}

/** Extends a format's reader to a layout with `constants`. */
export function withConstants(reader: PartitionReader): PartitionReader {
  return {
    read(partition, options, readings, rowLimit) {
      const { columns: names, constants = [], declared } = partition.layout;
      const width = storedWidthOf(partition.layout);
      const stored = storedPart(partition);
      const contents = reader.read(stored, options, readings.slice(0, width), rowLimit);
      const { rowCount } = contents.table;
      const place = { rowCount, line: partition.firstLine };
      const added = constants.map((value, at) =>
        readConstant([names[width + at], value, declared?.[width + at]], readings[width + at], options, place),
      );
      const columns = new Map(contents.table.columns);
      added.forEach(({ column }, at) => columns.set(columnKey(names[width + at]), column));
      const unfit = added.flatMap(({ fault }) => fault ?? []);
      const rows = unfit.length > 0 ? reader.readCells(stored) : [];
      const faults = rows
        .filter(({ row }) => row !== undefined && row < rowCount)
        .flatMap(({ line, row }) => unfit.map((fault) => ({ ...fault, line, row })));
      return {
        ...contents,
        table: { rowCount, columns },
        faults: contents.faults.concat(faults).sort((a, b) => a.line - b.line),
        evidence: {
          readings,
          tallies: [...contents.evidence.tallies, ...added.map(({ tally }) => tally)],
          untidy: contents.evidence.untidy?.concat(added.flatMap(({ isUntidy }, at) => (isUntidy ? width + at : []))),
        },
      };
    },
    readCells(partition) {
      const { constants = [] } = partition.layout;
      const width = storedWidthOf(partition.layout);
      return reader.readCells(storedPart(partition)).map((row) => {
        // A malformed row may have too few cells or too many.
        const padding = new Array<null>(Math.max(0, width - row.cells.length)).fill(null);
        return { ...row, cells: row.cells.concat(padding).toSpliced(width, 0, ...constants) };
      });
    },
  };
}
