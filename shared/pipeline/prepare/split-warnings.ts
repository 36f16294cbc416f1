import type { RepeatCounts } from '../../dataset/duplicates.js';
import { writtenTime } from '../../dataset/span.js';
import { placeOf } from '../../runs/advice.js';
import type { Job } from '../../runs/job.js';
import type { DroppedRows, RowCounts } from '../../runs/result.js';
import { sumOf } from '../../support/collections.js';
import { countOf, formatCount, listOf, quote } from '../../support/words.js';
import type { Prepared } from './prepare.js';
import { timeField } from './split-rule.js';
import type { SplitRule } from './split.js';

/** Fewer rows than this share change no score. */
const MATERIAL_SHARE = 0.01;
const PAIRS_SHOWN = 4;

type Data = Prepared['carried'];

/** Large groups can take the test share far from what was asked. */
function unevenSplit({ spec, files }: Job, { train, test }: RowCounts): string[] {
  const { test: asked, by, time } = spec.split;
  const share = test / (train + test);
  if (by.length === 0 || time !== undefined || files.test.length > 0 || Math.abs(share - asked) <= asked / 3) return [];
  return [
    `split.by puts ${Math.round(100 * share)}% of the rows in the test set, not ${Math.round(100 * asked)}%, because ` +
      'its groups are few or large. Rows that lack a value form one group. Fill those in, or split by a finer column.',
  ];
}

function describeOverlaps({ files }: Job, overlaps: RepeatCounts['overlaps']): string {
  const names = [...files.train, ...files.test].map(({ name }) => name);
  const clauses = overlaps
    .toSorted((a, b) => b[2] - a[2] || a[0] - b[0] || a[1] - b[1])
    .map(([file, original, rows]) => {
      if (file === original) return `${names[file]} repeats ${formatCount(rows)} of its own rows`;
      const [copy, source] = file < files.train.length ? [file, original] : [original, file];
      return `${names[copy]} repeats ${countOf(rows, 'row')} of ${names[source]}`;
    });
  return listOf(clauses, PAIRS_SHOWN);
}

function duplicatesInTraining(
  job: Job,
  { repeats, rows, keptByFile, certainDuplicates }: Data,
  rule: SplitRule,
): string[] {
  if (!rule.duplicates.inTraining) return [];
  const overlaps = repeats.overlaps.filter(([file]) => file < job.files.train.length);
  const copies = sumOf(overlaps, ([, , count]) => count);
  const filesOverlap = overlaps.some(
    ([file, original, count]) => file !== original && count > 1 && count >= 10 * MATERIAL_SHARE * keptByFile[file],
  );
  if (!filesOverlap && !(certainDuplicates.inTraining && copies >= MATERIAL_SHARE * rows.keptForTraining)) return [];
  return [
    `${filesOverlap ? 'The files overlap. ' : ''}${formatCount(copies)} of ${countOf(rows.keptForTraining, 'row')} are duplicates of others in the columns that the models use: ` +
      `${describeOverlaps(job, overlaps)}. Duplicates stay on one side of the split and in one fold, but each still counts. ` +
      `To drop those that agree in every column, set source.distinct: true${placeOf(job.isInferred)}.`,
  ];
}

/** Which training files repeat the test files' rows, when they repeat enough to matter. */
function describeTestOverlap(job: Job, { repeats, rows }: Data, rule: SplitRule, usualShare = 0): string | undefined {
  const overlaps = repeats.overlaps.filter(([file]) => file >= job.files.train.length);
  const count = sumOf(overlaps, ([, , repeated]) => repeated);
  const areDuplicates = rule.dropsDuplicates || rule.duplicates.inTest;
  if (!areDuplicates || count === 0 || count < (MATERIAL_SHARE + usualShare) * (rows.kept - rows.keptForTraining))
    return undefined;
  return describeOverlaps(job, overlaps);
}

/**
 * Where rows come twice within one file, some test rows will always repeat training rows, and leaving those out is
 * enough. Each repeat marks two rows, and half as much again allows for chance.
 */
export function describeTrainedOnTest(job: Job, data: Data, rule: SplitRule): string | undefined {
  const withinFiles = sumOf(data.repeats.overlaps, ([file, original, count]) => (file === original ? count : 0));
  return describeTestOverlap(job, data, rule, Math.min(0.5, (3 * withinFiles) / data.rows.keptForTraining));
}

function timeWarnings({ spec }: Job, { fields, rows }: Data, { timeline }: SplitRule, dropped: DroppedRows): string[] {
  const column = timeField(spec, fields);
  if (!column || !timeline) return [];
  const { newest, testRange, cut } = timeline;
  const written = (time: number) => writtenTime(time, column.type);
  const warnings: string[] = [];
  if (dropped.noTime > 0) {
    warnings.push(
      `${countOf(dropped.noTime, 'row')} left out: ${quote(column.name)} is missing, or lies far from the other times, ` +
        `which end at ${written(Math.max(newest, testRange?.[1] ?? newest))}. Fix the times to use these rows.`,
    );
  }
  if (testRange && !cut && testRange[0] < newest) {
    warnings.push(
      `The test files start at ${written(testRange[0])}, before the training rows end at ${written(newest)}, so the ` +
        'test scores may be optimistic. Test on later rows, or remove source.test to test on the newest.',
    );
  }
  if (dropped.acrossCut > rows.kept / 5) {
    warnings.push(
      `${countOf(dropped.acrossCut, 'row')} served neither for training nor for testing, because their groups have rows ` +
        'both before and after the test period starts. If the model will predict for groups that it has seen, remove split.by.',
    );
  }
  return warnings;
}

export function splitWarnings(
  job: Job,
  { carried, shared: { rule } }: Prepared,
  rows: RowCounts,
  dropped: DroppedRows,
): string[] {
  const trainedOnTest = describeTestOverlap(job, carried, rule);
  return [
    ...unevenSplit(job, rows),
    ...duplicatesInTraining(job, carried, rule),
    ...(trainedOnTest
      ? [
          `Training and test files overlap: ${trainedOnTest}. Those rows are not tested on. Remove them from the training files.`,
        ]
      : []),
    ...timeWarnings(job, carried, rule, dropped),
  ];
}
