import { differenceInterval, type Resampling } from '../../model/metrics/bootstrap.js';
import type { MetricName } from '../../model/metrics/catalog.js';
import { scoreMetric, type Scored } from '../../model/metrics/evaluate.js';
import { takeScored } from '../../model/metrics/scored.js';
import type { Unseen } from '../../runs/registry/fairness.js';
import { judge } from '../../runs/registry/promotion.js';
import type { Comparison, Lineage, Version } from '../../runs/registry/version.js';
import type { Target } from '../../spec/spec.js';
import type { StepContext } from '../engine/stage.js';
import type { TestLabels } from '../features/fit/dataset.js';
import type { Profiled } from '../ingest/profile/gather.js';
import type { PreparedTarget } from '../train/fits.js';
import { markAddedRows } from './added-rows.js';
import { whyFiltered, whyUncovered } from './narrowing.js';
import { aligned, loadTested, readTestRows, whyUnusable } from './score-champion.js';
import { auditAddedRows, auditTestRows, describeScrambled, type ScrambledBatch } from './scrambled-batches.js';
import { resamplingUnits } from '../review/test-batches.js';
import { chooseUnseenRows } from './unseen-rows.js';

export interface Challenger {
  readonly target: Target;
  readonly searched: PreparedTarget;
  readonly test: TestLabels;
  /** Absent without test rows. */
  readonly scored?: Scored;
  readonly lineage: Lineage;
  /** Whether the model that would be served trained on the test rows too. */
  readonly isRefitted: boolean;
}

function whyUntrusted({ isRefitted, lineage }: Challenger, scrambled: readonly ScrambledBatch[]): string | undefined {
  // In a random split, the tested model trained on the rest of such a batch, so the other batches show the harm.
  const isHarmUntested = isRefitted && (lineage.time !== undefined || lineage.holdout === undefined);
  const blocking = scrambled.filter(({ isNewest }) => isNewest || isHarmUntested);
  return blocking.length > 0 ? describeScrambled(blocking) : undefined;
}

/**
 * Scores the champion's tested model beside the run's, on the test rows that neither trained on. Text says why that
 * cannot be done.
 */
export async function compareWithChampion(
  context: StepContext,
  data: Profiled,
  challenger: Challenger,
  version: Version,
  ways: readonly Unseen[],
): Promise<Comparison | string> {
  const { files, job } = context;
  const { target, searched, test, scored, lineage } = challenger;
  const { dataset, metric, testRows } = searched;
  if (data.trainedOnTest) return `it trained on test rows: ${data.trainedOnTest}`;
  if (!scored) return 'there are no test rows';
  const champion = await loadTested(context.store, version);
  if (!champion) return "the champion's model file cannot be read";
  const obstacle =
    whyUnusable(champion, data.fields, dataset.classes) ?? (await whyFiltered(context, data, target, champion));
  if (obstacle) return obstacle;

  const unseen = await chooseUnseenRows(context, { data, target: searched, test }, ways);
  if (typeof unseen === 'string') return unseen;
  const read = await readTestRows(context, { data, test, testRows }, champion, unseen, [version, lineage]);
  // Whatever moved them, such as an export that rewrites an unused column, or one file cut in two.
  const leaked = read.overlaps.findIndex((share) => share !== undefined);
  if (leaked >= 0) {
    const percent = Math.round(100 * (read.overlaps[leaked] as number));
    return `${leaked === 0 ? 'the champion' : 'it'} was trained on about ${percent}% of these test rows. If exports change old rows, set split.by to an id column`;
  }
  const uncovered = lineage.time ? undefined : whyUncovered(champion, searched.rows.train, read.observations);
  if (uncovered) return uncovered;
  const defended = { ...scored, ...aligned(champion, read.predictions, dataset.classes) };
  // Only rows that were divided the same way set a bar.
  const before = version.time?.meaning === lineage.time?.meaning ? version.association : undefined;
  const { scrambled } = auditTestRows(job, data, test, [scored, defended], before);
  const untrusted = whyUntrusted(challenger, scrambled);
  if (untrusted) return untrusted;
  // In time order, periods have served for this.
  if (scrambled.length === 0 && lineage.holdout && !lineage.time) {
    const added = auditAddedRows(await markAddedRows(files, data, challenger, version), [scored, defended], before);
    if (added.length > 0) return describeScrambled(added);
  }
  const isScrambled = new Uint8Array(test.labels.length);
  for (const batch of scrambled) for (const row of batch.rows) isScrambled[row] = 1;
  const rows = unseen.filter((row) => isScrambled[row] === 0);
  if (rows.length === 0) return describeScrambled(scrambled);

  const [ours, theirs] = [scored, defended].map((own) => takeScored(own, rows));
  const resampling = { seed: job.spec.split.seed, groups: resamplingUnits(test, rows) };
  const scores = compareScores(metric, ours, theirs, resampling);
  if (typeof scores === 'string') return scores;
  const comparison = { against: version.version, ...scores };
  // It is known to have trained on noise, so it gets no benefit of the doubt.
  const isInDoubt = scrambled.length > 0 && judge('ifBetter', comparison).decision === 'kept';
  return isInDoubt ? `${describeScrambled(scrambled)}, and it is not clearly better on the other rows` : comparison;
}

function compareScores(
  metric: MetricName,
  ours: Scored,
  theirs: Scored,
  resampling: Resampling,
): Omit<Comparison, 'against'> | string {
  const challenger = scoreMetric(metric, ours);
  const champion = scoreMetric(metric, theirs);
  if (challenger.value === null) return `${metric} is undefined on the test rows, because ${challenger.reason}`;
  if (champion.value === null) return `the champion's ${metric} is undefined, because ${champion.reason}`;
  const interval = differenceInterval(metric, ours, theirs, resampling);
  if (!interval) return 'there are too few test rows to resample';
  const difference = challenger.value - champion.value;
  return {
    metric,
    rows: ours.labels.length,
    challenger: challenger.value,
    champion: champion.value,
    difference,
    interval,
  };
}
