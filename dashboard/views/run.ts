import type { Progress } from '../../shared/runs/progress.js';
import type { RunResult, TargetResult } from '../../shared/runs/result.js';
import type { RunState, RunSummary, RunView } from '../../shared/runs/view.js';
import {
  describeMembers,
  describeRepeat,
  describeRows,
  rankModels,
  withoutAdmission,
} from '../../shared/runs/wording.js';
import { formatScore } from '../../shared/support/numbers.js';
import { formatCount } from '../../shared/support/words.js';
import { call, listRuns, pipelinePlace, reportPlace, request, runPath, runPlace, targetPlace } from '../api.js';
import { fill, html, type Content } from '../dom.js';
import { live, type View, type Live } from '../live.js';
import { describeMetric } from '../parts/charts.js';
import { openDialog } from '../parts/dialog.js';
import { admissionCard } from '../parts/quarantine.js';
import { durationOf, promotionBadge } from '../parts/runs.js';
import {
  age,
  alert,
  badge,
  button,
  card,
  dateTime,
  facts,
  failure,
  link,
  named,
  note,
  row,
  statusBadge,
  table,
} from '../parts/widgets.js';

const isUnderWay = ({ status }: { status: string }): boolean => status === 'pending' || status === 'running';

function stagesOf({ stage, stages, tasks, fits }: Progress): Content {
  const [done, total, noun] = fits.total > 0 ? [fits.done, fits.total, 'fits'] : [tasks.done, tasks.total, 'tasks'];
  const share = fits.total > 0 ? fits.share : done / (total || 1);
  const item = (label: string) => html('li', { 'aria-current': label === stage && 'step' }, label);
  return [
    html('ol', { class: 'stages', 'aria-label': 'Stages' }, (stages.length > 0 ? stages : [stage]).map(item)),
    html('progress', { value: share, 'aria-label': stage }),
    total > 0 && note(`${formatCount(done)} of ${formatCount(total)} ${noun}`),
  ];
}

function liveLeaderboards({ leaderboard }: Progress): Content {
  return Object.entries(leaderboard).map(([target, leaders]) =>
    card(
      ['Leaderboard of ', named(target)],
      undefined,
      table(
        `Leaderboard of ${target}`,
        ['Model', `${leaders[0].metric} so far`, 'Folds'],
        leaders.map(({ model, score, folds }) => [named(model), formatScore(score), String(folds)]),
      ),
      note('Each model’s best candidate, by its mean over the folds that it has finished.'),
    ),
  );
}

function cancelButton({ runId, pipeline }: RunSummary, then: () => Promise<void>): Content {
  const ask = () =>
    openDialog({
      title: 'Cancel this run?',
      verb: 'Cancel the run',
      content: html('p', {}, 'The run of ', named(pipeline), ' will stop. Its finished work is kept for the next one.'),
      act: () => call(runPath(runId, '/cancel'), {}),
    });
  return button('Cancel run', () => ask().then(then));
}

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
  return { title: `Run ${runId}`, content: run.element };
}

/** A link cannot carry a header. So the report is fetched, and shown in a frame that runs no script. */
export function reportView(signal: AbortSignal, runId: string): View {
  const holder = html('div', { class: 'report' }, note('Loading…'));
  async function show(): Promise<void> {
    const src = URL.createObjectURL(await (await request(runPath(runId, '/report'))).blob());
    signal.addEventListener('abort', () => URL.revokeObjectURL(src));
    // A frame of no origin may not follow a link within a blob, such as the report's own contents.
    fill(holder, html('iframe', { sandbox: 'allow-same-origin', title: 'Report', src }));
  }
  show().catch((error: unknown) => fill(holder, failure(error)));
  return { title: 'Report', parent: [`Run ${runId}`, runPlace(runId)], content: holder };
}
