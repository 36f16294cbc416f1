import type { Health, TargetHealth } from '../../shared/runs/health.js';
import type { QuarantineView } from '../../shared/runs/quarantine.js';
import type { Decided } from '../../shared/runs/view.js';
import { DECIDED, describeQuarantined, whyIdle } from '../../shared/runs/wording.js';
import { countOf } from '../../shared/support/words.js';
import { formatTime, printable, styled, tableIfAny, tabulate } from './terminal.js';

export interface NamedHealth {
  readonly name: string;
  readonly health: Health;
}

/** Later lines are indented, so that a message cannot pass for a line of the report. */
export const indented = (message: string): string => printable(message).replaceAll('\n', '\n      ');

function describeTarget({ champion, championAgeDays, refusals, retired }: TargetHealth): string {
  if (retired) return 'retired';
  const age = championAgeDays ? `${countOf(championAgeDays, 'day')} old` : 'under a day old';
  const standing = champion === null ? 'no champion' : `version ${champion}, ${age}`;
  return refusals > 0 ? `${standing}; ${countOf(refusals, 'version')} not promoted` : standing;
}

export function formatHealth({ name, health: { status, lastRun, targets, problems, notices } }: NamedHealth): string {
  const run = lastRun
    ? `${lastRun.runId}, ${lastRun.status} (${formatTime(lastRun.finishedAt ?? lastRun.startedAt)} UTC)`
    : 'none';
  const idle = whyIdle({ targets });
  const verdict =
    status !== 'ok' ? styled('red', 'needs attention') : idle ? styled('yellow', idle) : styled('green', 'ok');
  const rows = Object.entries(targets).map(([target, health]) => ['', `target ${target}`, describeTarget(health)]);
  return [
    `${styled('bold', printable(name))}: ${verdict}`,
    ...tabulate([['', 'last run', run], ...rows], ''),
    ...problems.map(({ message }) => `  ${styled('red', 'problem:')} ${indented(message)}`),
    ...notices.map(({ message }) => `  ${styled('yellow', 'notice:')} ${indented(message)}`),
  ].join('\n');
}

function formatQuarantine({ pipeline, quarantined, decisions }: QuarantineView): string {
  const count = quarantined.length > 0 ? countOf(quarantined.length, 'batch', 'batches') : 'nothing';
  const waiting = quarantined.map(
    (batch) => `  ${batch.id}, ${countOf(batch.rows, 'row')}: ${indented(describeQuarantined(pipeline, batch))}`,
  );
  const rows = decisions.map(({ at, action, undoneAt, id, name, reason = '' }) => [
    `  ${formatTime(at)}`,
    `${DECIDED[action]}${undoneAt ? ', then undone' : ''}`,
    id,
    name,
    reason,
  ]);
  return [
    [`${styled('bold', printable(pipeline))}: ${count} in quarantine`, ...waiting].join('\n'),
    ...tableIfAny(['  decided (UTC)', 'decision', 'id', 'batch', 'reason'], rows),
  ].join('\n\n');
}

export function formatQuarantines(views: readonly (QuarantineView & { error?: string })[]): string {
  if (views.length === 0) return 'Nothing is in quarantine.';
  return views
    .map((view) => (view.error ? `${printable(view.pipeline)}: unreadable` : formatQuarantine(view)))
    .join('\n\n');
}

export function formatDecided({ pipeline, decision: { action, name }, run, warning }: Decided): string {
  const done =
    action === 'release'
      ? `Released ${name}: ${pipeline} will train on it.`
      : `Dismissed ${name}: ${pipeline} goes on leaving it out, and no longer asks about it.`;
  const next = run
    ? ` To follow the retraining, run: fanfold runs show ${run.runId}`
    : warning || action === 'dismiss'
      ? ''
      : ' Train again for that to take effect.';
  return printable(done + next);
}
