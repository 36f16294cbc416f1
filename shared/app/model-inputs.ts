import { DAY_MS } from '../data/cells/calendar.js';
import { parseExpression } from '../data/sql/parse.js';
import { columnsIn } from '../data/sql/syntax.js';
import { columnKey, formatValue, valueAt, type ColumnType, type Field } from '../data/table/table.js';
import { keysIn } from '../dataset/bucket.js';
import { partsOfKey } from '../dataset/keys.js';
import { timeTypeOf } from '../dataset/related.js';
import { traceColumns } from '../model/features/derive.js';
import type { Profile } from '../model/features/drift.js';
import type { Model } from '../model/models/model.js';
import type { TableRows } from '../model/scoring/joiner.js';
import { sumOf } from '../support/collections.js';

const MOST_CATEGORIES = 200;
const SHORTEST_MONTH_MS = 28 * DAY_MS;
/** For the typical date of a model that takes no notice of the year. */
const ANY_YEAR = 2024;

/** A column that a row needs. Values are written as a file's cells would be. */
export interface ModelInput {
  readonly name: string;
  readonly type: ColumnType;
  readonly unit?: string;
  /** A row may leave it out, and it then counts as missing. */
  readonly optional?: true;
  /** The commonest in training, when the column is a categorical feature as it stands. */
  readonly categories?: readonly string[];
  /** The commonest category, a number or date near the training rows' median, a table's key, or the time at which its history ends. */
  readonly typical?: string;
}

/** The first edge with half of the known values at or below it. */
function middleOf({ edges, shares }: Profile): number | undefined {
  const known = sumOf(shares.slice(0, -1), (share) => share);
  let below = 0;
  return edges.find((_, bin) => (below += shares[bin]) >= known / 2) ?? edges.at(-1);
}

/** The commonest category or the median, of a feature whose values are numbers. */
function typicalNumber({ features, profiles }: Model, at: number): number | undefined {
  const feature = features[at];
  if (feature.kind === 'numeric') return middleOf(profiles[at]);
  return feature.kind === 'categorical' ? feature.categories.find((value) => typeof value === 'number') : undefined;
}

/** The typical value of each feature that is one function of the column, such as `year(day)`, by that function's name. */
function typicalParts(model: Model, column: string): Partial<Record<string, number>> {
  const parts = model.features.flatMap(({ name }, at) => {
    const derivation = model.derive.findLast((one) => columnKey(one.name) === columnKey(name));
    const node = derivation && parseExpression(derivation.expression);
    if (node?.kind !== 'call' || columnsIn(node).map(columnKey).join() !== columnKey(column)) return [];
    const value = typicalNumber(model, at);
    return value === undefined ? [] : [[node.name, Math.round(value)] as const];
  });
  return Object.fromEntries(parts);
}

/** A model seldom sees a date itself, so a typical one is put together from the parts that it does see. */
function typicalTime(parts: Partial<Record<string, number>>): number | undefined {
  const { year, quarter, month, day, dayofmonth = day, dayofyear, dayofweek, weekday, hour } = parts;
  const seconds = parts.unix_timestamp ?? parts.to_unix_timestamp;
  if (seconds !== undefined || parts.unix_millis !== undefined) return parts.unix_millis ?? 1000 * (seconds ?? 0);
  if ((year ?? quarter ?? month ?? dayofmonth ?? dayofyear ?? dayofweek ?? weekday ?? hour) === undefined)
    return undefined;
  const [inMonth, onDay] = dayofyear ? [1, dayofyear] : [month ?? 3 * (quarter ?? 2) - 1, dayofmonth ?? 15];
  const date = new Date(Date.UTC(year ?? ANY_YEAR, inMonth - 1, onDay, hour ?? 12));
  // dayofweek counts from Sunday as 1, and weekday from Monday as 0.
  const wanted = dayofweek !== undefined ? dayofweek - 1 : weekday !== undefined ? weekday + 1 : date.getUTCDay();
  const daysToNearest = ((wanted - date.getUTCDay() + 10) % 7) - 3;
  return date.setUTCDate(date.getUTCDate() + daysToNearest);
}

function describeInput(model: Model, { name, type, unit }: Field): ModelInput {
  const { features, derive } = model;
  const isSameColumn = (other: { name: string }): boolean => columnKey(other.name) === columnKey(name);
  // A derived column may take an input's name, and its values then say nothing of the input's.
  const at = derive.some(isSameColumn) ? -1 : features.findIndex(isSameColumn);
  const feature = at < 0 ? undefined : features[at];
  if (feature?.kind === 'categorical') {
    const categories = feature.categories
      .slice(0, MOST_CATEGORIES)
      .flatMap((value) => (value === null ? [] : formatValue(value, type)));
    return { name, type, unit, categories, typical: categories.at(0) };
  }
  let middle = feature && type !== 'string' ? typicalNumber(model, at) : undefined;
  if (type === 'date' || type === 'timestamp') middle ??= typicalTime(typicalParts(model, name));
  if (middle === undefined || Number.isNaN(middle)) return { name, type, unit };
  return { name, type, unit, typical: formatValue(type === 'boolean' ? middle !== 0 : middle, type) };
}

/** A key that one of the model's tables has: the middle row's, which is likelier to be a common one. */
function typicalKey({ lookups }: Model, tables: readonly TableRows[], { name }: Field): string | undefined {
  if (!lookups || lookups.derive.some((own) => columnKey(own.name) === columnKey(name))) return undefined;
  for (const { name: table, by } of lookups.tables) {
    const part = by.findIndex(([ours]) => columnKey(ours) === columnKey(name));
    const bucket = tables.find((own) => own.name === table)?.buckets.find(({ rowCount }) => rowCount > 0);
    if (part >= 0 && bucket) return partsOfKey(valueAt(keysIn(bucket), bucket.rowCount >> 1) as string)[part];
  }
  return undefined;
}

/** The newest time for which every table has its history. */
function typicalRowTime({ lookups }: Model, tables: readonly TableRows[], { name, type }: Field): string | undefined {
  if (lookups?.time === undefined) return undefined;
  const { inputs, derive } = traceColumns(lookups.derive, [lookups.time]);
  if (inputs.map(columnKey).join() !== columnKey(name)) return undefined;
  // A time that is derived from another, such as a local one, is taken to be within a day of it.
  const isNear =
    (type === 'date' || type === 'timestamp') && lookups.tables.every((table) => timeTypeOf(table) !== 'number');
  if (derive.length > 0 && !isNear) return undefined;
  const ends = lookups.tables.flatMap(({ name: table, delay }) => {
    const newest = tables.find((own) => own.name === table)?.coverage?.newest;
    return newest === undefined
      ? []
      : newest + (delay?.unit === 'months' ? delay.amount * SHORTEST_MONTH_MS : (delay?.amount ?? 0));
  });
  if (ends.length === 0) return undefined;
  const end = Math.min(...ends) - (derive.length > 0 ? DAY_MS : 0);
  return formatValue(type === 'date' ? Math.floor(end / DAY_MS) * DAY_MS : end, type);
}

export const inputsOf = (model: Model, tables: readonly TableRows[] = []): ModelInput[] =>
  model.inputs.map((input) => {
    const described = describeInput(model, input);
    const key = described.categories ? undefined : typicalKey(model, tables, input);
    const typical = typicalRowTime(model, tables, input) ?? key;
    return {
      ...described,
      ...(typical !== undefined && { typical }),
      ...(model.optional?.includes(input.name) && { optional: true }),
    };
  });
