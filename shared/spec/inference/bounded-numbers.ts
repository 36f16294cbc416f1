import { isPlaceholder } from '../../data/cells/missing.js';
import { limitOf, parseNumber } from '../../data/cells/number.js';
import { quoteName } from '../../data/sql/lexer.js';
import type { Value } from '../../data/table/table.js';

/** Fewer values, such as 0, 1, 2 and 3+, serve best as categories. */
const MIN_DISTINCT = 16;
const MIN_NUMBER_SHARE = 0.9;

/** The expression that reads a column of measurements, some of which are bounds such as `<0.05` or `90+`. */
export function boundedNumbers(name: string, values: readonly Value[]): string | undefined {
  const texts = values.filter((value): value is string => typeof value === 'string' && !isPlaceholder(value));
  if (texts.length < MIN_DISTINCT || !texts.some((text) => limitOf(text) !== undefined)) return undefined;
  const [withPoint, withComma] = (['.', ','] as const).map(
    (mark) => texts.filter((text) => Number.isFinite(parseNumber(limitOf(text) ?? text, mark))).length,
  );
  if (Math.max(withPoint, withComma) < MIN_NUMBER_SHARE * texts.length) return undefined;
  return `number_or_limit(${quoteName(name)}${withComma > withPoint ? ", ','" : ''})`;
}
