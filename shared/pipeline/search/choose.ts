import { namesOf } from '../../model/features/encoding.js';
import type { Spec, Target } from '../../spec/spec.js';
import type { Ref } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { StepContext, StepOutput } from '../engine/stage.js';
import type { SavedModel, SearchedTarget } from '../fit/fit.js';
import { modelsOf, withAllTestRows, type Fitted } from '../fit/predict.js';
import type { PreparedData } from '../prepare/gather.js';
import { targetResult } from './target-result.js';

export interface ChosenTarget {
  readonly searched: SearchedTarget;
  readonly result: ReturnType<typeof targetResult>;
  /** Each model entry that gave a model. */
  readonly fitted: readonly { readonly name: string; readonly refit: SavedModel }[];
  readonly winner: SavedModel;
}

export interface Chosen extends StepOutput {
  readonly data: PreparedData;
  readonly targets: readonly ChosenTarget[];
  /** What to fit on all rows, if anything. */
  readonly servedSpec?: Ref<Spec>;
  readonly summary: { readonly refitsOnAllRows: boolean };
}

/** The target with only its winner, as it was tested. None when that very model is to be served. */
function servedTarget(target: Target, { result, searched: { dataset } }: ChosenTarget): Target | [] {
  // A positive class is one of two, and the test rows would bring a third.
  const gainsClass =
    target.positive !== undefined && dataset.classesOnlyInTest.length + dataset.matchedClasses.length > 0;
  if (dataset.rows.test === 0 || gainsClass) return [];
  const { members } = result.models[result.best];
  const of = members ? namesOf(members) : [result.best];
  const models = target.models
    .filter(({ name }) => of.includes(name))
    .map((entry) => ({ ...entry, candidates: [result.models[entry.name].params], groups: [[0]] }));
  const blends = members && [{ name: result.best, of, weights: members.map(({ weight }) => weight) }];
  return { ...target, models, blends, testedClasses: dataset.classes, defaults: undefined };
}

/** Picks each target's winner. It throws if any target has none, before anything is registered. */
export async function chooseWinners({ job: { spec }, files }: StepContext, done: Fitted): Promise<Chosen> {
  const { round } = done;
  const models = await mapConcurrently(
    modelsOf(spec, done),
    async ({ result, ...model }) => ({
      ...model,
      result:
        'file' in result ? await withAllTestRows(files, done, round.targets[model.target].dataset, result) : result,
    }),
    1,
  );
  const targets = spec.targets.map((target, index): ChosenTarget => {
    const searched = round.targets[index];
    const fitOf = (name: string) => models.find((own) => own.target === index && own.name === name)?.result;
    const result = targetResult(target, spec.split, searched, fitOf);
    const fitted = Object.entries(result.models).flatMap(([name, { file }]) =>
      file ? { name, refit: fitOf(name) as SavedModel } : [],
    );
    return { searched, result, fitted, winner: fitOf(result.best) as SavedModel };
  });
  const served = spec.split.refit ? spec.targets.flatMap((target, at) => servedTarget(target, targets[at])) : [];
  const refitsOnAllRows = served.length > 0;
  const servedSpec = { ...spec, charts: [], split: { ...spec.split, folds: 0 }, targets: served };
  return {
    data: round.data,
    targets,
    fits: round.fits,
    servedSpec: refitsOnAllRows ? await files.put(servedSpec) : undefined,
    summary: { refitsOnAllRows },
  };
}
