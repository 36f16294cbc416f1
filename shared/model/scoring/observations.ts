import { columnKey, otherColumns } from '../../data/table/table.js';
import { groupBy } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { formatPercent } from '../../support/numbers.js';
import { countOf, formatCount, listOf, quote } from '../../support/words.js';
import { inputsBehind, isCalendarPart, isGrowing, tablesAsked } from '../features/derive.js';
import { COMMONEST_CATEGORIES, findDrift, noCounts, type Drift } from '../features/drift.js';
import type { Gaps } from '../features/encoder.js';
import { namesOf } from '../features/encoding.js';
import { describeMatches, joinNotes, unseenExamples, type VariantNote } from '../features/variants.js';
import type { Model } from '../models/model.js';

import type { FeatureGaps } from './public-types.js';
import { describeOutliers, describeZones, oddZonesOf } from './unfamiliar.js';

/** What scoring has seen so far. Plain JSON, so that partitions' can be added up. */
export interface Observations {
  rows: number;
  failed: number;
  firstError?: string;
  /** The first line between rows that is not one. */
  firstSkippedLine?: number;
  /** The optional inputs that some file lacks. */
  leftOut?: readonly string[];
  readonly gaps: readonly Gaps[];
  readonly spellings: VariantNote[];
  /** Rows in each of `oddZonesOf` the model. */
  readonly oddZones: number[];
  /** For each feature. See `countOutliers`. */
  readonly outliers: number[];
  /** Rows in each bin of each feature's profile. */
  readonly bins: number[][];
}

export interface ScoringSummary {
  readonly rows: number;
  readonly scored: number;
  readonly failed: number;
  /** Only the features that had missing values, unseen categories or variants. */
  readonly gaps: readonly FeatureGaps[];
  readonly drift: readonly Drift[];
  readonly warnings: readonly string[];
}

export function noObservations(model: Model): Observations {
  return {
    rows: 0,
    failed: 0,
    gaps: model.features.map(({ name }) => ({ feature: name, missing: 0, unseen: 0 })),
    spellings: [],
    oddZones: oddZonesOf(model).map(() => 0),
    outliers: model.features.map(() => 0),
    bins: noCounts(model.profiles),
  };
}

export function addObservations(total: Observations, part: Observations): Observations {
  return {
    rows: total.rows + part.rows,
    failed: total.failed + part.failed,
    firstError: total.firstError ?? part.firstError,
    firstSkippedLine: total.firstSkippedLine ?? part.firstSkippedLine,
    leftOut: [...new Set([...(total.leftOut ?? []), ...(part.leftOut ?? [])])],
    gaps: total.gaps.map(({ feature, missing, unseen }, at) => ({
      feature,
      missing: missing + part.gaps[at].missing,
      unseen: unseen + part.gaps[at].unseen,
    })),
    spellings: joinNotes([...total.spellings, ...part.spellings]),
    oddZones: total.oddZones.map((count, at) => count + part.oddZones[at]),
    outliers: total.outliers.map((count, at) => count + part.outliers[at]),
    bins: total.bins.map((counts, at) => counts.map((count, bin) => count + part.bins[at][bin])),
  };
}

const noteOn = (notes: readonly VariantNote[], feature: string): VariantNote | undefined =>
  notes.find(({ column }) => columnKey(column) === columnKey(feature));

/** Those of the features that have anything to count. */
export function reportedGaps(gaps: readonly Gaps[], notes: readonly VariantNote[]): FeatureGaps[] {
  return gaps.flatMap((counts) => {
    const matched = noteOn(notes, counts.feature)?.matched;
    if (matched) return { ...counts, matched };
    return counts.missing + counts.unseen > 0 ? counts : [];
  });
}

/** How the error of a row that lies beyond its history begins. */
export const NEEDS_HISTORY = 'it needs the history in';

/** Whether a file's error is of such a row. */
export const isBeyondHistory = (error: string): boolean => error.includes(`: ${NEEDS_HISTORY} `);

const MAX_FAILED_SHARE = 0.1;
/** A small file may have this many bad rows, if they are no more than half of it. */
const FEW_FAILED_ROWS = 10;

/** An output that lacks many predictions must not pass for a success. `maxFailed` is the user's share, from `setting`. */
export function requireScoredRows(
  { rows, failed, firstError }: Observations,
  setting: string,
  maxFailed?: number,
): void {
  if (rows > 0 && failed === rows)
    throw new InputError(`No row could be scored, of ${formatCount(rows)}. The first: ${firstError}. Fix the input.`);
  const allowed = Math.max(
    (maxFailed ?? MAX_FAILED_SHARE) * rows,
    maxFailed === undefined ? Math.min(FEW_FAILED_ROWS, rows / 2) : 0,
  );
  if (failed <= allowed) return;
  throw new InputError(
    `${formatCount(failed)} of ${countOf(rows, 'row')} could not be scored, which is more than ${setting} (${maxFailed ?? MAX_FAILED_SHARE}) allows. ` +
      `The first: ${firstError}. Fix the input, or raise ${setting} to get the other rows and each one's error.`,
  );
}

/** The least and the most that the share of missing values was in training. A rare category has no bin of its own. */
function missingInTraining({ features, profiles }: Model, feature: string): readonly [least: number, most: number] {
  const at = features.findIndex(({ name }) => name === feature);
  const [encoding, { shares }] = [features[at], profiles[at]];
  // An empty text is among those with no known word.
  const bin =
    encoding.kind === 'numeric'
      ? shares.length - 1
      : encoding.kind === 'text'
        ? profiles[at].edges.indexOf(0)
        : encoding.categories.indexOf(null);
  if (encoding.kind === 'categorical' && bin >= COMMONEST_CATEGORIES) return [0, shares[COMMONEST_CATEGORIES]];
  return [shares[bin] ?? 0, shares[bin] ?? 0];
}

/** Whether more cells are missing than training would lead one to expect, by over three standard errors. */
function isMissingMoreOften(model: Model, { feature, missing }: FeatureGaps, scored: number): boolean {
  const [usual] = missingInTraining(model, feature);
  return missing > usual * scored + 3 * Math.sqrt(scored * usual * (1 - usual));
}

const CHANCE_OF_FALSE_WARNING = 0.001;

/**
 * Spans with no event are normal, and how many there are moves with the season. So the odds of a missing value must
 * have more than doubled, beyond what chance explains (by the Chernoff bound, which holds for a few rows too).
 */
function isClearlyMissingMore(model: Model, { feature, missing }: FeatureGaps, scored: number): boolean {
  const usual = Math.max(missingInTraining(model, feature)[1], 0.5 / model.trainingRows);
  const expected = (scored * 2 * usual) / (1 + usual);
  const surprise = (count: number, mean: number): number => (count > 0 ? count * Math.log(count / mean) : 0);
  return (
    missing > expected &&
    surprise(missing, expected) + surprise(scored - missing, scored - expected) > -Math.log(CHANCE_OF_FALSE_WARNING)
  );
}

/** One warning for each table, since one new key leaves all its features missing. */
function describeMissingLookups(model: Model, gaps: readonly FeatureGaps[], scored: number): string[] {
  const found = gaps
    .map((gap) => ({ ...gap, tables: tablesAsked(model, [gap.feature]) }))
    .filter((gap) => gap.tables.length > 0 && isClearlyMissingMore(model, gap, scored))
    .sort((a, b) => a.tables.length - b.tables.length || b.missing - a.missing);
  // A feature of several tables goes with the first feature that shares one.
  const groups = groupBy(
    found,
    (own) =>
      found.find(({ tables }) =>
        tables.some(({ name }) => own.tables.some((table) => table.name === name)),
      ) as typeof own,
  );
  return [...groups].map(([{ feature, missing, tables }, { length }]) => {
    const places = tables.map(({ name, by }) =>
      by.length > 0 ? `${name} by ${listOf(by.map(([ours]) => quote(ours)))}` : name,
    );
    const [least, most] = missingInTraining(model, feature);
    const others =
      length > 1
        ? ` ${countOf(length - 1, 'other feature')} from there ${length > 2 ? 'are' : 'is'} missing more often too.`
        : '';
    return (
      `Lookups in ${listOf(places)} leave ${quote(feature)} missing in ${formatCount(missing)} of ${countOf(scored, 'row')}, ` +
      `against ${least < most ? 'at most ' : ''}${formatPercent(most)} in training.${others} ` +
      'Unless those keys are new, check how they are written, and that the table has their rows.'
    );
  });
}

export function summarise(model: Model, seen: Observations): ScoringSummary {
  const { rows, failed, firstError, firstSkippedLine, leftOut = [], spellings, oddZones, outliers, bins } = seen;
  const gaps = reportedGaps(seen.gaps, spellings);
  // Leaving out an optional input is a caller's right, and no drift.
  const isLeftOut = (feature: string): boolean =>
    otherColumns(leftOut, inputsBehind(model, [feature])).length < leftOut.length;
  const drift = findDrift(namesOf(model.features), model.profiles, bins, model.trainingRows).filter(
    ({ feature }) =>
      !isCalendarPart(model.derive, feature) &&
      !isGrowing(model.derive, model.lookups?.tables, feature) &&
      !isLeftOut(feature),
  );
  const warnings = [
    failed > 0 && `${formatCount(failed)} of ${countOf(rows, 'row')} could not be scored. The first: ${firstError}.`,
    !!firstSkippedLine &&
      `Empty rows and repeated headers, as at line ${firstSkippedLine}, are left out. Match the output to the input by an id, not by position.`,
    ...gaps.flatMap(({ feature, missing, unseen }) => [
      tablesAsked(model, [feature]).length === 0 &&
        isMissingMoreOften(model, { feature, missing, unseen }, rows - failed) &&
        `${quote(feature)} is missing in ${countOf(missing, 'row')}.`,
      unseen > 0 &&
        `${quote(feature)} has a category unseen in training in ${countOf(unseen, 'row')}${unseenExamples(noteOn(spellings, feature))}.`,
    ]),
    ...describeMissingLookups(model, gaps, rows - failed),
    ...describeMatches(spellings),
    ...describeZones(oddZonesOf(model), oddZones),
    ...describeOutliers(model, outliers),
    ...drift.map(
      ({ feature, index }) =>
        `${quote(feature)} has drifted from the training data (stability index ${index.toFixed(2)}). Check it, or retrain.`,
    ),
  ].filter((warning) => warning !== false);
  return { rows, scored: rows - failed, failed, gaps, drift, warnings };
}
