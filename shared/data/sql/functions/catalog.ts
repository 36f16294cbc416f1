import { countOf, quote, suggest } from '../../../support/words.js';
import { SqlError } from '../errors.js';
import { byName } from '../syntax.js';
import { CHOICE_FUNCTIONS } from './choices.js';
import { COLLECTION_FUNCTIONS } from './collections.js';
import { CONVERSION_FUNCTIONS } from './conversions.js';
import { DATE_FUNCTIONS } from './dates.js';
import type { Call, SqlFunction } from './define.js';
import { MATHS_FUNCTIONS } from './maths.js';
import { READER_FUNCTIONS } from './readers.js';
import { REGEX_FUNCTIONS } from './regex.js';
import { STRING_FUNCTIONS } from './strings.js';

export const FUNCTIONS: ReadonlyMap<string, SqlFunction> = new Map(
  [
    MATHS_FUNCTIONS,
    CHOICE_FUNCTIONS,
    STRING_FUNCTIONS,
    REGEX_FUNCTIONS,
    COLLECTION_FUNCTIONS,
    DATE_FUNCTIONS,
    CONVERSION_FUNCTIONS,
    READER_FUNCTIONS,
  ].flatMap((table) => [...table]),
);

const REFUSALS = byName({
  'rand randn random uuid monotonically_increasing_id':
    'gives other values on every run, so no model could be repeated. To sample rows, use split.sample.',
  'now current_date current_timestamp curdate localtimestamp':
    "reads the clock, so no model could be repeated. Write the day out, as in DATE '2013-01-31'.",
  'min max': 'combines many rows, but an expression sees one. Within a row, use least or greatest.',
  'count sum avg mean median stddev variance percentile percentile_approx approx_count_distinct mode first last lag lead rank row_number':
    'combines many rows, but an expression sees one. Add the figure to the file as a column.',
  nanvl: 'is not needed, because NaN is NULL here. Use coalesce.',
});

/** Why a function that Spark has is left out on purpose. */
export const refusalOf = (name: string): string | undefined => REFUSALS.get(name) && `${name} ${REFUSALS.get(name)}`;

/** The function that a call names, once the call is known to fit it. */
export function findFunction(call: Call): SqlFunction {
  const { name } = call;
  const found = FUNCTIONS.get(name);
  if (!found) {
    const unknown = `There is no function ${quote(name)}. ${suggest(name, FUNCTIONS.keys())}`;
    throw new SqlError(refusalOf(name) ?? unknown, call);
  }
  if (call.distinct) throw new SqlError(`${name} works on one row, so DISTINCT means nothing. Remove it.`, call);
  if (call.filter) throw new SqlError(`${name} works on one row, so FILTER means nothing. Use CASE.`, call);
  checkArity(call, found);
  return found;
}

export function checkArity(call: Call, { fewestArguments: fewest, mostArguments: most }: Omit<SqlFunction, 'build'>) {
  const { length } = call.operands;
  if (length >= fewest && length <= most) return;
  const least = most === Infinity ? 'at least ' : fewest < most ? `${fewest} to ` : '';
  const count = countOf(most === Infinity ? fewest : most, 'argument');
  throw new SqlError(`${call.name} takes ${least}${count}, but was given ${length}.`, call);
}
