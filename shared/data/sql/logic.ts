import { convert, unify } from './convert.js';
import {
  bindExactly,
  bindNumbers,
  commonTraits,
  computed,
  computedExactly,
  constantTerm,
  isNull,
  nullOf,
  type Operand,
  type Term,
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

/** The result of the first true condition. One more result than conditions makes an ELSE. */
export function choose(conditions: readonly Term[], results: readonly Operand[], user: string): Term {
  const { type, terms } = unify(results, user);
  const otherwise = terms.at(conditions.length) ?? constantTerm(type, nullOf(type));
  const chosen = computedExactly(type, [...conditions, ...terms], (table) => {
    const tests = conditions.map((condition) => bindNumbers(condition, table));
    const readers = conditions.map((_, index) => bindExactly(terms[index], table));
    const readOtherwise = bindExactly(otherwise, table);
    return (row) => {
      for (let i = 0; i < tests.length; i++) if (tests[i](row) === 1) return readers[i](row);
      return readOtherwise(row);
    };
  });
  return { ...chosen, ...commonTraits(results) };
}
