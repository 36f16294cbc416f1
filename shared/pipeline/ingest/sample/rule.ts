import { joinTables, type Field } from '../../../data/table/table.js';
import { Deriver, findField } from '../../../model/features/derive.js';
import type { Spec } from '../../../spec/spec.js';
import type { Ref } from '../../../storage/work/work-files.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import { chanceOfEquality, judgeRepeats, type CopyVerdict } from '../../../training/split/copies.js';
import type { StepContext, TaskContext } from '../../engine/stage.js';
import type { SplitRule } from '../split-partition.js';
import { loadTable } from '../stored-columns.js';
import type { Sampled } from './plan.js';
import { findTimeline } from './timeline.js';

async function estimateChance(
  { files }: TaskContext,
  input: { fields: readonly Field[]; parts: readonly Ref<Uint8Array>[] },
) {
  return chanceOfEquality(
    joinTables(await mapConcurrently(input.parts, (part) => loadTable(files, part, input.fields))),
  );
}

export function timeField({ derive, split }: Spec, fields: readonly Field[]): Field | undefined {
  return split.time === undefined ? undefined : findField(new Deriver(fields, derive).fields, split.time);
}

/** Settles how rows are split. `certain` is the verdict on copies that would hold however the sample had fallen. */
export async function chooseRule(
  context: StepContext,
  { shared, tasks, results, carried }: Sampled,
): Promise<{ rule: SplitRule; certain: CopyVerdict }> {
  const { sample, test, seed, gap, window } = context.job.spec.split;
  const { fields, repeats, rows } = carried;

  const parts = results.flatMap(({ distinctRows }) => distinctRows ?? []);
  const chance =
    parts.length > 0
      ? await context.cached('chance', estimateChance, { fields: shared.identifying, parts })
      : undefined;
  const verdictAt = (rate: number): CopyVerdict =>
    chance
      ? judgeRepeats(repeats, rows.keptForTraining, rate, chance.combinations)
      : { inTraining: false, inTest: false };
  const { estimate = 0, resolution = 0 } = chance ?? {};

  const column = timeField(context.job.spec, fields);
  const timesOf = (isTestFile: boolean) =>
    results.flatMap(({ times }, at) => (times && tasks[at].input.isTestFile === isTestFile ? times : []));
  const timeline =
    column &&
    (await context.cached('timeline', findTimeline, {
      split: { test, gap, window },
      column,
      train: timesOf(false),
      test: timesOf(true),
      negatedTest: results.flatMap(({ negatedTimes }) => negatedTimes ?? []),
    }));
  return {
    rule: { shares: { sample, test, seed }, dropsCopies: shared.dropsCopies, copies: verdictAt(estimate), timeline },
    certain: verdictAt(estimate + resolution),
  };
}
