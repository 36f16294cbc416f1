import { rankModels } from '../../shared/runs/ranking.js';
import type { RunResult, TargetResult } from '../../shared/runs/result.js';
import type { RunState, RunView } from '../../shared/runs/view.js';
import { describeRepeat, withoutAdmission } from '../../shared/runs/wording.js';
import { formatScore } from '../../shared/support/numbers.js';
import { formatCount } from '../../shared/support/words.js';
import { call, runPath } from '../api.js';
import type { Content } from '../dom.js';
import { live, type Live } from '../live.js';
import { cancelButton } from '../parts/actions.js';
import { isUnderWay, liveLeaderboards, stagesOf } from '../parts/progress.js';
import { admissionCard } from '../parts/quarantine.js';
import { age, alert, badge, card, facts, link, named, note, row, statusBadge, table } from '../parts/widgets.js';
import { HOME, pipelinePlace, reportPlace, targetPlace } from '../places.js';
import type { View } from './view.js';

const titleOf = ({ pipeline, status }: RunView): Content =>
  row(link(pipelinePlace(pipeline), named(pipeline)), statusBadge(status));

function drawState(run: RunState, refresh: () => Promise<void>): Content {
  const { progress, startedAt, finishedAt, attempt, error } = run;
  return [
    card(
      titleOf(run),
      isUnderWay(run) && cancelButton(run, refresh),
      facts([
        ['Started', age(startedAt)],
        ['Ended', finishedAt && age(finishedAt)],
        ['Attempt', attempt > 1 && String(attempt)],
      ]),
      error && alert(error, 'bad'),
      progress && stagesOf(progress),
    ),
    progress && liveLeaderboards(progress),
  ];
}

function finalLeaderboard(pipeline: string, target: string, result: TargetResult): Content {
  const { metric, best, version, promotion } = result;
  const rows = rankModels(result).map(([name, { cv, test, error }]) => [
    [row(named(name), name === best && badge('winner', 'good')), error && note(error)],
    formatScore(cv?.mean),
    formatScore(test?.[metric]),
  ]);
  return card(
    ['Leaderboard of ', link(targetPlace({ pipeline, target }), named(target))],
    undefined,
    table(`Leaderboard of ${target}`, ['Model', 'Cross-validated', 'Test'], rows),
    note(
      `Scores are ${metric}. `,
      result.repeated ? describeRepeat(result) : `The winner is version ${version}. ${promotion.reason}`,
    ),
  );
}

function drawResult(result: RunResult): Content {
  const { runId, pipeline, rows, warnings, targets } = result;
  return [
    card(
      titleOf(result),
      link(reportPlace(runId), 'Report'),
      note(
        `${formatCount(rows.read)} rows read: ${formatCount(rows.train)} for training and ${formatCount(rows.test)} for testing.`,
      ),
      withoutAdmission(warnings, result).map((warning) => alert(warning, 'warn')),
    ),
    admissionCard(result.admission),
    Object.entries(targets).map(([target, one]) => finalLeaderboard(pipeline, target, one)),
  ];
}

export function runView(signal: AbortSignal, runId: string): View {
  const run: Live = live(signal, {
    load: () => call<RunView>(runPath(runId)),
    draw: (view) => ('targets' in view ? drawResult(view) : drawState(view, run.refresh)),
    // One that failed or was cancelled may be started again.
    pace: (view) => (isUnderWay(view) ? 'quick' : view.status === 'succeeded' ? 'never' : 'slow'),
  });
  return { title: `Run ${runId}`, trail: [['Pipelines', HOME]], content: run.element };
}
