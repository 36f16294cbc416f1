import { isConstantButForRounding } from '../../data/table/rounding.js';
import { taskOf } from '../../model/models/predictor.js';
import { range, sumOf } from '../../support/collections.js';
import type { MatrixData } from '../learners/learner.js';
import { entryCountOf, summarise, weightedRows, type DesignSummary } from '../learners/linear/design.js';
import { layOut, numberSlots } from '../learners/linear/layout.js';
import { sampleCorrectionOf, squaredSharesOf, weightsByCode, type Moment } from '../learners/linear/moments.js';

/** A shard's part of a design. Every numeric feature has an indicator, since another shard may lack values. */
export interface ShardMeasures {
  readonly summary: DesignSummary;
  readonly rowCount: number;
  /** Without the dense columns. */
  readonly sparseEntryCount: number;
  readonly squaredShares: number;
  readonly classWeights: readonly number[];
}

/** The design of all the shards' rows together. */
export interface PooledDesign extends DesignSummary {
  readonly rowCount: number;
  readonly entryCount: number;
  readonly classWeights: readonly number[];
}

/** Null for a shard with no row that has weight. */
export function measureShard(data: MatrixData, trainRows: Int32Array): ShardMeasures | null {
  const sample = weightedRows(data, trainRows);
  if (sample.rows.length === 0) return null;
  const summary = summarise(
    data,
    sample,
    numberSlots(data.shapes, () => true),
  );
  return {
    summary,
    rowCount: sample.rows.length,
    sparseEntryCount: entryCountOf({ ...layOut(data.matrix, summary), dense: [] }, sample.rows),
    squaredShares: squaredSharesOf(sample, summary.totalWeight),
    classWeights: taskOf(data) === 'classification' ? [...weightsByCode(data.labels, data.classCount, sample)] : [],
  };
}

interface Part extends Moment {
  /** Of all the shard's rows, by which its variance is divided, and of those that have a value. */
  readonly weight: number;
  readonly presentWeight: number;
}

/** Chan's formula. Distances are from the first mean, which leaves a constant column's variance exactly zero. */
function pool(parts: readonly Part[]): Moment {
  const present = parts.filter(({ presentWeight }) => presentWeight > 0);
  if (present.length === 0) return { mean: 0, variance: 0 };
  const origin = present[0].mean;
  const distance = sumOf(present, (part) => part.presentWeight * (part.mean - origin));
  const mean = origin + distance / sumOf(present, ({ presentWeight }) => presentWeight);
  const squares = sumOf(present, (part) => part.weight * part.variance + part.presentWeight * (part.mean - mean) ** 2);
  return { mean, variance: squares / sumOf(parts, ({ weight }) => weight) };
}

function partAt({ totalWeight: weight, means, variances }: DesignSummary, slot: number): Part {
  return { mean: means[slot], variance: variances[slot], weight, presentWeight: weight };
}

function poolNumbers(summaries: readonly DesignSummary[], slot: number): Moment {
  const parts = summaries.map((own) => ({
    ...partAt(own, slot),
    presentWeight: own.totalWeight * (1 - own.means[slot + 1]),
  }));
  const isConstant =
    parts.every(({ variance }) => variance === 0) &&
    isConstantButForRounding(parts.length, (at) => (parts[at].presentWeight > 0 ? parts[at].mean : NaN));
  return isConstant ? { ...pool(parts), variance: 0 } : pool(parts);
}

export function poolDesigns(shards: readonly ShardMeasures[]): PooledDesign {
  const summaries = shards.map(({ summary }) => summary);
  const { shapes, classCount, firstSlots: ownSlots } = summaries[0];
  const hasIndicator = (feature: number) => summaries.some((own) => own.means[ownSlots[feature] + 1] > 0);
  const slots = numberSlots(shapes, hasIndicator);

  const means = new Float64Array(slots.slotCount);
  const variances = new Float64Array(slots.slotCount);
  shapes.forEach(({ kind, size }, feature) => {
    const width = kind === 'numeric' ? 1 + Number(hasIndicator(feature)) : size;
    for (let offset = 0; offset < width; offset++) {
      const from = ownSlots[feature] + offset;
      const isNumber = kind === 'numeric' && offset === 0;
      const moment = isNumber ? poolNumbers(summaries, from) : pool(summaries.map((own) => partAt(own, from)));
      means[slots.firstSlots[feature] + offset] = moment.mean;
      variances[slots.firstSlots[feature] + offset] = moment.variance;
    }
  });

  const totalWeight = sumOf(summaries, (own) => own.totalWeight);
  const rowCount = sumOf(shards, (own) => own.rowCount);
  const squaredShares = sumOf(shards, (own) => own.squaredShares * (own.summary.totalWeight / totalWeight) ** 2);
  return {
    ...slots,
    shapes,
    classCount,
    means,
    variances,
    totalWeight,
    sampleCorrection: sampleCorrectionOf(squaredShares),
    label: pool(summaries.map(({ label, totalWeight: weight }) => ({ ...label, weight, presentWeight: weight }))),
    rowCount,
    entryCount: rowCount * slots.dense.length + sumOf(shards, (own) => own.sparseEntryCount),
    classWeights: range(classCount).map((label) => sumOf(shards, (own) => own.classWeights[label])),
  };
}
