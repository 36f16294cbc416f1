import { joinHashes, sameHash, takeHashes, type RowHashes } from '../../data/table/row-hash.js';
import { takeValues, type Value } from '../../data/table/table.js';
import { numberGroups, orderByHash, positionsOf } from '../../dataset/order.js';
import { scatter } from '../../model/features/assemble.js';
import { classKey, type PartialLabels } from '../../model/features/labels.js';

/** One partition's labelled rows, on one side of the split. */
export interface RowIndex extends PartialLabels {
  /** Of all that a model sees of a row. Rows are ordered by it, so rows that tie are interchangeable. */
  readonly hashes: RowHashes;
  readonly weights?: Float64Array;
  /** The values of `proportionalTo`. */
  readonly factors?: Float64Array;
  readonly groups?: RowHashes;
  readonly times?: Float64Array;
  /** 1 for a row that has duplicates. Such rows share a hash only with their duplicates. */
  readonly duplicated?: Uint8Array;
  /** From `drawShardKeys`. */
  readonly shardKeys: Uint16Array;
}

export interface GatheredRows {
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
  readonly factors?: Float64Array;
  /** Of `split.by`. */
  readonly groupHashes?: RowHashes;
  /** Numbered from 0: those groups, or else each row with its duplicates. */
  readonly groups?: Int32Array;
  readonly times?: Float64Array;
  /** For each partition, where its rows stand in the whole. */
  readonly positions: readonly Int32Array[];
}

function numberCopies(parts: readonly RowIndex[], hashes: RowHashes, order: Int32Array): Int32Array {
  const duplicated = Buffer.concat(parts.flatMap((part) => part.duplicated ?? []));
  const groups = new Int32Array(order.length);
  for (let at = 1; at < order.length; at++) {
    const isCopy = duplicated[order[at]] === 1 && sameHash(hashes, order[at], order[at - 1]);
    groups[at] = groups[at - 1] + Number(!isCopy);
  }
  return groups;
}

export function takeIndex(
  { labels, classes, hashes, shardKeys, weights, factors, groups, times, duplicated }: RowIndex,
  rows: Int32Array,
): RowIndex {
  return {
    labels: takeValues(labels, rows),
    classes,
    hashes: takeHashes(hashes, rows),
    shardKeys: new Uint16Array(rows.length).map((_, at) => shardKeys[rows[at]]),
    weights: weights && takeValues(weights, rows),
    factors: factors && takeValues(factors, rows),
    groups: groups && takeHashes(groups, rows),
    times: times && takeValues(times, rows),
    duplicated: duplicated && new Uint8Array(rows.length).map((_, at) => duplicated[rows[at]]),
  };
}

/** Renumbers a partition's classes as they stand in `classes`. */
export function labelReader(classes: readonly Value[]): (part: PartialLabels) => Float64Array {
  const classIndex = new Map(classes.map((name, index) => [classKey(name), index]));
  return (part) => {
    const indices = part.classes?.values.map((name) => classIndex.get(classKey(name)) ?? NaN);
    return indices ? part.labels.map((code) => indices[code]) : part.labels;
  };
}

/** Puts all partitions' rows in hash order, which no file order or partition size can change. */
export function gatherRows(parts: readonly RowIndex[], classes: readonly Value[]): GatheredRows {
  const hashes = joinHashes(parts.map((part) => part.hashes));
  const order = orderByHash(hashes);
  const allPositions = positionsOf(order);
  const labelsOf = labelReader(classes);
  const labels = new Float64Array(order.length);
  const weights = parts[0].weights && new Float64Array(order.length);
  const times = parts[0].times && new Float64Array(order.length);
  const factors = parts[0].factors && new Float64Array(order.length);
  let start = 0;
  const positions = parts.map((part) => {
    const own = allPositions.subarray(start, start + part.labels.length);
    start += part.labels.length;
    scatter(labelsOf(part), own, labels);
    if (weights && part.weights) scatter(part.weights, own, weights);
    if (factors && part.factors) scatter(part.factors, own, factors);
    if (times && part.times) scatter(part.times, own, times);
    return own;
  });
  const groupHashes = parts[0].groups && takeHashes(joinHashes(parts.flatMap((part) => part.groups ?? [])), order);
  const groups = groupHashes ? numberGroups(groupHashes) : parts[0].duplicated && numberCopies(parts, hashes, order);
  return { labels, weights, factors, groupHashes, groups, times, positions };
}
