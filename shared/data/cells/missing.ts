import { bareCode } from './number.js';

/** Matched exactly, since `Na`, `Nan` and `Null` are an element and two names. */
export const DEFAULT_MISSING: ReadonlySet<string> = new Set(
  'NA N/A n/a #N/A #NA <NA> null NULL NaN nan NaT \\N'.split(' '),
);

const COMMON_PLACEHOLDER = /^(?:none|nil|null|\(null\)|nan|-nan|na|n\/a|n\.a\.|missing|undefined|-{1,3}|[–—?.])$/i;
const RARER_PLACEHOLDERS = [
  /n\/d|n\.a|n\.d\.?|k\. ?a\.|no data|not (?:available|applicable)/,
  /[([<](?:null|na|n\/a|none|blank|empty|missing)[)\]>]/,
  // The World Bank writes two stops, and Eurostat a colon and perhaps a flag.
  /-{4,5}|\.{2,3}|\?{2,3}|[…−－]|:(?: [a-z]{1,2})?/,
  // MySQL's zero date.
  /(?:0000[-/]00[-/]00|00[-/.]00[-/.]0000)(?:[ T]00:00(?::00(?:\.0+)?)?Z?)?/,
];
const RARER_PLACEHOLDER = new RegExp(`^(?:${RARER_PLACEHOLDERS.map(({ source }) => source).join('|')})$`, 'i');

/** Below U+0300, all text is already composed. */
const MAY_BE_UNTIDY = /[\u0300-\uffff\r\u00a0]/;

/**
 * Normalises a cell, so that how its file was saved changes nothing: trims it, unifies line breaks and no-break spaces,
 * applies Unicode NFC, and strips number formatting from a long id.
 */
export function normaliseCell(text: string): string {
  const trimmed = text.trim();
  if (!MAY_BE_UNTIDY.test(trimmed)) return bareCode(trimmed);
  return bareCode(
    trimmed
      .replace(/\r\n?/g, '\n')
      .replace(/[\u00a0\u202f]/g, ' ')
      .normalize('NFC'),
  );
}

/** Missing in a column of any type. `markers` replace the defaults. */
export function isMissing(text: string, markers?: readonly string[]): boolean {
  return text === '' || (markers ? markers.includes(text) : text.length <= 4 && DEFAULT_MISSING.has(text));
}

/** Missing among numbers, booleans or dates, but a possible category among strings. */
export function isPlaceholder(text: string, markers?: readonly string[]): boolean {
  return markers === undefined && (isCommonPlaceholder(text) || RARER_PLACEHOLDER.test(text));
}

export const isCommonPlaceholder = (text: string): boolean => COMMON_PLACEHOLDER.test(text);
