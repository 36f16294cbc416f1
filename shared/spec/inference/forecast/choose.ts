/** Chooses among a forecast's candidates by forward validation on a sample of the training rows. */
import { quoteName } from '../../../data/sql/lexer.js';
import { columnOf, rowsWhere, type NumericColumn } from '../../../data/table/table.js';
import { subtractSpan, type Span } from '../../../dataset/span.js';
import type { Derivation } from '../../../model/features/encoding.js';
import type { FeatureValues } from '../../../model/features/matrix.js';
import { range, sumOf } from '../../../support/collections.js';
import { binFeatures } from '../../../training/learners/trees/binning.js';
import { QUICK_BINS, quickPredictions } from '../../../training/quick-fit.js';
import { asRatios } from '../../../training/ratios.js';
import { divideFold, foldsInTime } from '../../../training/split/splitter.js';
import { withRows, type LabelledRows } from '../sample.js';
import type { Candidates } from './candidates.js';

export interface Choice {
  /** The column that predictions are proportional to, if any. */
  readonly level?: string;
  /** After the candidates' own. */
  readonly derive: readonly Derivation[];
  readonly features: readonly string[];
  /** The standard deviation of what the learners fit. */
  readonly spread: number;
  /** Whether the rows to learn from cover under two of the season that the level follows. */
  readonly isSeasonPartial?: boolean;
  /** The rows before this time serve only as history. With the share of the training rows that is left. */
  readonly start?: { readonly time: number; readonly share: number };
}

const FOLDS = 3;
const SETTINGS = { maxIter: 40, stepSize: 0.12, maxDepth: 4, minInstancesPerNode: 10 };
/** The share of the squared error that another column must remove. Among many columns, one gains a little by chance. */
const LEAST_GAIN = 0.04;

/** Likewise for doing without a level, which cannot follow a series beyond the values that it has had. */
const LEAST_GAIN_UNSCALED = 0.15;
/** A shorter run-up is left in, since it spoils no fold. */
const LEAST_WARM_UP_SHARE = 0.05;

const numbersIn = ({ table }: LabelledRows, name: string): Float64Array =>
  (columnOf(table, name) as NumericColumn).values;

const least = <Item>(items: readonly Item[], error: (item: Item) => number): Item | undefined =>
  items
    .map((item) => ({ item, error: error(item) }))
    .sort((a, b) => a.error - b.error)
    .at(0)?.item;

/** Forward folds, and the squared errors on their rows. Rows of a series with no history yet tell no candidate apart. */
function validationOn(rows: LabelledRows, time: string, { amounts: [last] }: Candidates) {
  const labels = (rows.label as NumericColumn).values;
  const [times, lasts] = [numbersIn(rows, time), numbersIn(rows, last)];
  const folds = foldsInTime(times, FOLDS);
  const divisions = range(FOLDS).map((fold) => {
    const { trainRows, validationRows } = divideFold({ labels, classCount: 0, times }, folds, fold);
    return { trainRows, validationRows: validationRows.filter((row) => Number.isFinite(lasts[row])) };
  });
  const errorOf = (predict: (fold: number, at: number, row: number) => number): number =>
    sumOf(range(FOLDS), (fold) =>
      divisions[fold].validationRows.reduce(
        (sum, row, at) => sum + (labels[row] - (predict(fold, at, row) || 0)) ** 2,
        0,
      ),
    );
  const unfitted = (name: string): number => {
    const values = numbersIn(rows, name);
    return errorOf((_fold, _at, row) => values[row]);
  };
  return { labels, divisions, errorOf, unfitted };
}

/**
 * Leaves out the first rows, which lack the history that every later row has: they would judge a season by rows that
 * cannot see it. The run-up is the longest season that beats all shorter ones on the rows which can.
 */
function afterWarmUp(
  all: LabelledRows,
  time: string,
  candidates: Candidates,
): { rows: LabelledRows; start?: Choice['start']; isSeasonPartial?: boolean } {
  const { levels, seasons, ahead } = candidates;
  const times = numbersIn(all, time);
  const earliest = (rows: Float64Array): number => rows.reduce((first, own) => Math.min(first, own), Infinity);
  const first = earliest(times);
  const after = (span: Span) =>
    withRows(
      all,
      rowsWhere(times.length, (row) => subtractSpan(times[row], span) >= first),
    );
  const season = seasons.findLast(({ needs, forecasts }, at) => {
    const shorter = [...levels, ...seasons.slice(0, at).flatMap((own) => own.forecasts)];
    return !shorter.includes(
      least([...shorter, ...forecasts], validationOn(after(needs), time, candidates).unfitted) as string,
    );
  });
  const rows = after(season?.needs ?? ahead);
  const share = rows.table.rowCount / times.length;
  if (1 - share < LEAST_WARM_UP_SHARE) return { rows: all };
  return { rows, start: { time: earliest(numbersIn(rows, time)), share }, isSeasonPartial: season && share < 2 / 3 };
}

/** `sampled` has every candidate's column. `encodeKnown` gives the columns that are known ahead, for some of its rows. */
export function chooseForecast(
  sampled: LabelledRows,
  time: string,
  candidates: Candidates,
  encodeKnown: (rows: LabelledRows) => FeatureValues[],
  isNeverNegative: boolean,
): Choice {
  const { rows, start, isSeasonPartial } = afterWarmUp(sampled, time, candidates);
  const { rowCount } = rows.table;
  const numbers = (name: string): Float64Array => numbersIn(rows, name);
  const known = encodeKnown(rows);
  const { labels, divisions, errorOf, unfitted } = validationOn(rows, time, candidates);
  const seasonals = candidates.seasons.flatMap(({ forecasts }) => forecasts);
  const [recent, seasonal] = [candidates.levels, seasonals].map((names) => least(names, unfitted));
  const amounts = [...candidates.amounts, ...(seasonal === undefined ? [] : [seasonal])];
  const fitted = (level: string | undefined, others: readonly string[]): number => {
    const factors = level === undefined ? new Float64Array(rowCount).fill(1) : numbers(level);
    const { ownUnits, typical, ...ratios } = asRatios({ labels }, factors);
    const features = [
      ...amounts.map((name) => numbers(name).map((value, row) => (factors[row] === 0 ? NaN : value / factors[row]))),
      ...[...candidates.unitless, ...others].map(numbers),
    ].map((values): FeatureValues => ({ kind: 'numeric', values }));
    const all = [...features, ...known];
    const shapes = all.map((own) => ({ kind: own.kind, size: own.kind === 'categorical' ? own.categoryCount : 1 }));
    const data = { ...ratios, classCount: 0, shapes, bins: binFeatures({ rowCount, features: all }, QUICK_BINS) };
    const predictions = divisions.map((division) =>
      division.trainRows.some((row) => ratios.weights[row] > 0)
        ? quickPredictions(data, division, SETTINGS)
        : undefined,
    );
    return errorOf((fold, at, row) => (predictions[fold]?.[at] ?? 1) * ownUnits.factors[row]);
  };

  // The search can always fall back on a constant ratio, so a level is as good as the better of the two.
  const levels = [isNeverNegative ? seasonal : undefined, recent].filter(
    (name) => name !== undefined && numbers(name).some((value) => value > 0),
  );
  const errorWith = (name?: string): number =>
    name === undefined ? fitted(name, []) / (1 - LEAST_GAIN_UNSCALED) : Math.min(fitted(name, []), unfitted(name));
  // With under two seasons to learn from, no fold shows how a model does at a peak that it has not seen. The level carries those.
  const level = isSeasonPartial && levels.length > 0 ? levels[0] : least([...levels, undefined], errorWith);
  const others: string[] = [];
  let error = candidates.others.length > 0 ? fitted(level, others) : 0;
  for (const name of candidates.others) {
    const own = fitted(level, [...others, name]);
    if (own >= (1 - LEAST_GAIN) * error) continue;
    others.push(name);
    error = own;
  }

  const relative = amounts
    .filter((name) => name !== level)
    .map((name) => ({
      name: candidates.freeName(`${name}_vs_level`),
      expression: `${quoteName(name)} / ${quoteName(level ?? '')}`,
    }));
  const { labels: fits, weights } = asRatios({ labels }, level === undefined ? labels.map(() => 1) : numbers(level));
  const all = [...rowsWhere(rowCount, (row) => weights[row] > 0)];
  const mean = sumOf(all, (row) => weights[row] * fits[row]) / all.length;
  return {
    level,
    start,
    isSeasonPartial,
    derive: level === undefined ? [] : relative,
    features: [
      ...(level === undefined ? amounts : relative.map(({ name }) => name)),
      ...candidates.unitless,
      ...others,
    ],
    spread: Math.sqrt(sumOf(all, (row) => weights[row] * (fits[row] - mean) ** 2) / all.length),
  };
}
