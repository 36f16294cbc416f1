// String operations that count in characters, as Spark does, and not in UTF-16 units.

const SURROGATE = /[\ud800-\udfff]/;

export function lengthOf(text: string): number {
  return SURROGATE.test(text) ? [...text].length : text.length;
}

function slice(text: string, start: number, end?: number): string {
  return SURROGATE.test(text) ? [...text].slice(start, end).join('') : text.slice(start, end);
}

/** Positions start at 1; a negative one counts from the end. */
export function substring(text: string, position: number, length: number): string {
  const start = position > 0 ? position - 1 : position < 0 ? lengthOf(text) + position : 0;
  return slice(text, Math.max(0, start), Math.max(0, start + length));
}

/** The position of `part` at or after `from`, or 0. */
export function locate(part: string, text: string, from: number): number {
  if (from < 1) return 0;
  if (part === '') return 1;
  const rest = slice(text, from - 1);
  const offset = rest.indexOf(part);
  return offset < 0 ? 0 : from + lengthOf(rest.slice(0, offset));
}

/** What must be added to make the text this long. */
export function padding(text: string, length: number, filler: string): string {
  const lacking = length - lengthOf(text);
  return lacking > 0 && filler !== '' ? slice(filler.repeat(Math.ceil(lacking / lengthOf(filler))), 0, lacking) : '';
}

export function trimStart(text: string, unwanted: string): string {
  let start = 0;
  for (const character of text) {
    if (!unwanted.includes(character)) break;
    start += character.length;
  }
  return text.slice(start);
}

export function trimEnd(text: string, unwanted: string): string {
  let end = text.length;
  while (end > 0) {
    const start = end > 1 && text.codePointAt(end - 2)! > 0xffff ? end - 2 : end - 1;
    if (!unwanted.includes(text.slice(start, end))) break;
    end = start;
  }
  return text.slice(0, end);
}

export function capitalizeWords(text: string): string {
  return text.toLowerCase().replace(/(?<=^| )[^ ]/gu, (initial) => initial.toUpperCase());
}

/** Parts count from 1, or from the end when negative. There is no part 0. */
export function splitPart(text: string, delimiter: string, part: number): string | null {
  if (part === 0) return null;
  return (delimiter === '' ? [text] : text.split(delimiter)).at(part > 0 ? part - 1 : part) ?? '';
}

/** The text before the `count`th delimiter or, when negative, after that one from the end. */
export function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  // Delimiters may overlap.
  let at = count > 0 ? -1 : text.length;
  for (let left = Math.abs(count); left > 0; left--) {
    at = count > 0 ? text.indexOf(delimiter, at + 1) : at === 0 ? -1 : text.lastIndexOf(delimiter, at - 1);
    if (at < 0) return text;
  }
  return count > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
}

export function substringIndexOfFormat2(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  const parts = text.split(delimiter);
  return (count > 0 ? parts.slice(0, count) : parts.slice(count)).join(delimiter);
}

export function translate(text: string, from: string, to: string): string {
  const originals = [...from];
  const replacements = [...to];
  let result = '';
  for (const character of text) {
    const index = originals.indexOf(character);
    result += index < 0 ? character : (replacements[index] ?? '');
  }
  return result;
}
