import { InputError } from '../../../support/errors.js';
import { countOf, quote } from '../../../support/words.js';
import { numeralCell, type Cell, type TypedRow, type TypedTable } from '../typed/cell.js';
import { checkColumnCount, nameOwnColumns } from '../typed/table-limits.js';
import { malformedRow, textLines, type TextLine } from '../typed/text-lines.js';
import type { ByteSource, ReadOptions } from '../types.js';

interface Token {
  readonly kind: 'bare' | 'quoted' | ',' | '{' | '}';
  readonly text: string;
}

const ESCAPED: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

const isComment = (text: string): boolean => text.startsWith('%');

const isValue = (token: Token | undefined): token is Token => token?.kind === 'bare' || token?.kind === 'quoted';

/** By a file's first lines. */
export function looksLikeArff(lines: readonly string[]): boolean {
  const [first = '', second = ''] = lines.filter((line) => !isComment(line));
  return /^@relation\b/i.test(first) && /^@attribute\s/i.test(second);
}

/** The quote that closes the one at `open`, or -1. */
function findClosingQuote(text: string, open: number): number {
  for (let at = open + 1; at < text.length; at += text[at] === '\\' ? 2 : 1) if (text[at] === text[open]) return at;
  return -1;
}

const unescape = (text: string) =>
  text.replace(/\\([nrt\\'"%])/g, (_, character: string) => ESCAPED[character] ?? character);

/** A line's tokens, up to any comment. Undefined if a quote is never closed. */
function tokenise(text: string): Token[] | undefined {
  const tokens: Token[] = [];
  // A quote or a percent sign within a bare value is part of it.
  const next = /[,{}'"%]|[^\s,{}]+/g;
  for (let match; (match = next.exec(text)) && match[0] !== '%';) {
    const [found] = match;
    if (found === "'" || found === '"') {
      const close = findClosingQuote(text, match.index);
      if (close < 0) return undefined;
      tokens.push({ kind: 'quoted', text: unescape(text.slice(match.index + 1, close)) });
      next.lastIndex = close + 1;
    } else tokens.push({ kind: found === ',' || found === '{' || found === '}' ? found : 'bare', text: found });
  }
  return tokens;
}

/** The tokens between each two commas. */
function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const groups: Token[][] = [[]];
  for (const token of tokens) {
    if (token.kind === ',') groups.push([]);
    else groups[groups.length - 1].push(token);
  }
  return groups;
}

/** A value that should have been quoted for its spaces comes as several tokens. */
const joinTokens = (tokens: readonly Token[]): string => tokens.map(({ text }) => text).join(' ');

interface Attribute {
  readonly name: string;
  readonly isNumeric: boolean;
  /** What a sparse row means by leaving it out. */
  readonly omitted: Cell;
}

function parseAttribute(file: string, { line, text }: TextLine): Attribute {
  const [keyword, name, type, ...rest] = tokenise(text) ?? [];
  const isDeclaration = isValue(name) && keyword.text.toLowerCase() === '@attribute';
  const typeName = isDeclaration ? (type?.text.toLowerCase() ?? '') : '';
  if (/^(?:numeric|real|integer)\b/.test(typeName)) return { name: name.text, isNumeric: true, omitted: 0 };
  if (typeName === 'string' || typeName === 'date') return { name: name.text, isNumeric: false, omitted: null };
  if (typeName === '{' && rest.at(-1)?.kind === '}') {
    const [firstClass] = splitAtCommas(rest.slice(0, -1));
    return { name: name.text, isNumeric: false, omitted: joinTokens(firstClass) };
  }
  const problem =
    typeName === 'relational'
      ? 'declares a table within each row, which Fanfold does not read. Save the data with one value in each cell.'
      : 'is not an ARFF declaration. Write "@attribute NAME TYPE", with the type numeric, string, date or {a,b}, ' +
        'and "@data" above the rows.';
  throw new InputError(`${file}, line ${line}: ${quote(text)} ${problem}`);
}

/** Reads the declarations, up to the line that says `@data`. */
async function readAttributes(file: string, batches: AsyncIterable<readonly TextLine[]>) {
  const attributes: Attribute[] = [];
  for await (const lines of batches) {
    for (const source of lines) {
      if (isComment(source.text) || /^@relation\b/i.test(source.text)) continue;
      if (attributes.length > 0 && /^@data\s*(?:%|$)/i.test(source.text)) return { attributes, dataLine: source.line };
      checkColumnCount(file, attributes.push(parseAttribute(file, source)));
    }
  }
  throw new InputError(`${file} is cut off: it is ARFF, but has no @data line. Export or copy it again.`);
}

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
