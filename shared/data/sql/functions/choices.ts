import { columnOf, type NumericColumn } from '../../table/table.js';
import { compare } from '../compare.js';
import { convert, unify } from '../convert.js';
import { SqlError } from '../errors.js';
import { choose, is, not } from '../logic.js';
import {
  bindExactly,
  commonTraits,
  computed,
  computedExactly,
  constantTerm,
  isNull,
  mapTerm,
  nullOf,
  placed,
  withShared,
  type ExactCell,
} from '../term.js';
import { define, type Call, type FunctionTable, type SqlFunction } from './define.js';

const coalesce: SqlFunction['build'] = (operands, call) => {
  const { type, terms } = unify(operands, call.name);
  const missing = nullOf(type);
  const chosen = computedExactly(type, terms, (table) => {
    const readers = terms.map((term) => bindExactly(term, table));
    return (row) => {
      for (let i = 0; i < readers.length; i++) {
        const cell = readers[i](row);
        if (!isNull(cell)) return cell;
      }
      return missing;
    };
  });
  return { ...chosen, ...commonTraits(operands) };
};

const nullIf: SqlFunction['build'] = ([value, unwanted], call) =>
  withShared(value, (shared) => {
    const missing = placed(constantTerm('null', NaN), call);
    return choose([compare('=', shared, unwanted)], [missing, shared], call.name);
  });

/** A NaN is read as NULL, so only its column or its spelling can still tell of it. */
const isNan = define(1, 1, ([value], call) => {
  if (value.type === 'string') {
    return is(
      placed(
        mapTerm('boolean', value, (text: string) => Number(/^\s*nan\s*$/i.test(text))),
        call,
      ),
      true,
    );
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

const zeroAt = (call: Call) => placed(constantTerm('number', 0), call);

function extreme(beats: (a: number | bigint | string, b: number | bigint | string) => boolean): SqlFunction {
  return define(2, Infinity, (operands, call) => {
    const { type, terms } = unify(operands, call.name);
    // As text, 9 would beat 10.
    const other = operands.find((operand) => type === 'string' && operand.type !== type && operand.type !== 'null');
    if (other) throw new SqlError(`${call.name} cannot rank a ${other.type} against text. CAST one of them.`, other);
    const chosen = computedExactly(type, terms, (table) => {
      const readers = terms.map((term) => bindExactly(term, table));
      return (row) => {
        let best: ExactCell = nullOf(type);
        for (let i = 0; i < readers.length; i++) {
          const cell = readers[i](row);
          if (isNull(best) || (cell !== null && beats(cell, best!))) best = cell;
        }
        return best;
      };
    });
    return { ...chosen, ...commonTraits(operands) };
  });
}

/** Functions that pick one of their arguments, or test for NULL. */
export const CHOICE_FUNCTIONS: FunctionTable = {
  coalesce: define(1, Infinity, coalesce),
  nvl: define(2, 2, coalesce),
  ifnull: define(2, 2, coalesce),
  nvl2: define(3, 3, ([tested, ...results], call) => choose([not(is(tested, null))], results, call.name)),
  nullif: define(2, 2, nullIf),
  nullifzero: define(1, 1, ([value], call) => nullIf([value, zeroAt(call)], call)),
  zeroifnull: define(1, 1, ([value], call) => coalesce([value, zeroAt(call)], call)),
  isnan: isNan,
  if: define(3, 3, ([test, ...results], call) => choose([convert(test, 'boolean', call.name)], results, call.name)),
  isnull: define(1, 1, ([operand]) => is(operand, null)),
  isnotnull: define(1, 1, ([operand]) => not(is(operand, null))),
  greatest: extreme((a, b) => a > b),
  least: extreme((a, b) => a < b),
};
