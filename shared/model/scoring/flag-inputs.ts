import { columnKey, type Field } from '../../data/table/table.js';
import { justBelow, type Profile } from '../features/drift.js';
import type { Model } from '../models/model.js';

const isZeroOrOne = (value: unknown): boolean => value === 0 || value === 1;

/** As far as deciles can show. */
function holdsZerosAndOnes({ edges, shares }: Profile): boolean {
  const isFlagEdge = (edge: number): boolean => [0, 1].some((flag) => edge === flag || edge === justBelow(flag));
  return edges.length > 0 && edges.every(isFlagEdge) && (edges.at(-1) === 0 || shares[edges.length] === 0);
}

/** The keys of the fields that held true and false, or 0 and 1, in training, and so take any spelling of a flag. */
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
