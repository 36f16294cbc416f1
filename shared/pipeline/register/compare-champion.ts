import { otherColumns, rowsWhere, withFields, type Field, type Table } from '../../data/table/table.js';
import { fingerprintsOf } from '../../model/batch/trained-rows.js';
import { findField } from '../../model/features/derive.js';
import { namesOf } from '../../model/features/encoding.js';
import { classKey } from '../../model/features/labels.js';
import { differenceInterval } from '../../model/metrics/bootstrap.js';
import { scoreMetric } from '../../model/metrics/evaluate.js';
import { takeScored, type Scored } from '../../model/metrics/scored.js';
import type { Model } from '../../model/models/model.js';
import { Scorer } from '../../model/scoring/scorer.js';
import type { Job } from '../../runs/job.js';
import {
  errorOfScore,
  hasMostFiles,
  hasWithdrawnFile,
  judge,
  LEAST_ROWS,
  MATERIAL_LOSS,
} from '../../runs/registry/promotion.js';
import type { Comparison, Draft, Promotion, Version } from '../../runs/registry/version.js';
import { parseSpec } from '../../spec/parse-spec.js';
import type { Spec, Target } from '../../spec/spec.js';
import { InputError } from '../../support/errors.js';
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
import { columnsOfPopulation, isSudden, isTooGood, whyLeaking, whyNarrowed, whyRelabelled } from './objections.js';

const ANOTHER_RULE =
  'the rows have been replaced by ones that follow another rule. If the next export agrees, it will be promoted';
const FLATTERED =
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

/** Undefined for a champion's spec that is refused today. */
function specOf(text: string): Spec | undefined {
  try {
    return parseSpec({ name: 'spec', text });
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The inferred spec of a run with no spec follows the rows, so its changes are nobody's choice. */
function isSameSpec({ isInferred, text }: Job, champion: Version, name: string): boolean {
  const trainingOf = (spec: string): string => {
    const { derive, where, split, targets } = specOf(spec) ?? {};
    const target = targets?.find((own) => own.name === name);
    // The refit comes after the tested models, which are what is compared.
    return hashOfJson([derive, where, { ...split, refit: null }, { ...target, promote: null }]);
  };
  return isInferred === true || champion.spec === text.text || trainingOf(champion.spec) === trainingOf(text.text);
}

function compareScores(
  { draft, test }: Challenger,
  champion: Version,
  models: Scored[],
  rows: Int32Array,
  seed: number,
) {
  const { metric } = draft;
  const [ours, theirs] = models.map((scored) => takeScored(scored, rows));
  const [challenger, defender] = [ours, theirs].map((scored) => scoreMetric(metric, scored).value);
  if (challenger === null || defender === null) return undefined;
  const interval = differenceInterval(metric, ours, theirs, { seed, groups: resamplingUnits(test, rows) });
  const scores = { challenger, champion: defender, difference: challenger - defender };
  return interval && { against: champion.version, metric, rows: rows.length, ...scores, interval };
}

function whyNotServable(job: Job, challenger: Challenger, champion: Champion, table: Table, fields: readonly Field[]) {
  const { data, target, searched, model, draft } = challenger;
  const lost = champion.served.classes.find((name) => !model.classes.map(classKey).includes(classKey(name)));
  if (lost !== undefined)
    return `the champion predicts the class ${quote(String(lost))}, which the training rows no longer have`;
  if (!canLabel(champion)) return "the champion's label, weight or `where` no longer fits the columns";
  const trainingRows =
    searched.dataset.rows.train * (1 + data.dropped.beforeChange / (data.rows.train + data.rows.test));

  return (
    whyLeaking(champion, draft, model, table) ??
    whyNarrowed(job, target, champion.tested, { table, fields, trainingRows })
  );
}

/** Decides between a run's winner and the champion. `previous` is the latest version before it. */
export async function challenge(
  context: StepContext,
  challenger: Challenger,
  version: Version,
  previous: Version,
): Promise<Promotion> {
  const { job } = context;
  const { data, target, test, model, scored, draft } = challenger;
  const policy = target.promote;
  const against = version.version;
  const stays = `Version ${against} stays, because`;
  const kept = (clause: string): Promotion => ({ policy, decision: 'kept', reason: `${stays} ${clause}.`, against });
  if (draft.data.takenAt < version.data.takenAt)
    return kept("it is of newer data: this run's files were listed before its own");
  if (draft.label !== version.label) return kept('the label or the task has changed');
  if (data.trainedOnTest) return kept(`the new model trained on test rows: ${data.trainedOnTest}`);
  const champion = await loadChampion(context, version, data);
  if (typeof champion === 'string') return kept(champion);
  const own = columnsOfPopulation({ ...job.spec, weight: target.weight }).flatMap(
    (name) => findField(champion.columns.fields, name) ?? [],
  );
  const fields = [...new Set([...champion.fields, ...own])];
  const population = await samplePopulation(champion, data, fields);
  const objection = whyNotServable(job, challenger, champion, population, fields);
  if (objection) return kept(objection);
  if (!scored) return kept('there are no test rows to compare them on');

  const inputs = model.inputs.flatMap(({ name }) => findField(data.fields, name) ?? []);
  const table = await loadTestRows(context, challenger, (at) => champion.columns.load(at, champion.fields));
  const scoredBy = (other: Model, rows = table): Scored => {
    const scorer = new Scorer(other);
    return { ...scored, ...aligned(other, scorer.score(rows, scorer.noGaps()), model.classes) };
  };
  const defended = scoredBy(champion.tested);
  // A person who released a batch, or took it back, has answered for its labels.
  const isVouched = String(draft.released) !== String(version.released);
  const all = rowsWhere(table.rowCount, () => true);
  const prints = fingerprintsOf(table, champion.rows.record.columns);
  // Labels that the champion itself learned from have not changed. If it fails on them, the fault is its own.
  const { known, fresh: others } = champion.rows.divide(prints, { withHeldOut: true });
  const isFamiliar = known.length > others.length || hasMostFiles(version, draft);
  const relabelled = !isVouched && !isFamiliar && whyRelabelled(version, draft, scored, defended);
  if (relabelled) return kept(relabelled);

  // A record that is only a sample still shows whether the files that came since are new.
  const isAdded = draft.data.files.map(({ name }) => !version.data.files.some((own) => own.name === name));
  const since = test.positions.flatMap((own, at) => (isAdded[data.fileOfPartition[at]] ? [...own] : []));
  const fresh = new Set(champion.rows.freshAmong(prints, Int32Array.from(since)));
  const unseen = all.filter((row) => fresh.has(row) || champion.rows.isFairTest(prints[row]));
  const isKnown = (rows: Table): boolean =>
    champion.rows.divide(fingerprintsOf(rows, champion.rows.record.columns), { withHeldOut: true }).known.length > 0;
  const isReplaced = hasWithdrawnFile(version, draft) && !isKnown(population);
  const standing = {
    isSameSpec: isSameSpec(job, version, target.name),
    isForecast: job.spec.split.time !== undefined && draft.tested !== undefined && !isReplaced,
    slippage: version.promotion.slippage,
  };
  const compare = (ours: Scored, theirs: Scored, rows: Int32Array): Promotion | undefined => {
    const comparison = compareScores(challenger, version, [ours, theirs], rows, job.spec.split.seed);
    return comparison && judge(policy, comparison, standing);
  };
  const fair =
    unseen.length >= Math.min(LEAST_ROWS / (standing.isSameSpec ? 3 : 1), all.length / 2)
      ? compare(scored, defended, unseen)
      : undefined;
  // Rows that the champion trained on can only favour it, so holding out against it there is evidence too.
  const needsMore =
    !fair || (fair.decision === 'kept' && (unseen.length < all.length / 2 || hasWithdrawnFile(version, draft)));
  const harder = needsMore ? compare(scored, scoredBy(champion.served), all) : undefined;
  const isStronger = harder?.decision === 'promoted' && !fair?.reason.startsWith('Worse');
  const decided = isStronger ? harder : fair;
  if (!decided)
    return kept(
      harder
        ? `it trained on all but ${formatCount(unseen.length)} of the ${countOf(all.length, 'test row')}. A run on newer rows can be compared`
        : `${draft.metric} cannot be compared on so few test rows`,
    );
  const isNewlyInTime = job.spec.split.time && !specOf(version.spec)?.split.time;
  if (decided.decision === 'kept' && isNewlyInTime && unseen.length < all.length)
    return { ...decided, reason: `${decided.reason} Version ${against} ${FLATTERED}` };
  if (decided.decision === 'kept') return decided;
  const rescaled = await rescaledInputs(context, data, champion, model);
  if (rescaled.length > 0) {
    const names = listOf(rescaled.map((name) => quote(name)));
    const clause = `its callers send ${names} in the files' own unit, and the new model takes seconds. Promote it when they send seconds`;
    return { ...decided, ...kept(clause) };
  }
  if (!standing.isSameSpec || isVouched) return decided;

  if (isReplaced && isTooGood(decided as Comparison, version))
    return kept('the rows have been replaced by ones that are far easier to predict, as when an input leaks the label');
  const isConfirmed = data.admission?.change !== undefined || previous.promotion.awaitsNextExport;
  if (isReplaced && !isConfirmed && isSudden(decided as Comparison, version))
    return { ...kept(ANOTHER_RULE), awaitsNextExport: true };

  // Nobody asked for an input that inference has added, so callers must do as well without it.
  const added = otherColumns(namesOf(inputs), namesOf(champion.served.inputs));
  if (added.length === 0) return decided;
  const sent = inputs.filter(({ name }) => findField(champion.fields, name));
  const sentRows = await loadTestRows(context, challenger, (at) => loadColumns(context, data, at, sent));
  const without = compareScores(
    challenger,
    version,
    [scoredBy(model, withFields(sentRows, inputs)), defended],
    unseen,
    0,
  );
  const harm =
    without && Math.min(...without.interval.map((end) => errorOfScore(without.metric, without.champion + end)));
  return without && harm !== undefined && harm > (1 + MATERIAL_LOSS) * errorOfScore(without.metric, without.champion)
    ? kept(`the new model is worse for callers who do not send ${listOf(added.map((name) => quote(name)))}`)
    : decided;
}
