import { SpecError } from '../../data/spec-error.js';
import { shapeOf } from '../../model/features/encoding.js';
import { findLookalikes } from '../../model/features/variants.js';
import type { Recipe } from '../../model/models/model.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { sumOf } from '../../support/collections.js';
import type { Dataset, TestLabels, TestSample } from './dataset.js';
import type { Gathered } from './gather.js';
import { shuffledOf } from './shuffle.js';

function joinSamples(samples: readonly TestSample[]): TestSample | undefined {
  if (samples.length === 0) return undefined;
  return {
    rows: sumOf(samples, ({ rows }) => rows),
    testTables: samples.flatMap(({ testTables }) => testTables),
    testRows: samples.flatMap(({ testRows }) => testRows),
    batches: samples.flatMap(({ batches }) => batches),
  };
}

/** Puts a target's shards and what was learned of all its rows together. */
export async function assembleDataset(
  files: WorkFiles,
  { vocabularies, shuffled, shards }: Gathered,
  target: number,
): Promise<Dataset> {
  const {
    input: { recipe },
    about: { parts, rows, settings, proportionalTo },
  } = vocabularies.tasks[target];
  const { classes, encodings, missing, conventions, offsets, rowCount } = await files.getShared(
    vocabularies.results[target],
  );
  const saved = shards.results.filter((_, at) => shards.tasks[at].about.target === target);
  const testSample = joinSamples(shuffledOf(shuffled, target).flatMap((parted) => parted.testSample ?? []));
  const weighty = saved.filter(({ weight }) => weight > 0);
  const totalWeight = sumOf(weighty, ({ weight }) => weight);
  const typical = weighty.find(({ typicalFactor }) => typicalFactor !== undefined)?.typicalFactor;
  if (proportionalTo && typical === undefined)
    throw new SpecError(
      ['targets', recipe.target, 'proportionalTo'],
      'is 0 or missing in every training row. Check the expression, or remove it.',
    );
  return {
    ...classes,
    rows,
    binCounts: settings.binCounts,
    testLabels: saved[0].testLabels as Ref<TestLabels>,
    testSample,
    testTables: testSample?.testTables ?? parts.map(({ testTable }) => testTable),
    testRows: testSample?.testRows ?? parts.map(({ testRows }) => testRows),
    fingerprints: parts.map(({ fingerprints }) => fingerprints),
    recipe: await files.put<Recipe>({
      ...recipe,
      conventions,
      classes: classes.classes,
      features: encodings,
      trainingRows: rowCount,
      // A profile is drawn from a sample, and a shard is one.
      profiles: weighty[0].profiles,
      ...(offsets && { offsets }),
      ...(proportionalTo && { proportionalTo: { expression: proportionalTo, typical: typical as number } }),
    }),
    shards: saved.map(({ shard }) => shard),
    baseline: weighty[0].baseline.map((_, at) =>
      sumOf(weighty, (own) => own.baseline[at] * (own.weight / totalWeight)),
    ),
    groupCounts: saved.length === 1 ? saved[0].groupCounts : undefined,
    lookalikes: encodings.map((encoding) =>
      encoding.kind === 'categorical' ? findLookalikes(encoding.categories) : [],
    ),
    features: encodings.map((encoding, at) => ({
      ...shapeOf(encoding),
      missing: missing[at],
      entries: sumOf(saved, ({ entries }) => entries[at]),
    })),
  };
}
