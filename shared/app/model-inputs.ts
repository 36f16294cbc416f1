import { formatValue } from '../data/table/format-value.js';
import { columnKey, type ColumnType, type Field } from '../data/table/table.js';
import type { Profile } from '../model/features/drift.js';
import type { Model } from '../model/models/model.js';
import { sumOf } from '../support/collections.js';

const MOST_CATEGORIES = 200;

/** A column that a row needs. Values are written as a file's cells would be. */
export interface ModelInput {
  readonly name: string;
  readonly type: ColumnType;
  readonly unit?: string;
  /** A row may leave it out, and it then counts as missing. */
  readonly optional?: true;
  /** The commonest in training, when the column is a categorical feature as it stands. */
  readonly categories?: readonly string[];
  /** The commonest category, or a number near the training rows' median. */
  readonly typical?: string;
}

/** The first edge with half of the known values at or below it. */
function middleOf({ edges, shares }: Profile): number | undefined {
  const known = sumOf(shares.slice(0, -1), (share) => share);
  let below = 0;
  return edges.find((_, bin) => (below += shares[bin]) >= known / 2) ?? edges.at(-1);
}

function describeInput({ features, profiles, derive }: Model, { name, type, unit }: Field): ModelInput {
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
  const middle = feature?.kind === 'numeric' && type !== 'string' ? middleOf(profiles[at]) : undefined;
  if (middle === undefined) return { name, type, unit };
  return { name, type, unit, typical: formatValue(type === 'boolean' ? middle !== 0 : middle, type) };
}

export const inputsOf = (model: Model): ModelInput[] =>
  model.inputs.map((input) => ({
    ...describeInput(model, input),
    ...(model.optional?.includes(input.name) && { optional: true }),
  }));
