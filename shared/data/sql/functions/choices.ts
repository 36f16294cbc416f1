import { columnOf, type NumericColumn } from '../../table/table.js';
import { convert, unify } from '../convert.js';
import { SqlError } from '../errors.js';
import { choose, compare, is, not, oneOf } from '../logic.js';
import { byName } from '../syntax.js';
import { computed, constantAt, isNull, mapTerm, placed, withShared, type ExactCell } from '../term.js';
import { define, type SqlFunction } from './define.js';

const coalesce: SqlFunction['build'] = (operands, call) =>
  oneOf(operands, call.name, (readers, missing) => (row) => {
    for (let i = 0; i < readers.length; i++) {
      const cell = readers[i](row);
      if (!isNull(cell)) return cell;
    }
    return missing;
  });

const nullIf: SqlFunction['build'] = ([value, unwanted], call) =>
  withShared(value, (shared) =>
    choose([compare('=', shared, unwanted)], [constantAt(call, 'null', NaN), shared], call.name),
  );

/** A NaN is read as NULL, so only its column or its spelling can still tell of it. */
const isNan = define(1, 1, ([value], call) => {
  if (value.type === 'string') {
    const spellsNan = mapTerm('boolean', value, (text: string) => Number(/^\s*nan\s*$/i.test(text)));
    return is(placed(spellsNan, call), true);
  }
  const { column } = convert(value, 'number', call.name);
  if (column === undefined) {
    throw new SqlError(`${call.name} needs a column, since a computed NaN is NULL. Test this with IS NULL.`, value);
  }
  return computed('boolean', [value], (table) => {
    const { nans } = columnOf(table, column) as NumericColumn;
    return (row) => nans?.[row] ?? 0;
  });
});

function extreme(beats: (a: number | bigint | string, b: number | bigint | string) => boolean): SqlFunction {
  return define(2, Infinity, (operands, call) => {
    const { type } = unify(operands, call.name);
    // As text, 9 would beat 10.
    const other = operands.find((operand) => type === 'string' && operand.type !== type && operand.type !== 'null');
    if (other) throw new SqlError(`${call.name} cannot rank a ${other.type} against text. CAST one of them.`, other);
    return oneOf(operands, call.name, (readers, missing) => (row) => {
      let best: ExactCell = missing;
      for (let i = 0; i < readers.length; i++) {
        const cell = readers[i](row);
        if (isNull(best) || (cell !== null && beats(cell, best!))) best = cell;
      }
      return best;
    });
  });
}

/** Functions that pick one of their arguments, or test for NULL. */
export const CHOICE_FUNCTIONS = byName({
  coalesce: define(1, Infinity, coalesce),
  'nvl ifnull': define(2, 2, coalesce),
  nvl2: define(3, 3, ([tested, ...results], call) => choose([not(is(tested, null))], results, call.name)),
  nullif: define(2, 2, nullIf),
  nullifzero: define(1, 1, ([value], call) => nullIf([value, constantAt(call, 'number', 0)], call)),
  zeroifnull: define(1, 1, ([value], call) => coalesce([value, constantAt(call, 'number', 0)], call)),
  isnan: isNan,
  if: define(3, 3, ([test, ...results], call) => choose([convert(test, 'boolean', call.name)], results, call.name)),
  isnull: define(1, 1, ([operand]) => is(operand, null)),
  isnotnull: define(1, 1, ([operand]) => not(is(operand, null))),
  greatest: extreme((a, b) => a > b),
  least: extreme((a, b) => a < b),
});
