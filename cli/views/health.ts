import type { Health, TargetHealth } from '../../shared/runs/health.js';
import { whyIdle } from '../../shared/runs/wording.js';
import { countOf } from '../../shared/support/words.js';
import { formatTime, printable, styled, tabulate } from './terminal.js';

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
