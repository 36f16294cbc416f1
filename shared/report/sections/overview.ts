import { METRICS, type MetricName } from '../../model/metrics/catalog.js';
import type { PeriodScore, TargetResult, TimeSplit } from '../../runs/result.js';
import { admissionNotes, describeRepeat, describeShards, REFIT_NOTE } from '../../runs/wording.js';
import { formatScore } from '../../support/numbers.js';
import { countOf, formatCount } from '../../support/words.js';
import {
  bars,
  BUDGET,
  card,
  fold,
  markup,
  note,
  shorten,
  table,
  within,
  type Content,
  type Markup,
} from '../html/markup.js';
import type { NamedTarget, ReportInput } from '../input.js';
import { scoreByPeriod } from '../plots/plots.js';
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

function winnerCard([name, target]: NamedTarget): Markup {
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

export function winners(targets: readonly NamedTarget[]): Markup {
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

function describeTestRows({ testFrom, newest }: TimeSplit, { files, rows }: ReportInput): string {
  if (rows.test === 0) return `They run to ${newest}, and none was held out for testing.`;
  // Test files may hold any times, so nothing here says that they are the newest.
  if (testFrom === undefined || files.some(({ isTestFile }) => isTestFile))
    return `The test rows come from files of their own${testFrom === undefined ? '' : `, and start at ${testFrom}`}.`;
  return `The newest, from ${testFrom} to ${newest}, are the test rows, and the training rows are all earlier.`;
}

export function timeSplitNote(input: ReportInput): Content {
  const result = input.run?.result;
  if (!result?.time) return false;
  const hasFolds = Object.values(result.targets).some(({ models, best }) => models[best].cv);
  return markup`<p class="note">The rows were put in order of <b>${shorten(result.time.column)}</b>. ${describeTestRows(result.time, input)}
    ${hasFolds && 'Each fold was scored on a period that follows the rows it trained on.'}</p>`;
}

/** Each end stays on one line, and a narrow table breaks between them. */
function describePeriod({ from, to }: PeriodScore): Content {
  const end = (time: string | number) => markup`<span class="whole">${time}</span>`;
  return from === to ? end(from) : [end(from), ' to ', end(to)];
}

export function periodsCard({ periods = [], metric, models, best }: TargetResult, time?: TimeSplit): Content {
  const unscored = periods.filter(({ score }) => score === null).length;
  // One period would only repeat the overall score.
  if (!time || periods.length < 2 || unscored === periods.length) return false;
  const overall = models[best].test?.[metric] ?? null;
  const rows = periods.map((period) => [describePeriod(period), formatCount(period.rows), formatScore(period.score)]);
  return card(
    `Test ${metric} by period`,
    [
      scoreByPeriod(periods, { column: time.column, metric, overall }),
      fold(`The ${countOf(periods.length, 'period')}`, table(['period', 'rows', metric], rows)),
    ],
    [
      'A dot is one period of the test rows.',
      overall !== null && ` The dashed line is the score on all of them, ${formatScore(overall)}.`,
      unscored > 0 && ` ${countOf(unscored, 'period')} could not be scored.`,
    ],
  );
}
