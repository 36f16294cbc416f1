import type { Spec } from '../../../spec/spec.js';
import { sumOf } from '../../../support/collections.js';
import type { Completed, Plan, PlannedTask, StepContext } from '../../engine/stage.js';
import { encodeSettings, type EncodeTask } from '../../features/encode/plan.js';
import type { EncodeResult, EncodeSettings } from '../../features/encode/task.js';
import type { Dataset } from '../../features/fit/dataset.js';
import { planDatasets, type DatasetsPlan } from '../../features/fit/plan.js';
import type { GatheredShards } from '../../features/shards/plan.js';
import type { Profiles } from '../../ingest/profile/plan.js';
import type { AboutBlend } from '../blend/plan.js';
import type { JoinInput } from '../blend/task.js';
import type { Chosen } from '../choose/choose.js';
import { effortOf } from '../fits.js';
import { planSaving, refitOf, resultFor, type Refits, type RefitsPlan } from '../refit/plan.js';
import type { FittedOverShards } from '../shards/plan.js';

type EncodeAllPlan = Plan<EncodeSettings, EncodeTask, null>;

/** The targets to refit, each with the entries behind its winner, narrowed to their best candidates. */
function winnersOf({ targets }: Spec, chosen: Chosen) {
  return chosen.targets.flatMap(({ searched, result, refitsOnAllRows }, index) => {
    const target = targets[index];
    const { members } = result.models[result.best];
    const names = members?.map(({ name }) => name) ?? [result.best];
    const entries = target.models
      .filter(({ name }) => names.includes(name))
      .map((entry) => ({ ...entry, candidates: [result.models[entry.name].params] }));
    return refitsOnAllRows ? { index, target, searched, entries, best: result.best, members } : [];
  });
}

function fitsWith(spec: Spec, chosen: Chosen): Plan['fits'] {
  const efforts = winnersOf(spec, chosen).flatMap(({ searched, entries }) =>
    entries.map((entry) => effortOf(searched, entry, entry.candidates)),
  );
  const { count = 0, effort = 0 } = chosen.fits ?? {};
  return { count: count + efforts.length, effort: effort + sumOf(efforts, (own) => own) };
}

export function planEncodingAll(
  { job: { spec } }: StepContext,
  { chosen, profiled }: { chosen: Chosen; profiled: Profiles },
): EncodeAllPlan {
  const settings = encodeSettings(spec, profiled);
  const targets = winnersOf(spec, chosen).map(({ index }) => settings.targets[index]);
  const shared = { ...settings, targets, trainsOnAll: true };
  return { shared, tasks: profiled.tasks, carried: null, fits: fitsWith(spec, chosen) };
}

export function planFeaturesOfAll(
  { job: { spec } }: StepContext,
  {
    chosen,
    encoded,
    shards,
  }: { chosen: Chosen; encoded: Completed<EncodeAllPlan, EncodeResult>; shards?: GatheredShards },
): DatasetsPlan {
  const wanted = winnersOf(spec, chosen).map(({ target, entries, searched }, at) => ({
    spellings: searched.dataset.classes,
    target: { ...target, models: entries },
    parts: encoded.results.map((targets) => targets[at]),
  }));
  const unfolded = { ...spec, split: { ...spec.split, folds: 0 } };
  return { ...planDatasets(unfolded, chosen.data, wanted, shards), fits: fitsWith(spec, chosen) };
}

export function planRefitsOnAll(
  { job: { spec } }: StepContext,
  {
    chosen,
    features,
    fitted,
  }: { chosen: Chosen; features: Completed<DatasetsPlan, Dataset>; fitted?: FittedOverShards },
): RefitsPlan {
  const wanted = winnersOf(spec, chosen).flatMap(({ target, searched, entries }, at) => {
    const { binCounts } = features.tasks[at].input;
    const prepared = { ...searched, dataset: features.results[at], binCounts, testTables: [] };
    return entries.map((entry) => refitOf(target.name, prepared, entry, entry.candidates[0], spec.split.seed));
  });
  return planSaving(wanted, fitsWith(spec, chosen), fitted);
}

export type JoinsPlan = Plan<null, PlannedTask<JoinInput, AboutBlend>, null>;

/** A winning blend keeps its weights. If any member failed on all rows, it gets no task. */
export function planBlendsOnAll(
  { job: { spec } }: StepContext,
  { chosen, served }: { chosen: Chosen; served: Refits },
): JoinsPlan {
  const tasks = winnersOf(spec, chosen).flatMap(({ target, best, members: weighed = [] }) => {
    const members = weighed.flatMap(({ name, weight }) => {
      const refit = resultFor(served, target.name, name);
      return refit && !('error' in refit) ? { name, weight, file: refit.file, sha256: refit.sha256 } : [];
    });
    const own = served.tasks.find(({ about }) => about.target === target.name);
    if (!own || members.length === 0 || members.length < weighed.length) return [];
    return {
      input: { members, testLabels: own.input.testLabels, testTables: [] },
      about: { target: target.name, model: best },
    };
  });
  return { shared: null, tasks, carried: null, fits: served.fits };
}
