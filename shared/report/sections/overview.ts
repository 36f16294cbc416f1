import { METRICS, type MetricName } from '../../model/metrics/catalog.js';
import type { TargetResult } from '../../runs/result.js';
import { admissionNotes, describeRepeat, describeShards, REFIT_NOTE } from '../../runs/wording.js';
import { formatScore } from '../../support/numbers.js';
import { countOf } from '../../support/words.js';
import { BUDGET, markup, shorten, within, type Markup } from '../html/markup.js';
import { bars, note } from '../html/parts.js';
import type { ReportInput } from '../input.js';
import { commonFolder } from './data.js';

export const describeMetric = (metric: MetricName): string =>
  `${metric}, ${METRICS[metric].higherIsBetter ? 'higher' : 'lower'} is better`;

function describeScore({ models, best, metric, interval, rows }: TargetResult): Markup {
  const { test, cv } = models[best];
  const score = test?.[metric] ?? null;
  if (score === null && !cv) return note(`There is no ${metric} score, from test rows or from folds.`);
  const source = score === null ? 'Cross-validated, as there is no test score' : `On ${countOf(rows.test, 'test row')}`;
  const range = interval && `, with a 95% interval of ${interval.map(formatScore).join(' to ')}`;
  return markup`<p><span class="score">${formatScore(score ?? cv?.mean)}</span> <small>${describeMetric(metric)}</small></p>
    ${note([source, range, '.'])}`;
}

function againstBaseline({ models, best, metric, baseline }: TargetResult): Markup | false {
  const score = models[best].test?.[metric] ?? null;
  if (score === null || !baseline || baseline.score === null) return false;
  const bar = (label: string, value: number) => ({ label, value, text: formatScore(value) });
  return markup`${bars([bar(best, score), bar('baseline', baseline.score)])}${note(`Baseline: ${baseline.description}.`)}`;
}

function winnerCard([name, target]: readonly [string, TargetResult]): Markup {
  const { best, models, promoted, version, promotion, repeated } = target;
  const standing = repeated ? 'unchanged' : promoted ? 'promoted' : 'not promoted';
  const decision = `${promoted ? 'Promoted' : 'Not promoted'}. ${promotion.reason}`;
  return markup`<article class="card winner">
    <div class="heading"><h3>${shorten(name)}</h3>
      <span class="badge${standing === 'promoted' && ' good'}">Version ${version}, ${standing}</span></div>
    <p>Winner: <b>${shorten(best)}</b> <small>${models[best].type !== best && models[best].type}</small></p>
    ${describeScore(target)}${againstBaseline(target)}${models[best].tested && note(REFIT_NOTE)}${target.shards && note(describeShards(target))}
    ${note(repeated ? describeRepeat(target) : decision)}</article>`;
}

export function winners(targets: readonly (readonly [string, TargetResult])[]): Markup {
  return markup`<div class="grid fit">${within(BUDGET.winners, targets, 'target', winnerCard)}</div>`;
}

export function warningsBox(warnings: readonly string[]): Markup {
  if (warnings.length === 0) return note('No warnings.');
  const list = within(BUDGET.warnings, warnings, 'warning', (warning) => markup`<p>${warning}</p>`);
  return markup`<aside class="warnings"><h3>${countOf(warnings.length, 'warning')}</h3>${list}</aside>`;
}

/** Nothing, when admission found nothing. */
export function admissionBox({ run, files }: ReportInput): Markup | false {
  const admission = run?.result.admission;
  // Files are named as in the list of files, which does not say where they are kept.
  const folder = commonFolder(files.map(({ name }) => name));
  const shortened = (text: string) =>
    files.reduce((said, { name }) => said.replaceAll(name, () => name.slice(folder.length)), text);
  const notes = admissionNotes(admission);
  if (!admission || notes.length === 0) return false;
  const list = within(
    BUDGET.admission,
    notes,
    'finding',
    ({ kind, text }) =>
      markup`<p><span class="badge${kind !== 'quarantined' && ' plain'}">${kind}</span> ${shortened(text)}</p>`,
  );
  return markup`<aside class="card admission"><h3>Admission <small>${countOf(admission.batches, 'batch', 'batches')} checked</small></h3>${list}</aside>`;
}
