import { SqlError } from '../../shared/data/sql/errors.js';
import { quoteName, RESERVED_WORDS, TokenStream, type Token } from '../../shared/data/sql/lexer.js';
import { readExpression } from '../../shared/data/sql/parse.js';
import type { Expression, Range } from '../../shared/data/sql/syntax.js';
import { columnKey } from '../../shared/data/table/table.js';
import { sumOf } from '../../shared/support/collections.js';
import { listOf, quote } from '../../shared/support/words.js';
import {
  acceptBy,
  isName,
  readList,
  readOrderBy,
  readOver,
  readWindowClause,
  windowsAhead,
  type SortKey,
} from './parse-window.js';

export type SelectItem =
  | ({ readonly kind: 'all'; readonly qualifier?: string } & Range)
  | { readonly kind: 'one'; readonly expression: Expression; readonly alias?: string };

/** A table in FROM: a subquery, or else the one of that name. */
export interface TableReference extends Range {
  readonly source: Query | string;
  /** What a qualified name starts with. */
  readonly alias: string;
}

/** A cross join is an inner one with no condition. */
export type JoinKind = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti';

export interface Join {
  readonly kind: JoinKind;
  readonly table: TableReference;
  readonly on?: Expression;
  readonly using: readonly Token[];
}

/** A SELECT as it was written. */
export interface Query {
  readonly text: string;
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  readonly from: TableReference;
  readonly joins: readonly Join[];
  readonly where?: Expression;
  readonly groupBy: readonly Expression[];
  /** GROUP BY ALL, which stands for every selected expression that has no aggregate. */
  readonly groupsByAll: boolean;
  readonly having?: Expression;
  readonly qualify?: Expression;
  readonly orderBy: readonly SortKey[];
  /** Infinity when there is none. */
  readonly limit: number;
  readonly offset: number;
}

type Refusal = readonly [phrases: string, message: string];

const ONE_TABLE = 'The files of one table lie one below the other, and LEFT SEMI JOIN and LEFT ANTI JOIN compare two.';
const SUBQUERY =
  'Subqueries are not supported outside FROM and WITH. Use LEFT SEMI JOIN for IN and EXISTS, and CROSS JOIN or a window for a single value.';
const SET_OPERATIONS = ['union', 'intersect', 'except', 'minus'];

/** Runs of tokens that mean the same wherever they stand. A bar separates phrases. */
const ANYWHERE: readonly Refusal[] = [
  ...SET_OPERATIONS.map((word): Refusal => [
    `${word} select|${word} all|${word} distinct|${word} ( select`,
    `${word.toUpperCase()} is not supported. ${ONE_TABLE}`,
  ]),
  ['within group', 'WITHIN GROUP is not supported. Use percentile(x, 0.5).'],
  ['ignore nulls )|respect nulls )', 'IGNORE NULLS and RESPECT NULLS go after the bracket, as in lag(x) IGNORE NULLS.'],
  ['with recursive', 'WITH RECURSIVE is not supported. Write a join for each step.'],
  [
    'asof join|asof left join',
    'ASOF JOIN is not supported. Join with a condition on the times, and keep the latest row with QUALIFY.',
  ],
  ['join lateral|, lateral (', 'LATERAL is not supported. Join a subquery that is grouped by the key.'],
  ['right semi|right anti', 'RIGHT SEMI and RIGHT ANTI joins are not supported. Swap the tables, and write LEFT.'],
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
  ['natural', 'NATURAL JOIN is not supported. Name the columns with USING.'],
  ...SET_OPERATIONS.map((word): Refusal => [word, `${word.toUpperCase()} is not supported. ${ONE_TABLE}`]),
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
  if (STATEMENTS.has(first)) {
    throw new SqlError(`${first.toUpperCase()} is not supported. A query is one SELECT.`, tokens.peek());
  }
  if (tokens.lexeme(1) === 'top' && tokens.peek(2).kind === 'number') {
    throw new SqlError('TOP is not supported. End the query with LIMIT.', tokens.peek(1));
  }
  // For each open bracket, whether a comma would now start a table.
  const isInFrom = [false];
  for (let at = 0; tokens.peek(at).kind !== 'end'; at++) {
    const [before, spelling] = [at > 0 ? tokens.lexeme(at - 1) : '', tokens.lexeme(at)];
    const startsTable = /^(from|join|as)$/.test(before) || (before === ',' && isInFrom.at(-1));
    if (spelling === '(') isInFrom.push(false);
    else if (spelling === ')') isInFrom.pop();
    else if (CLAUSE_WORDS.has(spelling)) isInFrom.splice(-1, 1, spelling === 'from');
    // After a call, IGNORE NULLS is in its place.
    if (before === ')' && tokens.lexeme(at + 1) === 'nulls') continue;
    if (spelling === '(' && tokens.lexeme(at + 1) === 'select' && !startsTable)
      throw new SqlError(SUBQUERY, { start: tokens.peek(at).start, end: tokens.peek(at + 1).end });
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

export const TABLE_NAME = 'data';
const CLAUSE_WORDS = new Set('from where group having window qualify order limit offset'.split(' '));
const JOIN_WORDS = new Set('join inner left right full cross semi anti outer on using'.split(' '));
const CLAUSE_ORDER =
  'The clauses go in this order: FROM, WHERE, GROUP BY, HAVING, WINDOW, QUALIFY, ORDER BY, LIMIT, OFFSET.';
/** Each use of a table reads it again. */
const MAX_TABLES = 64;

/** By key, what the names in FROM stand for. */
type Tables = ReadonlyMap<string, Query | string>;

export function parseQuery(text: string, tableNames: readonly string[] = [TABLE_NAME]): Query {
  const tokens = new TokenStream(text);
  refuseUnsupported(tokens);
  const query = readSelect(tokens, text, new Map(tableNames.map((name) => [columnKey(name), name])));
  const isClosed = tokens.accept(';');
  if (tokens.peek().kind === 'end') return query;
  if (isClosed) throw new SqlError('Several statements are not supported. Run one SELECT at a time.', tokens.peek());
  throw unexpectedEnd(tokens, 'the end of the query');
}

function unexpectedEnd(tokens: TokenStream, wanted: string): SqlError {
  refuseUnsupportedClause(tokens);
  return tokens.unexpected(wanted, CLAUSE_WORDS.has(tokens.lexeme()) ? CLAUSE_ORDER : '');
}

export const tablesOf = ({ from, joins }: Pick<Query, 'from' | 'joins'>): TableReference[] => [
  from,
  ...joins.map(({ table }) => table),
];

const countTables = (query: Pick<Query, 'from' | 'joins'>): number =>
  sumOf(tablesOf(query), ({ source }) => (typeof source === 'string' ? 1 : countTables(source)));

function readSelect(tokens: TokenStream, text: string, outer: Tables): Query {
  const tables = new Map(outer);
  if (tokens.accept('with'))
    readList(tokens, () => {
      const name = readName(tokens, 'a name for the subquery');
      tokens.expect('as');
      tables.set(columnKey(name.text), readSubquery(tokens, text, tables));
    });
  if (!tokens.accept('select')) throw tokens.unexpected('SELECT', 'Try SELECT * FROM data LIMIT 10.');
  const { afterCall } = tokens;
  let windows: ReturnType<typeof windowsAhead> = new Map();
  tokens.afterCall = (call) => readOver(tokens, call, windows);
  windows = windowsAhead(tokens);
  const distinct = tokens.accept('distinct');
  const items = readList(tokens, () => readItem(tokens, tables));
  const { from, joins } = readFrom(tokens, text, tables);
  const where = tokens.accept('where') ? readExpression(tokens) : undefined;
  const isGrouped = acceptBy(tokens, 'group');
  const groupsByAll = isGrouped && tokens.accept('all');
  const groupBy = isGrouped && !groupsByAll ? readList(tokens, readExpression) : [];
  const having = tokens.accept('having') ? readExpression(tokens) : undefined;
  readWindowClause(tokens);
  const qualify = tokens.accept('qualify') ? readExpression(tokens) : undefined;
  const orderBy = readOrderBy(tokens);
  const limit = tokens.accept('limit') && !tokens.accept('all') ? readCount(tokens) : Infinity;
  const offset = tokens.accept('offset') ? readCount(tokens) : 0;
  tokens.afterCall = afterCall;
  return { text, distinct, items, from, joins, where, groupBy, groupsByAll, having, qualify, orderBy, limit, offset };
}

function readSubquery(tokens: TokenStream, text: string, tables: Tables): Query {
  tokens.expect('(', 'a SELECT in brackets');
  if (!/^(select|with)$/.test(tokens.lexeme()))
    throw tokens.unexpected('SELECT', 'Joins in brackets are not supported.');
  const query = tokens.nested(() => readSelect(tokens, text, tables));
  if (!tokens.accept(')')) throw unexpectedEnd(tokens, 'the ")" of the subquery');
  return query;
}

function readName(tokens: TokenStream, wanted: string): Token {
  if (!isName(tokens)) throw tokens.unexpected(wanted);
  return tokens.next();
}

const isAtFrom = (tokens: TokenStream, tables: Tables): boolean =>
  tokens.lexeme() === 'from' && (tables.has(columnKey(tokens.lexeme(1))) || tokens.lexeme(2) === 'select');

function readItem(tokens: TokenStream, tables: Tables): SelectItem {
  const { start, text } = tokens.peek();
  if (tokens.accept('*')) return { kind: 'all', ...tokens.rangeFrom(start) };
  if (isName(tokens) && tokens.lexeme(1) === '.' && tokens.lexeme(2) === '*') {
    tokens.next();
    tokens.expect('.');
    tokens.expect('*');
    return { kind: 'all', qualifier: text, ...tokens.rangeFrom(start) };
  }
  // `from` may be a column, but not here.
  if (isAtFrom(tokens, tables)) throw tokens.unexpected('a value or a column');
  return { kind: 'one', expression: readExpression(tokens), alias: readAlias(tokens, tables) };
}

function readAlias(tokens: TokenStream, tables: Tables): string | undefined {
  const word = tokens.lexeme();
  if (!tokens.accept('as')) {
    const isKeyword =
      CLAUSE_WORDS.has(word) || JOIN_WORDS.has(word) || RESERVED_WORDS.has(word) || isUnsupportedClause(word);
    return isName(tokens) && !isKeyword ? tokens.next().text : undefined;
  }
  if (isName(tokens) && !isAtFrom(tokens, tables)) return tokens.next().text;
  const { kind, text } = tokens.peek();
  throw tokens.unexpected('a name after AS', kind === 'string' ? `Quotes make text. Write ${quoteName(text)}.` : '');
}

function readTable(
  tokens: TokenStream,
  text: string,
  tables: Tables,
  before: readonly TableReference[],
): TableReference {
  const { start } = tokens.peek();
  const known = `${tables.size > 1 ? `The tables are ${listOf([...tables.keys()])}` : `Whatever the files, write FROM ${[...tables.keys()].join()}`}. Name others with --table NAME=PATH.`;
  if (tokens.lexeme() !== '(' && !isName(tokens)) throw tokens.unexpected('a table', known);
  const name = isName(tokens) ? tokens.next() : undefined;
  const source = name ? tables.get(columnKey(name.text)) : readSubquery(tokens, text, tables);
  if (!source) throw new SqlError(`There is no table ${quote(name?.text ?? '')}. ${known}`, tokens.rangeFrom(start));
  const alias = readAlias(tokens, tables) ?? name?.text ?? `subquery${before.length + 1}`;
  const range = tokens.rangeFrom(start);
  if (before.some((other) => columnKey(other.alias) === columnKey(alias)))
    throw new SqlError(`Two tables are called ${quote(alias)}. Give one another name with AS.`, range);
  return { source, alias, ...range };
}

function readJoinKind(tokens: TokenStream): JoinKind | 'cross' | undefined {
  if (tokens.accept('join')) return 'inner';
  const side = tokens.take('inner', 'cross', 'left', 'right', 'full', 'semi', 'anti');
  if (!side) return undefined;
  const kind = (side === 'left' && tokens.take('semi', 'anti')) || side;
  if (kind === 'left' || kind === 'right' || kind === 'full') tokens.accept('outer');
  tokens.expect('join');
  return kind;
}

function readFrom(tokens: TokenStream, text: string, tables: Tables): Pick<Query, 'from' | 'joins'> {
  refuseUnsupportedClause(tokens);
  tokens.expect('from', 'a comma or FROM data');
  const from = readTable(tokens, text, tables, []);
  const joins: Join[] = [];
  for (let kind; (kind = tokens.accept(',') ? ('cross' as const) : readJoinKind(tokens));) {
    const table = readTable(tokens, text, tables, tablesOf({ from, joins }));
    const on = tokens.accept('on') ? readExpression(tokens) : undefined;
    const using = !on && tokens.accept('using') ? readUsing(tokens) : [];
    if (!on && using.length === 0 && kind !== 'cross')
      throw tokens.unexpected('ON or USING', 'For every pair of rows, write CROSS JOIN.');
    joins.push({ kind: kind === 'cross' ? 'inner' : kind, table, on, using });
    if (countTables({ from, joins }) > MAX_TABLES)
      throw new SqlError(`A query reads ${MAX_TABLES} tables at most. Save a part of it as CSV.`, table);
  }
  return { from, joins };
}

function readUsing(tokens: TokenStream): Token[] {
  tokens.expect('(', 'columns in brackets');
  const names = readList(tokens, () => readName(tokens, 'a column'));
  tokens.expect(')', 'a comma or ")"');
  return names;
}

function readCount(tokens: TokenStream): number {
  const { kind, text } = tokens.peek();
  if (kind !== 'number' || !Number.isInteger(Number(text))) throw tokens.unexpected('a whole number of rows');
  return Number(tokens.next().text);
}
