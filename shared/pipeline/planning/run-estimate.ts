import { evaluateColumn } from '../../data/sql/compile.js';
import { ROWS_PER_SHARD } from '../../dataset/duplicates.js';
import { encodePartially } from '../../model/features/assemble.js';
import type { Deriver } from '../../model/features/derive.js';
import { indexValues, mergeCounts } from '../../model/features/vocabulary.js';
import { JOIN } from '../../spec/lookups.js';
import type { Spec, Target } from '../../spec/spec.js';
import { range, sumOf } from '../../support/collections.js';
import { formatBytes } from '../../support/numbers.js';
import { entryCount } from '../../training/learners/data-size.js';
import { scaleSize } from '../../training/search/check-size.js';
import { estimateFitBytes, estimateGatheringBytes, type DataSize } from '../../training/search/estimate.js';
import { BUCKET, workingBytesPerRow } from '../join/sort-table.js';
import type { Preview, PreviewedFile } from './preview.js';
import { listPriceUsd, USD_PER_GB_SECOND, USD_PER_MILLION_EXECUTIONS } from './price.js';
import { billOf, secondsOf, shardsOf, workOfEntry, workOnAllRows, workOverShards, type TaskGroup } from './work.js';

/** One core's pace through a partition, for each pass over its rows. */
const BYTES_PER_SECOND = 50 * 2 ** 20;
const SORTED_ROWS_PER_SECOND = 1e6;
/** A partition is held as text, as columns and packed. */
const COPIES_OF_PARTITION = 6;

export interface RunEstimate {
  readonly pipeline: string;
  readonly files: number;
  /** Besides those: the files that `where` rules out by their partition values. */
  readonly skippedFiles?: number;
  readonly partitions: number;
  /** `exact` when every file was read whole. */
  readonly rows: { readonly read: number; readonly exact: boolean };
  /** By table, with `join` for `source.join`. `matched` is a share of the rows looked at, and needs the table read whole. */
  readonly related?: Readonly<Record<string, Pick<RunEstimate, 'files' | 'rows'> & { readonly matched?: number }>>;
  readonly fits: number;
  /** Fanned-out tasks, as a result's `work.activities` counts them. */
  readonly activities: number;
  readonly models: readonly {
    target: string;
    model: string;
    type: string;
    candidates: number;
    fits: number;
    /** 1 when each fit holds all its rows. */
    shards: number;
    activities: number;
    seconds: number;
    memoryBytes: number;
  }[];
  readonly largest: { readonly activity: string; readonly memoryBytes: number };
  readonly cost: {
    readonly usd: number;
    readonly seconds: number;
    readonly billedSeconds: number;
    readonly executions: number;
    readonly instanceMb: number;
    readonly assumptions: readonly string[];
  };
  readonly warnings: readonly string[];
}

function sizeOf(target: Target, { split }: Spec, files: readonly PreviewedFile[], deriver: Deriver): DataSize {
  const share = split.sample * (1 - split.test);
  const scaled = (amountOf: (file: PreviewedFile, index: number) => number) =>
    Math.round(share * files.reduce((sum, file, index) => sum + amountOf(file, index) * file.scale, 0));
  const label = deriver.compile(target.label);
  const labels =
    target.task === 'classification'
      ? files.map(({ kept }) => indexValues(evaluateColumn(label, kept), kept.rowCount))
      : [];
  const rows = scaled(({ kept }) => kept.rowCount);
  const features = target.features.map((feature) => {
    const parts = files.map(({ kept }) => encodePartially(kept, feature));
    const buckets = new Set(parts.flatMap(({ counts }) => counts.text?.documents.map(([bucket]) => bucket) ?? []));
    const size = Math.max(1, buckets.size, mergeCounts(parts.flatMap(({ counts }) => counts.categories ?? [])).size);
    const entriesOf = ({ values }: (typeof parts)[number]) => (values.kind === 'text' ? values.buckets.length : 0);
    return {
      kind: feature.kind,
      size,
      entries: feature.kind === 'text' ? scaled((_, index) => entriesOf(parts[index])) : rows,
    };
  });
  return { rows, classCount: [...mergeCounts(labels).keys()].filter((name) => name !== null).length, features };
}

export function estimateRun(preview: Preview, instanceMb: number): RunEstimate {
  const { spec, files, related, deriver, skippedFiles, warnings = [] } = preview;
  const { folds } = spec.split;
  const training = files.filter(({ isTestFile }) => !isTestFile);
  const rowsIn = (some: readonly PreviewedFile[]) => Math.round(sumOf(some, ({ rowsSeen, scale }) => rowsSeen * scale));
  const countRows = (some: readonly PreviewedFile[]) => ({
    read: rowsIn(some),
    exact: some.every(({ scale }) => scale === 1),
  });
  const partitionsOf = (file: PreviewedFile) => Math.max(1, Math.ceil(file.unpackedBytes / file.partitionBytes));
  const partitions = sumOf(files, partitionsOf);

  const splitting = spec.split.time === undefined ? 1 : 2;
  // Inferred features take a first split of their own, and a pass that hashes the rows again.
  const passes = 1 + splitting + Number(spec.split.refit !== undefined) + (preview.infersFeatures ? splitting + 1 : 0);
  const work = files.flatMap((file): TaskGroup[] => [
    { stage: 'scan', count: 1, seconds: file.unpackedBytes / BYTES_PER_SECOND / 4 },
    ...range(passes).map((pass) => ({
      stage: `pass ${pass}`,
      count: partitionsOf(file),
      seconds: file.unpackedBytes / partitionsOf(file) / BYTES_PER_SECOND,
    })),
  ]);
  work.push({
    stage: 'repeats',
    count: (preview.infersFeatures ? 2 : 1) * Math.ceil(rowsIn(training) / ROWS_PER_SHARD),
    seconds: Math.min(rowsIn(training), ROWS_PER_SHARD) * 3e-7,
  });
  if (spec.admission !== false) {
    work.push({ stage: 'sample batches', count: sumOf(training, partitionsOf), seconds: 0.05 });
    work.push({ stage: 'judge batches', count: spec.targets.length, seconds: 0.3 });
  }
  const inPartitions = (stage: string, some: readonly PreviewedFile[]): TaskGroup[] =>
    some.map((file) => ({
      stage,
      count: partitionsOf(file),
      seconds: file.unpackedBytes / partitionsOf(file) / BYTES_PER_SECOND,
    }));
  const bucketCounts = related.map((table) => Math.max(1, Math.ceil(rowsIn(table.files) / BUCKET.rows)));
  related.forEach(({ name, files: own }, at) => {
    const count = bucketCounts[at];
    const inBuckets = (stage: string, rows: number) => ({
      stage,
      count,
      seconds: rows / count / SORTED_ROWS_PER_SECOND,
    });
    work.push(
      { stage: `scan ${name}`, count: own.length, seconds: 0.05 },
      ...inPartitions(`read ${name}`, own),
      ...inPartitions(`shuffle ${name}`, own),
      inBuckets(`sort ${name}`, rowsIn(own)),
    );
    if (name !== JOIN) work.push({ stage: 'review', count: count * spec.targets.length, seconds: 0.2 });
    if (count > 1) work.push(inBuckets('sweep', rowsIn(own) + rowsIn(files)));
  });
  if (bucketCounts.some((count) => count > 1)) work.push(...inPartitions('shuffle by key', files));
  if (related.length > 0) work.push(...inPartitions('join', files));
  if (related.length > 0 && preview.infersFeatures) work.push(...inPartitions('join inferred', files));
  const hasTestRows = spec.split.test > 0 || training.length < files.length;
  const reviews = 2 + (hasTestRows ? 2 + Number(spec.split.refit !== undefined) : 0);
  work.push({ stage: 'review', count: spec.targets.length * reviews, seconds: 0.2 });
  const partitionSize = Math.max(...files.map((file) => Math.min(file.partitionBytes, file.unpackedBytes)));
  const peaks = [
    { activity: 'ingesting a partition', memoryBytes: 100 * 2 ** 20 + COPIES_OF_PARTITION * partitionSize },
    ...related.map(({ name, files: own, columnCount }, at) => ({
      activity: `sorting the table ${name}`,
      memoryBytes: 100 * 2 ** 20 + (rowsIn(own) / bucketCounts[at]) * workingBytesPerRow(columnCount),
    })),
  ];

  const models = spec.targets.flatMap((target) => {
    const size = sizeOf(target, spec, training, deriver);
    const shards = shardsOf(target, size, spec.split);
    const shard = scaleSize(size, 1 / shards);
    // Rows are shuffled into shards, and then gathered.
    const gathering = { stage: 'features', count: shards > 1 ? 2 * shards : 1, seconds: entryCount(shard) * 1e-7 };
    const vocabulary = { stage: 'vocabulary', count: 1, seconds: 0.01 };
    work.push(vocabulary, gathering);
    peaks.push({ activity: `gathering the rows of ${target.name}`, memoryBytes: estimateGatheringBytes(shard) });
    work.push({ stage: 'blend', count: target.blends?.length ?? 0, seconds: 0 });
    if (spec.split.refit)
      work.push(
        { ...vocabulary, stage: 'all vocabulary' },
        { ...gathering, stage: 'all features' },
        ...workOnAllRows(target, size),
      );
    return target.models.map((entry) => {
      const { name: model, type, candidates } = entry;
      const { fits, work: whole } = workOfEntry(entry, folds, size);
      const own = workOverShards(whole, entry, size, shards);
      work.push(...own);
      const memoryBytes = estimateFitBytes(entry, shard);
      peaks.push({ activity: `fitting ${target.name}/${model}`, memoryBytes });
      const activities = sumOf(own, ({ count }) => count);
      const totals = { fits, shards, activities, seconds: secondsOf(own), memoryBytes };
      return { target: target.name, model, type, candidates: candidates.length, ...totals };
    });
  });

  const activities = sumOf(work, ({ count }) => count);
  const { billedSeconds, executions } = billOf(work);
  const largest = peaks.reduce((a, b) => (b.memoryBytes > a.memoryBytes ? b : a));
  const isTooLarge = largest.memoryBytes > 0.75 * instanceMb * 2 ** 20;
  return {
    pipeline: spec.name,
    files: files.length,
    skippedFiles,
    partitions,
    rows: countRows(files),
    related:
      spec.related &&
      Object.fromEntries(
        related.map(({ name, files: own, matched }) => [name, { files: own.length, rows: countRows(own), matched }]),
      ),
    fits: sumOf(models, ({ fits }) => fits) + (spec.split.refit ? spec.targets.length : 0),
    activities,
    models,
    largest,
    cost: {
      usd: listPriceUsd(billedSeconds, executions, instanceMb),
      seconds: secondsOf(work),
      billedSeconds,
      executions,
      instanceMb,
      assumptions: [
        `Flex Consumption list prices: $${USD_PER_GB_SECOND} per GB-second and $${USD_PER_MILLION_EXECUTIONS.toFixed(2)} per million executions, with no free grant.`,
        `Instances of ${instanceMb} MB, one activity at a time, each billed for at least a second. Small tasks share one.`,
        'An empty store, no early stopping, and the pace of one current server core. Times may be out by a factor of three.',
        'Orchestrator replays, storage and logs are not counted.',
      ],
    },
    warnings: isTooLarge
      ? [
          ...warnings,
          `${largest.activity} needs about ${formatBytes(largest.memoryBytes)}, too much for a ${instanceMb} MB instance. Lower split.shardRows or split.sample, or use larger instances.`,
        ]
      : warnings,
  };
}
