import { sumOf } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { countOf, quote } from '../../support/words.js';
import { likelyEpochUnit } from '../cells/datetime.js';
import { fits, isDateTimeKind, isMissingKind, isNumberKind, type Kind } from '../cells/kind.js';
import type { Reading } from '../cells/reading.js';
import type { ColumnType } from '../table/table.js';
import { hasAmbiguousMark, hasAmbiguousOrder, type Conventions } from './conventions.js';
import { countIn, isInformative, isNearlyAll, kindCountOf, kindsIn, sumTallies, type KindTest } from './tally.js';
import type { Declared, Demand, KindCount, ReadOptions, Tally } from './types.js';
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

type Parts = readonly ColumnPart[];

export function readingOf(type: ColumnType, conventions: Conventions, unit?: string): Reading {
  const { decimal = '.', dateOrder, firstYear } = conventions;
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
export function declaredType(parts: Parts): ColumnType | undefined {
  const filled = parts.filter(({ tally }) => kindsIn(tally).some((kind) => kind !== 'missing'));
  const types = (filled.length > 0 ? filled : parts).map(({ declared }) => declared?.type);
  if (types.includes('string')) return 'string';
  return filled.length === 0 ? types.find(Boolean) : undefined;
}

/** The narrowest type that fits every cell, or nearly all of them. */
function inferType(parts: Parts, strictness: 'exact' | 'likely'): ColumnType {
  const total = sumTallies(parts.map((part) => part.tally));
  const kinds = kindsIn(total);
  if (kinds.every(isMissingKind)) return 'number';
  if (strictness === 'exact' && total.failed) return 'string';

  const hasClock = kinds.some((kind) => isDateTimeKind(kind) && !kind.endsWith('date'));
  const candidates: ColumnType[] = ['boolean', hasClock ? 'timestamp' : 'date'];
  if (!total.code && !(total.point && areVersions(parts.map(({ fractions }) => fractions)))) candidates.push('number');
  const fitting = candidates.find((type) => {
    const count = sumOf(parts, (part) => countIn(part.tally, (kind) => isEvidenceFor(type, kind, part.conventions)));
    return strictness === 'exact' ? count > 0 && count === countIn(total, isInformative) : isNearlyAll(count, total);
  });
  return fitting ?? 'string';
}

/** A declared type gives way only to a demand for another, or to a use of its values. */
export function typeOf(parts: Parts, demand: Demand | undefined, { keepsDeclared }: ReadOptions, isValue: boolean) {
  if (demand && demand !== 'exact' && demand !== 'likely') return demand;
  const declared = declaredType(parts);
  if (declared && !isValue) return declared;
  // As doubles, ids would be rounded, and some would become equal.
  if (!keepsDeclared && parts.some(({ tally }) => tally.long)) return 'string';
  return inferType(parts, demand ?? 'likely');
}

/** Fewer parse failures than this, in a column that is mostly empty, are bad rows and not a wrong type. */
const MIN_SYSTEMATIC_FAILURES = 10;

function cite(part: ColumnPart, { line, value }: KindCount): string {
  return `${part.file}, line ${line}: ${value === '' ? 'the cell' : quote(value)} in column ${quote(part.name)}`;
}

function failuresOf(part: ColumnPart, type: ColumnType): KindCount | undefined {
  const reading = readingOf(type, part.conventions);
  return kindCountOf(part.tally, (kind) => !fits(kind, reading));
}

/** Says so when the cells can be read as this type in two ways, and nothing tells which is meant. */
export function describeAmbiguity(part: ColumnPart, type: ColumnType): string | undefined {
  const { tally, conventions } = part;
  const number = type === 'number' && !conventions.decimal && kindCountOf(tally, hasAmbiguousMark);
  if (number) {
    return `${cite(part, number)} could have a decimal mark or a thousands separator. Set source.decimal to "." or ",".`;
  }
  if (type !== 'date' && type !== 'timestamp') return undefined;
  const date = !conventions.dateOrder && kindCountOf(tally, hasAmbiguousOrder);
  if (date) return `${cite(part, date)} could have the day or the month first. Set source.dateOrder to dmy or mdy.`;
  const short = !conventions.firstYear && kindCountOf(tally, (kind) => kind.includes(' short '));
  if (!short) return undefined;
  return (
    `${cite(part, short)} could be in the 1900s or the 2000s. Set source.firstYear to the earliest year that two ` +
    'digits may stand for, such as 1930 for births or 2000 for due dates.'
  );
}

function describeOverride(part: ColumnPart, type: ColumnType): string | undefined {
  const { decimal, dateOrder, overruled } = part.conventions;
  const number = type === 'number' && overruled.decimal && kindCountOf(part.tally, hasAmbiguousMark);
  const date = type !== 'string' && overruled.dateOrder && kindCountOf(part.tally, hasAmbiguousOrder);
  const warning = (example: KindCount, way: string, setting: string): string =>
    `${cite(part, example)} is read ${way}, like the file's other cells and unlike the training files. If that is wrong, set source.${setting}.`;
  if (number) return warning(number, `with a decimal ${decimal === ',' ? 'comma' : 'point'}`, 'decimal');
  return date ? warning(date, `with the ${dateOrder === 'dmy' ? 'day' : 'month'} first`, 'dateOrder') : undefined;
}

function describeAssumption(part: ColumnPart, type: ColumnType): string | undefined {
  const example = type === 'number' && part.conventions.assumesThousands && part.tally.commaOrThousands;
  if (!example) return undefined;
  return `${cite(part, example)} is read with a thousands separator. If that is a decimal comma, set source.decimal to ",".`;
}

function remedyFor({ tally }: ColumnPart, type: ColumnType, example: KindCount): string {
  const isMostly = (test: KindTest) => countIn(tally, test) * 2 > countIn(tally, isInformative);
  const asString = 'or set its type to string in source.types';
  if (type === 'boolean') return `Write true or false, ${asString}.`;
  if (type === 'number') {
    if (isMostly(isNumberKind)) return 'Check source.decimal.';
    const fix = /\d/.test(example.value)
      ? 'Remove any units, and keep to one currency'
      : 'Use it as a categorical feature';
    return `${fix}, ${asString}. If the value means "missing", list it in source.missing.`;
  }
  const unit = likelyEpochUnit(Number(example.value));
  if (unit)
    return `It looks like epoch ${unit}. Set its type to number in source.types, and derive timestamp_epoch(…) from it.`;
  if (isMostly(isNumberKind)) {
    return (
      "It may be a spreadsheet's serial number or a Unix time, whose starting day the file does not give. " +
      'Format the column as dates and save the file again, or set its type to number in source.types.'
    );
  }
  if (!isMostly(isDateTimeKind)) return `Write dates like 2024-01-31 18:30:00, ${asString}.`;
  const hasTimes = type === 'date' && isMostly((kind) => kind.endsWith(' time'));
  return hasTimes ? 'Set its type to timestamp in source.types.' : 'Check source.dateOrder.';
}

/** Says so when most of a file's cells do not fit the type that the column must have. */
function describeMismatch(part: ColumnPart, type: ColumnType): string | undefined {
  const failures = failuresOf(part, type);
  if (!failures) return undefined;
  const cells = countIn(part.tally, () => true);
  const present = countIn(part.tally, (kind) => !isMissingKind(kind) && kind !== 'placeholder');
  if (failures.count * 2 <= (failures.count < MIN_SYSTEMATIC_FAILURES ? cells : present)) return undefined;
  const extent = failures.count > 1 ? `, and nor are most of its cells` : '';
  return `${cite(part, failures)} is not a ${type}${extent}. ${remedyFor(part, type, failures)}`;
}

/** Sums up, over all files, the cells that are read as missing. */
function describeDropped(parts: Parts, cellsOf: (part: ColumnPart) => KindCount | undefined, what: string, end = '') {
  const first = parts.find(cellsOf);
  const cells = countOf(
    sumOf(parts, (part) => cellsOf(part)?.count ?? 0),
    'such cell',
  );
  return first && `${cite(first, cellsOf(first)!)} is not a ${what}, and is read as missing (${cells}).${end}`;
}

/** The type that the column is read in. A column that the spec needs is refused where another is only warned of. */
export function checkType(
  parts: Parts,
  demand: Demand | undefined,
  type: ColumnType,
  { lenient, nonFinite }: { lenient?: boolean } & Pick<ReadOptions, 'nonFinite'>,
  warnings: string[],
): ColumnType {
  const first = (describe: typeof describeAmbiguity) => parts.map((part) => describe(part, type)).find(Boolean);
  const ambiguity = first(describeAmbiguity);
  if (ambiguity && !demand) {
    warnings.push(`${ambiguity} Until then, the column is read as strings.`);
    return 'string';
  }
  const refusal = ambiguity ?? (demand === type && !lenient ? first(describeMismatch) : undefined);
  if (refusal) throw new InputError(refusal);
  const remedy = " To keep every cell, set the column's type to string in source.types.";
  const cautions = [
    first(describeAssumption),
    demand ? first(describeOverride) : describeDropped(parts, (part) => failuresOf(part, type), type, remedy),
  ];
  if (demand && type === 'number' && nonFinite === 'missing')
    cautions.push(describeDropped(parts, ({ tally }) => tally.failed, 'finite number'));
  warnings.push(...cautions.filter((caution) => caution !== undefined));
  return type;
}
