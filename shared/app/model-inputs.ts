import { parseExpression } from '../data/sql/parse.js';
import { columnsIn } from '../data/sql/syntax.js';
import { columnKey, formatValue, type ColumnType, type Field } from '../data/table/table.js';
import type { Profile } from '../model/features/drift.js';
import type { Model } from '../model/models/model.js';
import { sumOf } from '../support/collections.js';

const MOST_CATEGORIES = 200;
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
  /** The commonest category, or a number or date near the training rows' median. */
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

export const inputsOf = (model: Model): ModelInput[] =>
  model.inputs.map((input) => ({
    ...describeInput(model, input),
    ...(model.optional?.includes(input.name) && { optional: true }),
  }));
