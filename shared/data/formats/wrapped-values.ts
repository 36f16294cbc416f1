/** What becomes of a column's amounts, and of its timestamps and placeholders in the rarer formats. */
import { groupBy, sumOf } from '../../support/collections.js';
import { countOf, listOf, quote } from '../../support/words.js';
import { isNumberKind, isWrapped, suitsUnit, unitOf, unwrap, type Kind } from '../cells/kind.js';
import type { DecimalMark } from '../cells/number.js';
import type { ColumnType, Field } from '../table/table.js';
import type { ColumnPart } from './column-type.js';
import type { Conventions } from './conventions.js';
import { countIn, isNearlyAll, kindCountOf, kindsIn, regroup, type KindTest } from './tally.js';
import type { Demand, Tally } from './types.js';

export interface Wrapping {
  /** Otherwise they are text. */
  readonly areValues: boolean;
  readonly unit?: string;
  /** For amounts such as 1.234 €, in a file that does not show its mark. */
  readonly decimal?: DecimalMark;
}

/** Beside 950 €, and with no cents anywhere, the dot in 1.234 € separates thousands. */
function markOfRoundSums(tally: Tally, unit: string | undefined): DecimalMark | undefined {
  if (!unit || unit === '%') return undefined;
  const { whole, point, comma, pointOrThousands, commaOrThousands } = regroup(tally, unwrap);
  if (point ?? comma) return undefined;
  if (!pointOrThousands) return commaOrThousands && (whole ?? /[$£¥₹]/.test(unit)) ? '.' : undefined;
  return whole && !commaOrThousands ? ',' : undefined;
}

/** `trained` is the column as training read it. An open column may take its type from such cells. */
export function wrappingOf(tally: Tally, demand?: Demand, trained?: Field, isOpen = false): Wrapping {
  if (!kindsIn(tally).some(isWrapped)) return { areValues: false };
  if (trained) return { areValues: true, unit: trained.unit, decimal: trained.decimal };
  const isDemanded = demand !== undefined && !['string', 'exact', 'likely'].includes(demand);
  // A few amounts among plain numbers decide no type, but are read.
  const isNumeric = demand === 'likely' && isNearlyAll(countIn(tally, isNumberKind), tally);
  if (!isDemanded && !isNumeric && (!isOpen || hasMixedUnits(tally))) return { areValues: false };
  const unit = inferUnit(tally);
  return { areValues: true, unit, decimal: markOfRoundSums(tally, unit) };
}

/** Counts each such cell as what is inside it, or else as text. */
export function plainTally(tally: Tally, { areValues, unit }: Wrapping): Tally {
  if (!kindsIn(tally).some(isWrapped)) return tally;
  const plainKind = (kind: Kind): Kind => (areValues && suitsUnit(kind, unit) ? unwrap(kind) : 'text');
  return regroup(tally, (kind) => (isWrapped(kind) ? plainKind(kind) : kind));
}

/** Amounts are often formatted unlike the file's plain numbers, so only their own cells overrule their mark. */
export function settleMark(conventions: Conventions, { point, comma }: Tally, { decimal }: Wrapping): Conventions {
  if (!decimal || (point ?? comma)) return conventions;
  return { ...conventions, decimal, assumesThousands: false, overruled: { ...conventions.overruled, decimal: false } };
}

export function fieldOf(parts: readonly ColumnPart[], type: ColumnType, { areValues, unit }: Wrapping): Field {
  const { name } = parts[0];
  if (type === 'string' || !areValues) return { name, type };
  if (type !== 'number' || unit === undefined) return { name, type, isTextByDefault: true };
  const marks = [...new Set(parts.map(({ conventions }) => conventions.decimal ?? '.'))];
  return { name, type, isTextByDefault: true, unit, ...(marks.length === 1 && { decimal: marks[0] }) };
}

/** Commonest first. Brackets alone are no unit. */
function unitsIn(tally: Tally): { unit: string; count: number }[] {
  return [...groupBy(kindsIn(tally), (kind) => unitOf(kind) ?? '')]
    .filter(([unit]) => unit !== '')
    .map(([unit, kinds]) => ({ unit, count: sumOf(kinds, (kind) => tally[kind]?.count ?? 0) }))
    .sort((a, b) => b.count - a.count || (a.unit < b.unit ? -1 : 1));
}

/** Undefined when no amount is to be read as a number, and empty when only accountants' negatives are. */
function inferUnit(tally: Tally): string | undefined {
  const plain = countIn(tally, isNumberKind);
  const commonest = unitsIn(tally).at(0);
  // Among plain numbers, 5% may stand for 0.05.
  if (commonest) return commonest.unit !== '%' || commonest.count > plain ? commonest.unit : undefined;
  // Without plain numbers beside them, (1) and (2) are codes.
  return plain > 0 && kindsIn(tally).some((kind) => unitOf(kind) === '') ? '' : undefined;
}

const hasMixedUnits = (tally: Tally): boolean => unitsIn(tally).length > 1;

export function describeUnits({ name, type, unit }: Field, tally: Tally, isOpen = false): string | undefined {
  const exampleOf = (test: KindTest) => kindCountOf(tally, test);
  if (type === 'number') {
    // Beside 12%, 0.12 may mean the same.
    const bare = unit === '%' && exampleOf((kind) => isNumberKind(kind) && kind !== 'whole' && kind !== 'code');
    if (!bare) return undefined;
    return (
      `Column ${quote(name)} holds percentages, so ${quote(bare.value || '0.5')} is read as ${bare.value || '0.5'}% ` +
      `(${countOf(bare.count, 'such cell')}). If those are fractions, write them as percentages.`
    );
  }
  const numberCount = countIn(tally, (kind) => isNumberKind(unwrap(kind)));
  if (!isOpen || !hasMixedUnits(tally) || !isNearlyAll(numberCount, tally)) return undefined;
  const examples = unitsIn(tally).map(({ unit }) => quote(exampleOf((kind) => unitOf(kind) === unit)!.value || unit));
  return (
    `Column ${quote(name)} has amounts in different units (${listOf(examples)}), so it is read as text. ` +
    'To use it as a number, convert them to one unit.'
  );
}
