import type { Decided } from '../../shared/runs/view.js';
import type { QuarantineView } from '../../shared/runs/quarantine.js';
import { DECIDED, describeQuarantined } from '../../shared/runs/wording.js';
import { countOf } from '../../shared/support/words.js';
import { indented } from './health.js';
import { formatTable, formatTime, printable, styled } from './terminal.js';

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
    ...(rows.length > 0 ? [formatTable([['  decided (UTC)', 'decision', 'id', 'batch', 'reason'], ...rows])] : []),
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
