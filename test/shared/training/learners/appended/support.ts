import { objectiveFor } from '../../../../../shared/training/objectives.js';
import { DEFINITIONS } from '../../../../../shared/training/learners/definitions.js';
import { loadLearner } from '../../../../../shared/training/learners/learners.js';
import { binFeatures } from '../../../../../shared/training/learners/trees/binning.js';
import { allRows } from '../../../../support/matrices.js';

export const normal = (random) => Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());

/** Fits the first three quarters of the rows, and predicts the rest. */
export async function fitAndValidate(type, data, parameters = {}) {
  const rows = allRows(data.labels.length);
  const [trainRows, validationRows] = [rows.slice(0, 0.75 * rows.length), rows.slice(0.75 * rows.length)];
  const candidate = DEFINITIONS[type].parameters.parse(parameters);
  const binned = DEFINITIONS[type].input === 'bins' && { bins: binFeatures(data.matrix, candidate.maxBins) };
  const fit = await loadLearner(type);
  const [outcome] = fit({
    data: { ...data, ...binned },
    objective: objectiveFor(data),
    trainRows,
    validationRows,
    candidates: [candidate],
    seed: 1,
  });
  const squares = [...validationRows].reduce(
    (sum, row, at) => sum + (outcome.predictions[at] - data.labels[row]) ** 2,
    0,
  );
  return { ...outcome, validationRows, rmse: Math.sqrt(squares / validationRows.length) };
}
