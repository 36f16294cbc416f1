import { otherColumns, rowsWhere, withFields, type Table } from '../../data/table/table.js';
import { fingerprintsOf } from '../../model/batch/trained-rows.js';
import { findField, inputsBehind } from '../../model/features/derive.js';
import { namesOf } from '../../model/features/encoding.js';
import { classKey } from '../../model/features/labels.js';
import { differenceInterval } from '../../model/metrics/bootstrap.js';
import { scoreMetric } from '../../model/metrics/evaluate.js';
import { takeScored, type Scored } from '../../model/metrics/scored.js';
import { inputsOfTime } from '../../model/models/callers.js';
import type { Model } from '../../model/models/model.js';
import { Scorer } from '../../model/scoring/scorer.js';
import type { Job } from '../../runs/job.js';
import {
  errorOfScore,
  hasMostFiles,
  hasWithdrawnFile,
  isWorse,
  judge,
  LEAST_ROWS,
  MATERIAL_LOSS,
  type Standing,
} from '../../runs/registry/promotion.js';
import type { Comparison, Draft, Promotion, Version } from '../../runs/registry/version.js';
import { specUnlessRefused } from '../../runs/saved-pipeline.js';
import type { Target } from '../../spec/spec.js';
import { hashOfJson } from '../../support/hash.js';
import { countOf, formatCount, listOf, quote } from '../../support/words.js';
import { resamplingUnits } from '../assess/assess-winner.js';
import { aligned } from '../assess/check-refit.js';
import type { TestLabels } from '../dataset/dataset.js';
import type { StepContext } from '../engine/stage.js';
import type { SearchedTarget } from '../fit/fit.js';
import type { PreparedData } from '../prepare/gather.js';
import { loadColumns } from '../read/source-rows.js';
import { canLabel, loadChampion, loadTestRows, rescaledInputs, samplePopulation, type Champion } from './champion.js';
import {
  columnsOfPopulation,
  isSudden,
  isTooGood,
  whyLeaking,
  whyNarrowed,
  whyRelabelled,
  type PopulationSample,
} from './objections.js';

const ANOTHER_RULE =
  'the rows have been replaced by ones that follow another rule. If the next export agrees, it will be promoted';
const TOO_EASY = 'the rows have been replaced by ones that are far easier to predict, as when an input leaks the label';
const SAW_TEST_PERIOD =
  'was not split in time, so it has seen the test period. Wait for newer rows, or promote this version by hand.';

export interface Challenger {
  readonly data: PreparedData;
  readonly target: Target;
  readonly searched: SearchedTarget;
  readonly test: TestLabels;
  /** The tested model, and its predictions unless there are no test rows. */
  readonly model: Model;
  readonly scored?: Scored;
  readonly draft: Draft;
}

/** A challenger and the champion, with the challenger's test rows. */
interface Contest extends Challenger {
  readonly context: StepContext;
  readonly champion: Champion;
  readonly scored: Scored;
  /** The test rows in the champion's columns, their fingerprints, and its tested model's predictions. */
  readonly table: Table;
  readonly prints: Int32Array;
  readonly defended: Scored;
}

/** The inferred spec of a run with no spec follows the rows, so its changes are nobody's choice. */
function isSameSpec({ isInferred, text }: Job, champion: Version, name: string): boolean {
  const trainingOf = (spec: string): string => {
    const { derive, where, split, targets } = specUnlessRefused({ text: spec }) ?? {};
    const target = targets?.find((own) => own.name === name);
    // The refit comes after the tested models, which are what is compared.
    return hashOfJson([derive, where, { ...split, refit: null }, { ...target, promote: null }]);
  };
  return isInferred === true || champion.spec === text.text || trainingOf(champion.spec) === trainingOf(text.text);
}

const kept = ({ target }: Challenger, { version: against }: Version, clause: string): Promotion => ({
  policy: target.promote,
  decision: 'kept',
  reason: `Version ${against} stays, because ${clause}.`,
  against,
});

/** Another model's predictions for the test rows, in the challenger's classes. */
function scoredBy(other: Model, table: Table, { model, scored }: Pick<Contest, 'model' | 'scored'>): Scored {
  const scorer = new Scorer(other);
  return { ...scored, ...aligned(other, scorer.score(table, scorer.noGaps()), model.classes) };
}

function compareScores({ draft, test, champion }: Contest, models: Scored[], rows: Int32Array, seed: number) {
  const { metric } = draft;
  const [ours, theirs] = models.map((scored) => takeScored(scored, rows));
  const [challenger, defender] = [ours, theirs].map((scored) => scoreMetric(metric, scored).value);
  if (challenger === null || defender === null) return undefined;
  const interval = differenceInterval(metric, ours, theirs, { seed, groups: resamplingUnits(test, rows) });
  const scores = { challenger, champion: defender, difference: challenger - defender };
  return interval && { against: champion.version.version, metric, rows: rows.length, ...scores, interval };
}

function whyIncomparable({ data, draft }: Challenger, version: Version): string | undefined {
  if (draft.data.takenAt < version.data.takenAt)
    return "it is of newer data: this run's files were listed before its own";
  if (draft.label !== version.label) return 'the label or the task has changed';
  return data.trainedOnTest && `the new model trained on test rows: ${data.trainedOnTest}`;
}

/** A sample of all the rows, in the columns that say which of them either model is meant for. */
async function loadPopulation(
  { spec }: Job,
  { data, target, searched }: Challenger,
  champion: Champion,
): Promise<PopulationSample> {
  const own = columnsOfPopulation({ ...spec, weight: target.weight }).flatMap(
    (name) => findField(champion.columns.fields, name) ?? [],
  );
  const fields = [...new Set([...champion.fields, ...own])];
  const trainingRows =
    searched.dataset.rows.train * (1 + data.dropped.beforeChange / (data.rows.train + data.rows.test));
  return { table: await samplePopulation(champion, data, fields), fields, trainingRows };
}

function whyNotServable(
  job: Job,
  { target, model, draft }: Challenger,
  champion: Champion,
  population: PopulationSample,
) {
  const lost = champion.served.classes.find((name) => !model.classes.map(classKey).includes(classKey(name)));
  if (lost !== undefined)
    return `the champion predicts the class ${quote(String(lost))}, which the training rows no longer have`;
  if (!canLabel(champion)) return "the champion's label, weight or `where` no longer fits the columns";
  return whyLeaking(champion, draft, model, population.table) ?? whyNarrowed(job, target, champion.tested, population);
}

/** Labels that the champion itself learned from have not changed. If it fails on them, the fault is its own. */
function hasFamiliarLabels({ champion, draft, prints }: Contest): boolean {
  const { known, fresh } = champion.rows.divide(prints, { withHeldOut: true });
  return known.length > fresh.length || hasMostFiles(champion.version, draft);
}

/** Whether files have been withdrawn, and none of the champion's rows is left. */
function areRowsReplaced({ champion: { version, rows }, draft }: Contest, population: Table): boolean {
  if (!hasWithdrawnFile(version, draft)) return false;
  return rows.divide(fingerprintsOf(population, rows.record.columns), { withHeldOut: true }).known.length === 0;
}

/** The test rows that the champion's tested model did not train on. */
function unseenRows({ champion: { version, rows }, draft, data, test, prints }: Contest): Int32Array {
  // A record that is only a sample still shows whether the files that came since are new.
  const isAdded = draft.data.files.map(({ name }) => !version.data.files.some((own) => own.name === name));
  const since = test.positions.flatMap((own, at) => (isAdded[data.fileOfPartition[at]] ? [...own] : []));
  const fresh = new Set(rows.freshAmong(prints, Int32Array.from(since)));
  return rowsWhere(prints.length, (row) => fresh.has(row) || rows.isFairTest(prints[row]));
}

/** What the policy makes of the two models' scores, or a clause that says why they cannot be compared. */
function judgeScores(contest: Contest, standing: Standing, unseen: Int32Array): (Promotion & Comparison) | string {
  const { context, champion, target, draft, table, scored, defended } = contest;
  const { split } = context.job.spec;
  const { version } = champion;
  const all = rowsWhere(table.rowCount, () => true);
  const compare = (theirs: Scored, rows: Int32Array) => {
    const comparison = compareScores(contest, [scored, theirs], rows, split.seed);
    return comparison && judge(target.promote, comparison, standing);
  };
  const hasEnoughRows = unseen.length >= Math.min(LEAST_ROWS / (standing.isSameSpec ? 3 : 1), all.length / 2);
  const fair = hasEnoughRows ? compare(defended, unseen) : undefined;
  // Rows that the champion trained on can only favour it, so holding out against it there is evidence too.
  const needsMore =
    !fair || (fair.decision === 'kept' && (unseen.length < all.length / 2 || hasWithdrawnFile(version, draft)));
  const harder = needsMore ? compare(scoredBy(champion.served, table, contest), all) : undefined;
  if (harder?.decision === 'promoted' && !(fair && isWorse(fair, standing))) return harder;
  if (!fair)
    return harder
      ? `it trained on all but ${formatCount(unseen.length)} of the ${countOf(all.length, 'test row')}. A run on newer rows can be compared`
      : `${draft.metric} cannot be compared on so few test rows`;
  const isNewlyInTime = split.time && !specUnlessRefused({ text: version.spec })?.split.time;
  return fair.decision === 'kept' && isNewlyInTime && unseen.length < all.length
    ? { ...fair, reason: `${fair.reason} Version ${version.version} ${SAW_TEST_PERIOD}` }
    : fair;
}

async function whyInOtherUnits({ context, data, champion, model }: Contest): Promise<string | undefined> {
  const rescaled = await rescaledInputs(context, data, champion, model);
  if (rescaled.length === 0) return undefined;
  return `its callers send ${listOf(rescaled.map(quote))} in the files' own unit, and the new model takes seconds. Promote it when they send seconds`;
}

/** Nobody asked for an input that inference has added, so callers must do as well without it. */
async function whyWorseForCallers(contest: Contest, unseen: Int32Array): Promise<string | undefined> {
  const { context, data, champion, model, defended } = contest;
  const inputs = model.inputs.flatMap(({ name }) => findField(data.fields, name) ?? []);
  const added = otherColumns(namesOf(inputs), namesOf(champion.served.inputs));
  if (added.length === 0) return undefined;
  const clock = otherColumns(inputsOfTime(model), namesOf(champion.served.inputs));
  if (clock.length > 0)
    return `the new model looks up history, and its callers do not yet send ${listOf(clock.map(quote))}. Promote it when they do`;
  // A lookup is missing when its key is.
  const isSent = (name: string): boolean =>
    inputsBehind(model, [name]).every(
      (own) => findField(model.inputs, own) === undefined || findField(champion.fields, own),
    );
  const scored = [...inputs, ...(model.lookups?.fields ?? [])];
  const sent = scored.filter(({ name }) => (findField(inputs, name) ? findField(champion.fields, name) : isSent(name)));
  const sentRows = await loadTestRows(context, contest, (at) => loadColumns(context, data, at, sent));
  const without = compareScores(contest, [scoredBy(model, withFields(sentRows, scored), contest), defended], unseen, 0);
  if (!without) return undefined;
  const errorAt = (change: number) => errorOfScore(without.metric, without.champion + change);
  const isHarmed = without.interval.every((end) => errorAt(end) > (1 + MATERIAL_LOSS) * errorAt(0));
  return isHarmed ? `the new model is worse for callers who do not send ${listOf(added.map(quote))}` : undefined;
}

/** Compares the scores, and then holds back a winner whose success is suspect or would harm the champion's callers. */
async function decide(contest: Contest, population: Table, previous: Version): Promise<Promotion> {
  const { job } = contest.context;
  const { version } = contest.champion;
  const { data, target, draft, scored, defended } = contest;
  const keep = (clause: string) => kept(contest, version, clause);
  // A person who released a batch, or took it back, has answered for its labels.
  const isVouched = String(draft.released) !== String(version.released);
  const relabelled = !isVouched && !hasFamiliarLabels(contest) && whyRelabelled(version, draft, scored, defended);
  if (relabelled) return keep(relabelled);

  const isReplaced = areRowsReplaced(contest, population);
  const standing = {
    isSameSpec: isSameSpec(job, version, target.name),
    isForecast: job.spec.split.time !== undefined && draft.tested !== undefined && !isReplaced,
    slippage: version.promotion.slippage,
  };
  const unseen = unseenRows(contest);
  const judged = judgeScores(contest, standing, unseen);
  if (typeof judged === 'string') return keep(judged);
  if (judged.decision === 'kept') return judged;

  const rescaled = await whyInOtherUnits(contest);
  if (rescaled) return { ...judged, ...keep(rescaled) };
  if (!standing.isSameSpec || isVouched) return judged;
  if (isReplaced && isTooGood(judged, version)) return keep(TOO_EASY);
  const isConfirmed = data.admission?.change !== undefined || previous.promotion.awaitsNextExport;
  if (isReplaced && !isConfirmed && isSudden(judged, version)) return { ...keep(ANOTHER_RULE), awaitsNextExport: true };
  const harm = await whyWorseForCallers(contest, unseen);
  return harm ? keep(harm) : judged;
}

/** Decides between a run's winner and the champion. `previous` is the latest version before it. */
export async function challenge(
  context: StepContext,
  challenger: Challenger,
  version: Version,
  previous: Version,
): Promise<Promotion> {
  const { data, model, scored } = challenger;
  const champion = whyIncomparable(challenger, version) || (await loadChampion(context, version, data));
  if (typeof champion === 'string') return kept(challenger, version, champion);
  const population = await loadPopulation(context.job, challenger, champion);
  const objection = whyNotServable(context.job, challenger, champion, population);
  if (objection) return kept(challenger, version, objection);
  if (!scored) return kept(challenger, version, 'there are no test rows to compare them on');

  const own = await loadTestRows(context, challenger, (at) => champion.columns.load(at, champion.fields));
  const table = await champion.columns.join(own);
  const prints = fingerprintsOf(table, champion.rows.record.columns);
  const defended = scoredBy(champion.tested, table, { model, scored });
  return decide({ ...challenger, context, champion, scored, table, prints, defended }, population.table, previous);
}
