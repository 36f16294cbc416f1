import { SqlError } from '../../shared/data/sql/errors.js';
import type { TokenStream } from '../../shared/data/sql/lexer.js';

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
  const first = tokens.spelling();
  if (first === 'with') throw new SqlError(`WITH is not supported. ${IN_TWO_STEPS}`, tokens.peek());
  if (STATEMENTS.has(first)) {
    throw new SqlError(`${first.toUpperCase()} is not supported. A query is one SELECT.`, tokens.peek());
  }
  if (tokens.spelling(1) === 'top' && tokens.peek(2).kind === 'number') {
    throw new SqlError('TOP is not supported. End the query with LIMIT.', tokens.peek(1));
  }
  for (let at = 0; tokens.peek(at).kind !== 'end'; at++) {
    const spelling = tokens.spelling(at);
    const found = ANYWHERE_PHRASES.find(
      ({ words }) => words[0] === spelling && words.every((word, ahead) => tokens.spelling(at + ahead) === word),
    );
    if (!found) continue;
    throw new SqlError(found.message, {
      start: tokens.peek(at).start,
      end: tokens.peek(at + found.words.length - 1).end,
    });
  }
}

export const isUnsupportedClause = (word: string): boolean => CLAUSE_MESSAGES.has(word);

export function refuseUnsupportedClause(tokens: TokenStream, word = tokens.spelling()): void {
  const message = CLAUSE_MESSAGES.get(word);
  if (message) throw new SqlError(message, tokens.peek());
}
