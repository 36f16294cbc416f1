import { SqlError } from '../../shared/data/sql/errors.js';
import { TokenStream, quoteName, RESERVED_WORDS } from '../../shared/data/sql/lexer.js';
import { readExpression } from '../../shared/data/sql/parse.js';
import type { Expression, Range } from '../../shared/data/sql/syntax.js';
import { quote } from '../../shared/support/words.js';

export type SelectItem =
  | ({ readonly kind: 'all'; readonly qualifier?: string } & Range)
  | { readonly kind: 'one'; readonly expression: Expression; readonly alias?: string };

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface SortKey extends Direction {
  readonly expression: Expression;
}

/** A SELECT as it was written. */
export interface Query {
  readonly text: string;
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  /** What a qualified name may start with: the table's alias, or else `data`. */
  readonly tableName: string;
  readonly where?: Expression;
  readonly groupBy: readonly Expression[];
  /** GROUP BY ALL, which stands for every selected expression that has no aggregate. */
  readonly groupsByAll: boolean;
  readonly having?: Expression;
  readonly orderBy: readonly SortKey[];
  /** Infinity when there is none. */
  readonly limit: number;
  readonly offset: number;
}

type Refusal = readonly [phrases: string, message: string];

const IN_TWO_STEPS = 'Save the inner result with --format csv, and query that file.';
const ONE_TABLE = 'A query reads one table, data, in which all the files lie one below the other.';
const SET_OPERATIONS = ['union', 'intersect', 'except', 'minus'];

/** Runs of tokens that mean the same wherever they stand. A bar separates phrases. */
const ANYWHERE: readonly Refusal[] = [
  ...SET_OPERATIONS.map((word): Refusal => [
    `${word} select|${word} all|${word} distinct|${word} ( select`,
    `${word.toUpperCase()} is not supported. ${ONE_TABLE}`,
  ]),
  ['( select|( with', `Subqueries are not supported. ${IN_TWO_STEPS}`],
  ['over (', 'Window functions (OVER) are not supported. Use GROUP BY, or ORDER BY with LIMIT.'],
  ['within group', 'WITHIN GROUP is not supported. Use percentile(x, 0.5).'],
  [
    'ignore nulls|respect nulls',
    'IGNORE NULLS and RESPECT NULLS are not supported. To skip NULLs, write first(x, true).',
  ],
  [
    'rollup (|cube (|with rollup|with cube|grouping sets',
    'ROLLUP, CUBE and GROUPING SETS are not supported. Run a query for each grouping.',
  ],
  ['order by all', 'ORDER BY ALL is not supported. List the columns, or their positions: 1, 2.'],
  ['distinct on (', 'DISTINCT ON is not supported. Use GROUP BY with first, min_by or max_by.'],
  ['* except (|* exclude (', 'Leaving columns out of * is not supported. List the ones that you want.'],
];

/** Words that begin a clause, where one may begin. Elsewhere they can be columns. */
const CLAUSES: readonly Refusal[] = [
  ['join|inner|left|right|full|cross|natural|semi|anti', `Joins are not supported. ${ONE_TABLE}`],
  ...SET_OPERATIONS.map((word): Refusal => [word, `${word.toUpperCase()} is not supported. ${ONE_TABLE}`]),
  ['over|window|qualify', 'Window functions are not supported. Use GROUP BY, or ORDER BY with LIMIT.'],
  ['pivot|unpivot', 'PIVOT and UNPIVOT are not supported. Use GROUP BY with count_if or CASE.'],
  ['lateral', 'LATERAL VIEW is not supported. Take one element with array[0], or test with array_contains.'],
  ['tablesample', 'TABLESAMPLE is not supported. Use WHERE or LIMIT.'],
  ['sort|cluster|distribute', 'SORT BY, CLUSTER BY and DISTRIBUTE BY are not supported. Use ORDER BY.'],
  ['fetch', 'FETCH is not supported. Use LIMIT.'],
  ['into', 'INTO is not supported. Redirect the output of --format csv to a file.'],
];

const STATEMENTS = new Set(
  'insert update delete merge create drop alter truncate describe desc show explain set use values table'.split(' '),
);

const phrasesOf = (refusals: readonly Refusal[]) =>
  refusals.flatMap(([phrases, message]) => phrases.split('|').map((phrase) => ({ words: phrase.split(' '), message })));

const ANYWHERE_PHRASES = phrasesOf(ANYWHERE);
const CLAUSE_MESSAGES = new Map(phrasesOf(CLAUSES).map(({ words, message }) => [words[0], message]));

/** Looks over the whole text first, so that SQL which is valid elsewhere is refused by name and not as a slip. */
export function refuseUnsupported(tokens: TokenStream): void {
  const first = tokens.lexeme();
  if (first === 'with') throw new SqlError(`WITH is not supported. ${IN_TWO_STEPS}`, tokens.peek());
  if (STATEMENTS.has(first)) {
    throw new SqlError(`${first.toUpperCase()} is not supported. A query is one SELECT.`, tokens.peek());
  }
  if (tokens.lexeme(1) === 'top' && tokens.peek(2).kind === 'number') {
    throw new SqlError('TOP is not supported. End the query with LIMIT.', tokens.peek(1));
  }
  for (let at = 0; tokens.peek(at).kind !== 'end'; at++) {
    const spelling = tokens.lexeme(at);
    const found = ANYWHERE_PHRASES.find(
      ({ words }) => words[0] === spelling && words.every((word, ahead) => tokens.lexeme(at + ahead) === word),
    );
    if (!found) continue;
    throw new SqlError(found.message, {
      start: tokens.peek(at).start,
      end: tokens.peek(at + found.words.length - 1).end,
    });
  }
}

export const isUnsupportedClause = (word: string): boolean => CLAUSE_MESSAGES.has(word);

export function refuseUnsupportedClause(tokens: TokenStream, word = tokens.lexeme()): void {
  const message = CLAUSE_MESSAGES.get(word);
  if (message) throw new SqlError(message, tokens.peek());
}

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
  if (isName(tokens) && tokens.lexeme(1) === '.' && tokens.lexeme(2) === '*') {
    tokens.next();
    tokens.expect('.');
    tokens.expect('*');
    return { kind: 'all', qualifier: text, ...tokens.rangeFrom(start) };
  }
  // `from` may be a column, but not here.
  if (tokens.lexeme() === 'from' && tokens.lexeme(1) === TABLE_NAME) throw tokens.unexpected('a value or a column');
  return { kind: 'one', expression: readExpression(tokens), alias: readAlias(tokens) };
}

function readAlias(tokens: TokenStream): string | undefined {
  const word = tokens.lexeme();
  if (!tokens.accept('as')) {
    const isKeyword = CLAUSE_WORDS.has(word) || RESERVED_WORDS.has(word) || isUnsupportedClause(word);
    return isName(tokens) && !isKeyword ? tokens.next().text : undefined;
  }
  if (isName(tokens) && !(tokens.lexeme() === 'from' && tokens.lexeme(1) === TABLE_NAME)) return tokens.next().text;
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
  if (tokens.lexeme() === ',') refuseUnsupportedClause(tokens, 'join');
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
  throw tokens.unexpected('the end of the query', CLAUSE_WORDS.has(tokens.lexeme()) ? CLAUSE_ORDER : '');
}
