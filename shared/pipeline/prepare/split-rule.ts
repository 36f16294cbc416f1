import { SpecError } from '../../data/spec-error.js';
import { joinTables, type Field } from '../../data/table/table.js';
import { chanceOfEquality, judgeRepeats, type DuplicateVerdict } from '../../dataset/chance.js';
import { subtractSpan, writtenTime } from '../../dataset/span.js';
import { mergeTimeSamples, newestTime, type TimeSample } from '../../dataset/time-range.js';
import { Deriver, findField } from '../../model/features/derive.js';
import type { Spec, Split } from '../../spec/spec.js';
import type { Ref } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { quote } from '../../support/words.js';
import { cutAt, timeAtShare, type TimeCut } from '../../training/split/time-cuts.js';
import type { StepContext, TaskContext } from '../engine/stage.js';
import { loadTable } from '../read/source-rows.js';
import type { Sampled } from './sample-rows.js';
import type { SplitRule, Timeline } from './split.js';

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

/** Settles how rows are split. `certain` is the verdict on duplicates that would hold however the sample had fallen. */
export async function chooseRule(
  context: StepContext,
  { shared, tasks, results, carried }: Sampled,
): Promise<{ rule: SplitRule; certain: DuplicateVerdict }> {
  const { sample, test, seed, gap, window } = context.job.spec.split;
  const { fields, repeats, rows } = carried;

  const parts = results.flatMap(({ distinctRows }) => distinctRows ?? []);
  const chance =
    parts.length > 0
      ? await context.cached('chance', estimateChance, { fields: shared.identifying, parts })
      : undefined;
  const verdictAt = (rate: number): DuplicateVerdict =>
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
    rule: {
      shares: { sample, test, seed },
      dropsDuplicates: shared.dropsDuplicates,
      duplicates: verdictAt(estimate),
      timeline,
    },
    certain: verdictAt(estimate + resolution),
  };
}

export interface TimelineInput {
  readonly split: Pick<Split, 'test' | 'gap' | 'window'>;
  readonly column: Field;
  readonly train: readonly Ref<TimeSample>[];
  readonly test: readonly Ref<TimeSample>[];
  readonly negatedTest: readonly Ref<TimeSample>[];
}

/** Finds the window, and the time from which rows are test rows. */
export async function findTimeline({ files }: TaskContext, input: TimelineInput): Promise<Timeline> {
  const { column, split } = input;
  const { gap, window } = split;
  const isDate = column.type !== 'number';
  const name = quote(column.name);
  const load = async (refs: readonly Ref<TimeSample>[]) =>
    mergeTimeSamples(await mapConcurrently(refs, (ref) => files.get(ref)));
  const times = await load(input.train);
  const newest = newestTime(times, { isDate, window });
  if (newest === undefined)
    throw new SpecError(
      ['split', 'time'],
      `${name} has no time in any training row. Choose another column, or fill it in.`,
    );
  const after = window && subtractSpan(newest, window);
  const used = times.sample.filter((time) => time <= newest && time > (after ?? -Infinity));

  const checked = (cut: TimeCut): TimeCut => {
    if (used[0] < cut.trainBefore) return cut;
    throw new SpecError(
      ['split', 'gap'],
      `leaves no rows to train on: they start at ${writtenTime(used.at(0) ?? newest, column.type)}, and the test rows at ` +
        `${writtenTime(cut.from, column.type)}. Shorten the gap${window ? ', or lengthen the window' : ''}.`,
    );
  };

  if (input.test.length > 0) {
    const latest = newestTime(await load(input.test), { isDate });
    const negated = newestTime(await load(input.negatedTest), { isDate: false });
    if (latest === undefined || negated === undefined)
      throw new SpecError(
        ['split', 'time'],
        `${name} has no time in any row of the test files. Fill it in, or remove this key.`,
      );
    const cut = gap?.amount ? checked(cutAt(-negated, gap)) : undefined;
    return { newest, after, cut, testRange: [-negated, latest] };
  }
  if (split.test === 0) return { newest, after };
  const from = timeAtShare(used, 1 - split.test);
  if (from !== undefined) return { newest, after, cut: checked(cutAt(from, gap)) };
  throw new SpecError(
    ['split', after === undefined ? 'time' : 'window'],
    `every row${after === undefined ? '' : ' in it'} has the same ${name}, ${writtenTime(newest, column.type)}, so none is newer to test on. ` +
      (after === undefined ? 'Choose a finer column, or add later rows.' : 'Lengthen the window.'),
  );
}
