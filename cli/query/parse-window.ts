/** Reads what follows a call to make it a window function: IGNORE NULLS, OVER and the frame. */
import { SqlError } from '../../shared/data/sql/errors.js';
import type { Call } from '../../shared/data/sql/functions/define.js';
import type { TokenStream } from '../../shared/data/sql/lexer.js';
import { readExpression } from '../../shared/data/sql/parse.js';
import type { Direction, Expression, Frame, Shape } from '../../shared/data/sql/syntax.js';
import { columnKey } from '../../shared/data/table/table.js';
import { quote } from '../../shared/support/words.js';

export interface SortKey extends Direction {
  readonly expression: Expression;
}

interface Window {
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly frame?: Frame;
  /** For each end of a RANGE frame that has an offset, the ORDER BY value at which it lies. */
  readonly limits: readonly Expression[];
}

/** arquero builds one nested comparison from them all. */
const MAX_SORT_KEYS = 100;
const TAKES_NULL_SWITCH = new Set(['first', 'first_value', 'any_value', 'last', 'last_value']);
const CAN_IGNORE_NULLS = new Set([...TAKES_NULL_SWITCH, 'nth_value', 'lag', 'lead']);

export function readList<Item>(tokens: TokenStream, read: (tokens: TokenStream) => Item): Item[] {
  const items: Item[] = [];
  do items.push(read(tokens));
  while (tokens.accept(','));
  return items;
}

export function acceptBy(tokens: TokenStream, word: string): boolean {
  if (!tokens.accept(word)) return false;
  tokens.expect('by');
  return true;
}

export const isName = (tokens: TokenStream): boolean => tokens.peek().kind === 'word' || tokens.peek().kind === 'name';

function readSortKey(tokens: TokenStream): SortKey {
  const expression = readExpression(tokens);
  const descending = !tokens.accept('asc') && tokens.accept('desc');
  if (!tokens.accept('nulls')) return { expression, descending, nullsFirst: !descending };
  const nullsFirst = tokens.accept('first');
  if (!nullsFirst) tokens.expect('last', 'FIRST or LAST');
  return { expression, descending, nullsFirst };
}

export function readOrderBy(tokens: TokenStream): SortKey[] {
  const keys = acceptBy(tokens, 'order') ? readList(tokens, readSortKey) : [];
  if (keys.length <= MAX_SORT_KEYS) return keys;
  throw new SqlError(`ORDER BY takes ${MAX_SORT_KEYS} keys at most. Drop some.`, keys[MAX_SORT_KEYS].expression);
}

function readBound(tokens: TokenStream, isRows: boolean, orderBy: readonly SortKey[], limits: Expression[]): number {
  if (tokens.accept('current')) {
    tokens.expect('row');
    return 0;
  }
  const size = tokens.accept('unbounded') ? undefined : readExpression(tokens);
  const side = tokens.take('preceding', 'following');
  if (!side) throw tokens.unexpected('PRECEDING or FOLLOWING');
  const sign = side === 'preceding' ? -1 : 1;
  if (!size) return sign * Infinity;
  const amount = size.kind === 'literal' && /^number|interval$/.test(size.type) ? Number(size.value) : NaN;
  if (isRows && !(size.kind === 'literal' && size.type === 'number' && Number.isInteger(amount)))
    throw new SqlError('ROWS takes a whole number of rows, as in 3 PRECEDING.', size);
  if (!(amount >= 0))
    throw new SqlError('RANGE takes a number or an interval of 0 or more, as in INTERVAL 7 DAYS PRECEDING.', size);
  if (isRows) return sign * amount;
  if (orderBy.length !== 1) throw new SqlError('RANGE with an offset needs exactly one ORDER BY key.', size);
  if (amount === 0) return 0;
  const [{ expression, descending }] = orderBy;
  const operator = sign < 0 === descending ? '+' : '-';
  limits.push({ kind: 'arithmetic', operator, operands: [expression, size], start: size.start, end: size.end });
  return sign * amount;
}

function readWindow(tokens: TokenStream): Window {
  tokens.expect('(', '"("');
  const partitionBy = acceptBy(tokens, 'partition') ? readList(tokens, readExpression) : [];
  const orderBy = readOrderBy(tokens);
  const limits: Expression[] = [];
  const { start } = tokens.peek();
  const unit = tokens.take('rows', 'range');
  let frame: Frame | undefined;
  if (unit) {
    const isRows = unit === 'rows';
    const hasEnd = tokens.accept('between');
    const from = readBound(tokens, isRows, orderBy, limits);
    if (hasEnd) tokens.expect('and');
    const to = hasEnd ? readBound(tokens, isRows, orderBy, limits) : 0;
    // Months and days cannot be compared by their amounts.
    const types = new Set(
      limits.map((limit) => (limit as Call).operands[1]).map((size) => 'type' in size && size.type),
    );
    if (from === Infinity || to === -Infinity || (types.size > 1 ? from > 0 && to < 0 : from > to))
      throw new SqlError('This frame ends before it starts. Put the earlier end first.', tokens.rangeFrom(start));
    if (!isRows && orderBy.length === 0 && (from === 0 || to === 0))
      throw new SqlError('RANGE needs an ORDER BY in its window. Add one.', tokens.rangeFrom(start));
    frame = { isRows, from, to };
  }
  const word = tokens.lexeme();
  if (word === 'groups' || word === 'exclude')
    throw new SqlError(`${word.toUpperCase()} is not supported in a frame. Use ROWS or RANGE alone.`, tokens.peek());
  tokens.expect(')', 'PARTITION BY, ORDER BY, ROWS, RANGE or ")", in that order');
  return { partitionBy, orderBy, frame, limits };
}

/** `WINDOW name AS (…), …` */
export function readWindowClause(tokens: TokenStream): Map<string, Window> {
  const windows = new Map<string, Window>();
  if (!tokens.accept('window')) return windows;
  readList(tokens, () => {
    if (!isName(tokens)) throw tokens.unexpected("a window's name");
    const name = tokens.next();
    if (windows.has(columnKey(name.text))) throw new SqlError('Two windows have this name. Rename one.', name);
    tokens.expect('as');
    windows.set(columnKey(name.text), readWindow(tokens));
  });
  return windows;
}

/** The windows that the SELECT ahead names, since it uses them before it defines them. */
export function windowsAhead(tokens: TokenStream): Map<string, Window> {
  for (let at = 0, depth = 0; depth >= 0 && tokens.peek(at).kind !== 'end'; at++) {
    const word = tokens.lexeme(at);
    depth += word === '(' ? 1 : word === ')' ? -1 : 0;
    if (depth === 0 && word === 'window' && tokens.lexeme(at + 2) === 'as' && tokens.lexeme(at + 3) === '(')
      return tokens.lookAhead(at, () => readWindowClause(tokens));
  }
  return new Map();
}

export function readOver(tokens: TokenStream, call: Call, named: ReadonlyMap<string, Window>): Shape {
  const { name, distinct, filter, start, end } = call;
  const nulls = tokens.lexeme(1) === 'nulls' ? tokens.take('ignore', 'respect') : undefined;
  if (nulls) tokens.next();
  if (nulls && !CAN_IGNORE_NULLS.has(name))
    throw new SqlError(`${name} takes no ${nulls.toUpperCase()} NULLS. Remove it.`, tokens.rangeFrom(start));
  const ignoresNulls = nulls === 'ignore';
  const operands: readonly Expression[] =
    ignoresNulls && TAKES_NULL_SWITCH.has(name)
      ? [...call.operands, { kind: 'literal', type: 'boolean', value: true, start, end }]
      : call.operands;
  if (!tokens.accept('over')) return { ...call, operands };
  const window = isName(tokens) ? named.get(columnKey(tokens.peek().text)) : readWindow(tokens);
  if (!window) {
    const remedy = 'Write OVER (…), or define it with WINDOW name AS (…).';
    throw new SqlError(`There is no window ${quote(tokens.peek().text)}. ${remedy}`, tokens.peek());
  }
  if ([...named.values()].includes(window)) tokens.next();
  const { partitionBy, orderBy, frame, limits } = window;
  const parts = [operands, filter ? [filter] : [], partitionBy, orderBy.map(({ expression }) => expression), limits];
  return {
    kind: 'window',
    name,
    distinct,
    ignoresNulls,
    operands: parts.flat(),
    counts: parts.map(({ length }) => length),
    directions: orderBy.map(({ descending, nullsFirst }) => ({ descending, nullsFirst })),
    frame,
  };
}
