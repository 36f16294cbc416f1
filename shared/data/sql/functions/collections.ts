/** Functions of arrays, maps and other JSON. */
import { quote } from '../../../support/words.js';
import type { ColumnType } from '../../table/table.js';
import { convert, unify } from '../convert.js';
import { SqlError } from '../errors.js';
import { arrayOf, parseCollection, textOfJson, textsIn, type Collection } from '../json.js';
import { comparable, comparisonType } from '../logic.js';
import { byName } from '../syntax.js';
import { bindExactly, bindText, computed, isInterval, isNull, placed, type Operand, type Term } from '../term.js';
import { define, fixedText, scalar, type Call, type SqlFunction } from './define.js';

function checkCollection(operand: Operand, call: Call): Operand {
  if (operand.type === 'string' || operand.type === 'null') return convert(operand, 'string', call.name);
  throw new SqlError(`This is a ${operand.type}, which has no elements. Give an array or a map.`, operand);
}

/** An element, from its text. */
function asItem(text: Term, { items = 'string' }: Operand, call: Call): Term {
  return comparable(placed(text, call), items);
}

/** A map is asked for a key, and an array for the place that `indexOf` makes of a position. */
function lookUp(indexOf: (position: number, length: number) => number): SqlFunction {
  return define(2, 2, ([collection, key], call) => {
    const find = (text: string, wanted: string): string | null => {
      const { keys, values = [] } = parseCollection(text) ?? {};
      return textOfJson(values[keys ? keys.indexOf(wanted) : indexOf(Math.trunc(Number(wanted)), values.length)]);
    };
    const text = scalar(['string', 'string'], 'string', find).build([checkCollection(collection, call), key], call);
    return asItem(text, collection, call);
  });
}

const fromOne = lookUp((position, length) => (position < 0 ? length + position : position - 1));
const elementAt = define(2, 2, (operands, call) => {
  if (operands[1].constant !== 0) return fromOne.build(operands, call);
  throw new SqlError(`${call.name} counts from 1. For the first element, write 1, or array[0].`, operands[1]);
});

const sizeOr = (ofNull: number) =>
  define(1, 1, ([operand], call) => {
    const collection = checkCollection(operand, call);
    return computed('number', [collection], (table) => {
      const read = bindText(collection, table);
      return (row) => {
        const text = read(row);
        return text === null ? ofNull : (parseCollection(text)?.values.length ?? NaN);
      };
    });
  });

/** NULL, like IN, when there is no match and the array holds a NULL. */
const arrayContains = define(2, 2, ([operand, value], call) => {
  const array = checkCollection(operand, call);
  let current: string | null = null;
  const item = placed(asItem({ type: 'string', bind: () => () => current }, array, call), array);
  const type = comparisonType(item, value, true);
  const [items, wanted] = [comparable(item, type), comparable(value, type)];
  return computed('boolean', [array, wanted], (table) => {
    const readArray = bindText(array, table);
    const readItem = bindExactly(items, table);
    const readWanted = bindExactly(wanted, table);
    return (row) => {
      const texts = textsIn(readArray(row) ?? '');
      const cell = readWanted(row);
      if (!texts || isNull(cell)) return NaN;
      for (current of texts) if (readItem(row) === cell) return 1;
      return texts.includes(null) ? NaN : 0;
    };
  });
});

const array = define(0, Infinity, (operands, call) => {
  const { type, terms } = unify(operands, call.name);
  const texts = terms.map((term) => convert(placed(term, call), 'string', call.name));
  const items: ColumnType = type === 'null' || isInterval(type) ? 'string' : type;
  const built = computed('string', texts, (table) => {
    const readers = texts.map((text) => bindText(text, table));
    const isBare = (at: number) => items === 'number' || items === 'boolean' || terms[at].items;
    return (row) => arrayOf(readers.map((read, at) => (isBare(at) ? String(read(row)) : JSON.stringify(read(row)))));
  });
  return { ...built, items };
});

const PATH_STEP = /\.([^.[]+)|\['([^']*)'\]|\[(\d+)\]|\[\*\]/gy;

/** A key, an index, or undefined for every element. */
type Step = string | number | undefined;

function follow(json: string, steps: readonly Step[]): string[] {
  const take = ({ keys, values }: Collection, step: Step): readonly string[] => {
    if ((keys !== undefined) !== (typeof step === 'string')) return [];
    if (step === undefined) return values;
    const index = typeof step === 'string' ? (keys as string[]).indexOf(step) : step;
    return index < 0 ? [] : values.slice(index, index + 1);
  };
  return steps.reduce<string[]>(
    (found, step) => found.flatMap((text) => take(parseCollection(text) ?? { values: [] }, step)),
    [json],
  );
}

const getJsonObject = define(2, 2, ([json, pathOperand], call) => {
  const path = fixedText(pathOperand, 'path', call);
  const matches = [...path.slice(1).matchAll(PATH_STEP)];
  const steps = matches.map(
    ([, name, quoted, index]: (string | undefined)[]): Step => name ?? quoted ?? (index && Number(index)),
  );
  if (
    `$${matches.map(([step]) => step).join('')}` !== path ||
    steps.includes('*') ||
    steps.filter((step) => step === undefined).length > 1
  ) {
    const remedy = "Start with $, and go on with .name, ['name'], [0] or one [*].";
    throw new SqlError(`${call.name} cannot follow the path ${quote(path)}. ${remedy}`, pathOperand);
  }
  return scalar(['string'], 'string', (text) => {
    if (steps.length === 0) return parseCollection(text) ? text : null;
    const found = follow(text, steps);
    if (!steps.includes(undefined)) return textOfJson(found.at(0));
    return found.length > 1 ? arrayOf(found) : (found.at(0) ?? null);
  }).build([json], call);
});

export const COLLECTION_FUNCTIONS = byName({
  array,
  get: lookUp((position) => position),
  'element_at try_element_at': elementAt,
  'size cardinality': sizeOr(-1),
  array_size: sizeOr(NaN),
  array_contains: arrayContains,
  array_join: scalar(
    ['string', 'string'],
    'string',
    (text, separator) =>
      textsIn(text)
        ?.filter((item) => item !== null)
        .join(separator) ?? null,
  ),
  get_json_object: getJsonObject,
});
