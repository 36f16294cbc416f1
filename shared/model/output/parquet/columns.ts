/** Decides the type of each input column in the output, and where each file's values come from. */
import { canBeCopied } from '../../../data/formats/parquet/stored-types.js';
import { partitionFile } from '../../../data/formats/partition.js';
import { readCells, readPartition } from '../../../data/formats/read.js';
import type { ByteSource, ReadOptions, WrittenRow } from '../../../data/formats/types.js';
import { columnKey } from '../../../data/table/table.js';
import { groupBy } from '../../../support/collections.js';
import { quote } from '../../../support/words.js';
import { PARTITION_BYTES, type FileLayout, type OutputLayout } from '../../batch/layout.js';
import {
  declaredColumns,
  ofTableType,
  type DeclaredColumn,
  type DeclaredFile,
  type StoredColumn,
} from './declared-columns.js';
import { textOfCell, typeCell, typeConstant, widen, type TextType, type TypedCell } from './text-types.js';

interface Named {
  readonly name: string;
  /** By file. Undefined where a file declares no such column. */
  readonly parts: readonly (DeclaredColumn | undefined)[];
}

/** Files store it alike, so its chunks are copied, or else its stored values. */
export interface CopiedColumn extends Named {
  readonly kind: 'copied';
  readonly like: StoredColumn;
  readonly isRequired: boolean;
}

/** Each file has one value for it. */
export interface ConstantColumn extends Named {
  readonly kind: 'constant';
}

/** It is typed from its cells. `input` is its index among the layout's inputs. */
export interface CellColumn {
  readonly kind: 'cells';
  readonly name: string;
  readonly input: number;
  readonly isDeclared: boolean;
}

export type InputColumn = CopiedColumn | ConstantColumn | CellColumn;

export async function declaredFiles(files: readonly ByteSource[], optionsOf: (file: number) => ReadOptions) {
  const declared: (DeclaredFile | undefined)[] = [];
  for (const [at, file] of files.entries()) declared.push(await declaredColumns(file, optionsOf(at)));
  return declared;
}

const isRequired = (part: DeclaredColumn | undefined): boolean =>
  part?.stored?.schema.element.repetition_type === 'REQUIRED';

function joinColumns(declared: readonly (DeclaredFile | undefined)[]): Named[] {
  const byKey = new Map<string, { name: string; parts: (DeclaredColumn | undefined)[] }>();
  declared.forEach((file, at) => {
    const columns = file?.columns ?? [];
    const held = groupBy(
      columns.filter(({ constant }) => constant === undefined),
      ({ name }) => columnKey(name),
    );
    for (const part of columns) {
      const twins = held.get(columnKey(part.name)) ?? [];
      // A file's own column comes before its folder's. Twins, such as `T` and `t`, go by their exact names.
      if (part.constant !== undefined && twins.length > 0) continue;
      let key = twins.length > 1 ? ` ${part.name}` : columnKey(part.name);
      while (byKey.get(key)?.parts[at]) key += ' ';
      const column = byKey.get(key) ?? { name: part.name, parts: declared.map(() => undefined) };
      column.parts[at] = part;
      byKey.set(key, column);
    }
  });
  return [...byKey.values()];
}

/** Undefined when the files disagree on its type. */
function declaredColumn(column: Named, files: readonly ByteSource[]): CopiedColumn | ConstantColumn | undefined {
  const { parts } = column;
  const stored = parts.flatMap((part) => part?.stored ?? []);
  if (stored.length === 0) return { ...column, kind: 'constant' };
  const [like] = stored;
  const isAlike = like.signature !== '' && stored.every(({ signature }) => signature === like.signature);
  if (!isAlike || parts.some((part) => part?.constant !== undefined)) return undefined;
  const isRewritten =
    stored.length < parts.length ||
    files.some(({ delta }) => delta?.vector) ||
    parts.some(isRequired) !== parts.every(isRequired);
  return isRewritten && !canBeCopied(like.schema)
    ? undefined
    : { ...column, kind: 'copied', like, isRequired: parts.every(isRequired) };
}

/** Whether some column's type has to be found from its cells. */
export async function needsCells(files: readonly ByteSource[], options: ReadOptions): Promise<boolean> {
  const declared = await declaredFiles(files, () => options);
  return declared.includes(undefined) || joinColumns(declared).some((column) => !declaredColumn(column, files));
}

export function inputColumns(
  files: readonly ByteSource[],
  declared: readonly (DeclaredFile | undefined)[],
  { inputs, files: layouts }: OutputLayout,
): InputColumn[] {
  const keys = inputs.map(columnKey);
  const isInText = keys.map((_, input) =>
    layouts.some(({ cellIndexes }, file) => !declared[file] && cellIndexes[input] >= 0),
  );
  const untaken = new Set(keys.keys());
  const cells = (input: number, isDeclared: boolean): CellColumn => ({
    kind: 'cells',
    name: inputs[input],
    input,
    isDeclared,
  });
  let firstInput = -1;
  const columns = joinColumns(declared).map((column) => {
    // A struct's fields are read as columns of their own.
    const key = columnKey(column.name);
    const exact = [...untaken].find((input) => keys[input] === key);
    const own = exact === undefined ? [...untaken].filter((input) => keys[input].startsWith(`${key}.`)) : [exact];
    for (const input of own) untaken.delete(input);
    firstInput = own.at(0) ?? firstInput;
    const whole = own.some((input) => isInText[input]) ? undefined : declaredColumn(column, files);
    return { firstInput, columns: whole ? [whole] : own.map((input) => cells(input, true)) };
  });
  // The reader has renamed a column that is left without an input.
  const isLost = columns.some((column) => column.columns.length === 0);
  const rest = [...untaken]
    .filter((input) => isInText[input] || isLost)
    .map((input) => ({ firstInput: input, columns: [cells(input, false)] }));
  const ordered = declared.every(Boolean)
    ? [...columns, ...rest]
    : [...columns, ...rest].sort((a, b) => a.firstInput - b.firstInput);
  return ordered.flatMap((column): InputColumn[] => column.columns);
}

/** A constant column's type, and its value in each file. A folder's name has the narrowest type that fits them all. */
export function constantValues({ parts }: ConstantColumn) {
  const texts = parts.map((part) => part?.constant ?? null);
  const declared = parts.every((part) => !part || part.tableType)
    ? ofTableType(parts.find(Boolean)?.tableType)
    : undefined;
  return declared
    ? { element: declared.element, values: texts.map((text) => (text === null ? null : declared.valueOf(text))) }
    : typeConstant(texts);
}

export interface CellBatch {
  readonly rows: readonly WrittenRow[];
  /** Undefined where the file lacks the column. */
  column(input: number): { readonly index: number; typed(row: WrittenRow): TypedCell | null } | undefined;
}

/** The rows that scoring goes through, in the same order. `typedInputs` are those whose cells will be typed. */
export async function* cellBatches(
  source: ByteSource,
  file: FileLayout,
  typedInputs: readonly number[],
): AsyncGenerator<CellBatch, void> {
  const { options, readings, cellIndexes } = file;
  for await (const partition of partitionFile(source, { ...options, only: undefined }, PARTITION_BYTES)) {
    const keys = partition.layout.columns.map(columnKey);
    const only = typedInputs
      .map((input) => cellIndexes[input])
      .flatMap((index) => (index < 0 || readings[index].type === 'string' ? [] : keys[index]));
    const { table } = await readPartition(partition, { ...options, only }, readings);
    yield {
      rows: await readCells(partition),
      column(input) {
        const index = cellIndexes[input];
        if (index < 0) return undefined;
        const parsed = table.columns.get(keys[index]);
        const values = parsed?.type === 'string' ? undefined : parsed?.values;
        const isVerbatim = partition.layout.declared?.[index]?.type === 'string';
        return {
          index,
          typed: ({ cells, row }) =>
            isVerbatim && cells[index] !== null
              ? { type: 'string' }
              : typeCell(
                  cells[index] ?? null,
                  readings[index],
                  options.missing,
                  values && row !== undefined ? values[row] : NaN,
                ),
        };
      },
    };
  }
}

/** A pass over every cell, since a Parquet file's types are fixed before its first row. */
export async function findCellTypes(
  files: readonly ByteSource[],
  layout: OutputLayout,
  columns: readonly CellColumn[],
  warnings: string[],
): Promise<Map<CellColumn, TextType>> {
  const types = new Map<CellColumn, TextType>();
  for (const [at, source] of columns.length > 0 ? files.entries() : []) {
    const file = layout.files[at];
    for await (const batch of cellBatches(
      source,
      file,
      columns.map(({ input }) => input),
    )) {
      for (const column of columns) {
        const cells = batch.column(column.input);
        let type = types.get(column);
        if (!cells || type === 'string') continue;
        for (const row of batch.rows) {
          const typed = cells.typed(row);
          if (!typed || typed.type === type) continue;
          const isExpected = type === undefined && file.readings[cells.index].type === 'string';
          type = widen(type, typed.type);
          types.set(column, type);
          if (type !== 'string') continue;
          const cell = `${quote(textOfCell(row.cells[cells.index] ?? ''))} (${source.name}, line ${row.line})`;
          if (!isExpected)
            warnings.push(`The column ${quote(column.name)} is written as strings, so as not to lose ${cell}.`);
          break;
        }
      }
    }
  }
  for (const { name } of columns.filter(({ isDeclared }) => isDeclared)) {
    warnings.push(
      `The files store the column ${quote(name)} in different types, so it is written in one that fits its values as ` +
        'they are read. To keep each type, score the files one by one.',
    );
  }
  return types;
}
