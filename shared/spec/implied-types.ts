import { parseExpression } from '../data/sql/parse.js';
import { childrenOf, type Expression } from '../data/sql/syntax.js';
import { isInterval } from '../data/sql/term.js';
import { columnKey } from '../data/table/table.js';

export type ImpliedType = 'number' | 'timestamp';

const DATE_FUNCTIONS =
  /^(year|quarter|month|day|dayof(month|week|year)|weekday|weekofyear|hour|minute|second|unix_timestamp|local_time)$/;
const NUMBER_FUNCTIONS = /^(abs|sqrt|ln|log|log2|log10|log1p|exp|pow|power|round|floor|ceil)$/;

const isNumber = (node: Expression): boolean =>
  (node.kind === 'literal' && node.type === 'number') || node.kind === 'arithmetic' || node.kind === 'sign';

/** A length of time is no column's type, but it says that the operands of `a - b` are times. */
type Use = ImpliedType | 'interval';

const ZONE_FUNCTIONS = /^(from|to)_utc_timestamp$/;

function isLength(node: Expression): boolean {
  if (node.kind === 'literal') return isInterval(node.type);
  if (node.kind === 'call') return /^make_(dt|ym)_interval$/.test(node.name);
  const scales = node.kind === 'sign' || (node.kind === 'arithmetic' && /[*/]/.test(node.operator));
  return scales && childrenOf(node).some(isLength);
}

/** What a node takes an operand for, when the node itself is taken for `use`. */
function operandUse(node: Expression, index: number, use: Use | undefined): Use | undefined {
  if (node.kind === 'arithmetic' && /[+-]/.test(node.operator)) {
    if (use === 'interval' || childrenOf(node).some(isLength)) return 'timestamp';
  }
  if (node.kind === 'arithmetic' || node.kind === 'sign') return 'number';
  if (node.kind === 'call') {
    if (NUMBER_FUNCTIONS.test(node.name)) return 'number';
    if (ZONE_FUNCTIONS.test(node.name)) return index === 0 ? 'timestamp' : undefined;
    return DATE_FUNCTIONS.test(node.name) && node.operands.length === 1 ? 'timestamp' : undefined;
  }
  if ((node.kind === 'between' || node.kind === 'comparison') && childrenOf(node).some(isLength)) return 'interval';
  const isOrdering = node.kind === 'between' || (node.kind === 'comparison' && /^[<>]=?$/.test(node.operator));
  return isOrdering && childrenOf(node).some(isNumber) ? 'number' : undefined;
}

/**
 * By key, the columns that the expressions use only as numbers, or only as dates. Left as text, each cell that is
 * neither would turn into NULL, and its row would be filtered out with no word of why.
 */
export function impliedTypes(expressions: readonly string[]): Map<string, ImpliedType> {
  const uses = new Map<string, ImpliedType | undefined>();
  const visit = (node: Expression, use: Use | undefined): void => {
    if (node.kind === 'column') {
      const type = use === 'interval' ? undefined : use;
      const key = columnKey(node.name);
      uses.set(key, uses.has(key) && uses.get(key) !== type ? undefined : type);
    }
    // Asking whether a column is missing says nothing of its type.
    if (node.kind === 'is' && node.operands[0].kind === 'column') return;
    childrenOf(node).forEach((child, index) => visit(child, operandUse(node, index, use)));
  };
  for (const expression of expressions) visit(parseExpression(expression), undefined);
  return new Map([...uses].filter((use): use is [string, ImpliedType] => use[1] !== undefined));
}

/** These read a cell as it was written. In a column of numbers, <3 would be a bad cell, and 18.30 would be 18.3. */
const TEXT_PARSING_FUNCTIONS = /^(number_or_limit|clock_seconds)$/;

/** The keys of the columns that the expressions need as text. */
export function columnsReadAsWritten(expressions: readonly string[]): string[] {
  const find = (node: Expression): string[] => {
    const cell = node.kind === 'call' && TEXT_PARSING_FUNCTIONS.test(node.name) ? node.operands.at(0) : undefined;
    return cell?.kind === 'column' ? [columnKey(cell.name)] : childrenOf(node).flatMap(find);
  };
  return expressions.flatMap((expression) => find(parseExpression(expression)));
}
