import { rankModels } from '../../shared/runs/wording.js';
import type { RunResult, TargetResult } from '../../shared/runs/result.js';
import { describeRows } from '../../shared/runs/wording.js';
import type { RunState, RunSummary, RunView } from '../../shared/runs/view.js';
import { describeMembers, describeRepeat, withoutAdmission } from '../../shared/runs/wording.js';
import { formatScore } from '../../shared/support/numbers.js';

import { call, listRuns, runPath } from '../api.js';
import type { Content } from '../dom.js';
import { live, type Live } from '../live.js';
import { cancelButton } from '../parts/actions.js';
import { describeMetric } from '../parts/chart.js';
import { isUnderWay, liveLeaderboards, stagesOf } from '../parts/progress.js';
import { admissionCard } from '../parts/quarantine.js';
import { durationOf, promotionBadge } from '../parts/runs.js';
import {
  age,
  alert,
  badge,
  card,
  dateTime,
  facts,
  link,
  named,
  note,
  row,
  statusBadge,
  table,
} from '../parts/widgets.js';
import { HOME, pipelinePlace, reportPlace, targetPlace } from '../places.js';
import type { View } from './view.js';

const titleOf = ({ pipeline, status }: RunView): Content =>
  row(link(pipelinePlace(pipeline), named(pipeline)), statusBadge(status));

function timesOf(run: RunSummary): Content {
  return facts([
    ['Started', [dateTime(run.startedAt), ' (', age(run.startedAt), ')']],
    ['Took', durationOf(run)],
    ['Attempt', run.attempt > 1 && String(run.attempt)],
  ]);
}

function drawState(run: RunState, refresh: () => Promise<void>): Content {
  const { progress, error } = run;
  return [
    card(
      titleOf(run),
      isUnderWay(run) && cancelButton(run, refresh),
      timesOf(run),
      error && alert(error, 'bad'),
      progress && stagesOf(progress),
    ),
    progress && liveLeaderboards(progress),
  ];
}

function finalLeaderboard(run: RunResult, target: string, result: TargetResult): Content {
  const { metric, best, promotion, interval, baseline, weight } = result;
  const rows = rankModels(result).map(([name, { cv, test, error, members }]) => [
    [
      row(named(name), name === best && badge('winner', 'good')),
      members && note(describeMembers(members)),
      error && note(error),
    ],
    formatScore(cv?.mean),
    formatScore(test?.[metric]),
  ]);
  // A target trains and tests only on the rows that have its label.
  const { train, test, ...others } = run.rows;
  const counts = { ...others, unlabelled: result.rows.unlabelled, train: result.rows.train, test: result.rows.test };
  return card(
    ['Leaderboard of ', link(targetPlace({ pipeline: run.pipeline, target }), named(target))],
    promotionBadge(result),
    note(describeMetric(metric), weight && [' The scores are weighted by ', named(weight), '.']),
    table(`Leaderboard of ${target}`, ['Model', 'Cross-validated', 'Test'], rows),
    facts([
      ['Rows', describeRows(counts, run.dropped)],
      ['Interval', interval && `${interval.map(formatScore).join(' to ')} (95%, of the winner's test score)`],
      ['Baseline', baseline && `${formatScore(baseline.score)} (${baseline.description})`],
      ['Decision', result.repeated ? describeRepeat(result) : promotion.reason],
    ]),
  );
}

function drawResult(result: RunResult, summary: RunSummary | undefined): Content {
  const { runId, warnings, targets } = result;
  return [
    card(
      titleOf(result),
      link(reportPlace(runId), 'Report'),
      summary && timesOf(summary),
      withoutAdmission(warnings, result).map((warning) => alert(warning, 'warn')),
    ),
    admissionCard(result.admission),
    Object.entries(targets).map(([target, one]) => finalLeaderboard(result, target, one)),
  ];
}

/** A result holds no times, so they come from the list of runs. */
async function load(runId: string): Promise<{ view: RunView; summary?: RunSummary }> {
  const view = await call<RunView>(runPath(runId));
  const runs = 'targets' in view ? await listRuns(view.pipeline, Number.MAX_SAFE_INTEGER) : [];
  return { view, summary: runs.find((run) => run.runId === runId) };
}

export function runView(signal: AbortSignal, runId: string): View {
  const run: Live = live(signal, {
    load: () => load(runId),
    draw: ({ view, summary }) => ('targets' in view ? drawResult(view, summary) : drawState(view, run.refresh)),
    // One that failed or was cancelled may be started again.
    pace: ({ view }) => (isUnderWay(view) ? 'quick' : view.status === 'succeeded' ? 'never' : 'slow'),
  });
  return { title: `Run ${runId}`, trail: [['Pipelines', HOME]], content: run.element };
}
