/** Spark's datetime patterns, which both write and read times. */
import { quote } from '../../../support/words.js';
import { SqlError } from '../errors.js';
import type { Range } from '../syntax.js';
import * as calendar from './calendar.js';
import { fractionMs, offsetMs } from './parse-iso.js';

const { addDays, checkedTime, dayOf, hourOf, makeClock, makeDate, monthOf, yearOf } = calendar;

const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

/** A regular expression for a field's text, and the value of that text. */
type FieldReader = readonly [source: string, valueOf: (text: string) => number];

interface LetterRule {
  /** How many times in a row the letter may appear. That count is the field's width. */
  readonly widest: number;
  readonly write: (time: number, width: number) => string;
  readonly reader?: (width: number) => FieldReader;
}

const pad = (value: number, width: number) => String(value).padStart(width, '0');
const abbreviate = (name: string, width: number) => (width < 4 ? name.slice(0, 3) : name);

const digits = (widest: number, partOf: (time: number) => number): LetterRule => ({
  widest,
  write: (time, width) => pad(partOf(time), width),
  reader: (width) => [`\\d{${width},${widest}}`, Number],
});

const zone = (utc: string): LetterRule => ({
  widest: 3,
  write: () => utc,
  reader: () => ['Z|[+-]\\d\\d(?::?\\d\\d)?', offsetMs],
});

const LETTERS = {
  y: {
    widest: 4,
    write: (time, width) => pad(width === 2 ? yearOf(time) % 100 : yearOf(time), width),
    reader: (width) => (width === 2 ? ['\\d\\d', (text) => 2000 + Number(text)] : [`\\d{${width},4}`, Number]),
  },
  M: {
    widest: 4,
    write: (time, width) => (width < 3 ? pad(monthOf(time), width) : abbreviate(MONTHS[monthOf(time) - 1], width)),
    reader(width) {
      if (width < 3) return [`\\d{${width},2}`, Number];
      const names = MONTHS.map((name) => abbreviate(name, width).toLowerCase());
      return [names.join('|'), (text) => names.indexOf(text.toLowerCase()) + 1];
    },
  },
  d: digits(2, dayOf),
  D: digits(3, calendar.dayOfYear),
  H: digits(2, hourOf),
  h: digits(2, (time) => hourOf(time) % 12 || 12),
  m: digits(2, calendar.minuteOf),
  s: digits(2, calendar.secondOf),
  S: {
    widest: 9,
    write: (time, width) => `${pad(Math.floor(calendar.modulo(time, calendar.SECOND_MS)), 3)}000000`.slice(0, width),
    reader: (width) => [`\\d{1,${width}}`, fractionMs],
  },
  a: {
    widest: 1,
    write: (time) => (hourOf(time) < 12 ? 'AM' : 'PM'),
    reader: () => ['am|pm', (text) => (text.toLowerCase() === 'pm' ? 12 : 0)],
  },
  E: { widest: 4, write: (time, width) => abbreviate(WEEKDAYS[calendar.weekdayOf(time)], width), reader: undefined },
  Q: { ...digits(2, calendar.quarterOf), reader: undefined },
  X: zone('Z'),
  Z: zone('+0000'),
} satisfies Record<string, LetterRule>;

type Letter = keyof typeof LETTERS;
type Fields = Partial<Record<Letter, number>>;

/** A field, or one character of the literal text between fields. */
type Part = { readonly letter: Letter; readonly width: number } | string;
export type Pattern = readonly Part[];

const isLetter = (character: string): character is Letter => Object.hasOwn(LETTERS, character);

/** Reads a Spark datetime pattern such as `yyyy-MM-dd'T'HH:mm`. */
export function readPattern(text: string, range: Range): Pattern {
  const refuse = (fault: string) => new SqlError(`The pattern ${quote(text)} ${fault}`, range);
  const parts: Part[] = [];
  let quoted = false;
  for (let offset = 0; offset < text.length; offset++) {
    const character = text[offset];
    if (character === "'") {
      if (text[offset + 1] === "'") parts.push(text[++offset]);
      else quoted = !quoted;
    } else if (quoted || !/[A-Za-z[\]%]/.test(character)) parts.push(character);
    else if (isLetter(character)) {
      let width = 1;
      for (; text[offset + 1] === character; offset++) width++;
      const { widest } = LETTERS[character];
      if (width > widest) throw refuse(`repeats ${character} too often. Use at most ${widest}.`);
      parts.push({ letter: character, width });
    } else {
      const remedy = `Write it like "yyyy-MM-dd HH:mm:ss", from the letters ${Object.keys(LETTERS).join(' ')}`;
      throw refuse(`cannot use ${character}. ${remedy}, with other text in single quotes.`);
    }
  }
  if (quoted) throw refuse("opens a quote and never closes it. Write '' for a quote itself.");
  return parts;
}

export function formatTime(time: number, pattern: Pattern): string {
  let text = '';
  for (const part of pattern) text += typeof part === 'string' ? part : LETTERS[part.letter].write(time, part.width);
  return text;
}

/** Gives NaN for text that does not follow the pattern, or that names no real day or time. */
export function timeParser(pattern: Pattern, range: Range): (text: string) => number {
  const steps = pattern.map((part) => {
    if (typeof part === 'string')
      return { format: new RegExp(`\\u${part.charCodeAt(0).toString(16).padStart(4, '0')}`, 'iy') };
    const { letter, width } = part;
    const { reader }: LetterRule = LETTERS[letter];
    if (!reader)
      throw new SqlError(`The pattern letter ${letter} can write a date, but not read one. Leave it out.`, range);
    const [source, parse] = reader(width);
    return { format: new RegExp(source, 'iy'), field: letter === 'X' ? 'Z' : letter, parse };
  });
  return (text) => {
    const fields: Fields = {};
    let offset = 0;
    // One small expression per part: joined into one, neighbouring fields of varying width could backtrack for ever.
    for (const { format, field, parse } of steps) {
      format.lastIndex = offset;
      const match = format.exec(text);
      if (!match) return NaN;
      if (field) fields[field] = parse(match[0]);
      offset += match[0].length;
    }
    return offset === text.length ? timeOf(fields) : NaN;
  };
}

function timeOf(fields: Fields): number {
  const { y: year = 1970, m: minute = 0, s: second = 0, S: fraction = 0, Z: offset = 0 } = fields;
  return checkedTime(dateOf(year, fields) + makeClock(hourIn(fields), minute, second) + fraction - offset);
}

function dateOf(year: number, { M: month, d: day, D: dayOfYear }: Fields): number {
  if (dayOfYear === undefined) return makeDate(year, month ?? 1, day ?? 1);
  // "yyyy-MM-DD" is a common slip for "yyyy-MM-dd", and must not turn every month into January.
  const date = addDays(makeDate(year, 1, 1), dayOfYear - 1);
  const agrees = yearOf(date) === year && (month ?? monthOf(date)) === monthOf(date);
  return agrees && (day ?? dayOf(date)) === dayOf(date) ? date : NaN;
}

function hourIn({ H: hour, h: clockHour, a: halfDay }: Fields): number {
  if (hour !== undefined) return halfDay === undefined || halfDay === hour - (hour % 12) ? hour : NaN;
  if (clockHour === undefined) return halfDay ?? 0;
  return clockHour >= 1 && clockHour <= 12 ? (clockHour % 12) + (halfDay ?? 0) : NaN;
}
