/** Comparisons, and the three-valued logic that joins them and chooses by them. */
import { columnOf, type NumericColumn, type Table } from '../table/table.js';
import { cast, convert, remedyFor, unify } from './convert.js';
import { SqlError } from './errors.js';
import type { ComparisonOperator } from './syntax.js';
import {
  bindExactly,
  bindNumbers,
  bindText,
  commonTraits,
  computed,
  computedExactly,
  exactConstant,
  isInterval,
  isNull,
  isTime,
  mapExactly,
  nullOf,
  valuesOf,
  withShared,
  type Cell,
  type ExactCell,
  type Operand,
  type Reader,
  type Term,
  type TermType,
} from './term.js';

/** AND and OR of boolean terms: the deciding value wins over NULL, and NULL over the other. */
export function connect(operator: 'and' | 'or', conditions: readonly Term[]): Term {
  if (conditions.length === 1) return conditions[0];
  const deciding = operator === 'or' ? 1 : 0;
  const other = 1 - deciding;
  return computed('boolean', conditions, (table) => {
    const readers = conditions.map((condition) => bindNumbers(condition, table));
    return (row) => {
      let sawNull = false;
      for (let i = 0; i < readers.length; i++) {
        const truth = readers[i](row);
        if (truth === deciding) return deciding;
        if (truth !== other) sawNull = true;
      }
      return sawNull ? NaN : other;
    };
  });
}

export function not(condition: Term): Term {
  return computed('boolean', [condition], (table) => {
    const read = bindNumbers(condition, table);
    return (row) => 1 - read(row);
  });
}

/** IS NULL, IS TRUE and IS FALSE, which are never NULL themselves. */
export function is(operand: Operand, value: boolean | null): Term {
  const term = value === null ? operand : convert(operand, 'boolean', value ? 'IS TRUE' : 'IS FALSE');
  const wanted = Number(value);
  return computed('boolean', [term], (table) => {
    const read = term.bind(table);
    return value === null ? (row) => (isNull(read(row)) ? 1 : 0) : (row) => (read(row) === wanted ? 1 : 0);
  });
}

/** A term that takes each value from one of `results`. `pick` is given their readers, and the NULL of their type. */
export function oneOf(
  results: readonly Operand[],
  user: string,
  pick: (readers: readonly Reader<ExactCell>[], missing: Cell, table: Table) => Reader<ExactCell>,
  conditions: readonly Term[] = [],
): Term {
  const { type, terms } = unify(results, user);
  const chosen = computedExactly(type, [...conditions, ...terms], (table) => {
    const readers = terms.map((term) => bindExactly(term, table));
    return pick(readers, nullOf(type), table);
  });
  return { ...chosen, ...commonTraits(results) };
}

/** The result of the first true condition. One more result than conditions makes an ELSE. */
export function choose(conditions: readonly Term[], results: readonly Operand[], user: string): Term {
  const firstTrue: Parameters<typeof oneOf>[2] = (readers, missing, table) => {
    const tests = conditions.map((condition) => bindNumbers(condition, table));
    const readOtherwise = readers.at(tests.length) ?? (() => missing);
    return (row) => {
      for (let i = 0; i < tests.length; i++) if (tests[i](row) === 1) return readers[i](row);
      return readOtherwise(row);
    };
  };
  return oneOf(results, user, firstTrue, conditions);
}

type Ordering = Exclude<ComparisonOperator, '<=>'>;

/** The answer when the left side is less than, equal to and greater than the right. */
const TRUTH_TABLES: Record<Ordering, readonly [less: number, equal: number, greater: number]> = {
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
  const [less, equal, greater] = TRUTH_TABLES[operator];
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
