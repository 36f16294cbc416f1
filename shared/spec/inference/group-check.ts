/** Whether a random split is optimistic about new entities: a quick model, cross-validated by row and by entity. */
import { rowsWhere } from '../../data/table/table.js';
import type { Feature } from '../../model/features/encoding.js';
import { deriveSeed } from '../../support/random.js';
import type { BinnedData } from '../../training/learners/trees/binning.js';
import { groupsOf, meanLoss, MIN_LOSS_RATIO, MIN_STANDARD_ERRORS } from './forward-check.js';
import { quickData, quickLosses } from './quick-model.js';
import { withRows, type LabelledRows } from './sample.js';

const MAX_ROWS = 3_000;
const FOLDS = 3;
/** Small leaves, so that the quick model can memorise an entity as the search's models do. */
const LEAF_ROWS = 2;

export interface GroupLeakage {
  readonly column: string;
  readonly metric: 'rmse' | 'logLoss';
  readonly random: number;
  readonly grouped: number;
}

/** Each row's loss when its group is held out. */
function heldOutLosses(data: BinnedData, groups: Float64Array): Float64Array | undefined {
  const all = new Float64Array(groups.length);
  for (let fold = 0; fold < FOLDS; fold++) {
    const isHeld = (row: number): boolean => deriveSeed(0, groups[row]) % FOLDS === fold;
    const validationRows = rowsWhere(groups.length, isHeld);
    const trainRows = rowsWhere(groups.length, (row) => !isHeld(row));
    const losses = validationRows.length > 0 && quickLosses(data, { trainRows, validationRows }, LEAF_ROWS);
    if (!losses) return undefined;
    validationRows.forEach((row, at) => (all[row] = losses[at]));
  }
  return all;
}

/** Both scores, if that on unseen values of `column` is clearly worse. `features` come strongest first. */
export function checkGroups(
  all: LabelledRows,
  features: readonly Pick<Feature, 'kind' | 'name'>[],
  column: string,
): GroupLeakage | undefined {
  if (features.length === 0) return undefined;
  // Whole entities, since a sample of rows would seldom hold two of the same.
  const allGroups = groupsOf(all.table, [column]);
  const isDrawn = (row: number): boolean => deriveSeed(1, allGroups[row]) < (MAX_ROWS / allGroups.length) * 2 ** 32;
  const labelled = withRows(all, rowsWhere(allGroups.length, isDrawn));
  const data = quickData(labelled, features);
  const groups = groupsOf(labelled.table, [column]);
  const byRow = heldOutLosses(data, groupsOf(labelled.table, []));
  const byGroup = heldOutLosses(data, groups);
  if (!byRow || !byGroup) return undefined;
  const random = meanLoss(byRow, groups).mean;
  const gap = meanLoss(
    byGroup.map((loss, row) => loss - byRow[row]),
    groups,
  );
  const grouped = random + gap.mean;
  if (grouped <= MIN_LOSS_RATIO * random || gap.mean <= MIN_STANDARD_ERRORS * Math.sqrt(gap.variance)) return undefined;
  return labelled.task === 'regression'
    ? { column, metric: 'rmse', random: Math.sqrt(random), grouped: Math.sqrt(grouped) }
    : { column, metric: 'logLoss', random, grouped };
}
