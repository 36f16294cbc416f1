const NEEDS_QUOTES = /[",\r\n]/;
/** Most cells need neither quotes nor escaping, and one test tells. */
const PLAIN = /^(?:\w[^",\r\n]*|-[\d.]+)?$/;
const FORMULA_START = /^\s*[=+\-@]|^[\t\r]/;
const PLAIN_NUMBER = /^\s*[+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?\s*$|^\s*[+-]+\s*$/i;

/** A spreadsheet runs text that starts like a formula, unless an apostrophe comes first. Negative numbers are safe. */
function escapeFormula(text: string): string {
  return FORMULA_START.test(text) && !PLAIN_NUMBER.test(text) ? `'${text}` : text;
}

export function csvCell(value: string | number | boolean | null, escapeFormulas = true): string {
  if (typeof value !== 'string') return String(value ?? '');
  if (PLAIN.test(value)) return value;
  const text = escapeFormulas ? escapeFormula(value) : value;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvLine(values: readonly (string | number | boolean | null)[], escapeFormulas = true): string {
  if (values.length === 1) return `${csvCell(values[0], escapeFormulas)}\n`;
  return `${values.map((value) => csvCell(value, escapeFormulas)).join(',')}\n`;
}
