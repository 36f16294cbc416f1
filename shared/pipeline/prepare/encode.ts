import { evaluateColumn } from '../../data/sql/compile.js';
import { addHashes, hashRows, reseed, takeHashes, type RowHashes } from '../../data/table/row-hash.js';
import { packTable } from '../../data/table/stored.js';
import {
  pickRows,
  rowsWhere,
  selectColumns,
  takeFromColumn,
  takeRows,
  takeValues,
  valueAt,
  type Column,
  type NumericColumn,
  type Value,
} from '../../data/table/table.js';
import { drawShardKeys } from '../../dataset/roles.js';
import { fingerprintsOf, type Fingerprints } from '../../model/batch/trained-rows.js';
import { encodePartially, type PartialCounts, type PartialValues } from '../../model/features/assemble.js';
import { countWeights, type WeightCounts } from '../../model/features/check-labels.js';
import { columnsWithFractions, countOffsets, type OffsetCounts } from '../../model/features/conventions.js';
import { columnsOf, traceColumns } from '../../model/features/derive.js';
import { countMissing } from '../../model/features/encoder.js';
import { namesOf, type Derivation, type Feature } from '../../model/features/encoding.js';
import { encodeLabels } from '../../model/features/labels.js';
import type { ValueCounts } from '../../model/features/vocabulary.js';
import type { LearningTask } from '../../model/models/predictor.js';
import type { Spec, Target } from '../../spec/spec.js';
import { columnsOfQuantities, columnsToPredict, ownColumns } from '../../spec/usage.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { sumOf } from '../../support/collections.js';
import { LIMITS } from '../../support/limits.js';
import type { RowIndex } from '../../training/split/gather-rows.js';
import type { LoadedRows, splitPartition, SplitRule, SplitSettings } from './split.js';

/** All that encoding needs of a target. Without its models, a changed grid reuses the encoded rows. */
export type TargetColumns = Pick<Target, 'task' | 'label' | 'weight' | 'features' | 'proportionalTo' | 'baselines'> & {
  readonly modelled: readonly string[];
};

/** The rows' own columns behind a target's features and label: all that its model could memorise of a row. */
export const modelledColumns = (spec: Spec, target: Target): string[] =>
  ownColumns(spec, [...columnsToPredict(target), ...columnsOf(target.label)]);

export function columnsOfTarget(spec: Spec, target: Target): TargetColumns {
  const { task, label, weight, features, proportionalTo, baselines } = target;
  return { task, label, weight, features, proportionalTo, baselines, modelled: modelledColumns(spec, target) };
}

export interface EncodeSettings extends SplitSettings {
  readonly targets: readonly TargetColumns[];
  /** For the model that is served: no row is held out. */
  readonly trainsOnAll?: boolean;
}

export interface TestRows {
  readonly rows: Int32Array;
}

/** What a partition adds to a target's classes and vocabularies. It is small beside the rows. */
export interface PartitionSummary {
  readonly sides: Readonly<
    Record<'train' | 'test', { readonly classes?: ValueCounts; readonly weights?: WeightCounts }>
  >;
  /** Their names keep two pipelines from sharing the file, which `doctor` would take for its own. */
  readonly features: readonly string[];
  readonly counts: readonly PartialCounts[];
  readonly offsets: readonly OffsetCounts[];
  readonly withFractions: readonly string[];
}

export interface EncodedTarget {
  readonly index: Ref<{ train: RowIndex; test: RowIndex }>;
  readonly summary: Ref<PartitionSummary>;
  /** The training rows' classes, up to one more than the limit. */
  readonly classes: readonly Value[];
  readonly values: Ref<readonly PartialValues[]>;
  /** The test rows' source columns as a packed table, since a model is tested as it will be used: on raw rows. */
  readonly testTable: Ref<Uint8Array>;
  /** Which rows of the ingested partition those are. */
  readonly testRows: Ref<TestRows>;
  readonly fingerprints: Ref<Fingerprints>;
  /** For each feature, the values that its training rows hold: one a row, or for text one a word. */
  readonly entries: readonly number[];
  readonly counts: { readonly train: number; readonly test: number; readonly unlabelled: number };
}

/** One for each target. */
export type EncodeResult = readonly EncodedTarget[];

type SplitPartition = Awaited<ReturnType<typeof splitPartition>>;

/** What a target's features alone decide, given its rows. */
async function encodeFeatures(
  files: WorkFiles,
  { source, table }: LoadedRows,
  {
    derive,
    features,
    others,
  }: { derive: readonly Derivation[]; features: readonly Feature[]; others: readonly string[] },
  rows: readonly Int32Array[],
) {
  const [trainRows, testRows] = rows;
  const sides = rows.map((side) => takeRows(selectColumns(table, namesOf(features)), side));
  const encoded = features.map((feature) => encodePartially(sides[0], feature));
  const inputs = selectColumns(source, traceColumns(derive, [...namesOf(features), ...others]).inputs);
  return {
    hashes: sides.map((side) => hashRows(side)),
    counts: encoded.map(({ counts }) => counts),

    values: await files.put(encoded.map(({ values }) => values)),
    testTable: await files.putBytes(packTable(takeRows(inputs, testRows))),
    entries: encoded.map(({ values }) => (values.kind === 'text' ? values.buckets.length : trainRows.length)),
  };
}

/** Encodes each target's rows as far as one partition can. */
export async function encodeTargets(
  files: WorkFiles,
  partition: SplitPartition,
  settings: EncodeSettings,
): Promise<EncodeResult> {
  const { source, table, deriver, kept, rowsIn } = partition;
  const { derive } = settings;
  const sides = settings.trainsOnAll
    ? [rowsIn('train', 'test', 'inGap', 'acrossCut'), new Int32Array()]
    : [rowsIn('train'), rowsIn('test')];

  // Most targets of a spec have the same features, and a label in every row.
  const ofAllRows = new Map<string, Awaited<ReturnType<typeof encodeFeatures>>>();
  const targets: EncodedTarget[] = [];
  for (const target of settings.targets) {
    const { features } = target;
    const label = evaluateColumn(deriver.compile(target.label), table);
    const weight = target.weight === undefined ? undefined : evaluateColumn(deriver.compile(target.weight), table);
    const factor =
      target.proportionalTo === undefined ? undefined : evaluateColumn(deriver.compile(target.proportionalTo), table);
    const others = columnsOfQuantities(target);
    const id = JSON.stringify([features, others]);
    const labelled = sides.map((side) => withLabel(label, kept.rows, side));
    const rows = labelled.map((side) => pickRows(kept.rows, side));
    const [trainRows, testRows] = rows;
    const unlabelled = sumOf(sides, ({ length }) => length) - trainRows.length - testRows.length;
    const known = unlabelled === 0 ? ofAllRows.get(id) : undefined;
    const encoded = known ?? (await encodeFeatures(files, partition, { derive, features, others }, rows));
    if (unlabelled === 0) ofAllRows.set(id, encoded);

    const [train, test] = labelled.map((side, at) =>
      indexRows(
        partition,
        side,
        { featureHashes: encoded.hashes[at], label, weight, factor },
        target.task,
        settings.rule,
      ),
    );
    const { modelled } = target;
    const prints = fingerprintsOf(source, modelled);
    const unused = settings.trainsOnAll ? testRows : pickRows(kept.rows, rowsIn('test', 'inGap', 'acrossCut'));
    targets.push({
      index: await files.put({ train, test }),
      classes: train.classes?.values.slice(0, LIMITS.classes + 1) ?? [],
      summary: await files.put<PartitionSummary>({
        sides: { train: summariseSide(train), test: summariseSide(test) },
        features: namesOf(features),
        counts: encoded.counts,
        offsets: countOffsets(selectColumns(source, target.modelled), trainRows),
        withFractions: columnsWithFractions(selectColumns(source, modelled), trainRows),
      }),
      values: encoded.values,
      testTable: encoded.testTable,
      testRows: await files.put({ rows: testRows }),
      fingerprints: await files.put({ train: pickRows(prints, trainRows), heldOut: pickRows(prints, unused) }),
      entries: encoded.entries,
      counts: { train: trainRows.length, test: testRows.length, unlabelled },
    });
  }
  return targets;
}

/** `side` holds indexes into `rows`. */
function withLabel(label: Column, rows: Int32Array, side: Int32Array): Int32Array {
  if (countMissing(label, label.type === 'string' ? label.codes.length : label.values.length) === 0) return side;
  return pickRows(
    side,
    rowsWhere(side.length, (at) => valueAt(label, rows[side[at]]) !== null),
  );
}

const summariseSide = ({ classes, weights }: RowIndex) => ({ classes, weights: weights && countWeights(weights) });

/** `side` holds indexes into the kept rows. */
function indexRows(
  { kept, ...partition }: LoadedRows,
  side: Int32Array,
  all: { featureHashes: RowHashes; label: Column; weight?: Column; factor?: Column },
  task: LearningTask,
  { shares: { seed }, duplicates }: SplitRule,
): RowIndex {
  const rows = pickRows(kept.rows, side);
  const label = takeFromColumn(all.label, rows);
  const weight = all.weight && (takeFromColumn(all.weight, rows) as NumericColumn);
  const factor = all.factor && (takeFromColumn(all.factor, rows) as NumericColumn);
  const groups = partition.groups && reseed(takeHashes(partition.groups, side), seed);
  const times = partition.times && takeValues(partition.times, side);
  // No column's key has a space in it, so these cannot clash with a feature's.
  const seen = new Map([['the label', label]]);
  if (weight) seen.set('the weight', weight);
  if (factor) seen.set('the factor', factor);
  if (times) seen.set('the time', { type: 'number', values: times });
  const hashes = hashRows({ rowCount: rows.length, columns: seen });
  addHashes(hashes, all.featureHashes);
  if (groups) addHashes(hashes, groups);

  // Duplicates already share their group and their time. Otherwise their identity joins the hash, which puts them side by side.
  const duplicated =
    duplicates.inTraining && !groups && !times
      ? Uint8Array.from(side, (row) => kept.duplicated?.[row] ?? 0)
      : undefined;
  duplicated?.forEach((isDuplicate, at) => {
    hashes[2 * at] += isDuplicate * kept.hashes[2 * side[at] + 1];
    hashes[2 * at + 1] += isDuplicate * kept.hashes[2 * side[at]];
  });
  const occurrenceOf = (row: number): number =>
    duplicates.inTraining && kept.duplicated?.[row] ? 0 : kept.occurrences[row];
  return {
    ...encodeLabels(label, rows.length, task),
    hashes: reseed(hashes, seed),
    weights: weight?.values,
    factors: factor?.values,
    groups,
    times,
    duplicated,
    shardKeys: drawShardKeys(kept.hashes, side, occurrenceOf, seed),
  };
}
