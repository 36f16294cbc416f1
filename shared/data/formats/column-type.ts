import { fits, isDateTimeKind, isMissingKind, type Kind } from '../cells/kind.js';
import type { Reading } from '../cells/reading.js';
import type { ColumnType } from '../table/table.js';
import { hasAmbiguousOrder, type Conventions } from './conventions.js';
import { countIn, isInformative, isNearlyAll, kindsIn, sumTallies } from './tally.js';
import type { Declared, Tally } from './types.js';
import { areVersions } from './version-codes.js';

/** One file's share of a column. */
export interface ColumnPart {
  readonly file: string;
  readonly name: string;
  readonly unnamed: boolean;
  readonly tally: Tally;
  readonly conventions: Conventions;
  readonly declared?: Declared;
  /** See `Evidence.untidy`. */
  readonly isUntidy?: boolean;
  readonly fractions?: readonly string[];
}

export function readingOf(
  type: ColumnType,
  { decimal = '.', dateOrder, firstYear }: Conventions,
  unit?: string,
): Reading {
  if (type === 'number') return { type, decimal, ...(unit !== undefined && { unit }) };
  if (type !== 'date' && type !== 'timestamp') return { type };
  return { type, ...(dateOrder && { dateOrder }), ...(firstYear && { firstYear }) };
}

/** A date that fits in either order is evidence for the type, even while the order is unknown. */
function isEvidenceFor(type: ColumnType, kind: Kind, conventions: Conventions): boolean {
  if (type !== 'date' && type !== 'timestamp') return isInformative(kind) && fits(kind, readingOf(type, conventions));
  return isDateTimeKind(kind) && (hasAmbiguousOrder(kind) || fits(kind, readingOf(type, conventions)));
}

/** The type that the files declare, where it settles the column's. A file with only nulls there yields to the others. */
export function declaredType(parts: readonly ColumnPart[]): ColumnType | undefined {
  const filled = parts.filter(({ tally }) => kindsIn(tally).some((kind) => kind !== 'missing'));
  const types = (filled.length > 0 ? filled : parts).map(({ declared }) => declared?.type);
  if (types.includes('string')) return 'string';
  return filled.length === 0 ? types.find(Boolean) : undefined;
}

/** The narrowest type that fits every cell, or nearly all of them. */
export function inferType(parts: readonly ColumnPart[], strictness: 'exact' | 'likely'): ColumnType {
  const total = sumTallies(parts.map((part) => part.tally));
  const kinds = kindsIn(total);
  if (kinds.every(isMissingKind)) return 'number';
  if (strictness === 'exact' && total.failed) return 'string';

  const hasClock = kinds.some((kind) => isDateTimeKind(kind) && !kind.endsWith('date'));
  const candidates: ColumnType[] = ['boolean', hasClock ? 'timestamp' : 'date'];
  if (!total.code && !(total.point && areVersions(parts.map(({ fractions }) => fractions)))) candidates.push('number');
  const fitting = candidates.find((type) => {
    let count = 0;
    for (const { tally, conventions } of parts)
      count += countIn(tally, (kind) => isEvidenceFor(type, kind, conventions));
    return strictness === 'exact' ? count > 0 && count === countIn(total, isInformative) : isNearlyAll(count, total);
  });
  return fitting ?? 'string';
}
