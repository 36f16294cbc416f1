/** Finds the columns that a spec takes for numbers, times or booleans. A declared string is converted only then. */
import { DATE_FUNCTIONS } from '../data/sql/functions/dates.js';
import { MATHS_FUNCTIONS } from '../data/sql/functions/maths.js';
import { parseExpression } from '../data/sql/parse.js';
import { childrenOf, type Expression, type ExpressionOf } from '../data/sql/syntax.js';
import { columnKey } from '../data/table/table.js';
import type { Derivation } from '../model/features/encoding.js';

/** These give one of their operands. */
const CHOICES = /^(coalesce|nvl|ifnull|nullif|greatest|least)$/;
const OF_VALUES =
  /^(date_format|from_unixtime|local_time|nullifzero|zeroifnull|(timestamp|unix)_(seconds|millis|date))$/;
/** With a pattern, these parse text themselves. */
const PARSERS = /^(to_date|(try_)?to_timestamp|(to_)?unix_timestamp)$/;

const takesValues = ({ name, operands }: ExpressionOf<'call'>): boolean =>
  MATHS_FUNCTIONS.has(name) ||
  DATE_FUNCTIONS.has(name) ||
  OF_VALUES.test(name) ||
  (PARSERS.test(name) && operands.length === 1);

function isValue(node: Expression): boolean {
  if (node.kind === 'literal') return node.type !== 'string' && node.type !== 'null';
  if (node.kind === 'cast') return node.target.type !== 'string';
  if (node.kind !== 'call') return node.kind === 'arithmetic' || node.kind === 'sign';
  if (CHOICES.test(node.name)) return node.operands.some(isValue);
  return PARSERS.test(node.name) || (takesValues(node) && !/^(date_format|from_unixtime)$/.test(node.name));
}

/** Operands are put in order as text only beside a text that is no date. */
const areRanked = (operands: readonly Expression[]): boolean =>
  !operands.some(
    (one) => one.kind === 'literal' && one.type === 'string' && !/^\d{4}-\d\d-\d\d/.test(String(one.value)),
  );

/** The operands that a node takes for values. `isWanted` says whether its own result is taken for one. */
function valueOperands(node: Expression, isWanted: boolean): readonly Expression[] {
  const operands = childrenOf(node);
  const alike = (some: readonly Expression[], areValues = false) => (areValues || some.some(isValue) ? some : []);
  switch (node.kind) {
    case 'arithmetic':
    case 'sign':
    case 'not':
    case 'logic':
      return operands;
    case 'is':
      return node.value === null ? [] : operands;
    case 'cast':
      return alike(operands, node.target.type !== 'string' && node.target.type !== 'number');
    case 'in':
      return alike(operands);
    case 'between':
      return alike(operands, areRanked(operands));
    case 'comparison':
      return alike(operands, /^[<>]=?$/.test(node.operator) && areRanked(operands));
    case 'case': {
      const tests = node.branches.map(({ when }) => when);
      const results = operands.filter((operand) => operand !== node.subject && !tests.includes(operand));
      return [...(node.subject ? alike([node.subject, ...tests]) : tests), ...alike(results, isWanted)];
    }
    case 'call':
      if (node.name === 'if') return [...operands.slice(0, 1), ...alike(operands.slice(1), isWanted)];
      return CHOICES.test(node.name) ? alike(operands, isWanted) : takesValues(node) ? operands : [];
    default:
      return [];
  }
}

/**
 * The keys of the columns whose values are used. `wanted` are columns that must hold values, and `expressions` come with
 * whether their results must.
 */
export function valueColumns(
  derive: readonly Derivation[],
  wanted: readonly string[],
  expressions: readonly (readonly [text: string | undefined, isWanted: boolean])[],
): string[] {
  const keys = new Set(wanted.map(columnKey));
  const visit = (node: Expression, isWanted: boolean): void => {
    if (node.kind === 'column' && isWanted) keys.add(columnKey(node.name));
    const values = valueOperands(node, isWanted);
    for (const child of childrenOf(node)) visit(child, values.includes(child));
  };
  for (const [text, isWanted] of expressions) if (text) visit(parseExpression(text), isWanted);
  // A derived column may take the name of the column that it is drawn from.
  for (const { name, expression } of derive.toReversed())
    visit(parseExpression(expression), keys.delete(columnKey(name)));
  return [...keys].sort();
}
