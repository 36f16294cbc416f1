/** Why a version must not serve, however well it compares: the whole table has changed in a way that no batch shows. */

import { parseExpression } from '../../data/sql/parse.js';
import { columnKey, otherColumns, rowsWhere, takeRows, type Field, type Table } from '../../data/table/table.js';
import { bindCondition, columnsOf, Deriver, findField, isGrowing, traceColumns } from '../../model/features/derive.js';
import { namesOf } from '../../model/features/encoding.js';
import { associationOf, correlationOf } from '../../model/metrics/association.js';
import { METRICS, type MetricName } from '../../model/metrics/catalog.js';
import { scoreMetric } from '../../model/metrics/evaluate.js';
import type { Scored } from '../../model/metrics/scored.js';
import type { Model } from '../../model/models/model.js';
import { taskOf } from '../../model/models/predictor.js';
import { noObservations } from '../../model/scoring/observations.js';
import { Scorer } from '../../model/scoring/scorer.js';
import type { Job } from '../../runs/job.js';
import { errorOfScore, LEAST_ROWS } from '../../runs/registry/promotion.js';
import type { Comparison, Draft, Version } from '../../runs/registry/version.js';
import { isDate } from '../../spec/inference/column-parts.js';
import { findLeaks } from '../../spec/inference/leaks.js';
import { bindRulesOut } from '../../spec/skip-files.js';
import type { Target } from '../../spec/spec.js';
import { isHistory } from '../../spec/usage.js';
import { sumOf } from '../../support/collections.js';
import { formatPercent } from '../../support/numbers.js';
import { Random, shuffledRange } from '../../support/random.js';
import { listOf, quote } from '../../support/words.js';
import { describeFactor, eitherWay, levelOf } from '../admit/measures.js';
import { labelledRowsOf, type Champion } from './champion.js';

/** Shares of the champion's population. */
const FILTERED_SHARE = 0.01;
const HOLE = { shrunk: 0.2, category: 0.5 };
const SHRUNK = 0.75;
const EMPTY_SHARE = 0.9;
/** The factor by which the labels' size, or the champion's error, must change. */
const SUDDEN = 3;
const LEAST_SKILL = 0.3;
const LEAK_ROWS = 5_000;

type Population = Pick<Model['labelling'], 'where' | 'weight' | 'derive'>;

export function columnsOfPopulation({ where, weight, derive }: Population): string[] {
  return traceColumns(
    derive,
    [where, weight].flatMap((text) => (text ? columnsOf(text) : [])),
  ).inputs;
}

function bindPopulation(table: Table, fields: readonly Field[], { where, weight, derive }: Population) {
  const passes = bindCondition(table, { fields, derive, where });
  const weighs = bindCondition(table, { fields, derive, where: weight && `(${weight}\n) > 0` });
  return (row: number): boolean => passes(row) && weighs(row);
}

/** The skipped files that the champion's `where` would not rule out, as a multiple of those read. Bytes stand for rows. */
function unreadShare({ spec, files }: Job, fields: readonly Field[], { where, derive }: Population): number {
  const { train, test, skipped = [] } = files;
  const keys = new Set(skipped.flatMap(({ partitionValues = [] }) => partitionValues.map(([name]) => columnKey(name))));
  const known = fields.filter(({ name }) => keys.has(columnKey(name)));
  const rulesOut = where
    ? bindRulesOut(known, { where: parseExpression(where), derive, options: spec.source.options })
    : () => false;
  return sumOf(skipped, (file) => (rulesOut(file) ? 0 : file.size)) / sumOf([...train, ...test], ({ size }) => size);
}

export interface PopulationSample {
  readonly table: Table;
  readonly fields: readonly Field[];
  /** The tested model's training rows, as if none had been left out for a lasting change. */
  readonly trainingRows: number;
}

/** Whether the rows that the champion is meant for are still there, with their inputs. */
export function whyNarrowed(
  job: Job,
  target: Target,
  champion: Model,
  { table, fields, trainingRows }: PopulationSample,
) {
  const [counts, counted] = [{ ...job.spec, weight: target.weight }, champion.labelling].map((population) =>
    bindPopulation(table, fields, population),
  );
  const rows = rowsWhere(table.rowCount, counted);
  const unread = table.rowCount * unreadShare(job, fields, champion.labelling);
  const lost = (rows.filter((row) => !counts(row)).length + unread) / (rows.length + unread);
  if (lost >= FILTERED_SHARE)
    return `\`where\`${target.weight === undefined ? '' : ' or `weight`'} has changed, and leaves out ${formatPercent(lost)} of the rows that the champion is meant for`;

  const seen = noObservations(champion);
  new Scorer(champion).observe(takeRows(table, rows), seen);
  for (const [at, encoding] of champion.features.entries()) {
    const { shares } = champion.profiles[at];
    const name = quote(encoding.name);
    const wasMissing =
      encoding.kind === 'categorical' ? (shares[encoding.categories.indexOf(null)] ?? 0) : shares.at(-1);
    if (seen.gaps[at].missing > EMPTY_SHARE * rows.length && (wasMissing ?? 0) < 0.5) return `${name} has gone empty`;
    // Dates move on and history grows, so a feature that is drawn from either says nothing of the population.
    if (
      isGrowing(champion.derive, champion.lookups?.tables, encoding.name) ||
      traceColumns(champion.derive, [encoding.name]).inputs.some((input) => isDate(findField(fields, input) as Field))
    )
      continue;
    // A bin is empty when it has under a twentieth of its due, and was due enough for that to be no chance.
    const isEmpty = (share: number, bin: number) =>
      share * rows.length >= 5 && seen.bins[at][bin] < (share * rows.length) / 20;
    const hole = sumOf(shares.filter(isEmpty), (share) => share);
    const hasLostCategories = encoding.kind === 'categorical' && seen.gaps[at].unseen < rows.length / 10;
    if (hole >= (trainingRows < SHRUNK * champion.trainingRows ? HOLE.shrunk : hasLostCategories ? HOLE.category : 2))
      return `the data has narrowed: ${formatPercent(hole)} of the champion's training rows had values of ${name} that the rows now lack`;
  }
  return undefined;
}

/** From 0 for guessing to 1, and blind to the predictions' level and scale. */
function skillOf(scored: Scored): number {
  if (taskOf(scored) === 'classification') return 2 * (scoreMetric('areaUnderROC', scored).value ?? NaN) - 1;
  return Math.max(associationOf(scored)?.correlation ?? 0, correlationOf(scored.predictions, scored.labels) || -1);
}

const promisedSkill = (test: Version['test']): number =>
  test?.areaUnderROC === undefined ? Math.sqrt(test?.r2 ?? NaN) : 2 * (test.areaUnderROC ?? NaN) - 1;

/** The labels' standard deviation, from a model's test scores. */
const deviationOf = (test: Version['test']): number => (test?.rmse ?? NaN) / Math.sqrt(1 - (test?.r2 ?? NaN));

/** Whether the labels still mean what they did. `theirs` are the champion's predictions. */
export function whyRelabelled(champion: Version, challenger: Draft, ours: Scored, theirs: Scored): string | undefined {
  if (ours.labels.length < LEAST_ROWS) return undefined;
  const usual = promisedSkill(champion.test);
  const [skill, theirSkill] = [ours, theirs].map(skillOf);
  const chance = 2 / Math.sqrt(associationOf(ours)?.rows ?? ours.labels.length);
  if (usual > LEAST_SKILL && theirSkill + chance < usual / 2) {
    if (theirSkill < -usual / 2) return "the labels are reversed: they fall where the champion's predictions rise";
    if (!(skill > usual / SUDDEN)) return 'the labels no longer follow from their inputs, for either model';
  }
  if (taskOf(ours) === 'classification') return undefined;
  const factor = levelOf(ours.labels).mean / levelOf(theirs.predictions).mean;
  const spread = deviationOf(challenger.test) / deviationOf(champion.test);
  if (eitherWay(factor) < SUDDEN || !(factor > 1 ? spread > SUDDEN : spread < 1 / SUDDEN)) return undefined;
  return `the labels are on another scale, about ${describeFactor(factor)} than the champion's`;
}

/** Whether one error is far above another. Near a perfect area or accuracy, a multiple says little. */
function isFarWorse(metric: MetricName, score: number | null | undefined, than: number | null | undefined): boolean {
  const [worse, better] = [score, than].map((own) => errorOfScore(metric, own ?? NaN));
  return worse > SUDDEN * better && worse - better > (METRICS[metric].higherIsBetter ? 0.02 : 0);
}

/** The champion fails where the challenger does not. */
export const isSudden = ({ metric, champion, challenger }: Comparison, { test }: Version): boolean =>
  isFarWorse(metric, champion, test?.[metric]) && isFarWorse(metric, champion, challenger);

/** The same spec does far better than it did, and than the champion does now. One that had learned nothing sets no bar. */
export const isTooGood = ({ metric, champion, challenger }: Comparison, { test }: Version): boolean =>
  promisedSkill(test) > 2 * LEAST_SKILL &&
  isFarWorse(metric, test?.[metric], challenger) &&
  isFarWorse(metric, champion, challenger);

/** The champion's features that leak the label in these rows. */
function leaksOf(champion: Champion, population: Table): string[] {
  const { task, derive, lookups } = champion.served;
  const features = champion.served.features.filter(
    ({ name }) => !isHistory({ derive, related: lookups?.tables }, name),
  );
  // Leaks are looked for in rows of random order.
  const first = takeRows(population, shuffledRange(population.rowCount, new Random(0)).subarray(0, LEAK_ROWS));
  const { table, label } = labelledRowsOf(champion, first);
  return findLeaks(new Deriver(champion.fields, derive).apply(table), features, label, task).map(
    ({ column }) => column,
  );
}

/** In a feature of either model. A champion whose leaks are unknown had none if its error was far greater. */
export function whyLeaking(champion: Champion, draft: Draft, ours: Model, population: Table): string | undefined {
  const { leaks: known, test } = champion.version;
  if (!known && !isFarWorse(draft.metric, test?.[draft.metric], draft.test?.[draft.metric])) return undefined;
  const hasOtherFeatures = otherColumns(namesOf(champion.served.features), namesOf(ours.features)).length > 0;
  const leaks = new Set([...(draft.leaks ?? []), ...(known && hasOtherFeatures ? leaksOf(champion, population) : [])]);
  const added = otherColumns([...leaks], known ?? []);
  return added.length > 0 ? `${listOf(added.map((name) => quote(name)))} now leaks the label` : undefined;
}
