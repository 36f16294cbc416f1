import { SqlError } from '../../shared/data/sql/errors.js';
import { quoteName, RESERVED_WORDS, TokenStream } from '../../shared/data/sql/lexer.js';
import { readExpression } from '../../shared/data/sql/parse.js';
import { quote } from '../../shared/support/words.js';
import type { Query, SelectItem, SortKey } from './syntax.js';
import { isUnsupportedClause, refuseUnsupported, refuseUnsupportedClause } from './unsupported.js';

const TABLE_NAME = 'data';
const CLAUSE_WORDS = new Set(['from', 'where', 'group', 'having', 'order', 'limit', 'offset']);
const CLAUSE_ORDER = 'The clauses go in this order: FROM, WHERE, GROUP BY, HAVING, ORDER BY, LIMIT, OFFSET.';
/** arquero builds one nested comparison from them all. */
const MAX_SORT_KEYS = 100;

export function parseQuery(text: string): Query {
  const tokens = new TokenStream(text);
  refuseUnsupported(tokens);
  if (!tokens.accept('select')) throw tokens.unexpected('SELECT', 'Try SELECT * FROM data LIMIT 10.');
  const distinct = tokens.accept('distinct');
  const items = readList(tokens, readItem);
  const tableName = readFrom(tokens);
  const where = tokens.accept('where') ? readExpression(tokens) : undefined;
  const isGrouped = acceptBy(tokens, 'group');
  const groupsByAll = isGrouped && tokens.accept('all');
  const groupBy = isGrouped && !groupsByAll ? readList(tokens, readExpression) : [];
  const having = tokens.accept('having') ? readExpression(tokens) : undefined;
  const orderBy = acceptBy(tokens, 'order') ? readList(tokens, readSortKey) : [];
  const limit = tokens.accept('limit') && !tokens.accept('all') ? readCount(tokens) : Infinity;
  const offset = tokens.accept('offset') ? readCount(tokens) : 0;
  readEnd(tokens);
  if (orderBy.length > MAX_SORT_KEYS) {
    throw new SqlError(`ORDER BY takes ${MAX_SORT_KEYS} keys at most. Drop some.`, orderBy[MAX_SORT_KEYS].expression);
  }
  return { text, distinct, items, tableName, where, groupBy, groupsByAll, having, orderBy, limit, offset };
}

function readList<Item>(tokens: TokenStream, read: (tokens: TokenStream) => Item): Item[] {
  const items: Item[] = [];
  do items.push(read(tokens));
  while (tokens.accept(','));
  return items;
}

function acceptBy(tokens: TokenStream, word: string): boolean {
  if (!tokens.accept(word)) return false;
  tokens.expect('by');
  return true;
}

const isName = (tokens: TokenStream): boolean => tokens.peek().kind === 'word' || tokens.peek().kind === 'name';

function readItem(tokens: TokenStream): SelectItem {
  const { start, text } = tokens.peek();
  if (tokens.accept('*')) return { kind: 'all', ...tokens.rangeFrom(start) };
  if (isName(tokens) && tokens.spelling(1) === '.' && tokens.spelling(2) === '*') {
    tokens.next();
    tokens.expect('.');
    tokens.expect('*');
    return { kind: 'all', qualifier: text, ...tokens.rangeFrom(start) };
  }
  // `from` may be a column, but not here.
  if (tokens.spelling() === 'from' && tokens.spelling(1) === TABLE_NAME) throw tokens.unexpected('a value or a column');
  return { kind: 'one', expression: readExpression(tokens), alias: readAlias(tokens) };
}

function readAlias(tokens: TokenStream): string | undefined {
  const word = tokens.spelling();
  if (!tokens.accept('as')) {
    const isKeyword = CLAUSE_WORDS.has(word) || RESERVED_WORDS.has(word) || isUnsupportedClause(word);
    return isName(tokens) && !isKeyword ? tokens.next().text : undefined;
  }
  if (isName(tokens) && !(tokens.spelling() === 'from' && tokens.spelling(1) === TABLE_NAME)) return tokens.next().text;
  const { kind, text } = tokens.peek();
  throw tokens.unexpected('a name after AS', kind === 'string' ? `Quotes make text. Write ${quoteName(text)}.` : '');
}

function readFrom(tokens: TokenStream): string {
  refuseUnsupportedClause(tokens);
  tokens.expect('from', 'a comma or FROM data');
  if (!isName(tokens)) throw tokens.unexpected('the table, which is called data');
  const table = tokens.next();
  if (table.text.toLowerCase() !== TABLE_NAME) {
    throw new SqlError(`There is no table ${quote(table.text)}. Whatever the files, write FROM data.`, table);
  }
  const alias = readAlias(tokens);
  if (tokens.spelling() === ',') refuseUnsupportedClause(tokens, 'join');
  return alias ?? TABLE_NAME;
}

function readSortKey(tokens: TokenStream): SortKey {
  const expression = readExpression(tokens);
  const descending = !tokens.accept('asc') && tokens.accept('desc');
  if (!tokens.accept('nulls')) return { expression, descending, nullsFirst: !descending };
  const nullsFirst = tokens.accept('first');
  if (!nullsFirst) tokens.expect('last', 'FIRST or LAST');
  return { expression, descending, nullsFirst };
}

function readCount(tokens: TokenStream): number {
  const { kind, text } = tokens.peek();
  if (kind !== 'number' || !Number.isInteger(Number(text))) throw tokens.unexpected('a whole number of rows');
  return Number(tokens.next().text);
}

function readEnd(tokens: TokenStream): void {
  const isClosed = tokens.accept(';');
  if (tokens.peek().kind === 'end') return;
  if (isClosed) throw new SqlError('Several statements are not supported. Run one SELECT at a time.', tokens.peek());
  refuseUnsupportedClause(tokens);
  throw tokens.unexpected('the end of the query', CLAUSE_WORDS.has(tokens.spelling()) ? CLAUSE_ORDER : '');
}
