import { countOf } from '../../../support/words.js';
import { numeralCell, type Cell, type TypedRow, type TypedTable } from '../typed/cell.js';
import { nameOwnColumns } from '../typed/table-limits.js';
import { malformedRow, textLines, type TextLine } from '../typed/text-lines.js';
import type { ByteSource, ReadOptions } from '../types.js';
import { readAttributes, type Attribute } from './attributes.js';
import { isComment, isValue, joinTokens, splitAtCommas, tokenise, type Token } from './syntax.js';

/** A row's cells, or what is wrong with it. */
type Parsed = Cell[] | string;

function cellOf(tokens: readonly Token[], { isNumeric }: Attribute): Cell {
  const text = joinTokens(tokens);
  if (text === '?' && tokens[0].kind === 'bare') return null;
  return isNumeric && /^-?\d+(?:\.\d+)?$/.test(text) && !/^-?0\d/.test(text) ? numeralCell(text) : text;
}

function denseCells(tokens: readonly Token[], attributes: readonly Attribute[]): Parsed {
  const isSpaced = attributes.length > 1 && tokens.every(isValue);
  const groups = isSpaced ? tokens.map((token) => [token]) : splitAtCommas(tokens);
  if (groups.length === attributes.length + 1 && groups[attributes.length].length === 0) groups.pop();
  if (groups.length !== attributes.length)
    return `has ${countOf(groups.length, 'cell')} instead of ${attributes.length}`;
  if (!groups.every((group) => group.every(isValue))) return 'has a brace outside quotes';
  return groups.map((group, column) => cellOf(group, attributes[column]));
}

/** `{1 X, 3 Y}`, with the attributes numbered from 0. */
function sparseCells(tokens: readonly Token[], attributes: readonly Attribute[]): Parsed {
  if (tokens.at(-1)?.kind !== '}') return 'has no closing brace';
  const cells = attributes.map(({ omitted }) => omitted);
  const given = new Set<number>();
  for (const group of splitAtCommas(tokens.slice(1, -1))) {
    if (group.length === 0) continue;
    const column = /^\d+$/.test(group[0].text) ? Number(group[0].text) : Infinity;
    if (column >= attributes.length || group.length !== 2 || !isValue(group[1])) {
      return `has something else where an index below ${attributes.length} and a value should be`;
    }
    if (given.has(column)) return `has two values for ${column}`;
    given.add(column);
    cells[column] = cellOf(group.slice(1), attributes[column]);
  }
  return cells;
}

/** A row may end with its weight: `, {5}`. */
function withoutWeight(tokens: readonly Token[]): readonly Token[] {
  const ending = tokens.slice(-4).map(({ kind }) => kind);
  return ending.join(' ') === ', { bare }' ? tokens.slice(0, -4) : tokens;
}

export async function openArff(file: ByteSource, options: ReadOptions): Promise<TypedTable> {
  const { attributes, dataLine } = await readAttributes(file.name, textLines(file, options));
  const written = attributes.map(({ name }) => name);
  const names = nameOwnColumns(file.name, written, options);
  let hasWeights = false;

  function rowOf(source: TextLine): TypedRow {
    const all = tokenise(source.text);
    if (!all) return malformedRow(source, 'has a quote that is never closed');
    const tokens = withoutWeight(all);
    if (tokens !== all && !hasWeights) {
      hasWeights = true;
      names.notes.push(`Rows have weights in braces, first on line ${source.line}. The weights are not read.`);
    }
    const parsed = (tokens[0]?.kind === '{' ? sparseCells : denseCells)(tokens, attributes);
    return typeof parsed === 'string' ? malformedRow(source, parsed) : { line: source.line, cells: parsed };
  }
  function* rowsOf(lines: readonly TextLine[]): Generator<TypedRow> {
    for (const source of lines) if (source.line > dataLine && !isComment(source.text)) yield rowOf(source);
  }
  async function* batches(): AsyncGenerator<Iterable<TypedRow>> {
    for await (const lines of textLines(file, options)) yield rowsOf(lines);
  }
  return { ...names, batches: batches() };
}
