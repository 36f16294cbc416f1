import { formatValue, type ColumnType, type Value } from '../../data/table/table.js';
import { formatCount } from '../../support/words.js';
import { isTime } from '../summaries/spread.js';
import { shorten } from './markup.js';

const LATEST_TIME_MS = 8.64e15;

/** To so many significant digits, but never rounding a whole number. */
export function formatNumber(value: number, digits = 4): string {
  if (!Number.isFinite(value)) return '–';
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(digits - 1).replace(/\.?0*e\+?/, 'e');
  const [whole, fraction] = String(size >= 10 ** digits ? Math.round(size) : Number(size.toPrecision(digits))).split(
    '.',
  );
  return `${value < 0 ? '-' : ''}${size < 10_000 ? whole : formatCount(Number(whole))}${fraction ? `.${fraction}` : ''}`;
}

export const SUFFIXES = ['', 'k', 'M', 'B', 'T'];

/** As 12.3M, where a whole number would not fit. */
export function formatCompact(value: number, digits: number): string {
  const size = Math.abs(value);
  const thousands = size < 10_000 || !(size < 1e15) ? 0 : Math.floor(Math.log10(size) / 3);
  return formatNumber(value / 1000 ** thousands, digits) + SUFFIXES[thousands];
}

/** Never 0% of something, nor 100% of less than all. */
export function formatShare(part: number, whole: number): string {
  const percent = whole > 0 ? (100 * part) / whole : 0;
  if (percent > 0 && percent < 0.1) return '<0.1%';
  return percent > 99.9 && percent < 100 ? '>99.9%' : `${Number(percent.toFixed(1))}%`;
}

export function formatCell(value: Value, type: ColumnType, digits = 7): string {
  if (value === null) return '(missing)';
  if (typeof value !== 'number') return String(value).trim() === '' ? '(blank)' : shorten(String(value));
  if (type === 'boolean') return String(value >= 0.5);
  if (!isTime(type) || !(Math.abs(value) <= LATEST_TIME_MS)) return formatNumber(value, digits);
  return formatValue(Math.round(value / 1000) * 1000, type).replace(' 00:00:00', '');
}

/** A CSS length: where `value` lies between two ends. */
export function percentAlong(value: number, low: number, high: number): string {
  const share = (value / 2 - low / 2) / (high / 2 - low / 2);
  return `${(100 * (Number.isNaN(share) ? (high === 0 ? 0 : 0.5) : Math.max(0, Math.min(1, share)))).toFixed(1)}%`;
}
