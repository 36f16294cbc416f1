import { formatCount, quote, suggest } from '../../support/words.js';
import { SqlError } from './errors.js';
import { RESERVED_WORDS, TokenStream, type Token } from './lexer.js';
import { readInterval } from './parse-interval.js';
import {
  byName,
  childrenOf,
  type ArithmeticOperator,
  type Branch,
  type CastTarget,
  type ComparisonOperator,
  type Expression,
  type Range,
  type Shape,
} from './syntax.js';
import { parseDate, parseTimestamp } from './time/parse-iso.js';

/** Spark's order, loosest first. */
const LEVEL = { or: 1, and: 2, not: 3, predicate: 4, comparison: 5, sum: 6, product: 7, sign: 8 } as const;

const SYNONYMS = byName<ComparisonOperator>({ '==': '=', '<>': '!=' });

const INFIX_LEVELS = byName<number>({
  or: LEVEL.or,
  and: LEVEL.and,
  'not is in between like ilike rlike regexp': LEVEL.predicate,
  '= == != <> < <= > >= <=>': LEVEL.comparison,
  '+ - ||': LEVEL.sum,
  '* / % div': LEVEL.product,
});

/** The first of their three arguments is a bare unit, such as HOUR, and not a column. */
const UNIT_FUNCTIONS = new Set('timestampadd dateadd date_add timestampdiff timediff datediff date_diff'.split(' '));

const TALLEST_TREE = 1000;

export function parseExpression(text: string): Expression {
  const tokens = new TokenStream(text);
  const expression = readExpression(tokens);
  if (tokens.peek().kind === 'end') return expression;
  const remedy = tokens.peek().kind === 'word' ? 'A column name with spaces goes in `backticks`.' : '';
  throw tokens.unexpected('an operator or the end of the expression', remedy);
}

/** Reads one expression, and leaves the stream at the first token that cannot continue it. */
export function readExpression(tokens: TokenStream): Expression {
  const expression = readFrom(tokens);
  checkHeight(expression);
  return expression;
}

/** `a + b + c + …` nests no brackets, yet makes a tree as tall as it is long, and later passes recurse over it. */
export function checkHeight(node: Expression, height = 0): void {
  if (height > TALLEST_TREE) {
    const cause = `The expression chains more than ${formatCount(TALLEST_TREE)} operations.`;
    throw new SqlError(`${cause} Group them in brackets, or move some into a derived column.`, node);
  }
  for (const child of childrenOf(node)) checkHeight(child, height + 1);
}

const callOf = (name: string, operands: readonly Expression[]): Shape => ({
  kind: 'call',
  name,
  operands,
  distinct: false,
});
const textAt = (value: string, { start, end }: Range): Expression => ({
  kind: 'literal',
  type: 'string',
  value,
  start,
  end,
});

/** Reads operators of the given level and tighter. */
function readFrom(tokens: TokenStream, loosest: number = LEVEL.or): Expression {
  return tokens.nested(() => {
    const { start } = tokens.peek();
    let shape = readPrefixed(tokens, loosest);
    for (;;) {
      const left = { ...shape, ...tokens.rangeFrom(start) };
      const level = INFIX_LEVELS.get(tokens.lexeme()) ?? 0;
      if (level < loosest) return left;
      shape = level === LEVEL.predicate ? readPredicate(tokens, left) : readInfix(tokens, left, level);
    }
  });
}

function readClosed(tokens: TokenStream, closing: string, wanted: string): Expression {
  const inner = readFrom(tokens);
  tokens.expect(closing, wanted);
  return inner;
}

/** Reads up to the closing bracket. */
function readList(tokens: TokenStream, readItem: (tokens: TokenStream) => Expression): Expression[] {
  const items = [readItem(tokens)];
  while (tokens.accept(',')) items.push(readItem(tokens));
  tokens.expect(')', 'a comma or ")"');
  return items;
}

function readPrefixed(tokens: TokenStream, loosest: number): Shape {
  if (loosest <= LEVEL.not && tokens.take('not', '!')) return { kind: 'not', operands: [readFrom(tokens, LEVEL.not)] };
  const operator = tokens.take('-', '+');
  return operator ? { kind: 'sign', operator, operands: [readFrom(tokens, LEVEL.sign)] } : readOperand(tokens);
}

function readInfix(tokens: TokenStream, left: Expression, level: number): Shape {
  const operator = tokens.next().text.toLowerCase();
  const operands = [left, readFrom(tokens, level + 1)];
  if (operator === 'and' || operator === 'or' || operator === '||') {
    // One node for the whole run, however long.
    while (tokens.accept(operator)) operands.push(readFrom(tokens, level + 1));
    return operator === '||' ? callOf('concat', operands) : { kind: 'logic', operator, operands };
  }
  if (level !== LEVEL.comparison) return { kind: 'arithmetic', operator: operator as ArithmeticOperator, operands };
  return { kind: 'comparison', operator: SYNONYMS.get(operator) ?? (operator as ComparisonOperator), operands };
}

function readPredicate(tokens: TokenStream, operand: Expression): Shape {
  const not = (test: Shape): Shape => ({ kind: 'not', operands: [{ ...test, ...tokens.rangeFrom(operand.start) }] });
  const read = tokens.accept('is') ? readIsTest : readMatchTest;
  return tokens.accept('not') ? not(read()) : read();

  function readIsTest(): Shape {
    if (tokens.accept('distinct')) {
      tokens.expect('from');
      return not({ kind: 'comparison', operator: '<=>', operands: [operand, readFrom(tokens, LEVEL.comparison)] });
    }
    const word = tokens.take('null', 'unknown', 'true', 'false');
    if (!word) throw tokens.unexpected('NULL, TRUE, FALSE or DISTINCT FROM', 'To compare values, use =.');
    return { kind: 'is', operands: [operand], value: word === 'true' ? true : word === 'false' ? false : null };
  }

  function readMatchTest(): Shape {
    const word = tokens.take('in', 'between', 'like', 'ilike', 'rlike', 'regexp');
    if (!word) throw tokens.unexpected('IN, BETWEEN, LIKE or RLIKE after NOT');
    if (word === 'in') {
      tokens.expect('(', 'a list in brackets');
      return { kind: word, operands: [operand, ...readList(tokens, readFrom)] };
    }
    const operands = [operand, readFrom(tokens, LEVEL.comparison)];
    if (word === 'rlike' || word === 'regexp') return callOf('rlike', operands);
    if (word !== 'between') return { kind: 'like', operands, ignoreCase: word === 'ilike', escape: readEscape(tokens) };
    tokens.expect('and', 'the AND of BETWEEN');
    return { kind: word, operands: [...operands, readFrom(tokens, LEVEL.comparison)] };
  }
}

function readEscape(tokens: TokenStream): string {
  if (!tokens.accept('escape')) return '\\';
  const { kind, text } = tokens.peek();
  if (kind !== 'string' || text.length !== 1) throw tokens.unexpected('one character in quotes');
  return tokens.next().text;
}

/** Reads what operators join: a literal, column, call, CASE, CAST or bracketed expression, then any `[i]`, `.b` or `::type`. */
function readOperand(tokens: TokenStream): Shape {
  const { start } = tokens.peek();
  for (let shape = readPrimary(tokens); ;) {
    const operand = { ...shape, ...tokens.rangeFrom(start) };
    if (tokens.accept('::'))
      shape = { kind: 'cast', operands: [operand], target: readCastTarget(tokens), isTry: false };
    else if (tokens.accept('[')) shape = callOf('get', [operand, readClosed(tokens, ']', '"]"')]);
    else if (tokens.accept('.')) {
      const name = readNameAfterDot(tokens);
      shape = callOf('get', [operand, textAt(name.text, name)]);
    } else return shape;
  }
}

function readPrimary(tokens: TokenStream): Shape {
  const token = tokens.peek();
  const { kind, text } = token;
  if (tokens.accept('(')) return readClosed(tokens, ')', 'an operator or ")"');
  if (kind === 'word') return readWord(tokens);
  if (kind === 'symbol' || kind === 'end') throw tokens.unexpected('a value or a column');
  tokens.next();
  if (kind === 'name') return readColumn(tokens, text);
  if (kind === 'string') return textAt(text, token);
  const digits = /e|(?<!b)d|f/i.test(tokens.textOf(token)) ? undefined : text;
  if (Number.isFinite(Number(text))) return { kind: 'literal', type: 'number', value: Number(text), digits };
  throw new SqlError(`The number ${quote(text)} is too large. The largest is about 1.8e308.`, token);
}

function readWord(tokens: TokenStream): Shape {
  const { text, start } = tokens.peek();
  const word = tokens.lexeme();
  if (tokens.accept('null')) return { kind: 'literal', type: 'null', value: null };
  if (tokens.take('true', 'false')) return { kind: 'literal', type: 'boolean', value: word === 'true' };
  if (tokens.accept('case')) return readCase(tokens);
  if (RESERVED_WORDS.has(word)) {
    throw tokens.unexpected('a value or a column', `If that is a column's name, write \`${text}\`.`);
  }
  tokens.next();
  if ((word === 'date' || word === 'timestamp') && tokens.peek().kind === 'string')
    return readTime(tokens.next(), word);
  const interval = word === 'interval' && readInterval(tokens, start);
  if (interval) return interval;
  if (!tokens.accept('(')) return readColumn(tokens, text);
  if (word === 'cast' || word === 'try_cast') return readCast(tokens, word === 'try_cast');
  const call = readCall(tokens, word);
  return tokens.afterCall?.({ ...call, ...tokens.rangeFrom(start) }) ?? call;
}

function readNameAfterDot(tokens: TokenStream): Token {
  const { kind } = tokens.peek();
  if (kind !== 'word' && kind !== 'name') throw tokens.unexpected('a name after the dot');
  return tokens.next();
}

/** A struct's fields are columns, so the dots are part of the name. */
function readColumn(tokens: TokenStream, name: string): Shape {
  while (tokens.accept('.')) name += `.${readNameAfterDot(tokens).text}`;
  return { kind: 'column', name };
}

function readTime(token: Token, type: 'date' | 'timestamp'): Shape {
  const value = type === 'date' ? parseDate(token.text) : parseTimestamp(token.text);
  if (!Number.isNaN(value)) return { kind: 'literal', type, value };
  const example = type === 'date' ? '2013-01-31' : '2013-01-31 18:30:00';
  throw new SqlError(`${quote(token.text)} is not a ${type}. Write it like '${example}'.`, token);
}

function readCase(tokens: TokenStream): Shape {
  const subject = tokens.accept('when') ? undefined : readClosed(tokens, 'when', 'WHEN');
  const branches: Branch[] = [];
  do branches.push({ when: readClosed(tokens, 'then', 'THEN'), then: readFrom(tokens) });
  while (tokens.accept('when'));
  const otherwise = tokens.accept('else') ? readFrom(tokens) : undefined;
  tokens.expect('end', otherwise ? 'the END of CASE' : 'WHEN, ELSE or END');
  return { kind: 'case', subject, branches, otherwise };
}

function readCast(tokens: TokenStream, isTry: boolean): Shape {
  const operands = [readClosed(tokens, 'as', 'AS and a type')];
  const target = readCastTarget(tokens);
  tokens.expect(')', '")"');
  return { kind: 'cast', operands, target, isTry };
}

function readCall(tokens: TokenStream, name: string): Extract<Shape, { kind: 'call' }> {
  const distinct = tokens.accept('distinct');
  const unit = name === 'extract' && tokens.peek().kind === 'word' ? tokens.next() : undefined;
  if (unit) tokens.expect('from');
  const operands = !unit && tokens.accept(')') ? [] : readList(tokens, readArgument);
  if (unit) operands.unshift(textAt(unit.text, unit));
  const [first] = operands;
  if (UNIT_FUNCTIONS.has(name) && operands.length === 3 && first.kind === 'column')
    operands[0] = textAt(first.name, first);
  if (tokens.lexeme(1) !== '(' || !tokens.accept('filter')) return { kind: 'call', name, operands, distinct };
  tokens.next();
  tokens.expect('where');
  return { kind: 'call', name, operands, distinct, filter: readClosed(tokens, ')', 'an operator or ")"') };
}

function readArgument(tokens: TokenStream): Expression {
  const { start, end } = tokens.peek();
  return tokens.accept('*') ? { kind: 'star', start, end } : readFrom(tokens);
}

const MAX_DECIMAL_DIGITS = 38;

export const CAST_TARGETS: ReadonlyMap<string, CastTarget> = byName<CastTarget>({
  'int integer': { type: 'number', bits: 32 },
  'bigint long': { type: 'number', bits: 64 },
  'double float': { type: 'number' },
  decimal: { type: 'number', decimal: { precision: 10, scale: 0 } },
  string: { type: 'string' },
  boolean: { type: 'boolean' },
  date: { type: 'date' },
  timestamp: { type: 'timestamp' },
  timestamp_ntz: { type: 'timestamp', ignoresZone: true },
  'smallint short': { type: 'number', bits: 16 },
  'tinyint byte': { type: 'number', bits: 8 },
  real: { type: 'number' },
  'numeric dec': { type: 'number', decimal: { precision: 10, scale: 0 } },
  'varchar char': { type: 'string' },
});

/** Reads the type after the AS of a cast. As in Spark, the length of a VARCHAR has no effect. */
export function readCastTarget(tokens: TokenStream): CastTarget {
  const token = tokens.peek();
  if (token.kind !== 'word') throw tokens.unexpected('a type, such as INT, DOUBLE or STRING');
  const name = tokens.next().text.toLowerCase();
  const target = CAST_TARGETS.get(name);
  if (!target)
    throw new SqlError(`There is no type ${quote(token.text)}. ${suggest(name, CAST_TARGETS.keys())}`, token);
  if (!(target.decimal || target.type === 'string') || !tokens.accept('(')) return target;
  const precision = readSize(tokens);
  const scale = target.decimal && tokens.accept(',') ? readSize(tokens) : 0;
  tokens.expect(')', '")"');
  if (!target.decimal) return target;
  if (precision < 1 || precision > MAX_DECIMAL_DIGITS || scale > precision) {
    const message = `DECIMAL needs a precision from 1 to ${MAX_DECIMAL_DIGITS}, and a scale no larger than that.`;
    throw new SqlError(message, tokens.rangeFrom(token.start));
  }
  return { type: 'number', decimal: { precision, scale } };
}

function readSize(tokens: TokenStream): number {
  const { kind, text } = tokens.peek();
  if (kind !== 'number' || !Number.isInteger(Number(text))) throw tokens.unexpected('a whole number');
  return Number(tokens.next().text);
}
