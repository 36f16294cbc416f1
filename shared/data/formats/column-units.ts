/** Which currency, or percent sign, a column of amounts is in. */
import { groupBy, sumOf } from '../../support/collections.js';
import { countOf, listOf, quote } from '../../support/words.js';
import { isNumberKind, unitOf, unwrap, type Kind } from '../cells/kind.js';
import type { Field } from '../table/table.js';
import { countIn, isNearlyAll, kindCountOf, kindsIn } from './tally.js';
import type { Tally } from './types.js';

/** Commonest first. Brackets alone are no unit. */
function unitsIn(tally: Tally): { unit: string; count: number }[] {
  return [...groupBy(kindsIn(tally), (kind) => unitOf(kind) ?? '')]
    .filter(([unit]) => unit !== '')
    .map(([unit, kinds]) => ({ unit, count: sumOf(kinds, (kind) => tally[kind]?.count ?? 0) }))
    .sort((a, b) => b.count - a.count || (a.unit < b.unit ? -1 : 1));
}

/** Undefined when no amount is to be read as a number, and empty when only accountants' negatives are. */
export function inferUnit(tally: Tally): string | undefined {
  const plain = countIn(tally, isNumberKind);
  const commonest = unitsIn(tally).at(0);
  // Among plain numbers, 5% may stand for 0.05.
  if (commonest) return commonest.unit !== '%' || commonest.count > plain ? commonest.unit : undefined;
  // Without plain numbers beside them, (1) and (2) are codes.
  return plain > 0 && kindsIn(tally).some((kind) => unitOf(kind) === '') ? '' : undefined;
}

export const hasMixedUnits = (tally: Tally): boolean => unitsIn(tally).length > 1;

function describeMixedUnits(name: string, tally: Tally): string {
  const examples = unitsIn(tally).map(({ unit }) =>
    quote(kindCountOf(tally, (kind) => unitOf(kind) === unit)!.value || unit),
  );
  return (
    `Column ${quote(name)} has amounts in different units (${listOf(examples)}), so it is read as text. ` +
    'To use it as a number, convert them to one unit.'
  );
}

/** Beside 12%, 0.12 may mean the same. */
function describeBareFractions(name: string, tally: Tally, unit: string | undefined): string | undefined {
  const isFraction = (kind: Kind): boolean => isNumberKind(kind) && kind !== 'whole' && kind !== 'code';
  const bare = unit === '%' && kindCountOf(tally, isFraction);
  if (!bare) return undefined;
  return (
    `Column ${quote(name)} holds percentages, so ${quote(bare.value || '0.5')} is read as ${bare.value || '0.5'}% ` +
    `(${countOf(bare.count, 'such cell')}). If those are fractions, write them as percentages.`
  );
}

export function describeUnits({ name, type, unit }: Field, tally: Tally, isOpen: boolean): string | undefined {
  if (type === 'number') return describeBareFractions(name, tally, unit);
  if (!isOpen || !hasMixedUnits(tally)) return undefined;
  const numberCount = countIn(tally, (kind) => isNumberKind(unwrap(kind)));
  return isNearlyAll(numberCount, tally) ? describeMixedUnits(name, tally) : undefined;
}
