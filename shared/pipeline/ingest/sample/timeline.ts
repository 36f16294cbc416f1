import { SpecError } from '../../../data/spec-error.js';
import { formatValue, type ColumnType, type Field } from '../../../data/table/table.js';
import type { Split } from '../../../spec/spec.js';
import type { Ref } from '../../../storage/work/work-files.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import { quote } from '../../../support/words.js';
import { subtractSpan } from '../../../training/split/span.js';
import { cutAt, timeAtShare, type TimeCut } from '../../../training/split/time-cuts.js';
import { mergeTimeSamples, newestTime, type TimeSample } from '../../../training/split/time-range.js';
import type { TaskContext } from '../../engine/stage.js';
import type { Timeline } from '../split-partition.js';

export interface TimelineInput {
  readonly split: Pick<Split, 'test' | 'gap' | 'window'>;
  readonly column: Field;
  readonly train: readonly Ref<TimeSample>[];
  readonly test: readonly Ref<TimeSample>[];
  readonly negatedTest: readonly Ref<TimeSample>[];
}

/** A time as results and messages give it. */
export const writtenTime = (time: number, type: ColumnType): string | number =>
  type === 'number' ? time : formatValue(time, type);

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
