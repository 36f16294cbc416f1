import { objectiveFor } from '../../shared/training/objectives.js';
/** Training data from literal rows. `categories` maps a feature's index to its category count. */
export function matrixData(rows, labels, { classCount = 0, weights = undefined, categories = {} } = {}) {
  const features = rows[0].map((_, index) =>
    index in categories
      ? { kind: 'categorical', codes: Uint16Array.from(rows, (row) => row[index]), categoryCount: categories[index] }
      : { kind: 'numeric', values: Float64Array.from(rows, (row) => row[index] ?? NaN) },
  );
  return {
    matrix: { rowCount: rows.length, features },
    shapes: features.map((feature) => ({ kind: feature.kind, size: feature.categoryCount ?? 1 })),
    labels: Float64Array.from(labels),
    weights: weights && Float64Array.from(weights),
    classCount,
  };
}

export const allRows = (rowCount) => Int32Array.from({ length: rowCount }, (_, row) => row);

/** Fits on every row and predicts every row, unless told otherwise. Outcomes come in the candidates' order. */
export function fitAll(learner, data, candidates, request = {}) {
  const rows = allRows(data.labels.length);
  const outcomes = [
    ...learner({
      data,
      objective: objectiveFor(data),
      trainRows: rows,
      validationRows: rows,
      candidates,
      seed: 1,
      ...request,
    }),
  ];
  return outcomes.sort((a, b) => a.candidate - b.candidate);
}
