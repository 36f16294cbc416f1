import { quote } from '../../support/words.js';
import { SqlError } from './errors.js';
import { RESERVED_WORDS, type Token } from './lexer.js';
import { readInterval } from './parse-interval.js';
import { readCastTarget } from './parse-type.js';
import type { Branch, Expression } from './syntax.js';
import { parseDate, parseTimestamp } from './time/parse-iso.js';
import type { TokenStream } from './token-stream.js';

type ReadInner = () => Expression;

/** The first of their three arguments is a bare unit, such as HOUR, and not a column. */
const UNIT_FUNCTIONS = new Set('timestampadd dateadd date_add timestampdiff timediff datediff date_diff'.split(' '));

/** Reads what operators join: a literal, column, call, CASE, CAST or bracketed expression, then any `[i]`, `.b` or `::type`. */
export function readOperand(tokens: TokenStream, readInner: ReadInner): Expression {
  const { start } = tokens.peek();
  for (let operand = readPrimary(tokens, readInner); ;) {
    if (tokens.accept('::')) {
      operand = { kind: 'cast', operand, target: readCastTarget(tokens), isTry: false, ...tokens.rangeFrom(start) };
      continue;
    }
    let key: Expression;
    if (tokens.accept('[')) {
      key = readInner();
      tokens.expect(']', '"]"');
    } else if (tokens.accept('.')) {
      const name = readNameAfterDot(tokens);
      key = { kind: 'literal', type: 'string', value: name.text, start: name.start, end: name.end };
    } else return operand;
    operand = { kind: 'call', name: 'get', operands: [operand, key], distinct: false, ...tokens.rangeFrom(start) };
  }
}

function readPrimary(tokens: TokenStream, readInner: ReadInner): Expression {
  const { kind, text, start, end } = tokens.peek();
  if (tokens.accept('(')) {
    const inner = readInner();
    tokens.expect(')', 'an operator or ")"');
    return { ...inner, ...tokens.rangeFrom(start) };
  }
  if (kind === 'word') return readWord(tokens, readInner);
  if (kind === 'symbol' || kind === 'end') throw tokens.unexpected('a value or a column');
  tokens.next();
  if (kind === 'name') return readColumn(tokens, text, start);
  if (kind === 'string') return { kind: 'literal', type: 'string', value: text, start, end };
  const digits = /e|(?<!b)d|f/i.test(tokens.textOf({ start, end })) ? undefined : text;
  if (Number.isFinite(Number(text)))
    return { kind: 'literal', type: 'number', value: Number(text), digits, start, end };
  throw new SqlError(`The number ${quote(text)} is too large. The largest is about 1.8e308.`, { start, end });
}

function readWord(tokens: TokenStream, readInner: ReadInner): Expression {
  const { text, start, end } = tokens.peek();
  const word = tokens.spelling();
  if (tokens.accept('null')) return { kind: 'literal', type: 'null', value: null, start, end };
  if (tokens.accept('true') || tokens.accept('false')) {
    return { kind: 'literal', type: 'boolean', value: word === 'true', start, end };
  }
  if (tokens.accept('case')) return readCase(tokens, readInner, start);
  if (RESERVED_WORDS.has(word)) {
    throw tokens.unexpected('a value or a column', `If that is a column's name, write \`${text}\`.`);
  }
  tokens.next();
  const following = tokens.peek().kind;
  if ((word === 'date' || word === 'timestamp') && following === 'string') return readTime(tokens, word, start);
  const interval = word === 'interval' && readInterval(tokens, start);
  if (interval) return interval;
  if (!tokens.accept('(')) return readColumn(tokens, text, start);
  if (word === 'cast' || word === 'try_cast') return readCast(tokens, readInner, word === 'try_cast', start);
  const distinct = tokens.accept('distinct');
  const operands = readArguments(tokens, readInner, word);
  const filter = readFilter(tokens, readInner);
  return { kind: 'call', name: word, operands, distinct, filter, ...tokens.rangeFrom(start) };
}

function readFilter(tokens: TokenStream, readInner: ReadInner): Expression | undefined {
  if (tokens.spelling(1) !== '(' || !tokens.accept('filter')) return undefined;
  tokens.next();
  tokens.expect('where');
  const condition = readInner();
  tokens.expect(')', 'an operator or ")"');
  return condition;
}

function readNameAfterDot(tokens: TokenStream): Token {
  const { kind } = tokens.peek();
  if (kind !== 'word' && kind !== 'name') throw tokens.unexpected('a name after the dot');
  return tokens.next();
}

/** A struct's fields are columns, so the dots are part of the name. */
function readColumn(tokens: TokenStream, first: string, start: number): Expression {
  let name = first;
  while (tokens.accept('.')) name += `.${readNameAfterDot(tokens).text}`;
  return { kind: 'column', name, ...tokens.rangeFrom(start) };
}

function readTime(tokens: TokenStream, type: 'date' | 'timestamp', start: number): Expression {
  const token = tokens.next();
  const value = type === 'date' ? parseDate(token.text) : parseTimestamp(token.text);
  if (!Number.isNaN(value)) return { kind: 'literal', type, value, ...tokens.rangeFrom(start) };
  const example = type === 'date' ? '2013-01-31' : '2013-01-31 18:30:00';
  throw new SqlError(`${quote(token.text)} is not a ${type}. Write it like '${example}'.`, token);
}

function readCase(tokens: TokenStream, readInner: ReadInner, start: number): Expression {
  const subject = tokens.spelling() === 'when' ? undefined : readInner();
  const branches: Branch[] = [];
  tokens.expect('when');
  do {
    const when = readInner();
    tokens.expect('then');
    branches.push({ when, then: readInner() });
  } while (tokens.accept('when'));
  const otherwise = tokens.accept('else') ? readInner() : undefined;
  tokens.expect('end', otherwise ? 'the END of CASE' : 'WHEN, ELSE or END');
  return { kind: 'case', subject, branches, otherwise, ...tokens.rangeFrom(start) };
}

function readCast(tokens: TokenStream, readInner: ReadInner, isTry: boolean, start: number): Expression {
  const operand = readInner();
  tokens.expect('as', 'AS and a type');
  const target = readCastTarget(tokens);
  tokens.expect(')', '")"');
  return { kind: 'cast', operand, target, isTry, ...tokens.rangeFrom(start) };
}

function readArguments(tokens: TokenStream, readInner: ReadInner, name: string): Expression[] {
  const operands: Expression[] = [];
  if (tokens.accept(')')) return operands;
  if (name === 'extract' && tokens.peek().kind === 'word') {
    const { text, start, end } = tokens.next();
    operands.push({ kind: 'literal', type: 'string', value: text, start, end });
    tokens.expect('from');
  }
  do {
    const { start, end } = tokens.peek();
    operands.push(tokens.accept('*') ? { kind: 'star', start, end } : readInner());
  } while (tokens.accept(','));
  tokens.expect(')', 'a comma or ")"');
  const [first] = operands;
  if (UNIT_FUNCTIONS.has(name) && operands.length === 3 && first.kind === 'column') {
    operands[0] = { kind: 'literal', type: 'string', value: first.name, start: first.start, end: first.end };
  }
  return operands;
}
