import { columnOf, type NumericColumn } from '../table/table.js';
import { cast } from './cast.js';
import { convert, remedyFor } from './convert.js';
import { SqlError } from './errors.js';
import { connect } from './logic.js';
import type { ComparisonOperator } from './syntax.js';
import {
  bindExactly,
  bindText,
  computed,
  exactConstant,
  isInterval,
  isNull,
  isTime,
  mapExactly,
  valuesOf,
  withShared,
  type ExactCell,
  type Operand,
  type Reader,
  type Term,
  type TermType,
} from './term.js';

type Ordering = Exclude<ComparisonOperator, '<=>'>;

/** The answer when the left side is less than, equal to and greater than the right. */
const OUTCOMES: Record<Ordering, readonly [less: number, equal: number, greater: number]> = {
  '=': [0, 1, 0],
  '!=': [1, 0, 1],
  '<': [1, 0, 0],
  '<=': [1, 1, 0],
  '>': [0, 0, 1],
  '>=': [0, 1, 1],
};

export function compare(operator: ComparisonOperator, left: Operand, right: Operand): Term {
  const type = comparisonType(left, right, operator === '=' || operator === '!=' || operator === '<=>');
  const a = comparable(left, type);
  const b = comparable(right, type);
  if (operator === '<=>') return nullSafeEquals(a, b);
  const [less, equal, greater] = OUTCOMES[operator];
  if (type === 'string') return compareText(a, b, less, equal, greater);
  return a.constant === undefined
    ? compareNumbers(a, b, less, equal, greater)
    : compareNumbers(b, a, greater, equal, less);
}

export function between(operand: Operand, low: Operand, high: Operand): Term {
  return withShared(operand, (value) => connect('and', [compare('>=', value, low), compare('<=', value, high)]));
}

/** The OR of `operand = item` over the items, with the constants among them looked up in a set. */
export function isIn(operand: Operand, items: readonly Operand[]): Term {
  return withShared(operand, (value) => {
    const constantsByType = new Map<TermType, Set<ExactCell>>();
    const comparisons: Term[] = [];
    for (const item of items) {
      const type = comparisonType(value, item, true);
      const constant = exactConstant(comparable(item, type));
      if (constant === undefined || isNull(constant)) comparisons.push(compare('=', value, item));
      else constantsByType.set(type, (constantsByType.get(type) ?? new Set<ExactCell>()).add(constant));
    }
    const lookups = [...constantsByType].map(([type, constants]) =>
      mapExactly('boolean', comparable(value, type), (cell) => (constants.has(cell) ? 1 : 0)),
    );
    return connect('or', [...lookups, ...comparisons]);
  });
}

export function comparisonType(left: Operand, right: Operand, isEquality: boolean): TermType {
  const a = left.type;
  const b = right.type;
  if (a === 'null') return b === 'null' ? 'number' : b;
  if (a === b || b === 'null' || b === 'string') return a;
  if (a === 'string') return b;
  if (isTime(a) && isTime(b)) return 'timestamp';
  if (isInterval(a)) return a;
  if (isInterval(b)) return b;
  if (isEquality && !isTime(a) && !isTime(b)) return 'number';
  const remedy =
    isTime(a) || isTime(b)
      ? `Put a date in quotes, as in '2013-01-31'. ${remedyFor('date', 'number')}`
      : 'For a range, write x BETWEEN low AND high; to count TRUE as 1, use CAST(… AS INT).';
  throw new SqlError(`A ${a} cannot be compared with a ${b}. ${remedy}`, { start: left.start, end: right.end });
}

export function comparable(operand: Operand, type: TermType): Term {
  if (type === 'boolean' || (type === 'number' && operand.type === 'boolean')) return cast(operand, { type });
  return convert(operand, type, 'A comparison');
}

function compareNumbers(a: Term, b: Term, less: number, equal: number, greater: number): Term {
  return computed('boolean', [a, b], (table): Reader => {
    // NaN fails all three tests, which leaves NULL.
    const y = exactConstant(b);
    if (a.column !== undefined && typeof y === 'number' && !(columnOf(table, a.column) as NumericColumn).exact) {
      const values = valuesOf(table, a.column);
      return (row) => {
        const x = values[row];
        return x < y ? less : x > y ? greater : x === y ? equal : NaN;
      };
    }
    const readA = bindExactly(a, table) as Reader<number | bigint>;
    const readB = bindExactly(b, table) as Reader<number | bigint>;
    return (row) => {
      const x = readA(row);
      const z = readB(row);
      return x < z ? less : x > z ? greater : x === z ? equal : NaN;
    };
  });
}

function compareText(a: Term, b: Term, less: number, equal: number, greater: number): Term {
  return computed('boolean', [a, b], (table): Reader => {
    const readA = bindText(a, table);
    if (less === greater && typeof b.constant === 'string') {
      const y = b.constant;
      return (row) => {
        const x = readA(row);
        return x === y ? equal : x === null ? NaN : less;
      };
    }
    const readB = bindText(b, table);
    return (row) => {
      const x = readA(row);
      const y = readB(row);
      return x === null || y === null ? NaN : x === y ? equal : x < y ? less : greater;
    };
  });
}

function nullSafeEquals(a: Term, b: Term): Term {
  return computed('boolean', [a, b], (table) => {
    const readA = bindExactly(a, table);
    const readB = bindExactly(b, table);
    return (row) => {
      const x = readA(row);
      const y = readB(row);
      return x === y || (isNull(x) && isNull(y)) ? 1 : 0;
    };
  });
}
