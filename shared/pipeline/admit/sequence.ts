/** Goes through the batches in order, and judges each by a model of the accepted ones before it. */

import { associationOf, meanOf, rowErrors } from '../../model/metrics/association.js';
import type { Scored } from '../../model/metrics/scored.js';
import type { Ruling, Sign } from '../../runs/quarantine.js';
import { groupBy, range, sumOf } from '../../support/collections.js';
import { LEAST_ROWS, type SampledBatch } from './batches.js';
import { eitherWay, factorBeyond } from './measures.js';
import { joinRows, quantileOf, type Probe } from './probe.js';
import {
  findSign,
  LEAST_CORRELATION,
  usualCorrelation,
  type Case,
  type Finding,
  type Input,
  type MeasuredBatch,
  type ScoredBatch,
} from './signs.js';

/** A model is fitted again once the accepted rows have grown by this factor. */
const REFIT_GROWTH = 2;
/** A stretch of one file shows no delivery of its own, so a change must hold this share of the rows to have lasted. */
const LASTING_SHARE = 0.25;
/** A batch agrees with a suspect one when their levels are within this factor, and it keeps this much correlation. */
const AGREEMENT = { factor: 1.5, correlation: 0.7 };

/** Of many earlier batches, the latest and an even spread of the others are enough to compare with. */
const MOST_COMPARED = 48;

const CAN_LAST: readonly Sign[] = ['changed', 'inputScale'];

const IN_OTHER_UNITS: readonly Sign[] = ['labelScale', 'inputScale'];

export interface Trial {
  readonly probe: Probe;
  readonly inputs: readonly Input[];
  readonly isInTime: boolean;
  /** Each row's `split.time`, if the spec has one. */
  readonly times?: Float64Array;
  /** What a person has decided about a batch that is suspect for this reason. */
  rulingOn(batch: SampledBatch, sign: Sign): Ruling | undefined;
}

export interface Verdict {
  readonly batch: ScoredBatch;
  /** Set while it is suspect, even if a person has released it. */
  finding?: Finding;
  ruling?: Ruling;
}

export function thinned<Batch>(batches: readonly Batch[]): readonly Batch[] {
  const step = Math.ceil(batches.length / MOST_COMPARED);
  return step <= 1
    ? batches
    : range(Math.ceil(batches.length / step))
        .map((at) => batches[batches.length - 1 - at * step])
        .reverse();
}

/** The accepted batches since the last lasting change, and a model of them. */
class Regime {
  readonly batches: ScoredBatch[];
  private model?: { readonly rows: number; readonly score: (rows: Int32Array) => Scored };
  private own?: number;

  constructor(
    private readonly trial: Trial,
    private readonly wanted: Int32Array,
    readonly opening: readonly Verdict[],
  ) {
    // How an older regime's model fared on them says nothing of this one.
    this.batches = opening.map(({ batch: { scored, association, error, ...batch } }) => batch);
  }

  examine(batch: MeasuredBatch): Case {
    const { probe, inputs } = this.trial;
    const rows = sumOf(this.batches, (own) => own.rows.length);
    if (!this.model || rows >= REFIT_GROWTH * this.model.rows)
      this.model = { rows, score: probe.fit(joinRows(this.batches), this.wanted) };
    const scored = this.model.score(batch.rows);
    return {
      probe,
      inputs,
      batch: { ...batch, scored, association: associationOf(scored), error: meanOf(rowErrors(scored)).mean },
      earlier: thinned(this.batches),
      isSequel: this.isSequel(batch),
      ownCorrelation: () =>
        (this.own ??= Math.min(...this.batches.slice(0, 2).map(({ rows }) => probe.ownCorrelation(rows)))),
    };
  }

  /** The input, if any, that names a group of rows such as a region, and names one that no accepted batch has. */
  newGroup({ spreads }: MeasuredBatch): Input | undefined {
    return this.trial.inputs.find(({ kind }, at) => {
      const { commonest, commonestShare } = spreads[at];
      const namesGroups = kind === 'categorical' || this.batches.every((own) => own.spreads[at].commonestShare > 0.9);
      return (
        namesGroups && commonestShare > 0.9 && !this.batches.some((own) => own.spreads[at].sorted.includes(commonest))
      );
    });
  }

  private isSequel(batch: MeasuredBatch): boolean {
    const { batches } = this;
    const follows = batches.some(({ delivery }) => delivery < batch.delivery);
    const isOfSeries = batches.some(({ series, delivery }) => series === batch.series && delivery < batch.delivery);
    if (this.trial.isInTime)
      return isOfSeries || (follows && batches.every(({ delivery }) => delivery < batch.delivery));
    // The rows of one file may be sorted by anything, so they must first have shown that they are alike.
    const isAlike = batch.cut !== 'stretch' || areAlike(thinned(batches));
    return isOfSeries && isAlike && !this.newGroup(batch);
  }
}

/** Whether no input's middle moves much from batch to batch, nor the label's. */
export function areAlike(batches: readonly MeasuredBatch[]): boolean {
  const columns = batches.map(({ label, spreads }) => [label, ...spreads]);
  const overlaps = (at: number): boolean => {
    const filled = columns.map((spreads) => spreads[at].sorted).filter(({ length }) => length > 0);
    const ends = (share: number) => filled.map((sorted) => quantileOf(sorted, share));
    return Math.max(...ends(0.2)) <= Math.min(...ends(0.8));
  };
  return batches.length >= 4 && range(columns[0].length).every(overlaps);
}

function judge(regime: Regime, batch: MeasuredBatch, { isInTime }: Trial): Verdict & { facts: Case } {
  const facts = regime.examine(batch);
  const isOfSeries = regime.batches.some(({ series }) => series === batch.series) && batch.cut !== 'stretch';
  // The model can tell a new region's rows from the others, so they may differ in anything.
  const isByDesign = !facts.isSequel && (isInTime || !isOfSeries) && regime.newGroup(batch)?.kind === 'categorical';
  const isSorted = batch.cut === 'stretch' && !facts.isSequel;
  const isJudged = batch.rows.length >= LEAST_ROWS && !isByDesign && !isSorted;
  return { batch: facts.batch, facts, finding: isJudged ? findSign(facts) : undefined };
}

function hasLasted(run: readonly Verdict[], next: SampledBatch, rowsBefore: number): boolean {
  const first = run[0].batch;
  if (next.cut !== 'stretch' || next.file !== first.file) return next.delivery > first.delivery;
  const rows = sumOf(run, ({ batch }) => batch.rows.length) + next.rows.length;
  return rows >= LASTING_SHARE * (rows + rowsBefore) && first.span[0] > -Infinity;
}

function agrees(proposed: Regime, next: MeasuredBatch, usual: number): boolean {
  const facts = { ...proposed.examine(next), isSequel: true };
  const { association, level } = facts.batch;
  const levels = proposed.batches.map((own) => own.level.mean);
  const isLevel =
    facts.probe.task === 'classification' || eitherWay(factorBeyond(level.mean, levels)) < AGREEMENT.factor;
  const isLearnable = usual < LEAST_CORRELATION || (association?.correlation ?? 0) >= AGREEMENT.correlation * usual;
  return isLevel && isLearnable && !findSign(facts);
}

function judgeInOrder(trial: Trial, batches: readonly MeasuredBatch[]): { verdicts: Verdict[]; opening?: Verdict } {
  const wanted = joinRows(batches);
  const verdicts: Verdict[] = [{ batch: batches[0] }];
  const regimes = [new Regime(trial, wanted, [verdicts[0]])];
  /** By series: the suspect batches since its last accepted one, which a later batch may yet confirm. */
  const pending = new Map<string, Verdict[]>();
  const deliveries = groupBy(batches, ({ delivery }) => delivery);
  const confirmed = new Map<Verdict, Finding | undefined>();
  for (const batch of batches.slice(1)) {
    const regime = regimes[regimes.length - 1];
    const { facts, ...verdict }: Verdict & { facts: Case } = judge(regime, batch, trial);
    verdicts.push(verdict);
    const isAlone = trial.isInTime && deliveries.get(batch.delivery)?.length === 1;
    const series = isAlone ? '' : batch.series;
    const run = pending.get(series) ?? [];
    pending.delete(series);
    const former = verdict.finding && regimes.at(-2);
    const back = former && judge(former, batch, trial);
    if (former && back && !back.finding) {
      // The change did not last, so its batches were faults after all.
      const { opening, batches: since } = regimes.pop() as Regime;
      const finding = confirmed.get(opening[0]);
      for (const own of verdicts) if (since.some(({ rows }) => rows === own.batch.rows)) suspect(trial, own, finding);
      verdict.finding = undefined;
      former.batches.push(back.batch);
    } else if (!verdict.finding) regime.batches.push(verdict.batch);
    else {
      suspect(trial, verdict, verdict.finding);
      const proposed = run.length > 0 && verdict.ruling?.action !== 'dismiss' && new Regime(trial, wanted, run);
      const isAgreed = proposed && agrees(proposed, batch, usualCorrelation(facts));
      if (isAgreed && hasLasted(run, batch, joinRows(regime.batches).length)) {
        proposed.batches.push(proposed.examine(batch).batch);
        regimes.push(proposed);
        confirmed.set(run[0], run[0].finding);
        for (const own of [...run, verdict]) if (!own.ruling) own.finding = undefined;
      } else if (verdict.ruling?.action === 'release' && IN_OTHER_UNITS.includes(verdict.finding.sign)) {
        // No model can serve two units, so a release means that the new one holds from here on.
        regimes.push(new Regime(trial, wanted, [verdict]));
        confirmed.set(verdict, verdict.finding);
      } else if (verdict.ruling ? verdict.ruling.action === 'release' : CAN_LAST.includes(verdict.finding.sign))
        pending.set(series, isAgreed ? [...run, verdict] : [verdict]);
    }
  }
  return { verdicts, opening: regimes.length > 1 ? regimes.at(-1)?.opening[0] : undefined };
}

function suspect(trial: Trial, verdict: Verdict, finding: Finding | undefined): void {
  verdict.finding = finding;
  verdict.ruling = finding && trial.rulingOn(verdict.batch, finding.sign);
}

/** `opening` is the batch with which a lasting change began, where that batch was suspect at first. */
export function judgeSequence(
  trial: Trial,
  batches: readonly MeasuredBatch[],
): { verdicts: Verdict[]; opening?: Verdict } {
  // Nothing comes before the first batch, so the next few judge it, if they agree among themselves.
  const [first, ...rest] = batches;
  const jury =
    rest.length >= 2 && first.cut !== 'stretch' ? judgeInOrder(trial, [...rest.slice(0, 3), first]).verdicts : [];
  const alone = jury.pop();
  if (!alone?.finding || jury.some(({ finding }) => finding)) return judgeInOrder(trial, batches);
  const { verdicts, opening } = judgeInOrder(trial, rest);
  return { verdicts: [alone, ...verdicts], opening };
}
