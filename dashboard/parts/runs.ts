import type { RunResult, TargetResult } from '../../shared/runs/result.js';
import type { RunSummary } from '../../shared/runs/view.js';
import { formatDuration, formatScore } from '../../shared/support/numbers.js';
import { reportPlace, runPlace } from '../api.js';
import { html, type Content } from '../dom.js';
import { badge, card, dateTime, foldedList, link, named, note, row, spread, statusBadge } from './widgets.js';

export const SHOWN_RUNS = 12;

export const durationOf = ({ startedAt, finishedAt }: RunSummary): string | undefined =>
  finishedAt && formatDuration((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000);

/** What became of a run's winner. */
export function promotionBadge({ version, repeated, promotion }: TargetResult): HTMLElement {
  if (repeated) return badge(`version ${version}, unchanged`, 'plain');
  const isPromoted = promotion.decision === 'promoted';
  return badge(`version ${version}, ${isPromoted ? 'promoted' : 'not promoted'}`, isPromoted ? 'good' : 'warn');
}

function describeWinner([target, result]: readonly [string, TargetResult]): Content {
  const { metric, models, best } = result;
  const score = html('span', {}, named(target), `: test ${metric} ${formatScore(models[best].test?.[metric])}`);
  return spread(score, promotionBadge(result));
}

function describeRun(run: RunSummary, result: RunResult | undefined): Content {
  const { runId, status, startedAt, error } = run;
  const took = durationOf(run);
  return [
    spread(
      row(link(runPlace(runId), html('code', {}, runId)), statusBadge(status)),
      status === 'succeeded' &&
        html('a', { href: reportPlace(runId), 'aria-label': `Report of run ${runId}` }, 'Report'),
    ),
    note(dateTime(startedAt), took && `, took ${took}`),
    Object.entries(result?.targets ?? {}).map(describeWinner),
    error && note(error),
  ];
}

/** `results` has a place for each run. */
export function runsCard(runs: readonly RunSummary[], results: readonly (RunResult | undefined)[]): HTMLElement {
  const items = runs.map((run, at) => describeRun(run, results[at]));
  return card('Runs', undefined, runs.length > 0 ? foldedList(items, SHOWN_RUNS, 'Earlier runs') : note('None yet.'));
}
