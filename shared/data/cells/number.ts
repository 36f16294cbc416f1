export type DecimalMark = '.' | ',';

/** Room for the longest double written out in full. */
const MAX_NUMBER_LENGTH = 1100;

const FORMATS = {
  '.': {
    plain: /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
    // The second form is Indian grouping: 12,34,567.
    grouped: /^[+-]?[1-9](?:\d{0,2}([, '])\d{3}(?:\1\d{3})*|\d?(?:,\d\d)+,\d{3})(?:\.\d+)?$/,
    separators: /[, ']/g,
  },
  ',': {
    plain: /^[+-]?(?:\d+(?:,\d+)?|,\d+)(?:e[+-]?\d+)?$/i,
    grouped: /^[+-]?[1-9]\d{0,2}([. '])\d{3}(?:\1\d{3})*(?:,\d+)?$/,
    separators: /[. ']/g,
  },
};

/** Full-width digits and signs, the true minus sign, and the spaces and apostrophe that group thousands. */
const TYPOGRAPHIC = /[\uff0b-\uff19\u2212\u00a0\u2009\u202f\u2019]/g;
const FULL_WIDTH_SHIFT = 0xfee0;

function plainCharacter(character: string): string {
  if (character >= '\uff0b') return String.fromCharCode(character.charCodeAt(0) - FULL_WIDTH_SHIFT);
  return character === '\u2212' ? '-' : character === '\u2019' ? "'" : ' ';
}

/** The nearest double, which may be infinite, or NaN when the text is no number with this decimal mark. */
export function parseNumber(text: string, decimal: DecimalMark): number {
  if (text.length > MAX_NUMBER_LENGTH) return NaN;
  const { plain, grouped, separators } = FORMATS[decimal];
  const ascii = text.replace(TYPOGRAPHIC, plainCharacter);
  if (plain.test(ascii)) return Number(ascii.replace(',', '.'));
  return grouped.test(ascii) ? Number(ascii.replace(separators, '').replace(',', '.')) : NaN;
}

/** Digits that a double would not keep: `06075`, or a 19-digit id. */
export function isCode(text: string): boolean {
  return /^0\d+$/.test(text) || (/^[+-]?\d{16,}$/.test(text) && !Number.isSafeInteger(Number(text)));
}

const FORMATTED_CODE = /^[1-9](?:\d{15,38}\.0|\d{0,2}([,. '])\d{3}(?:\1\d{3}){4,11})$/;
const MIN_FORMATTED_CODE_LENGTH = 18;

/** The digits of an id that was written with thousands separators or `.0`, and so would be rounded as a number. */
export function bareCode(text: string): string {
  if (text.length < MIN_FORMATTED_CODE_LENGTH || !FORMATTED_CODE.test(text)) return text;
  const digits = text.replace(/\.0$|\D/g, '');
  return isCode(digits) ? digits : text;
}

/** An infinity, or a spreadsheet's error value such as `#DIV/0!`. */
export function isNumericError(text: string): boolean {
  return /^(?:[+-]?(?:inf|infinity|∞)|#(?:DIV\/0!|VALUE!|REF!|NUM!|NULL!|NAME\?|SPILL!|CALC!|#+))$/i.test(text);
}

// Numbers with a currency or a percent sign, and negatives as accountants write them.

export interface Amount {
  /** The currency or `%`. Empty for a bare `(5.00)`. */
  readonly unit: string;
  /** The number, with a minus if it is negative. Its decimal mark is still to be decided. */
  readonly numeral: string;
}

const MAX_AMOUNT_LENGTH = 40;

const CURRENCY_CODES =
  'AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW MXN MYR NGN NOK NZD ' +
  'PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR';
const CURRENCY_WORDS = 'kr Kr zł Kč Ft lei Rs Rp Fr TL руб грн лв 円 元 원 บาท';
const CURRENCY = [
  String.raw`[A-Z]{1,3}\$|\p{Sc}`,
  ...CURRENCY_CODES.split(' '),
  ...CURRENCY_WORDS.split(' ').map((word) => String.raw`${word}\.?`),
].join('|');

const DIGITS = String.raw`[.,]?\d(?:[\d.,' ’]*\d)?`;
/** Brackets and a minus may stand on either side of the unit. */
const AMOUNT = new RegExp(
  String.raw`^(?<outer>[-+(]?) *(?<before>${CURRENCY})? *(?<inner>[-+(]?)(?<digits>${DIGITS})` +
    String.raw` ?(?<innerEnd>[-)]?) *(?<after>${CURRENCY}|%)?(?<outerEnd>\)?)$`,
  'u',
);
/** A spreadsheet's accounting format shows zero as a dash. */
const DASH_FOR_ZERO = new RegExp(`^(?:(${CURRENCY}) *-|- *(${CURRENCY}))$`, 'u');
/** By what stands before the digits, and after them. */
const SIGNS = new Map([
  ['|', ''],
  ['+|', ''],
  ['-|', '-'],
  ['(|)', '-'],
  ['|-', '-'],
]);
const NOT_ASCII = /[\u0080-\uffff]/;

const unitOf = (written: string): string => written.replace(/\.$/, '');

/** `written` is already normalised. Undefined for a plain number. */
export function splitAmount(written: string): Amount | undefined {
  if (written.length > MAX_AMOUNT_LENGTH) return undefined;
  const text = NOT_ASCII.test(written) ? written.normalize('NFKC').replace('\u2212', '-') : written;
  const parts = AMOUNT.exec(text)?.groups as Record<string, string | undefined> | undefined;
  if (!parts) {
    const zero = DASH_FOR_ZERO.exec(text);
    return zero ? { unit: unitOf(zero[1] || zero[2]), numeral: '0' } : undefined;
  }
  const { outer, before, inner, digits = '', innerEnd, after, outerEnd } = parts;
  const sign = SIGNS.get(`${outer}${inner}|${innerEnd}${outerEnd}`);
  if (sign === undefined || (before && after)) return undefined;
  const unit = unitOf(before ?? after ?? '');
  // 3- is a grade, and 3.00- a debit.
  const isDebit = innerEnd === ')' || (innerEnd === '-' && /[.,]/.test(digits));
  return unit !== '' || isDebit ? { unit, numeral: sign + digits } : undefined;
}

// Cells that give a limit in place of a number: a top-coded `3+`, or a laboratory's `<0.05`.

const MAX_BOUND_LENGTH = 40;

const LIMIT = String.raw`(-?[.,]?\d(?:[\d.,]*\d)?)`;
const BEFORE = '[<>]=?|[≤≥]|(?:less|more|fewer|greater) than|under|over|below|above|up to|at (?:least|most)';
const AFTER = String.raw`\+|plus|(?:(?:or|and|&)[ _-]?)?(?:more|less|fewer|over|under|above|below|up|older|younger|higher|lower)|以上|以下|未満`;
const BOUND = new RegExp(`^(?:(?:${BEFORE}) ?${LIMIT}|${LIMIT}[ _-]?(?:${AFTER}))$`, 'i');

/** The limit's digits, if the text is a bound. */
export function limitOf(text: string): string | undefined {
  const match = text.length > MAX_BOUND_LENGTH ? null : BOUND.exec(text);
  return match ? match[1] || match[2] : undefined;
}
