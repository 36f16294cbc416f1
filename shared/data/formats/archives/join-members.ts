import { InputError } from '../../../support/errors.js';
import { countOf, quote } from '../../../support/words.js';
import { columnKey } from '../../table/table.js';
import { readWrittenRows } from '../delimited/read-text.js';
import { readJsonRows } from '../json/lines.js';
import { MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import type { Cell, TypedRow } from '../typed/cell.js';
import { loadBatch, typedRowsOfBatch } from '../typed/declared.js';
import { partitionRows, unpackRows } from '../typed/packed-rows.js';
import type { Layout, Partition } from '../types.js';

const PEEK_BYTES = 1 << 16;

export interface Member {
  readonly path: string;
  partitions(partitionBytes: number): AsyncIterable<Partition>;
}

async function layoutOf(member: Member): Promise<Layout> {
  try {
    for await (const { layout } of member.partitions(PEEK_BYTES)) return layout;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${error.message} To read only some of the archive, name them in source.member.`);
  }
  throw new Error(`${member.path} gave no partition.`);
}

/** A column that only one of the two has. An unnamed one may be no more than a delimiter at the end of each line. */
function differingColumn(a: Layout, b: Layout): string | undefined {
  const onlyIn = (one: Layout, other: Layout) => {
    const keys = new Set(other.columns.map(columnKey));
    return one.columns.find((name, at) => !keys.has(columnKey(name)) && !one.unnamed?.includes(at));
  };
  return onlyIn(a, b) ?? onlyIn(b, a);
}

async function typedRowsOf(partition: Partition): Promise<TypedRow[]> {
  const { format, columns, delimiter, declared } = partition.layout;
  if (declared) return typedRowsOfBatch(await loadBatch(partition), partition);
  if (partition.layout.lines) return readJsonRows(partition);
  if (format !== 'delimited') return [...unpackRows(partition.bytes)];
  return readWrittenRows(partition).map(({ line, row, cells: written }) => {
    const cells = written as readonly string[];
    if (row !== undefined) return { line, cells };
    const value = cells.join(delimiter).slice(0, MAX_FAULT_VALUE_LENGTH);
    return {
      line,
      cells,
      malformed: { value, reason: `has ${countOf(cells.length, 'cell')} instead of ${columns.length}` },
    };
  });
}

async function* partitionsOf(members: readonly Member[], partitionBytes: number): AsyncGenerator<Partition> {
  for (const member of members) {
    for await (const partition of member.partitions(partitionBytes)) {
      yield { ...partition, notes: partition.notes.map((note) => `In ${member.path}: ${note}`) };
    }
  }
}

/** For members that differ in format, delimiter or the order of their columns, since a file has one layout. */
function repack(
  name: string,
  partitions: AsyncIterable<Partition>,
  layouts: readonly Layout[],
  partitionBytes: number,
) {
  const spellings = layouts.flatMap(({ columns }) => columns);
  const columns = [...new Map(spellings.map((column) => [columnKey(column), column])).values()];
  const named = new Set(layouts.flatMap((layout) => layout.columns.filter((_, at) => !layout.unnamed?.includes(at))));
  const unnamed = columns.flatMap((column, at) => (named.has(column) ? [] : [at]));
  const notes: string[] = [];
  async function* batches(): AsyncGenerator<TypedRow[]> {
    for await (const partition of partitions) {
      const indexOf = new Map(partition.layout.columns.map((column, at) => [columnKey(column), at]));
      const order = columns.map((column) => indexOf.get(columnKey(column)) ?? -1);
      notes.push(...partition.notes);
      yield (await typedRowsOf(partition)).map((row) => ({
        ...row,
        cells: order.map((at): Cell => row.cells[at] ?? null),
      }));
    }
  }
  return partitionRows(name, 'json', { columns, unnamed, notes, batches: batches() }, partitionBytes);
}

/** Members with the same columns, as one table. */
export async function* joinMembers(
  name: string,
  members: readonly Member[],
  partitionBytes: number,
): AsyncGenerator<Partition> {
  const peeked: { member: Member; layout: Layout }[] = [];
  for (const member of members) peeked.push({ member, layout: await layoutOf(member) });
  const filled = peeked.filter(({ layout }) => layout.columns.length > 0);
  const first = filled.at(0) ?? peeked[0];
  for (const { member, layout } of filled) {
    const column = differingColumn(first.layout, layout);
    if (column === undefined) continue;
    throw new InputError(
      `${name} holds tables with different columns: only one of ${quote(first.member.path)} and ${quote(member.path)} ` +
        `has ${quote(column)}. Choose with source.member, which takes a name or a glob, or unpack the archive.`,
    );
  }
  const read = filled.length > 0 ? filled : [first];
  const layouts = read.map(({ layout }) => layout);
  const partitions = partitionsOf(
    read.map(({ member }) => member),
    partitionBytes,
  );
  if (new Set(layouts.map((layout) => JSON.stringify(layout))).size > 1) {
    yield* repack(name, partitions, layouts, partitionBytes);
  } else for await (const partition of partitions) yield { ...partition, rowsInFile: undefined };
}
