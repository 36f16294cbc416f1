/** Whether one batch is suspect, beside the accepted batches before it. docs/admission.md gives the reasons for the limits. */

import { takeValues } from '../../data/table/table.js';
import type { Feature } from '../../model/features/encoding.js';
import { correlationOf, medianOf, type Association } from '../../model/metrics/association.js';
import type { Scored } from '../../model/metrics/scored.js';
import type { Sign } from '../../runs/quarantine.js';
import { lowerBound, sumOf } from '../../support/collections.js';
import { formatPercent } from '../../support/numbers.js';
import { quote } from '../../support/words.js';
import type { SampledBatch } from './batches.js';
import {
  describeFactor,
  eitherWay,
  factorBeyond,
  farShare,
  levelOf,
  varietyOf,
  type Level,
  type Spread,
} from './measures.js';
import type { Probe } from './probe.js';

/** How many times larger or smaller labels may be than in any earlier batch. */
const LABEL_FACTOR = { steady: 1.8, inOrder: 3, early: 8, unordered: 20 };
const INPUT_FACTOR = { steady: 1.5, any: 30 };
/** Values are far outside when they lie this many ranges beyond the earlier ones, and suspect from this share on. */
const FAR = { ranges: 10, share: 0.05 };
/** The share of the usual correlation of prediction and label that a batch must keep. */
const CORRELATION_SHARE = { steady: 0.85, any: 0.5, learnable: 0.6 };
/** Below this, a model finds too little anywhere for its absence to show. */
export const LEAST_CORRELATION = 0.3;
/** Earlier batches are steady when there are this many, and their levels are within this factor. */
const STEADY = { batches: 4, variety: 1.3 };
const HARMFUL_ERROR = 1.2;
const STANDARD_ERRORS = 3;

export interface Input {
  readonly name: string;
  readonly kind: Feature['kind'];
  readonly cells: Float64Array;
}

/** A batch's own figures. */
export interface MeasuredBatch extends SampledBatch {
  readonly label: Spread;
  readonly level: Level;
  /** In the order of the inputs. */
  readonly spreads: readonly Spread[];
}

/** With how a model that had not seen it fared. The first batch has had no such model. */
export interface ScoredBatch extends MeasuredBatch {
  readonly scored?: Scored;
  readonly association?: Association;
  /** The mean of `rowErrors`. */
  readonly error?: number;
}

export interface Case {
  readonly probe: Probe;
  /** The features, but for those drawn from dates, which move on by nature. */
  readonly inputs: readonly Input[];
  readonly batch: Required<Pick<ScoredBatch, 'scored' | 'error'>> & ScoredBatch;
  readonly earlier: readonly ScoredBatch[];
  /** Whether it comes after the earlier ones and from the same population, so that it ought to be like them. */
  readonly isSequel: boolean;
  /** The correlation that a model reaches on the earlier batches' own rows. */
  ownCorrelation(): number;
}

export interface Finding {
  readonly sign: Sign;
  /** A clause that follows the batch's name. */
  readonly clause: string;
}

const found = (sign: Sign, clause: string): Finding => ({ sign, clause });

const correlationsOf = (batches: readonly ScoredBatch[]): number[] =>
  batches.flatMap(({ association }) => association?.correlation ?? []);

export const usualCorrelation = ({ earlier, ownCorrelation }: Pick<Case, 'earlier' | 'ownCorrelation'>): number =>
  correlationsOf(earlier).length >= 2 ? (medianOf(correlationsOf(earlier)) as number) : ownCorrelation();

export const areLevel = ({ task }: Probe, batches: readonly MeasuredBatch[]): boolean =>
  task === 'classification' || varietyOf(batches.map(({ level }) => level.mean)) < STEADY.variety;

/** Whether some batches are so alike, in their level and in how well they can be predicted, that a small step shows. */
export function areSteady(probe: Probe, batches: readonly ScoredBatch[]): boolean {
  const correlations = correlationsOf(batches);

  return (
    batches.length >= STEADY.batches &&
    areLevel(probe, batches) &&
    Math.max(...correlations) - Math.min(...correlations) < 0.2
  );
}

const isSteady = ({ earlier, isSequel, probe }: Case): boolean => isSequel && areSteady(probe, earlier);

function isHarmed({ batch, earlier }: Case): boolean {
  const errors = earlier.flatMap(({ error }) => error ?? []);
  return errors.length > 0 && batch.error > Math.max(HARMFUL_ERROR * (medianOf(errors) as number), ...errors);
}

function constantLabels({ batch, earlier, probe, isSequel }: Case): Finding | undefined {
  const { commonest, commonestShare } = batch.label;
  const shareOf = ({ label, rows }: MeasuredBatch) =>
    label.sorted.filter((own) => own === commonest).length / rows.length;
  const usual = Math.max(...earlier.map(shareOf));
  const others = (1 - usual) * batch.rows.length;
  if (others < 15 || (1 - commonestShare) * batch.rows.length > others / 20) return undefined;
  // A file of one class, whose inputs bear that out, was put together by design.
  const { predictions, labels, classCount } = batch.scored;
  const expected = sumOf(labels.keys(), (row) => predictions[row * classCount + labels[row]]) / labels.length;
  const isOneClassFile = !isSequel && (earlier.length < 2 || earlier.some(({ label }) => label.commonestShare === 1));
  if (probe.task === 'classification' && (expected > usual + (1 - usual) / 3 || isOneClassFile)) return undefined;
  const clause = `${formatPercent(commonestShare)} of its labels have one value, which at most ${formatPercent(usual)} have in other batches`;
  return found('constantLabels', clause);
}

function otherClasses({ batch, earlier, isSequel }: Case): Finding | undefined {
  if (!isSequel || earlier.some(({ label }) => label.commonestShare === 1) || batch.label.commonestShare === 1)
    return undefined;
  const isKnown = (name: number) => earlier.some(({ label: { sorted } }) => sorted[lowerBound(sorted, name)] === name);
  const share = batch.label.sorted.filter((label) => !isKnown(label)).length / batch.rows.length;
  if (share < 0.9) return undefined;
  return found('labelScale', `${formatPercent(share)} of its labels are classes that no other batch has`);
}

function labelScale(facts: Case): Finding | undefined {
  const { batch, earlier, isSequel, probe } = facts;
  if (probe.task === 'classification') return otherClasses(facts);
  const levels = earlier.map(({ level }) => level.mean);
  const factor = factorBeyond(batch.level.mean, levels);
  // The inputs may account for it, as when larger orders cost more.
  const unexplained = eitherWay(batch.level.mean / levelOf(batch.scored.predictions).mean);
  const error = Math.hypot(batch.level.error, Math.min(...earlier.map(({ level }) => level.error || Infinity)));
  const sure = Math.min(eitherWay(factor), unexplained) * Math.exp(-STANDARD_ERRORS * error);
  const limit = LABEL_FACTOR[!isSequel ? 'unordered' : earlier.length < 3 ? 'early' : 'inOrder'];
  const clause = `its labels are ${describeFactor(factor)} than in any other batch`;
  if (sure > limit) return found('labelScale', clause);
  const labels = earlier.map(({ label }) => label);
  const far = farShare(batch.label, labels, FAR.ranges);
  if (isSequel && far * batch.rows.length > 5 && far > 2 * FAR.share)
    return found('labelScale', `${formatPercent(far)} of its labels lie far outside those of every other batch`);
  return isSteady(facts) && sure > LABEL_FACTOR.steady ? found('changed', clause) : undefined;
}

function emptyInput(facts: Case, at: number): Finding | undefined {
  const { batch, earlier, inputs, isSequel } = facts;
  const [own, others] = [batch.spreads[at], earlier.map(({ spreads }) => spreads[at])];
  const name = quote(inputs[at].name);
  if (own.missingShare > 0.9 && others.every(({ missingShare }) => missingShare < 0.5)) {
    // Some inputs are empty for a season, so it takes harm or a long run of filled batches.
    const isLost = isHarmed(facts) || (isSequel && batch.cut !== 'stretch' && earlier.length >= 6);
    const clause = `${name} is empty in ${formatPercent(own.missingShare)} of its rows, and filled in the other batches`;
    return isLost ? found('emptyInput', clause) : undefined;
  }
  const isFlat = own.commonestShare > 0.9 && others.every(({ commonestShare }) => commonestShare < 0.3);
  if (inputs[at].kind !== 'numeric' || !isFlat || !isSteady(facts) || !isHarmed(facts)) return undefined;
  const clause = `${name} has one value in ${formatPercent(own.commonestShare)} of its rows, and varies in the other batches`;
  return found('emptyInput', clause);
}

function inputScale(facts: Case, at: number): Finding | undefined {
  const { batch, earlier, inputs, isSequel } = facts;
  const [own, others] = [batch.spreads[at], earlier.map(({ spreads }) => spreads[at])];
  const magnitudes = others.map(({ magnitude }) => magnitude);
  // Files side by side may differ in anything, unless several agree.
  const agree = varietyOf(magnitudes) < 3 && earlier.length >= (isSequel ? 1 : 3);
  if (inputs[at].kind !== 'numeric' || others.some(({ commonestShare }) => commonestShare === 1)) return undefined;
  const name = quote(inputs[at].name);
  const factor = factorBeyond(own.magnitude, magnitudes);
  const isTelling = isSteady(facts) && varietyOf(magnitudes) < STEADY.variety && isHarmed(facts);
  if (agree && eitherWay(factor) > INPUT_FACTOR[isTelling ? 'steady' : 'any'])
    return found('inputScale', `its values of ${name} are ${describeFactor(factor)} than in any other batch`);
  const far = isSequel && earlier.length >= 2 ? farShare(own, others, FAR.ranges) : 0;
  if (far < FAR.share || far * own.sorted.length <= 5) return undefined;
  return found('inputScale', `${formatPercent(far)} of its values of ${name} lie far outside all other batches'`);
}

function leakage({ batch, earlier, inputs, probe }: Case, at: number): Finding | undefined {
  const { name, kind, cells } = inputs[at];
  const closeness = ({ rows }: MeasuredBatch): number =>
    Math.abs(correlationOf(takeValues(cells, rows), takeValues(probe.labels, rows)));
  if (kind !== 'numeric' || batch.label.commonestShare > 0.9 || !(closeness(batch) > 0.998)) return undefined;
  const usual = Math.max(...earlier.map(closeness));
  if (!(usual < 0.97)) return undefined;
  const clause = `${quote(name)} leaks the label, with a correlation of ${closeness(batch).toFixed(2)} where ${usual.toFixed(2)} is usual`;
  return found('leakage', clause);
}

function lostCorrelation(facts: Case): Finding | undefined {
  const { batch, earlier, probe, isSequel } = facts;
  if (!batch.association) return undefined;
  const { correlation, rows, spread } = batch.association;
  const usual = usualCorrelation(facts);
  const least = Math.min(usual, ...correlationsOf(earlier));
  const limit = least * CORRELATION_SHARE[isSteady(facts) ? 'steady' : 'any'];
  const atBest = Math.tanh(Math.atanh(correlation) + STANDARD_ERRORS / Math.sqrt(rows));
  // Where the model hardly tells the rows apart, it claims nothing of them.
  const isClaimed = spread >= (medianOf(earlier.flatMap(({ association }) => association?.spread ?? [])) ?? 0) / 2;
  if (usual < LEAST_CORRELATION || !(atBest < limit) || !isClaimed) return undefined;
  const figures = `a correlation of ${correlation.toFixed(2)} with the predictions, where ${usual.toFixed(2)} is usual`;
  if (isSequel && atBest < -usual / 2) return found('labelScale', `its labels are reversed, with ${figures}`);
  if (probe.ownCorrelation(batch.rows) < CORRELATION_SHARE.learnable * usual)
    return found('unrelatedLabels', `its labels do not follow from their inputs, with ${figures}`);
  return isSequel ? found('changed', `its labels follow another rule, with ${figures}`) : undefined;
}

/** The signs that wait for a person come first, so that none hides behind one that a later batch could confirm. */
export function findSign(facts: Case): Finding | undefined {
  const inAnyInput = (check: (facts: Case, at: number) => Finding | undefined) =>
    facts.inputs.map((_, at) => check(facts, at)).find((finding) => finding);
  const scale = constantLabels(facts) ?? labelScale(facts);
  if (scale && scale.sign !== 'changed') return scale;
  return inAnyInput(emptyInput) ?? inAnyInput(leakage) ?? inAnyInput(inputScale) ?? lostCorrelation(facts) ?? scale;
}
