import { DecisionTreeClassifier, DecisionTreeRegression, type CartNode } from 'ml-cart';
import type { CategoryCodes, FeatureMatrix, TermCounts } from '../../../model/features/matrix.js';
import { predictionWidth } from '../../../model/models/predictor.js';
import type { TreeInput, TreeModel } from '../../../model/models/tree-format.js';
import { treePredictor } from '../../../model/models/tree-predictor.js';
import { Random } from '../../../support/random.js';
import { formatCount } from '../../../support/words.js';
import type { FitRequest, Learner, MatrixData } from '../learner.js';
import type { CartParameters } from './definitions.js';
import { zeroScores } from './ensemble.js';
import { rowsToGrowOn } from './sampling.js';
import { FitFailure, shareFit, type TreeFit } from './shared-fit.js';
import { midpoint } from './thresholds.js';
import { LeafBuilder, ROOT, TreeBuilder, type Slot, type SplitRecord } from './tree-builder.js';

/** ml-cart has no weights, so rows are repeated in proportion to theirs: this many times on average, at most. */
const MOST_REPEATS = 10;

type Request = FitRequest<MatrixData, CartParameters>;

const LEAF: CartNode = { splitColumn: 0, splitValue: 0 };

export const fitCart: Learner<MatrixData, CartParameters, TreeModel> = (request) =>
  shareFit(
    request.candidates.map((_, candidate) => ({ candidate, rounds: 1 })),
    () => () => fit(request),
  );

function fit(request: Request): TreeFit {
  const { data, objective, trainRows, validationRows, candidates, seed } = request;
  const [parameters] = candidates;
  const { rows, notes } = drawSample(data, trainRows, parameters.maxRows, new Random(parameters.seed ?? seed));
  const labels = rows.map((row) => data.labels[row]);
  const columns = cartColumns(data.matrix, rows, labels, objective.scoreCount);
  const { maxDepth, minNumSamples } = parameters;
  // In regression ml-cart compares its threshold with the error that is left, so 0 would refuse a perfect split.
  const cart =
    objective.task === 'classification'
      ? new DecisionTreeClassifier({ maxDepth, minNumSamples, gainThreshold: 0 })
      : new DecisionTreeRegression({ maxDepth, minNumSamples, gainThreshold: -1 });
  const table = rows.map((_, i) => columns.map((column) => column.values[i]));
  cart.train(table, labels);
  // It also refuses a split that leaves its parent's error, which at the root it takes to be 0.
  const isPerfect = objective.task === 'regression' && maxDepth > 0 && cart.root.gain === 0;
  const root = isPerfect ? { ...cart.root, left: LEAF, right: LEAF } : cart.root;
  const model = convert(request, root, columns, Float64Array.from(labels));
  return { predictions: predictRows(model, data, validationRows), model: () => model, notes };
}

function drawSample(data: MatrixData, trainRows: Int32Array, maxRows: number, random: Random) {
  const { weights } = data;
  const all = rowsToGrowOn(data, trainRows);
  const from = `from the ${formatCount(all.length)} training rows`;
  if (!weights || all.every((row) => weights[row] === weights[all[0]])) {
    const rows = random.choose(maxRows, all.length).map((i) => all[i]);
    return { rows, notes: rows.length < all.length ? [`fitted a sample of ${formatCount(maxRows)} ${from}`] : [] };
  }
  // Systematic resampling: each row gets its expected count, give or take one.
  const count = Math.min(maxRows, MOST_REPEATS * all.length);
  const spacing = all.reduce((sum, row) => sum + weights[row], 0) / count;
  const rows: number[] = [];
  for (let i = 0, ahead = random.next() * spacing; i < all.length; i++) {
    ahead -= weights[all[i]];
    while (ahead < 0 && rows.length < count) {
      rows.push(all[i]);
      ahead += spacing;
    }
  }
  if (rows.length === 0) throw new FitFailure('The weights overflowed. Scale them down.');
  return { rows, notes: [`fitted a sample of ${formatCount(rows.length)} drawn by weight ${from}`] };
}

/** Measured from the first row, so that equal labels give exactly their value. */
function meanLabel(members: Int32Array, labels: Float64Array): number {
  const first = labels[members[0]];
  return first + members.reduce((excess, i) => excess + (labels[i] - first), 0) / members.length;
}

/** The variance or the Gini impurity, times the number of rows. */
function totalImpurity(members: Int32Array, labels: Float64Array, { data, objective }: Request): number {
  if (objective.task === 'regression') {
    const mean = members.reduce((sum, i) => sum + labels[i], 0) / members.length;
    return members.reduce((sum, i) => sum + (labels[i] - mean) * (labels[i] - mean), 0);
  }
  const counts = new Float64Array(data.classCount);
  for (const i of members) counts[labels[i]]++;
  return members.length - counts.reduce((sum, count) => sum + count * count, 0) / members.length;
}

function convert(request: Request, root: CartNode, columns: CartColumn[], labels: Float64Array) {
  const { scoreCount } = request.objective;
  const inputs = [...new Map(columns.map(({ input }) => [`${input.feature} ${input.term}`, input])).values()];
  const builder = new TreeBuilder();
  const leafBuilder = new LeafBuilder(labels, scoreCount, () => 1);
  const impurityOf = (members: Int32Array): number => totalImpurity(members, labels, request);
  const addLeaf = (members: Int32Array, slot: Slot): void => {
    builder.addLeaf(slot);
    if (scoreCount > 1) leafBuilder.addShares(members, { start: 0, end: members.length });
    else leafBuilder.addMean(meanLabel(members, labels), members.length);
  };
  const addNode = (node: CartNode, members: Int32Array, slot: Slot): void => {
    if (!node.left || !node.right) return addLeaf(members, slot);
    const column = columns[node.splitColumn];
    const { values } = column;
    const lower = members.filter((i) => values[i] < node.splitValue);
    const upper = members.filter((i) => values[i] >= node.splitValue);
    const gain = Math.max(0, impurityOf(members) - impurityOf(lower) - impurityOf(upper));
    if (gain < request.candidates[0].minInfoGain * members.length) return addLeaf(members, slot);
    // ml-cart's threshold may equal a value that it sends right, where a stored tree would send it left.
    const threshold = midpoint(
      lower.reduce((most, i) => Math.max(most, values[i]), -Infinity),
      upper.reduce((least, i) => Math.min(least, values[i]), Infinity),
    );
    const { swapsSides, ...rule } = column.rule(threshold);
    const input = inputs.findIndex(
      ({ feature, term }) => feature === column.input.feature && term === column.input.term,
    );
    const lowerSlot = builder.addSplit(slot, { input, gain, ...rule }) + +swapsSides;
    addNode(node.left, lower, lowerSlot);
    addNode(node.right, upper, lowerSlot ^ 1);
  };
  const allRows = Int32Array.from(labels.keys());
  if (!Number.isFinite(impurityOf(allRows))) {
    throw new FitFailure('The fit diverged: its sums overflowed. Scale down the label.');
  }
  addNode(root, allRows, ROOT);
  return {
    kind: 'trees',
    classCount: request.data.classCount,
    scoring: 'average',
    baseScores: zeroScores(request),
    inputs,
    trees: [{ weight: 1, score: 0, splits: builder.splits, leaves: leafBuilder.leaves }],
  } satisfies TreeModel;
}

function predictRows(model: TreeModel, { matrix, shapes }: MatrixData, rows: Int32Array): Float64Array {
  const width = predictionWidth(model.classCount);
  const predictions = new Float64Array(rows.length * width);
  if (rows.length === 0) return predictions;
  // One small tree scores every row in about the time it would take to copy out the wanted ones.
  const all = new Float64Array(matrix.rowCount * width);
  treePredictor(model, shapes)(matrix, all);
  return predictions.map((_, i) => all[rows[Math.floor(i / width)] * width + (i % width)]);
}

/** Far fewer than binned trees see, because each column costs ml-cart the square of the rows. */
const MOST_CART_TERMS = 50;
/** Above two classes, a categorical feature gives a column for each of this many of the commonest classes. */
const MOST_CLASS_COLUMNS = 4;
/** Categories with less than this share of the sample are pooled: their mean labels would be mostly noise. */
const LEAST_CATEGORY_SHARE = 0.02;

/** ml-cart reads only complete numbers. This is a feature in that form, with the way back to a real split. */
interface CartColumn {
  readonly input: TreeInput;
  readonly values: readonly number[];
  rule(threshold: number): Pick<SplitRecord, 'goesLeft' | 'missingLeft'> & { readonly swapsSides: boolean };
}

function cartColumns(matrix: FeatureMatrix, rows: number[], labels: number[], scoreCount: number): CartColumn[] {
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
