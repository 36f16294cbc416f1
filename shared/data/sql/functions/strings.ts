/** String functions. They count in characters, as Spark does, and not in UTF-16 units. */
import { formatCount } from '../../../support/words.js';
import { convert } from '../convert.js';
import { SqlError } from '../errors.js';
import { arrayOf, parseCollection, textsIn } from '../json.js';
import { choose, is } from '../logic.js';
import { byName } from '../syntax.js';
import { bindText, commonTraits, computed, constantAt, placed } from '../term.js';
import { define, perCall, scalar, sinceFormat3, type Call } from './define.js';

const SURROGATE = /[\ud800-\udfff]/;

function lengthOf(text: string): number {
  return SURROGATE.test(text) ? [...text].length : text.length;
}

function slice(text: string, start: number, end?: number): string {
  return SURROGATE.test(text) ? [...text].slice(start, end).join('') : text.slice(start, end);
}

/** Positions start at 1; a negative one counts from the end. */
function substring(text: string, position: number, length: number): string {
  const start = position > 0 ? position - 1 : position < 0 ? lengthOf(text) + position : 0;
  return slice(text, Math.max(0, start), Math.max(0, start + length));
}

/** The position of `part` at or after `from`, or 0. */
function locate(part: string, text: string, from: number): number {
  if (from < 1) return 0;
  if (part === '') return 1;
  const rest = slice(text, from - 1);
  const offset = rest.indexOf(part);
  return offset < 0 ? 0 : from + lengthOf(rest.slice(0, offset));
}

/** What must be added to make the text this long. */
function padding(text: string, length: number, filler: string): string {
  const lacking = length - lengthOf(text);
  return lacking > 0 && filler !== '' ? slice(filler.repeat(Math.ceil(lacking / lengthOf(filler))), 0, lacking) : '';
}

function trimStart(text: string, unwanted: string): string {
  let start = 0;
  for (const character of text) {
    if (!unwanted.includes(character)) break;
    start += character.length;
  }
  return text.slice(start);
}

function trimEnd(text: string, unwanted: string): string {
  let end = text.length;
  while (end > 0) {
    const start = end > 1 && text.codePointAt(end - 2)! > 0xffff ? end - 2 : end - 1;
    if (!unwanted.includes(text.slice(start, end))) break;
    end = start;
  }
  return text.slice(0, end);
}

/** Parts count from 1, or from the end when negative. There is no part 0. */
function splitPart(text: string, delimiter: string, part: number): string | null {
  if (part === 0) return null;
  return (delimiter === '' ? [text] : text.split(delimiter)).at(part > 0 ? part - 1 : part) ?? '';
}

/** The text before the `count`th delimiter or, when negative, after that one from the end. */
function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  // Delimiters may overlap.
  let at = count > 0 ? -1 : text.length;
  for (let left = Math.abs(count); left > 0; left--) {
    at = count > 0 ? text.indexOf(delimiter, at + 1) : at === 0 ? -1 : text.lastIndexOf(delimiter, at - 1);
    if (at < 0) return text;
  }
  return count > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
}

function substringIndexOfFormat2(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  const parts = text.split(delimiter);
  return (count > 0 ? parts.slice(0, count) : parts.slice(count)).join(delimiter);
}

function translate(text: string, from: string, to: string): string {
  const originals = [...from];
  const replacements = [...to];
  let result = '';
  for (const character of text) {
    const index = originals.indexOf(character);
    result += index < 0 ? character : (replacements[index] ?? '');
  }
  return result;
}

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

const repeat = perCall(2, 2, (call) =>
  scalar(['string', 'whole'], 'string', (text, count) => {
    checkLength(text.length * count, call);
    return text.repeat(Math.max(0, count));
  }),
);

const replace = perCall(2, 3, (call) => {
  const apply = (text: string, search: string, replacement: string) => {
    const parts = search === '' ? [text] : text.split(search);
    checkLength(text.length + (parts.length - 1) * (replacement.length - search.length), call);
    return parts.join(replacement);
  };
  return scalar(['string', 'string', 'string'], 'string', apply, ['']);
});

const pad = (join: (text: string, padding: string) => string) =>
  perCall(2, 3, (call) => {
    const apply = (text: string, length: number, filler: string) => {
      checkLength(length, call);
      return join(substring(text, 1, length), padding(text, length, filler));
    };
    return scalar(['string', 'whole', 'string'], 'string', apply, [' ']);
  });

const change = (apply: (text: string) => string) => scalar(['string'], 'string', apply);
const test = (holds: (text: string, part: string) => boolean) =>
  scalar(['string', 'string'], 'boolean', (text, part) => (holds(text, part) ? 1 : 0));
const trimBoth = (text: string, unwanted: string) => trimEnd(trimStart(text, unwanted), unwanted);

const search = scalar(['string', 'string', 'whole'], 'number', locate, [1]);
/** Spark finds nothing from a NULL position. */
const position = define(2, 3, (operands, call) => {
  const found = search.build(operands, call);
  if (operands.length < 3) return found;
  return choose([is(operands[2], null)], [constantAt(call, 'number', 0), placed(found, call)], call.name);
});

export const STRING_FUNCTIONS = byName({
  'length len char_length': scalar(['string'], 'number', lengthOf),
  'lower lcase': change((text) => text.toLowerCase()),
  'upper ucase': change((text) => text.toUpperCase()),
  initcap: change((text) => text.toLowerCase().replace(/(?<=^| )[^ ]/gu, (initial) => initial.toUpperCase())),
  reverse,
  trim: change((text) => trimBoth(text, ' ')),
  ltrim: change((text) => trimStart(text, ' ')),
  rtrim: change((text) => trimEnd(text, ' ')),
  btrim: scalar(['string', 'string'], 'string', trimBoth, [' ']),
  'substring substr': scalar(['string', 'whole', 'whole'], 'string', substring, [Infinity]),
  left: scalar(['string', 'whole'], 'string', (text, count) => substring(text, 1, count)),
  right: scalar(['string', 'whole'], 'string', (text, count) => (count > 0 ? substring(text, -count, count) : '')),
  split_part: scalar(['string', 'string', 'whole'], 'string', splitPart),
  substring_index: sinceFormat3(
    scalar(['string', 'string', 'whole'], 'string', substringIndex),
    scalar(['string', 'string', 'whole'], 'string', substringIndexOfFormat2),
  ),
  instr: scalar(['string', 'string'], 'number', (text, part) => locate(part, text, 1)),
  'locate position': sinceFormat3(position, search),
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
});
