/** What follows from the functions that a model's expressions call. */
import { parseExpression } from '../../data/sql/parse.js';
import { childrenOf, type Expression, type ExpressionOf } from '../../data/sql/syntax.js';
import { columnKey } from '../../data/table/table.js';
import type { Derivation } from './feature.js';

const CALENDAR_PART =
  /^(year|quarter|month|day|dayof(month|week|year)|weekday|weekofyear|(to_)?unix_timestamp|unix_millis)$/;

export function callsIn(expression: string): ExpressionOf<'call'>[] {
  const calls: ExpressionOf<'call'>[] = [];
  const open: Expression[] = [parseExpression(expression)];
  for (let node = open.pop(); node; node = open.pop()) {
    if (node.kind === 'call') calls.push(node);
    for (const child of childrenOf(node)) open.push(child);
  }
  return calls;
}

const JSON_READER = /^(get|get_json_object|(try_)?element_at|size|cardinality|array_\w+)$/;

/** The keys of the columns that are read as vectors. */
export const vectorColumns = (derive: readonly Derivation[]): Set<string> => firstOperands(derive, /^vector_element$/);

/** The keys of the columns that are read as arrays, maps or other JSON. */
export const jsonColumns = (derive: readonly Derivation[]): Set<string> => firstOperands(derive, JSON_READER);

function firstOperands(derive: readonly Derivation[], functions: RegExp): Set<string> {
  const cells = derive
    .flatMap(({ expression }) => callsIn(expression))
    .flatMap(({ name, operands }) => (functions.test(name) ? operands[0] : []));
  return new Set(cells.flatMap((cell) => (cell.kind === 'column' ? columnKey(cell.name) : [])));
}

/** Whether the feature is a date's place in the calendar, which moves on from the training rows' as a matter of course. */
export function isCalendarPart(derive: readonly Derivation[], feature: string): boolean {
  const derivation = derive.findLast(({ name }) => columnKey(name) === columnKey(feature));
  const node = derivation && parseExpression(derivation.expression);
  return node?.kind === 'call' && CALENDAR_PART.test(node.name);
}
