/** A model's inputs: which are flags, and what to say when some are missing. */
import { columnKey, otherColumns, stemOf, type Field } from '../../data/table/table.js';
import { InputError } from '../../support/errors.js';
import { listOf, nearestName, quote } from '../../support/words.js';
import { categoryOnlyColumns, columnsOf } from '../features/derive.js';
import { justBelow, type Profile } from '../features/drift.js';
import { namesOf } from '../features/encoding.js';
import type { Model } from '../models/model.js';

/** Any short name is near any other, so one of a letter or two must be part of the guess. */
function misspelling(absent: readonly string[], spare: readonly string[]): string | undefined {
  if (absent.length !== 1) return undefined;
  const [name] = absent;
  return nearestName(
    name,
    name.length > 2 ? spare : spare.filter((other) => columnKey(other).includes(columnKey(name))),
  );
}

/** No file of the user's has `t_2`, if a reader gave that name to the second of `T` and `t`. */
function describeTwin(name: string, needed: readonly string[]): string[] {
  const stem = stemOf(name);
  const first = stem && needed.find((other) => other !== stem && columnKey(other) === columnKey(stem));
  return first ? [` If the training files had both ${quote(first)} and ${quote(stem)}, give both by those names.`] : [];
}

/** `spare` names the columns that are there and not needed, one of which may be misspelt. */
export function missingColumnsError(
  place: string,
  absent: readonly string[],
  spare: readonly string[],
  needed: readonly string[],
): InputError {
  const nearest = misspelling(absent, spare);
  const twins = absent.flatMap((name) => describeTwin(name, needed)).join('');
  const remedy = nearest
    ? `If that is its ${quote(nearest)}, rename it.`
    : `Add ${absent.length > 1 ? 'them' : 'it'}; cells may be empty.`;
  return new InputError(
    `${place} has no column${absent.length > 1 ? 's' : ''} ${listOf(absent.map(quote))}, which the model needs. ${remedy}${twins}`,
  );
}

/** Names the optional inputs that were left out, but for those that the counts of missing features already name. */
export function describeLeftOut({ features, derive }: Model, place: string, absent: readonly string[]): string[] {
  const counted = otherColumns(namesOf(features), namesOf(derive));
  return otherColumns(absent, counted).map((name) => `${place} has no column ${quote(name)}, so it counts as missing.`);
}

export function missingLabelError(place: string, absent: readonly string[], spare: readonly string[]): InputError {
  const nearest = misspelling(absent, spare);
  const rename = nearest ? ` If that is its ${quote(nearest)}, rename it.` : '';
  return new InputError(
    `${place} has no column ${listOf(absent.map(quote))}, and test files need the label.${rename} ` +
      'To predict for rows that have none, give the file to `fanfold score` instead.',
  );
}

/** As `categoryOnlyColumns`. A table's key is read as a category is. */
export function categoryInputs({ derive, features, lookups, proportionalTo }: Model): string[] {
  const factor = proportionalTo ? columnsOf(proportionalTo.expression) : [];
  if (!lookups) return categoryOnlyColumns(derive, features, factor);
  const keys = lookups.tables.flatMap(({ by }) => by.map(([name]) => ({ kind: 'categorical', name }) as const));
  const read = [...lookups.derive.flatMap(({ expression }) => columnsOf(expression)), lookups.time ?? []].flat();
  return otherColumns(categoryOnlyColumns(derive, [...features, ...keys], factor), read);
}

const isZeroOrOne = (value: unknown): boolean => value === 0 || value === 1;

/** As far as deciles can show. */
function holdsZerosAndOnes({ edges, shares }: Profile): boolean {
  const isFlagEdge = (edge: number): boolean => [0, 1].some((flag) => edge === flag || edge === justBelow(flag));
  return edges.length > 0 && edges.every(isFlagEdge) && (edges.at(-1) === 0 || shares[edges.length] === 0);
}

/** The keys of the fields that held true and false, or 0 and 1, in training, and so take a flag in any format. */
export function flagInputs({ features, profiles, derive }: Model, fields: readonly Field[]): string[] {
  const derived = new Set(derive.map(({ name }) => columnKey(name)));
  const binary = features.filter((feature, at) =>
    feature.kind === 'categorical'
      ? feature.categories.every((value) => value === null || isZeroOrOne(value))
      : feature.kind === 'numeric' && holdsZerosAndOnes(profiles[at]),
  );
  const binaryKeys = new Set(binary.map(({ name }) => columnKey(name)).filter((key) => !derived.has(key)));
  return fields
    .filter(({ name, type }) => type === 'boolean' || (type === 'number' && binaryKeys.has(columnKey(name))))
    .map(({ name }) => columnKey(name));
}
