import { otherColumns } from '../../data/table/table.js';
import { classKey } from '../features/labels.js';
import { requiredInputs, type ClassName, type Model } from './model.js';

/**
 * The model as it is served after a champion, so that the champion's callers need no change: they may leave out any
 * input that it did not require, and classes keep its letter case. The model itself, when that changes nothing.
 */
export function forCallersOf(champion: Model, model: Model): Model {
  const { optional: before = [], ...rest } = model;
  const optional = otherColumns(
    model.inputs.map(({ name }) => name),
    requiredInputs(champion),
  );
  // A model of an earlier release may hold one class in two cases.
  const spellingOf = (name: ClassName): ClassName =>
    champion.classes.includes(name)
      ? name
      : (champion.classes.find((known) => classKey(known) === classKey(name) && !model.classes.includes(known)) ??
        name);
  const classes = model.classes.map(spellingOf);
  if (JSON.stringify([optional, classes]) === JSON.stringify([before, model.classes])) return model;
  return { ...rest, classes, ...(optional.length > 0 && { optional }) };
}
