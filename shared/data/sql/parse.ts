import { formatCount } from '../../support/words.js';
import { SqlError } from './errors.js';
import { readOperand } from './parse-operand.js';
import { childrenOf, type ArithmeticOperator, type ComparisonOperator, type Expression } from './syntax.js';
import { TokenStream } from './token-stream.js';

/** Spark's order, loosest first. */
const LEVEL = { or: 1, and: 2, not: 3, predicate: 4, comparison: 5, sum: 6, product: 7, sign: 8 } as const;

const COMPARISONS = new Map<string, ComparisonOperator>([
  ...(['=', '!=', '<', '<=', '>', '>=', '<=>'] as const).map((operator) => [operator, operator] as const),
  ['==', '='],
  ['<>', '!='],
]);

const INFIX_LEVELS = new Map<string, number>([
  ['or', LEVEL.or],
  ['and', LEVEL.and],
  ...['not', 'is', 'in', 'between', 'like', 'ilike', 'rlike', 'regexp'].map((word) => [word, LEVEL.predicate] as const),
  ...[...COMPARISONS.keys()].map((symbol) => [symbol, LEVEL.comparison] as const),
  ...['+', '-', '||'].map((symbol) => [symbol, LEVEL.sum] as const),
  ...['*', '/', '%', 'div'].map((symbol) => [symbol, LEVEL.product] as const),
]);

const TRUTH_VALUES = new Map(Object.entries({ null: null, unknown: null, true: true, false: false }));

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
  const expression = readFrom(tokens, LEVEL.or);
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

/** Reads operators of the given level and tighter. */
function readFrom(tokens: TokenStream, loosest: number): Expression {
  return tokens.nested(() => {
    const { start } = tokens.peek();
    let left = readPrefixed(tokens, loosest);
    for (;;) {
      const level = INFIX_LEVELS.get(tokens.spelling()) ?? 0;
      if (level < loosest) return left;
      left = level === LEVEL.predicate ? readPredicate(tokens, left, start) : readInfix(tokens, left, start, level);
    }
  });
}

function readPrefixed(tokens: TokenStream, loosest: number): Expression {
  const { start } = tokens.peek();
  if (loosest <= LEVEL.not && (tokens.accept('not') || tokens.accept('!'))) {
    return { kind: 'not', operand: readFrom(tokens, LEVEL.not), ...tokens.rangeFrom(start) };
  }
  const operator = tokens.spelling();
  if (operator !== '-' && operator !== '+') return readOperand(tokens, () => readFrom(tokens, LEVEL.or));
  tokens.next();
  return { kind: 'sign', operator, operand: readFrom(tokens, LEVEL.sign), ...tokens.rangeFrom(start) };
}

function readInfix(tokens: TokenStream, left: Expression, start: number, level: number): Expression {
  const operator = tokens.spelling();
  if (operator === 'and' || operator === 'or' || operator === '||') {
    // One node for the whole run, however long.
    const operands = [left];
    while (tokens.accept(operator)) operands.push(readFrom(tokens, level + 1));
    return operator === '||'
      ? { kind: 'call', name: 'concat', operands, distinct: false, ...tokens.rangeFrom(start) }
      : { kind: 'logic', operator, operands, ...tokens.rangeFrom(start) };
  }
  tokens.next();
  const sides = { left, right: readFrom(tokens, level + 1), ...tokens.rangeFrom(start) };
  const comparison = COMPARISONS.get(operator);
  return comparison
    ? { kind: 'comparison', operator: comparison, ...sides }
    : { kind: 'arithmetic', operator: operator as ArithmeticOperator, ...sides };
}

function readPredicate(tokens: TokenStream, operand: Expression, start: number): Expression {
  const afterIs = tokens.accept('is');
  const negated = tokens.accept('not');
  const test = afterIs ? readIsTest(tokens, operand, start) : readMatchTest(tokens, operand, start);
  return negated ? { kind: 'not', operand: test, ...tokens.rangeFrom(start) } : test;
}

function readIsTest(tokens: TokenStream, operand: Expression, start: number): Expression {
  if (tokens.accept('distinct')) {
    tokens.expect('from');
    const right = readFrom(tokens, LEVEL.comparison);
    const range = tokens.rangeFrom(start);
    return { kind: 'not', operand: { kind: 'comparison', operator: '<=>', left: operand, right, ...range }, ...range };
  }
  const value = TRUTH_VALUES.get(tokens.spelling());
  if (value === undefined) throw tokens.unexpected('NULL, TRUE, FALSE or DISTINCT FROM', 'To compare values, use =.');
  tokens.next();
  return { kind: 'is', operand, value, ...tokens.rangeFrom(start) };
}

function readMatchTest(tokens: TokenStream, operand: Expression, start: number): Expression {
  if (tokens.accept('in')) {
    tokens.expect('(', 'a list in brackets');
    const items: Expression[] = [];
    do items.push(readFrom(tokens, LEVEL.or));
    while (tokens.accept(','));
    tokens.expect(')', 'a comma or ")"');
    return { kind: 'in', operand, items, ...tokens.rangeFrom(start) };
  }
  if (tokens.accept('between')) {
    const low = readFrom(tokens, LEVEL.comparison);
    tokens.expect('and', 'the AND of BETWEEN');
    return { kind: 'between', operand, low, high: readFrom(tokens, LEVEL.comparison), ...tokens.rangeFrom(start) };
  }
  if (tokens.accept('rlike') || tokens.accept('regexp')) {
    const operands = [operand, readFrom(tokens, LEVEL.comparison)];
    return { kind: 'call', name: 'rlike', operands, distinct: false, ...tokens.rangeFrom(start) };
  }
  const ignoreCase = tokens.accept('ilike');
  if (!ignoreCase) tokens.expect('like', 'IN, BETWEEN, LIKE or RLIKE after NOT');
  const pattern = readFrom(tokens, LEVEL.comparison);
  return { kind: 'like', operand, pattern, ignoreCase, escape: readEscape(tokens), ...tokens.rangeFrom(start) };
}

function readEscape(tokens: TokenStream): string {
  if (!tokens.accept('escape')) return '\\';
  const { kind, text } = tokens.peek();
  if (kind !== 'string' || text.length !== 1) throw tokens.unexpected('one character in quotes');
  return tokens.next().text;
}
