import type { SchemaElement } from 'hyparquet';
import { FieldRepetitionTypes } from 'hyparquet/src/constants.js';
import { MEBIBYTE } from '../../../data/formats/limits.js';
import { flatten, valuesForWriter, writerElement } from '../../../data/formats/parquet/stored-types.js';
import type { ByteSource } from '../../../data/formats/types.js';
import { hasBit, readDeletedRows } from '../../../data/sources/delta/deletion-vector.js';
import { valueAt } from '../../../data/table/table.js';
import { range, sumOf } from '../../../support/collections.js';
import { headerOf, type OutputLayout } from '../../batch/layout.js';

import type { ClassName } from '../../models/model.js';
import type { ScoreColumns } from '../scored-partition.js';
import { addedTypes } from '../scored-rows.js';
import {
  cellBatches,
  constantValues,
  declaredFiles,
  findCellTypes,
  inputColumns,
  type CellColumn,
  type CopiedColumn,
  type InputColumn,
} from './columns.js';
import { openParquet } from './declared-columns.js';
import { outputMetadata, type AddedColumn } from './metadata.js';
import { encodeColumn, Splicer, type Chunk, type RawElement } from './splicer.js';
import { TEXT_TYPES, textOfCell, valueAs, type TextType } from './text-types.js';

/** A row group of text ends at whichever comes first. */
const TEXT_GROUP = { rows: 100_000, cells: 2_000_000, bytes: 32 * MEBIBYTE };
/** The most values that are held for one row group of the input. A larger group is cut, and so cannot be copied. */
const MOST_HELD_VALUES = 20_000_000;

interface Batch {
  readonly rowCount: number;
  readonly valueAt: (column: number, row: number) => unknown;
}

/** Gives rows in other batches than they come in. */
class RowQueue {
  private batch: Batch | undefined;
  private row = 0;

  constructor(private readonly batches: AsyncIterator<Batch, void>) {}

  async isEmpty(): Promise<boolean> {
    while (this.row === (this.batch?.rowCount ?? 0)) {
      const next = await this.batches.next();
      if (next.done) return true;
      [this.batch, this.row] = [next.value, 0];
    }
    return false;
  }

  /** Gives a function that lists one column's values. */
  async take(rowCount: number): Promise<(column: number) => unknown[]> {
    const runs: { batch: Batch; start: number; end: number }[] = [];
    for (let left = rowCount; left > 0;) {
      if (await this.isEmpty()) throw new Error('The files gave other rows when they were read again.');
      const [batch, start] = [this.batch as Batch, this.row];
      this.row = Math.min(batch.rowCount, start + left);
      runs.push({ batch, start, end: this.row });
      left -= this.row - start;
    }
    return (column) => {
      const values: unknown[] = [];
      for (const { batch, start, end } of runs)
        for (let row = start; row < end; row++) values.push(batch.valueAt(column, row));
      return values;
    };
  }
}

async function* outcomeBatches(outcomes: AsyncIterable<ScoreColumns>): AsyncGenerator<Batch, void> {
  for await (const { rowCount, columns } of outcomes)
    yield { rowCount, valueAt: (at, row) => valueAt(columns[at], row) };
}

/** Some rows of one input, which become a row group. */
interface Group {
  readonly rowCount: number;
  readonly cells: (column: number) => unknown[];
  /** Undefined where the file lacks the column. */
  readonly copy?: (column: CopiedColumn) => Promise<Chunk[] | undefined>;
}

const optional = (element: Omit<SchemaElement, 'name'>, name = 'value'): SchemaElement[] => [
  { ...element, name, repetition_type: 'OPTIONAL' },
];

async function chunksOf(...column: Parameters<typeof encodeColumn>): Promise<Chunk[]> {
  return (await encodeColumn(...column)).chunksOf(0);
}

/** Stored values, with no statistics: decimals and unsigned integers do not sort as their physical values do. */
function rewrite(
  { like, isRequired }: CopiedColumn,
  values: readonly unknown[],
  schema = like.schema,
): Promise<Chunk[]> {
  const [top, ...inner] = flatten(schema).map(writerElement);
  return chunksOf([{ ...top, repetition_type: isRequired ? 'REQUIRED' : 'OPTIONAL' }, ...inner], values, {
    statistics: false,
  });
}

class Inputs {
  private readonly cellColumns: readonly CellColumn[];

  constructor(
    private readonly files: readonly ByteSource[],
    private readonly layout: OutputLayout,
    private readonly columns: readonly InputColumn[],
    private readonly types: ReadonlyMap<CellColumn, TextType>,
  ) {
    this.cellColumns = columns.filter((column) => column.kind === 'cells');
  }

  async *groups(file: number, addedCount: number): AsyncGenerator<Group> {
    const source = this.files[file];
    const opened = await openParquet(source, this.layout.files[file].options);
    if (!opened) {
      yield* this.textGroups(file);
      return;
    }
    const { parquet, chunks } = opened;
    const { vector, vectorFile } = source.delta ?? {};
    const deleted =
      vector &&
      (await readDeletedRows({ name: source.name, rowCount: Number(parquet.metadata.num_rows) }, vector, vectorFile));
    const queue = new RowQueue(this.cellBatches(file));
    const step = Math.ceil(MOST_HELD_VALUES / (addedCount + 10 * this.cellColumns.length));
    let firstRow = 0;
    for (const [index, group] of parquet.metadata.row_groups.entries()) {
      const groupRows = Number(group.num_rows);
      for (let start = 0; start < groupRows; start += step) {
        const end = Math.min(groupRows, start + step);
        const kept = deleted && range(end - start).filter((row) => !hasBit(deleted, firstRow + start + row));
        const rowCount = kept?.length ?? end - start;
        if (rowCount === 0) continue;
        const whole = rowCount === groupRows ? chunks.chunksOf(index) : undefined;
        const copy: Group['copy'] = async (column) => {
          const stored = column.parts[file]?.stored;
          if (!stored) return undefined;
          const { schema, firstChunk, chunkCount } = stored;
          if (whole && column.isRequired === (schema.element.repetition_type === 'REQUIRED'))
            return whole.slice(firstChunk, firstChunk + chunkCount);
          const values = await parquet.read(group, stored, start, end, { isPhysical: true });
          return rewrite(column, valuesForWriter(kept?.map((row) => values[row]) ?? values, schema), schema);
        };
        yield { rowCount, copy, cells: await queue.take(this.cellColumns.length > 0 ? rowCount : 0) };
      }
      firstRow += groupRows;
    }
  }

  private async *textGroups(file: number): AsyncGenerator<Group> {
    let held: (Batch & { columns: unknown[][] })[] = [];
    let bytes = 0;
    const rowCount = (): number => sumOf(held, (batch) => batch.rowCount);
    const flush = (): Group => {
      const [batches, group] = [held, rowCount()];
      [held, bytes] = [[], 0];
      return {
        rowCount: group,
        cells: (column) => ([] as unknown[]).concat(...batches.map(({ columns }) => columns[column])),
      };
    };
    for await (const batch of this.cellBatches(file)) {
      held.push(batch);
      bytes += batch.bytes;
      if (rowCount() >= Math.min(TEXT_GROUP.rows, TEXT_GROUP.cells / this.columns.length) || bytes >= TEXT_GROUP.bytes)
        yield flush();
    }
    if (rowCount() > 0) yield flush();
  }

  private async *cellBatches(file: number) {
    const { cellColumns, types } = this;
    const typedInputs = cellColumns.flatMap((column) => (types.get(column) === 'string' ? [] : column.input));
    for await (const batch of cellBatches(this.files[file], this.layout.files[file], typedInputs)) {
      let bytes = 0;
      const columns = cellColumns.map((column) => {
        const [cells, type = 'string'] = [batch.column(column.input), types.get(column)];
        return batch.rows.map((row) => {
          const cell = cells ? (row.cells[cells.index] ?? null) : null;
          if (cell === null) return null;
          if (type !== 'string') {
            const typed = cells?.typed(row);
            return typed ? valueAs(type, typed) : null;
          }
          const text = textOfCell(cell);
          bytes += text.length;
          return text;
        });
      });
      yield { rowCount: batch.rows.length, bytes, columns, valueAt: (at: number, row: number) => columns[at][row] };
    }
  }
}

function addedColumns(layout: OutputLayout, classes: readonly ClassName[]): AddedColumn[] {
  const types = addedTypes(layout, classes);
  return headerOf({ ...layout, inputs: [] }).map((name, at) => ({
    name,
    type: types[at] === 'number' ? 'double' : types[at],
  }));
}

interface OutputColumn {
  readonly name: string;
  readonly elements: readonly RawElement[];
  chunks(group: Group & { file: number; added: Group['cells'] }): Promise<Chunk[]>;
}

async function encodedColumn(
  name: string,
  element: Omit<SchemaElement, 'name'>,
  valuesOf: (group: Parameters<OutputColumn['chunks']>[0]) => unknown[],
  options?: Parameters<typeof encodeColumn>[2],
): Promise<OutputColumn> {
  const { elements } = await encodeColumn(optional(element), []);
  return { name, elements, chunks: (group) => chunksOf(optional(element), valuesOf(group), options) };
}

function copiedColumn(column: CopiedColumn): OutputColumn {
  const { name, like, isRequired } = column;
  const [top, ...inner] = like.elements;
  const isLoosened = !isRequired && like.schema.element.repetition_type === 'REQUIRED';
  return {
    name,
    elements: [isLoosened ? { ...top, field_3: FieldRepetitionTypes.indexOf('OPTIONAL') } : top, ...inner],
    chunks: async ({ copy, rowCount }) =>
      (await copy?.(column)) ?? rewrite(column, new Array<null>(rowCount).fill(null)),
  };
}

/** Parquet readers cannot tell two columns of one name apart. */
function withUniqueNames(columns: readonly OutputColumn[]): OutputColumn[] {
  const taken = new Set<string>();
  return columns.map((column) => {
    let { name } = column;
    for (let suffix = 2; taken.has(name); suffix++) name = `${column.name}_${suffix}`;
    taken.add(name);
    return { ...column, name, elements: column.elements.with(0, { ...column.elements[0], field_4: name }) };
  });
}

/** The inputs' columns, each in its own type, and then the added ones. Only one row group is held at a time. */
export async function* asParquet(
  outcomes: AsyncIterable<ScoreColumns>,
  { files, layout, classes }: { files: readonly ByteSource[]; layout: OutputLayout; classes: readonly ClassName[] },
  warnings: string[],
): AsyncGenerator<Uint8Array> {
  const declared = await declaredFiles(files, (file) => layout.files[file].options);
  const columns = inputColumns(files, declared, layout);
  const cellColumns = columns.filter((column) => column.kind === 'cells');
  const types = await findCellTypes(files, layout, cellColumns, warnings);
  const added = addedColumns(layout, classes);
  const ofInput = (column: InputColumn): OutputColumn | Promise<OutputColumn> => {
    if (column.kind === 'copied') return copiedColumn(column);
    if (column.kind === 'cells') {
      const at = cellColumns.indexOf(column);
      return encodedColumn(column.name, TEXT_TYPES[types.get(column) ?? 'string'], ({ cells }) => cells(at));
    }
    const { element, values } = constantValues(column);
    return encodedColumn(column.name, element, ({ file, rowCount }) => new Array<unknown>(rowCount).fill(values[file]));
  };
  // Predicted numbers seldom repeat, and do not compress.
  const ofAdded = ({ name, type }: AddedColumn, at: number) =>
    encodedColumn(
      name,
      TEXT_TYPES[type],
      (group) => group.added(at),
      type === 'double' ? { encoding: 'PLAIN', codec: 'UNCOMPRESSED' } : {},
    );
  const output = withUniqueNames(
    await Promise.all([...columns.map(async (column) => ofInput(column)), ...added.map(ofAdded)]),
  );

  const splicer = new Splicer(output.map(({ elements }) => elements));
  const inputs = new Inputs(files, layout, columns, types);
  const queue = new RowQueue(outcomeBatches(outcomes));
  yield splicer.header;
  for (const file of files.keys()) {
    for await (const rows of inputs.groups(file, added.length)) {
      const group = { ...rows, file, added: await queue.take(rows.rowCount) };
      async function* chunks(): AsyncGenerator<Chunk> {
        for (const column of output) yield* await column.chunks(group);
      }
      yield* splicer.addGroup(rows.rowCount, chunks());
    }
  }
  if (!(await queue.isEmpty())) throw new Error('The files gave fewer rows when they were read again.');

  const [first] = declared;
  const ownCount = first?.columns.filter(({ stored }) => stored).length ?? 0;
  const isSameSchema =
    (first?.isAsStored ?? false) &&
    columns.length === ownCount &&
    columns.every(({ kind, name }, at) => kind === 'copied' && name === output[at].name);
  const hasOneCalendar = cellColumns.length === 0 && declared.every((file) => file?.calendar === first?.calendar);
  const named = added.map(({ type }, at) => ({ name: output[columns.length + at].name, type }));
  yield splicer.footer(outputMetadata(first?.metadata ?? [], named, { isSameSchema, hasOneCalendar }));
}
