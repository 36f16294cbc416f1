import type { CategoryCodes, FeatureMatrix, TermCounts } from '../../../model/features/matrix.js';
import type { TreeInput } from '../../../model/models/tree-format.js';
import type { SplitRecord } from './tree-builder.js';

/** Far fewer than binned trees see, because each column costs ml-cart the square of the rows. */
const MOST_CART_TERMS = 50;
/** Above two classes, a categorical feature gives a column for each of this many of the commonest classes. */
const MOST_CLASS_COLUMNS = 4;
/** Categories with less than this share of the sample are pooled: their mean labels would be mostly noise. */
const LEAST_CATEGORY_SHARE = 0.02;

/** ml-cart reads only complete numbers. This is a feature in that form, with the way back to a real split. */
export interface CartColumn {
  readonly input: TreeInput;
  readonly values: readonly number[];
  rule(threshold: number): Pick<SplitRecord, 'goesLeft' | 'missingLeft'> & { readonly swapsSides: boolean };
}

export function cartColumns(matrix: FeatureMatrix, rows: number[], labels: number[], scoreCount: number): CartColumn[] {
  const targets =
    scoreCount > 1 ? commonestClasses(labels, scoreCount).map((k) => labels.map((label) => +(label === k))) : [labels];
  return matrix.features.flatMap((column, feature) => {
    if (column.kind === 'categorical') return targets.map((target) => categoryColumn(feature, column, rows, target));
    if (column.kind === 'numeric') {
      const values = rows.map((row) => column.values[row]);
      return numberColumn({ feature }, values);
    }
    return Array.from({ length: Math.min(column.termCount, MOST_CART_TERMS) }, (_, term) => {
      const values = rows.map((row) => termValue(column, row, term));
      return numberColumn({ feature, term }, values);
    });
  });
}

function commonestClasses(labels: number[], scoreCount: number): number[] {
  const counts = new Int32Array(scoreCount);
  for (const label of labels) counts[label]++;
  return [...counts.keys()].sort((a, b) => counts[b] - counts[a]).slice(0, MOST_CLASS_COLUMNS);
}

function termValue({ offsets, terms, values }: TermCounts, row: number, term: number): number {
  for (let i = offsets[row]; i < offsets[row + 1] && terms[i] <= term; i++) if (terms[i] === term) return values[i];
  return 0;
}

/** Median imputation. */
function numberColumn(input: TreeInput, values: number[]): CartColumn {
  const present = Float64Array.from(values.filter((value) => !Number.isNaN(value))).sort();
  const median = present.length > 0 ? present[present.length >> 1] : 0;
  return {
    input,
    values: values.map((value) => (Number.isNaN(value) ? median : value)),
    rule: (threshold) => ({ goesLeft: threshold, missingLeft: median <= threshold, swapsSides: false }),
  };
}

/** Target encoding. Unseen categories take the mean of the pooled rare ones or, with none, the overall mean. */
function categoryColumn(feature: number, column: CategoryCodes, rows: number[], target: number[]): CartColumn {
  const { codes, categoryCount: pool } = column;
  const counts = new Int32Array(pool + 1);
  for (const row of rows) counts[codes[row]]++;
  const groupOf = (code: number): number => (counts[code] >= LEAST_CATEGORY_SHARE * rows.length ? code : pool);
  const groups = rows.map((row) => groupOf(codes[row]));
  const meanOf = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
  const means = new Map(
    [...new Set(groups)].map((group) => [group, meanOf(target.filter((_, i) => groups[i] === group))]),
  );
  const poolMean = means.get(pool) ?? meanOf(target);
  return {
    input: { feature },
    values: groups.map((group) => means.get(group) ?? poolMean),
    rule(threshold) {
      // Unlisted categories go right in a stored tree, so the sides swap when they belong on the left.
      const swapsSides = poolMean <= threshold;
      const listed = [...means].filter(([, mean]) => mean > threshold === swapsSides);
      return { goesLeft: listed.map(([code]) => code).sort((a, b) => a - b), missingLeft: false, swapsSides };
    },
  };
}
