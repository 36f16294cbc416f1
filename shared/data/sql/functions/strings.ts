import { formatCount } from '../../../support/words.js';
import { convert } from '../convert.js';
import { SqlError } from '../errors.js';
import { arrayOf, parseCollection, textsIn } from '../json.js';
import { choose, is } from '../logic.js';
import { bindText, commonTraits, computed, constantTerm, placed } from '../term.js';
import { define, scalar, sinceFormat3, type Call, type FunctionTable, type SqlFunction } from './define.js';
import {
  capitalizeWords,
  lengthOf,
  locate,
  padding,
  splitPart,
  substring,
  substringIndex,
  substringIndexOfFormat2,
  translate,
  trimEnd,
  trimStart,
} from './text.js';

const MAX_TEXT_LENGTH = 10_000_000;

/** Asked before the text is built, so that a slip cannot use up the memory. */
export function checkLength(length: number, call: Call): void {
  if (length <= MAX_TEXT_LENGTH) return;
  const cause = `${call.name} would make text of more than ${formatCount(MAX_TEXT_LENGTH)} characters.`;
  throw new SqlError(`${cause} Give it less text, or a smaller count.`, call);
}

const valuesIn = (array: string): readonly string[] => parseCollection(array)?.values ?? [];

const concat = define(1, Infinity, (operands, call) => {
  const terms = operands.map((operand) => convert(operand, 'string', call.name));
  const { items } = commonTraits(operands);
  const term = computed('string', terms, (table) => {
    const readers = terms.map((term) => bindText(term, table));
    return (row) => {
      let joined = '';
      for (const read of readers) {
        const text = read(row);
        if (text === null) return null;
        checkLength(joined.length + text.length, call);
        joined = items ? arrayOf([joined, text].flatMap(valuesIn)) : joined + text;
      }
      return joined;
    };
  });
  return { ...term, items };
});

const reverse = define(1, 1, (operands, call) => {
  const [{ items }] = operands;
  const apply = (text: string) => (items ? arrayOf(valuesIn(text).toReversed()) : [...text].reverse().join(''));
  return { ...scalar(['string'], 'string', apply).build(operands, call), items };
});

const concatWithSeparator = define(1, Infinity, (operands, call) => {
  const terms = operands.map((operand) => convert(operand, 'string', call.name));
  return computed('string', terms, (table) => {
    const [readSeparator, ...readers] = terms.map((term) => bindText(term, table));
    return (row) => {
      const separator = readSeparator(row);
      if (separator === null) return null;
      let joined: string | null = null;
      for (let at = 0; at < readers.length; at++) {
        const cell = readers[at](row);
        for (const text of (cell !== null && terms[at + 1].items && textsIn(cell)) || [cell]) {
          if (text !== null) joined = joined === null ? text : `${joined}${separator}${text}`;
          checkLength(joined?.length ?? 0, call);
        }
      }
      return joined ?? '';
    };
  });
});

const repeat = define(2, 2, (operands, call) => {
  const apply = (text: string, count: number) => {
    checkLength(text.length * count, call);
    return text.repeat(Math.max(0, count));
  };
  return scalar(['string', 'whole'], 'string', apply).build(operands, call);
});

const replace = define(2, 3, (operands, call) => {
  const apply = (text: string, search: string, replacement: string) => {
    const parts = search === '' ? [text] : text.split(search);
    checkLength(text.length + (parts.length - 1) * (replacement.length - search.length), call);
    return parts.join(replacement);
  };
  return scalar(['string', 'string', 'string'], 'string', apply, ['']).build(operands, call);
});

function pad(join: (text: string, padding: string) => string): SqlFunction {
  return define(2, 3, (operands, call) => {
    const apply = (text: string, length: number, filler: string) => {
      checkLength(length, call);
      return join(substring(text, 1, length), padding(text, length, filler));
    };
    return scalar(['string', 'whole', 'string'], 'string', apply, [' ']).build(operands, call);
  });
}

const change = (apply: (text: string) => string) => scalar(['string'], 'string', apply);
const test = (holds: (text: string, part: string) => boolean) =>
  scalar(['string', 'string'], 'boolean', (text, part) => (holds(text, part) ? 1 : 0));
const trimBoth = (text: string, unwanted: string) => trimEnd(trimStart(text, unwanted), unwanted);

const length = scalar(['string'], 'number', lengthOf);
const lower = change((text) => text.toLowerCase());
const upper = change((text) => text.toUpperCase());
const substr = scalar(['string', 'whole', 'whole'], 'string', substring, [Infinity]);
const search = scalar(['string', 'string', 'whole'], 'number', locate, [1]);
/** Spark finds nothing from a NULL position. */
const position = sinceFormat3(
  define(2, 3, (operands, call) => {
    const found = search.build(operands, call);
    return operands.length < 3
      ? found
      : choose(
          [is(operands[2], null)],
          [constantTerm('number', 0), found].map((term) => placed(term, call)),
          call.name,
        );
  }),
  search,
);

export const STRING_FUNCTIONS: FunctionTable = {
  length,
  len: length,
  char_length: length,
  lower,
  lcase: lower,
  upper,
  ucase: upper,
  initcap: change(capitalizeWords),
  reverse,
  trim: change((text) => trimBoth(text, ' ')),
  ltrim: change((text) => trimStart(text, ' ')),
  rtrim: change((text) => trimEnd(text, ' ')),
  btrim: scalar(['string', 'string'], 'string', trimBoth, [' ']),
  substring: substr,
  substr,
  left: scalar(['string', 'whole'], 'string', (text, count) => substring(text, 1, count)),
  right: scalar(['string', 'whole'], 'string', (text, count) => (count > 0 ? substring(text, -count, count) : '')),
  split_part: scalar(['string', 'string', 'whole'], 'string', splitPart),
  substring_index: sinceFormat3(
    scalar(['string', 'string', 'whole'], 'string', substringIndex),
    scalar(['string', 'string', 'whole'], 'string', substringIndexOfFormat2),
  ),
  instr: scalar(['string', 'string'], 'number', (text, part) => locate(part, text, 1)),
  locate: position,
  position,
  contains: test((text, part) => text.includes(part)),
  startswith: test((text, part) => text.startsWith(part)),
  endswith: test((text, part) => text.endsWith(part)),
  concat,
  concat_ws: concatWithSeparator,
  replace,
  translate: scalar(['string', 'string', 'string'], 'string', translate),
  repeat,
  lpad: pad((text, added) => added + text),
  rpad: pad((text, added) => text + added),
};
