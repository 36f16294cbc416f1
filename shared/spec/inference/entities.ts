/** Finds the column that says whom or what a row is about, when each patient, customer or device has several rows. */
import { columnOf, type Column, type Field } from '../../data/table/table.js';
import { indexValues } from '../../model/features/vocabulary.js';
import { sumOf } from '../../support/collections.js';
import { compareText } from '../../support/words.js';
import { findEmbedded } from './column-parts.js';
import { isNamedAsCode, isNamedAsId, isNamedAsTime, roleOf } from './column-role.js';
import { neighbourDifferences, variableOf } from './dependence.js';
import { withRows, type LabelledRows } from './sample.js';
import { distinctRowsOf, findStamps } from './stamps.js';

/** A column that is not named as an id needs more evidence, since it may be a code such as a store's or a town's. */
const NAMED = { values: 20, steadyColumns: 1, steadyShare: 0 };
const UNNAMED = { values: 50, steadyColumns: 2, steadyShare: 1 / 4 };
const MAX_LABEL_CHANGE = 0.9;
const MIN_ROWS_EACH = 1.5;
const MAX_ROWS_EACH = 200;
const MIN_PRESENT_SHARE = 0.9;
/** A steady column differs within an entity by at most this share of what it does between entities. */
const MAX_CHANGE = 0.3;
/** With fewer differences expected than this, observing few is not significant. */
const MIN_EXPECTED_DIFFERENCES = 10;
const MIN_SERIAL = 1_000;

export interface Entity {
  readonly column: string;
  /** The other columns that barely change among an entity's rows, by which a model recognises it. */
  readonly steady: readonly string[];
}

export const mayBeEntity = ({ name, type }: Field): boolean =>
  (type === 'string' || type === 'number') && (isNamedAsId(name) || !(isNamedAsCode(name) || isNamedAsTime(name)));

/** Ids that are numbers fill their range, or have a fixed number of digits. */
function isNumbering(numbers: readonly number[], valueCount: number): boolean {
  const [min, max] = [Math.min(...numbers), Math.max(...numbers)];
  return max - min <= 3 * valueCount || (min >= MIN_SERIAL && String(min).length === String(max).length);
}

/** The number of values, if they are many and have few rows each. Common values weigh more, so a skewed code has few. */
function countIds(name: string, column: Column, rowCount: number, rowsInAll: number): number | undefined {
  if (column.type === 'number' && column.values.some((value) => Math.abs(value % 1) > 0)) return undefined;
  const { values, counts } = indexValues(column, rowCount);
  const known = counts.filter((_, at) => values[at] !== null);
  const present = sumOf(known, (count) => count);
  const pairs = sumOf(known, (count) => count * (count - 1));
  const rowsEach = 1 + (pairs / present) * (rowsInAll / rowCount);
  const valueCount = ((present / rowCount) * rowsInAll) / rowsEach;
  const isMany = valueCount >= (isNamedAsId(name) ? NAMED : UNNAMED).values;
  const isFewEach = rowsEach >= MIN_ROWS_EACH && rowsEach <= Math.min(valueCount, MAX_ROWS_EACH);
  if (present < MIN_PRESENT_SHARE * rowCount || !isMany || !isFewEach) return undefined;
  if (column.type === 'string' || isNamedAsId(name)) return valueCount;
  return isNumbering(values.filter((value) => value !== null) as number[], valueCount) ? valueCount : undefined;
}

/** Sentences, durations and the like say something of their own, however often they recur. */
const isContent = (name: string, column: Column, rowCount: number): boolean =>
  findEmbedded(name, column, rowCount) !== undefined || roleOf(name, column, rowCount, rowCount).use === 'text';

/**
 * How much `other` changes within an id, as a share of its change from one id to the next. Columns that go with a
 * measurement are alike for its neighbouring values too, so a measurement does not pass for an id.
 */
function changeWithin(id: Column, other: Column): number {
  const { within, between } = neighbourDifferences(
    variableOf(id, id.type === 'number'),
    variableOf(other, other.type !== 'string'),
  );
  return between.mean * within.pairs >= MIN_EXPECTED_DIFFERENCES ? within.mean / between.mean : 1;
}

function bestEntity(
  { table, label }: LabelledRows,
  fields: readonly Field[],
  rowsInAll: number,
  traits: readonly string[],
): Entity | undefined {
  const found = fields.filter(mayBeEntity).flatMap(({ name }) => {
    if (traits.includes(name) && !isNamedAsId(name)) return [];
    const column = columnOf(table, name);
    const valueCount = countIds(name, column, table.rowCount, rowsInAll);
    if (valueCount === undefined) return [];
    const isNamed = isNamedAsId(name);
    if (!isNamed && (changeWithin(column, label) > MAX_LABEL_CHANGE || isContent(name, column, table.rowCount)))
      return [];
    const { steadyColumns, steadyShare } = isNamed ? NAMED : UNNAMED;
    const others = fields.map((field) => field.name).filter((other) => other !== name);
    const steady = others
      .filter((other) => changeWithin(column, columnOf(table, other)) <= MAX_CHANGE)
      .sort(compareText);
    if (steady.length < Math.max(steadyColumns, steadyShare * others.length)) return [];
    // Of two ids, a customer's keeps its orders together too. Of other columns, the coarser describes the finer.
    const rank = isNamed ? valueCount : -valueCount;
    return { column: name, steady, isNamed, isText: column.type === 'string', rank };
  });
  const best = found
    .sort(
      (a, b) =>
        Number(b.isNamed) - Number(a.isNamed) ||
        a.rank - b.rank ||
        Number(b.isText) - Number(a.isText) ||
        compareText(a.column, b.column),
    )
    .at(0);
  return best && { column: best.column, steady: best.steady };
}

/**
 * An entity has many values, few rows each, and other columns that barely change within it. `sample` is a random sample
 * of `rowsInAll` rows, and `fields` lack the label. `traits` are looked up by a key, so they describe an entity and are none.
 */
export function findEntity(
  sample: LabelledRows,
  fields: readonly Field[],
  rowsInAll: number,
  traits: readonly string[] = [],
): Entity | undefined {
  const entity = bestEntity(sample, fields, rowsInAll, traits);
  if (!entity) return undefined;
  // Duplicates stay together anyway, so the id must recur without them.
  const { distinctRows = distinctRowsOf(sample.table) } = findStamps(sample.table, fields, sample.label, rowsInAll);
  const share = distinctRows.length / sample.table.rowCount;
  return share === 1 ? entity : bestEntity(withRows(sample, distinctRows), fields, share * rowsInAll, traits);
}
