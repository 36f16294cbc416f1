import * as z from 'zod';
import { SpecError, type SpecPath } from '../data/spec-error.js';
import type { LearningTask } from '../model/models/predictor.js';
import { LIMITS } from '../support/limits.js';
import { countOf, formatCount, listOf, quote, suggest } from '../support/words.js';
import { DEFINITIONS, MODEL_TYPES, type ModelType } from '../training/learners/definitions.js';
import type { Parameters, ParameterValue } from '../training/learners/learner.js';
import {
  gridCandidates,
  gridSize,
  groupCandidates,
  randomCandidates,
  type Axis,
} from '../training/search/candidates.js';
import { blendSchema, intervalSchema, type ValidModel } from './schema.js';
import type { Blend, ModelEntry, Search, Split, Target } from './spec.js';
import { validate } from './zod-messages.js';

function checked<Schema extends z.ZodType>(schema: Schema, value: unknown, path: SpecPath): z.output<Schema> {
  const outcome = validate(schema, value, path);
  if (outcome.problems) throw new SpecError(outcome.problems[0].path, outcome.problems[0].message);
  return outcome.value;
}

function parameterSchema(type: ModelType, name: string, path: SpecPath): z.ZodType<ParameterValue> {
  const { parameters, oldNames } = DEFINITIONS[type];
  if (Object.hasOwn(parameters.shape, name)) return parameters.shape[name] as z.ZodType<ParameterValue>;
  const remedy = Object.hasOwn(oldNames, name)
    ? `Use ${quote(oldNames[name])} for that.`
    : name === 'weightCol'
      ? 'Set "weight" on the target.'
      : suggest(name, Object.keys(parameters.shape));
  throw new SpecError(path, `${type} has no such parameter. ${remedy}`);
}

function resolveAxis(type: ModelType, name: string, given: unknown, isRandom: boolean, path: SpecPath): Axis {
  const schema = parameterSchema(type, name, path);
  if (Array.isArray(given)) {
    if (given.length === 0) throw new SpecError(path, 'is an empty list. Give at least one value, or remove the key.');
    return { name, values: [...new Set(given.map((value, index) => checked(schema, value, [...path, index])))] };
  }
  if (typeof given !== 'object' || given === null) return { name, values: [checked(schema, given, path)] };

  if (!isRandom)
    throw new SpecError(path, 'a range needs `search: { random: N }` on the target. For a grid, give a list.');
  const { min, max, log } = checked(intervalSchema, given, path);
  checked(schema, min, [...path, 'min']);
  checked(schema, max, [...path, 'max']);
  if (min >= max) throw new SpecError(path, `min must be below max, but they are ${min} and ${max}.`);
  if (log && min <= 0) throw new SpecError([...path, 'min'], `must be above 0 on a log scale, but is ${min}.`);
  return { name, values: { min, max, log, whole: !schema.safeParse(min + (max - min) / Math.PI).success } };
}

/** Checks a model entry's parameters, and expands them into complete candidates. */
export function resolveModel(
  name: string,
  { type, ...given }: { type: ModelType } & Record<string, unknown>,
  { task, search }: { task: LearningTask; search: Search },
  split: Split,
  path: SpecPath,
): ModelEntry {
  const definition = DEFINITIONS[type];
  if (!definition.tasks.includes(task)) {
    const suited = MODEL_TYPES.filter((other) => DEFINITIONS[other].tasks.includes(task));
    throw new SpecError([...path, 'type'], `${type} cannot do ${task}. Choose from: ${listOf(suited, Infinity)}.`);
  }
  const axes = Object.entries(given).map(([key, value]) =>
    resolveAxis(type, key, value, search !== 'grid', [...path, key]),
  );
  if (search === 'grid' && gridSize(axes) > LIMITS.candidatesPerModel) {
    throw new SpecError(
      path,
      `the grid has ${formatCount(gridSize(axes))} candidates, and the limit is ${formatCount(LIMITS.candidatesPerModel)}. ` +
        'Shorten its lists, or set `search: { random: N }` on the target.',
    );
  }
  const partial =
    search === 'grid'
      ? gridCandidates(axes)
      : randomCandidates(axes, 'random' in search ? search.random : search.halving, split.seed);
  if (split.folds === 0 && partial.length > 1) {
    throw new SpecError(
      path,
      `has ${countOf(partial.length, 'candidate')}, but with split.folds 0 nothing can choose among them. ` +
        'Give each parameter one value, or set split.folds to 2 or more.',
    );
  }
  const candidates = partial.map((candidate) => {
    const complete = checked(definition.parameters, candidate, path) as Parameters;
    const objection = definition.check?.(complete, task);
    if (objection) throw new SpecError([...path, objection.parameter], objection.problem);
    return complete;
  });
  return {
    name,
    type,
    searched: axes
      .filter((axis) => gridSize([axis]) > 1)
      .map((axis) => axis.name)
      .sort(),
    candidates,
    groups: groupCandidates(candidates, definition.stoppingParameters),
    binned: definition.input === 'bins',
    halving: (search !== 'grid' && 'halving' in search) || undefined,
  };
}

function resolveBlend(name: string, given: unknown, names: readonly string[], { folds }: Split, path: SpecPath): Blend {
  const of = [...new Set(checked(blendSchema, given, path).of ?? names)];
  const unknown = of.find((member) => !names.includes(member));
  if (unknown !== undefined)
    throw new SpecError(
      [...path, 'of'],
      `${quote(unknown)} is not an entry that can be blended. ${suggest(unknown, names)}`,
    );
  if (of.length < 2)
    throw new SpecError(path, 'a blend needs at least two other model entries. Add one, or remove the blend.');
  if (folds === 0)
    throw new SpecError(
      path,
      'a blend is weighed on out-of-fold predictions. Set split.folds to 2 or more, or remove it.',
    );
  return { name, of };
}

/** A target's entries, as those that are fitted and the blends of them. `check` sees each as soon as it is expanded. */
export function resolveEntries(
  entries: readonly (readonly [name: string, entry: ValidModel])[],
  target: { name: string; task: LearningTask; search: Search },
  split: Split,
  check = (entry: ModelEntry): ModelEntry => entry,
): Pick<Target, 'models' | 'blends'> {
  const pathOf = (name: string): SpecPath => ['targets', target.name, 'models', name];
  const models = entries.flatMap(([name, { type, ...given }]) =>
    type === 'blend' ? [] : check(resolveModel(name, { type, ...given }, target, split, pathOf(name))),
  );
  const names = models.map(({ name }) => name);
  const blends = entries.flatMap(([name, entry]) =>
    entry.type === 'blend' ? resolveBlend(name, entry, names, split, pathOf(name)) : [],
  );
  return { models, blends: blends.length > 0 ? blends : undefined };
}
