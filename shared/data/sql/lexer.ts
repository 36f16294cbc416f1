import { quote } from '../../support/words.js';
import { SqlError } from './errors.js';
import { byName, type ExpressionOf, type Range, type Shape } from './syntax.js';

export interface Token extends Range {
  /** A `word` is a keyword or a bare name; a `name` was in backticks. */
  readonly kind: 'word' | 'name' | 'number' | 'string' | 'symbol' | 'end';
  /** Without quotes, escapes or a number's suffix. */
  readonly text: string;
}

/** Words that cannot be a bare column name. Every other keyword can. */
export const RESERVED_WORDS: ReadonlySet<string> = new Set(
  'and between case distinct else false in is not null or select then true when'.split(' '),
);

const SPACE = /\s+|--[^\r\n]*/y;
const NUMBER = /((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)(?:bd|[lsydf])?(?![\p{L}\p{M}\p{N}_.])/iuy;
const WORD = /[\p{L}\p{M}\p{N}_]+/uy;
const SYMBOL = /<=>|<=|>=|<>|!=|==|::|\|\||[-+*/%=<>(),!;.[\]]/y;
const RAW_STRING = /r(?:'[^']*'|"[^"]*")/iy;
const CODE_UNIT = /u([\da-fA-F]{4})/y;

// Spark keeps the backslash before % and _, so that LIKE still sees it.
const ESCAPES = new Map(
  Object.entries({ n: '\n', r: '\r', t: '\t', b: '\b', 0: '\0', Z: '\x1a', '%': '\\%', _: '\\_' }),
);

const REMEDIES = byName({
  '&': 'Write AND.',
  '|': 'Write OR, or || to join text.',
  '^': 'For a power, write pow(x, y).',
  ':': 'To change a type, write CAST(x AS type).',
  '‘ ’ “ ”': 'Put text in straight quotes.',
});

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

/** The last token is always of kind `end`. */
function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let offset = skipBlanks(text, 0); offset < text.length;) {
    const token = readToken(text, offset);
    tokens.push(token);
    offset = skipBlanks(text, token.end);
  }
  const end = tokens.at(-1)?.end ?? 0;
  tokens.push({ kind: 'end', text: '', start: end, end });
  return tokens;
}

function skipBlanks(text: string, start: number): number {
  for (let offset = start; ;) {
    const space = matchAt(SPACE, text, offset);
    if (space) offset += space[0].length;
    else if (text.startsWith('/*', offset)) offset = skipComment(text, offset);
    else return offset;
  }
}

function skipComment(text: string, start: number): number {
  let depth = 0;
  for (let offset = start; offset < text.length; offset++) {
    const step = text.startsWith('/*', offset) ? 1 : text.startsWith('*/', offset) ? -1 : 0;
    if (step !== 0) offset++;
    depth += step;
    if (depth === 0) return offset + 1;
  }
  throw new SqlError('This comment is never closed. End it with */.', { start, end: start + 2 });
}

function readToken(text: string, start: number): Token {
  if ('\'"`'.includes(text[start])) return readQuoted(text, start);
  const number = matchAt(NUMBER, text, start);
  if (number) return { kind: 'number', text: number[1], start, end: start + number[0].length };
  const raw = matchAt(RAW_STRING, text, start);
  if (raw) return { kind: 'string', text: raw[0].slice(2, -1), start, end: start + raw[0].length };
  const word = matchAt(WORD, text, start);
  const match = word ?? matchAt(SYMBOL, text, start);
  if (match) return { kind: word ? 'word' : 'symbol', text: match[0], start, end: start + match[0].length };
  const [character] = text.slice(start, start + 2);
  const remedy =
    REMEDIES.get(character) ?? 'Remove it or, if it is part of a column name, put the whole name in `backticks`.';
  throw new SqlError(`Unexpected character ${quote(character)}. ${remedy}`, { start, end: start + character.length });
}

function readQuoted(text: string, start: number): Token {
  const mark = text[start];
  const kind = mark === '`' ? 'name' : 'string';
  let contents = '';
  for (let offset = start + 1; offset < text.length; offset++) {
    if (text[offset] === mark) {
      if (text[++offset] !== mark) return { kind, text: contents, start, end: offset };
      contents += mark;
    } else if (text[offset] === '\\' && kind === 'string') {
      const unit = matchAt(CODE_UNIT, text, ++offset);
      contents += unit ? String.fromCharCode(parseInt(unit[1], 16)) : (ESCAPES.get(text[offset]) ?? text[offset]);
      if (unit) offset += 4;
    } else contents += text[offset];
  }
  throw new SqlError(`This ${kind} is never closed. End it with ${mark}.`, { start, end: text.length });
}

const MAX_NESTING_DEPTH = 200;

/** A cursor over SQL text. Keywords and symbols are asked for by their lower-case text. */
export class TokenStream {
  private readonly tokens: readonly Token[];
  private index = 0;
  private depth = 0;
  /** Set by a query, where a call may go on with OVER. */
  afterCall?: (call: ExpressionOf<'call'>) => Shape;

  constructor(private readonly text: string) {
    this.tokens = tokenize(text);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)];
  }

  /** Empty for a token that cannot be a keyword or symbol. */
  lexeme(ahead = 0): string {
    const { kind, text } = this.peek(ahead);
    return kind === 'word' || kind === 'symbol' ? text.toLowerCase() : '';
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== 'end') this.index++;
    return token;
  }

  /** Takes the next token if it is one of these, and says which. */
  take<Lexeme extends string>(...lexemes: Lexeme[]): Lexeme | undefined {
    const next = this.lexeme();
    const found = lexemes.find((lexeme) => lexeme === next);
    if (found) this.index++;
    return found;
  }

  accept(lexeme: string): boolean {
    return this.take(lexeme) !== undefined;
  }

  expect(lexeme: string, wanted = lexeme.toUpperCase()): void {
    if (!this.accept(lexeme)) throw this.unexpected(wanted);
  }

  /** Reads from a later token, and comes back. */
  lookAhead<Result>(ahead: number, read: () => Result): Result {
    const { index } = this;
    this.index += ahead;
    const result = read();
    this.index = index;
    return result;
  }

  /** As written. */
  textOf({ start, end }: Range): string {
    return this.text.slice(start, end);
  }

  /** From `start` to the end of the last token taken. */
  rangeFrom(start: number): Range {
    return { start, end: this.tokens[this.index - 1].end };
  }

  unexpected(wanted: string, remedy = ''): SqlError {
    const token = this.peek();
    const found = token.kind === 'end' ? 'the text ends' : `found ${quote(this.textOf(token))}`;
    return new SqlError(`Expected ${wanted}, but ${found}. ${remedy}`.trimEnd(), token);
  }

  /** Every recursive rule goes through here, so that no text can overflow the stack. */
  nested<Result>(parse: () => Result): Result {
    if (this.depth++ > MAX_NESTING_DEPTH) {
      const remedy = 'Move a part of it into a derived column.';
      throw new SqlError(`The expression is nested more than ${MAX_NESTING_DEPTH} levels deep. ${remedy}`, this.peek());
    }
    const result = parse();
    this.depth--;
    return result;
  }
}

const BARE_NAME = /^[\p{L}_][\p{L}\p{M}\p{N}_]*$/u;

/** A column's name as an expression. */
export function quoteName(name: string): string {
  return BARE_NAME.test(name) && !RESERVED_WORDS.has(name.toLowerCase()) ? name : `\`${name.replaceAll('`', '``')}\``;
}
