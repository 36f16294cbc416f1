import { otherColumns } from '../../data/table/table.js';
import { traceColumns } from '../features/derive.js';
import { classKey } from '../features/labels.js';
import { requiredInputs, type ClassName, type Model } from './model.js';

/** Classes in the letter case of known ones. A model of an earlier release may hold one class in two cases. */
export const spelledAs = (known: readonly ClassName[], classes: readonly ClassName[]): ClassName[] =>
  classes.map((name) =>
    known.includes(name)
      ? name
      : (known.find((own) => classKey(own) === classKey(name) && !classes.includes(own)) ?? name),
  );

/** The inputs that say when a row is. History cannot be looked up without them, so they are never optional. */
export const inputsOfTime = ({ lookups }: Model): string[] =>
  lookups?.time === undefined ? [] : traceColumns(lookups.derive, [lookups.time]).inputs;

/**
 * The model as it is served after a champion, so that the champion's callers need no change: they may leave out any
 * input that it did not require, and classes keep its letter case. The model itself, when that changes nothing.
 */
export function forCallersOf(champion: Model, model: Model): Model {
  const { optional: before = [], ...rest } = model;
  const optional = otherColumns(
    model.inputs.map(({ name }) => name),
    [...requiredInputs(champion), ...inputsOfTime(model)],
  );
  const classes = spelledAs(champion.classes, model.classes);
  if (JSON.stringify([optional, classes]) === JSON.stringify([before, model.classes])) return model;
  return { ...rest, classes, ...(optional.length > 0 && { optional }) };
}
