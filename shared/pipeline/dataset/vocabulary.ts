import type { ColumnConventions } from '../../data/cells/reading.js';
import type { Field, Value } from '../../data/table/table.js';
import { CountTotals, fitEncoding, type PartialCounts } from '../../model/features/assemble.js';
import { checkWeights, chooseClasses } from '../../model/features/check-labels.js';
import { trainedOffsets, withDecimalPoints, type TrainedOffsets } from '../../model/features/conventions.js';
import { Deriver, findField } from '../../model/features/derive.js';
import { scoredFields, type Encoding } from '../../model/features/encoding.js';
import { classKey, mergeCases, sortClasses } from '../../model/features/labels.js';
import { twinFinder } from '../../model/features/variants.js';
import { mergeCounts, type ValueCounts } from '../../model/features/vocabulary.js';
import type { ClassName, Recipe } from '../../model/models/model.js';
import type { Target } from '../../spec/spec.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import type { PartitionSummary } from '../prepare/encode.js';
import type { ClassSummary, MatchedClass } from './dataset.js';

/** Some 400 MB of maps. An id that is used as a category can have far more values. */
const MOST_VALUES_HELD = 3_000_000;
const SLICE_GROWTH = 4;
/** The words of one hash bucket cannot be parted, so slicing must end somewhere. */
const MOST_SLICES = 256;

/** All that is learned of a target's training rows as a whole. */
export interface Vocabulary {
  readonly classes: ClassSummary;
  readonly encodings: readonly Encoding[];
  /** By feature. */
  readonly missing: readonly number[];
  readonly offsets?: readonly TrainedOffsets[];
  readonly conventions: ColumnConventions;

  readonly rowCount: number;
}

export interface VocabularyInput extends Pick<Target, 'features' | 'positive' | 'testedClasses'> {
  readonly recipe: Pick<
    Recipe,
    'target' | 'task' | 'source' | 'conventions' | 'inputs' | 'lookups' | 'derive' | 'labelling'
  >;
  readonly summaries: readonly Ref<PartitionSummary>[];
  readonly rowCount: number;
}

type Brief = Omit<PartitionSummary, 'counts'> & { readonly missing: readonly number[] };

/** Each feature's counts by slice, and the rest of each summary. Undefined when a slice has too many values. */
async function readSummaries(
  files: WorkFiles,
  { features, summaries }: VocabularyInput,
  sliceCount: number,
  mostHeld: number,
) {
  const slices: PartialCounts[][] = [];
  const briefs: Brief[] = [];
  for (let slice = 0; slice < sliceCount; slice++) {
    const totals = features.map((feature) => new CountTotals(feature, slice, sliceCount));
    const isFull = (): boolean => sumOf(totals, ({ size }) => size) > mostHeld;
    const add = async (ref: Ref<PartitionSummary>, partition: number): Promise<void> => {
      if (isFull()) return;
      const { counts, ...brief } = await files.get(ref);
      counts.forEach((own, at) => totals[at].add(own));
      briefs[partition] = { ...brief, missing: counts.map(({ missing }) => missing) };
    };
    await mapConcurrently(summaries, add, 4);
    if (isFull()) return undefined;
    slices.push(totals.map((total) => total.finish()));
  }
  return { slices, briefs };
}

function summariseClasses(
  { recipe, positive, testedClasses }: VocabularyInput,
  briefs: readonly Brief[],
): ClassSummary {
  const countsOf = (sides: readonly { classes?: ValueCounts }[]) =>
    mergeCounts(sides.flatMap(({ classes }) => classes ?? [])) as Map<ClassName, number>;
  const rowsOfClass = mergeCases(countsOf(briefs.map(({ sides }) => sides.train)), testedClasses);
  const path = ['targets', recipe.target];
  const classes = recipe.task === 'classification' ? chooseClasses(rowsOfClass.keys(), positive, path) : [];
  const written = briefs.map(({ sides }) => sides.test);
  const matchedClasses = matchTestClasses([...countsOf(written).keys()], classes);
  const testRowsOfClass = mergeCases(countsOf(written.map((side) => respellClasses(side, matchedClasses))), classes);
  return {
    classes,
    classRows: classes.map((name) => rowsOfClass.get(name) ?? 0),
    classTestRows: classes.map((name) => testRowsOfClass.get(name) ?? 0),
    classesOnlyInTest: sortClasses(testRowsOfClass.keys()).filter((name) => !rowsOfClass.has(name)),
    matchedClasses,
  };
}

/** Learns a target's classes and vocabularies from its partitions' summaries, and checks its labels and weights. */
export async function vocabularyOf(
  files: WorkFiles,
  input: VocabularyInput,
  mostHeld = MOST_VALUES_HELD,
): Promise<Vocabulary> {
  const { recipe, features, rowCount } = input;
  let read;
  for (let sliceCount = 1; !read; sliceCount *= SLICE_GROWTH) {
    read = await readSummaries(files, input, sliceCount, sliceCount < MOST_SLICES ? mostHeld : Infinity);
  }
  const { slices, briefs } = read;

  const classes = summariseClasses(input, briefs);
  const { weight } = recipe.labelling;
  const weights = (['train', 'test'] as const).map((side) => briefs.flatMap(({ sides }) => sides[side].weights ?? []));
  if (weight !== undefined) checkWeights(weights, weight, ['targets', recipe.target]);

  const { fields } = new Deriver(scoredFields(recipe), recipe.derive);
  const encodings = features.map((feature, at) => {
    const { type } = findField(fields, feature.name) as Field;
    return fitEncoding(
      feature,
      type,
      slices.map((counts) => counts[at]),
      rowCount,
    );
  });
  return {
    classes,
    encodings,
    missing: features.map((_, at) => sumOf(briefs, ({ missing }) => missing[at])),
    conventions: withDecimalPoints(
      recipe.conventions ?? {},
      briefs.flatMap(({ withFractions }) => withFractions),
    ),
    offsets: trainedOffsets(
      recipe,
      briefs.flatMap(({ offsets }) => offsets),
    ),

    rowCount,
  };
}

/** Finds the training rows' spelling of the test rows' classes where more than letter case differs, as `evaluate` does. */
export function matchTestClasses(written: readonly Value[], classes: readonly ClassName[]): MatchedClass[] {
  const known = new Set(classes.map(classKey));
  const findTwin = twinFinder(classes);
  return sortClasses(written.filter((name) => typeof name === 'string')).flatMap((name): MatchedClass[] => {
    const twin = known.has(classKey(name)) ? undefined : findTwin(name);
    return twin === undefined ? [] : [[name, twin]];
  });
}

export function respellClasses<Part extends { readonly classes?: ValueCounts }>(
  part: Part,
  matched: readonly MatchedClass[],
): Part {
  if (!part.classes) return part;
  const twins = new Map<Value, Value>(matched);
  return { ...part, classes: { ...part.classes, values: part.classes.values.map((name) => twins.get(name) ?? name) } };
}
