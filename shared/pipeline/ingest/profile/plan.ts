import { traceColumns } from '../../../model/features/derive.js';
import { columnsOfCharts, columnsOfTargets, isComplete, lacksFeatures } from '../../../spec/usage.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import type { CopyVerdict } from '../../../training/split/copies.js';
import { mergeTimeSamples } from '../../../training/split/time-range.js';
import type { Completed, Plan, PlannedTask, StepContext } from '../../engine/stage.js';
import { columnsOfTarget } from '../../features/encode/targets.js';
import { gatherStraddlers, type Grouped } from '../groups/plan.js';
import type { SplitInput } from '../kept-rows.js';
import type { NumberedData, Sampled } from '../sample/plan.js';
import { chooseRule } from '../sample/rule.js';
import type { SplitRule } from '../split-partition.js';
import type { ProfileResult, ProfileSettings } from './task.js';

const SAMPLE_ROWS = 10_000;
const SAMPLE_CELLS = 2_000_000;

export interface ProfilePlan extends Plan<
  ProfileSettings,
  PlannedTask<SplitInput, null>,
  Omit<NumberedData, 'partitions'> & { sampleRows: number; certainCopies: CopyVerdict }
> {
  readonly summary: { readonly isSpecComplete: boolean };
}

export type Profiles = Completed<ProfilePlan, ProfileResult>;

async function shareInWindow(
  { files }: StepContext,
  { tasks, results }: Sampled,
  { timeline }: SplitRule,
): Promise<number> {
  const after = timeline?.after;
  if (after === undefined) return 1;
  const refs = results.flatMap(({ times }, at) => (times && !tasks[at].input.isTestFile ? times : []));
  const { sample } = mergeTimeSamples(await mapConcurrently(refs, (ref) => files.get(ref)));
  return Math.max(1, sample.filter((time) => time > after).length) / sample.length;
}

export async function planProfile(
  context: StepContext,
  { sampled, grouped }: { sampled: Sampled; grouped?: Grouped },
): Promise<ProfilePlan> {
  const { spec } = context.job;
  const { charts, split, targets } = spec;
  const { partitions, ...carried } = sampled.carried;
  const { sample, test, by, time } = split;
  const { rule, certain } = await chooseRule(context, sampled);
  const straddlers = grouped && (await gatherStraddlers(context, grouped));
  const sampleRows = Math.min(SAMPLE_ROWS, Math.ceil(SAMPLE_CELLS / carried.fields.length));
  // A power of two, so that one more file seldom changes it and the other partitions' profiles are reused.
  const sampleRate = Math.min(
    1,
    2 **
      Math.ceil(
        Math.log2(
          (1.1 * sampleRows) /
            (carried.rows.keptForTraining * sample * (1 - test) * (await shareInWindow(context, sampled, rule))),
        ),
      ),
  );
  const namesFeatures = context.job.kind === 'train' && !lacksFeatures(spec);
  return {
    shared: {
      fields: carried.stored,
      derive: traceColumns(spec.derive, [...columnsOfTargets(spec), ...columnsOfCharts(spec)]).derive,
      by,
      time,
      rule: { ...rule, straddlers },
      charts,
      sampleRate,
      targets: namesFeatures ? targets.map(columnsOfTarget) : undefined,
    },
    tasks: partitions.map((input) => ({ input, about: null })),
    carried: { ...carried, sampleRows, certainCopies: certain },
    summary: { isSpecComplete: isComplete(spec) },
  };
}
