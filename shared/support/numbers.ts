import { formatCount } from './words.js';

/** A score or a coefficient to about four digits. */
export function formatScore(value: number | null | undefined): string {
  if (value === null || value === undefined) return '–';
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return value.toExponential(2);
  if (size > 0 && size < 1e-3) return value.toPrecision(3);
  return size >= 10_000 ? formatCount(Math.round(value)) : value.toFixed(size >= 100 ? 1 : size >= 10 ? 3 : 4);
}

export function formatDuration(seconds: number): string {
  if (seconds < 90) return `${seconds < 10 ? seconds.toFixed(1) : Math.round(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function formatPrice(usd: number): string {
  return `$${usd.toFixed(usd < 0.1 ? 4 : 2)}`;
}

export function formatBytes(bytes: number): string {
  const unit = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const amount = bytes / 2 ** (10 * unit);
  return `${amount.toFixed(unit > 0 && amount < 10 ? 1 : 0)} ${['bytes', 'KB', 'MB', 'GB', 'TB'][unit]}`;
}

export const formatPercent = (share: number): string => `${Math.round(100 * share)}%`;
