import { namesOf } from '../../shared/model/features/encoding.js';
import { METRICS } from '../../shared/model/metrics/catalog.js';
import type { ModelResult, RunResult, TargetResult } from '../../shared/runs/result.js';
import {
  admissionNotes,
  describeCandidate,
  describeChoices,
  describeMembers,
  describeRepeat,
  describeRows,
  describeShards,
  describeSkipped,
  describeTables,
  rankModels,
  REFIT_NOTE,
} from '../../shared/runs/wording.js';
import { formatDuration, formatPrice, formatScore } from '../../shared/support/numbers.js';
import { countOf, formatCount, listOf, quote } from '../../shared/support/words.js';
import { placeOf, type CommonOptions } from '../options.js';
import { formatTable, printable, printAs, styled, warn } from './terminal.js';

function describeChoice(model: ModelResult): string {
  if (model.error !== undefined) return 'failed: see the warnings';
  if (model.members) return describeMembers(model.members);
  const { length } = model.candidates;
  return length > 1 ? `${describeCandidate(model, model.searched)} (of ${length})` : '';
}

function describeCrossValidation({ cv }: ModelResult): string {
  if (!cv) return '–';
  // One score has no spread, and ± 0 would read as certainty.
  const hasSpread = cv.folds.filter((score) => score !== null).length > 1;
  return `${formatScore(cv.mean)} ${hasSpread ? `± ${formatScore(cv.std)}` : '(1 fold)'}`;
}

function describeAssessment({ best, interval, baseline, leftOut, features }: TargetResult): string[] {
  const lines = leftOut.length > 0 ? [`  Inferred features: ${listOf(namesOf(features), 40)}`] : [];
  const range = interval ? `${best}'s 95% interval is ${interval.map(formatScore).join(' to ')}; ` : '';
  if (baseline)
    lines.push(`  On the test rows, ${range}${baseline.description} scores ${formatScore(baseline.score)}.`);
  return lines.map(printable);
}

function describeStanding({ version, champion, promoted, promotion, repeated }: TargetResult): string {
  if (repeated && champion === version) return 'still the champion.';
  if (champion === version) return `the champion.${promoted && promotion.interval ? ` ${promotion.reason}` : ''}`;
  const standing = champion === null ? 'and there is no champion.' : `and the champion is version ${champion}.`;
  return promotion.policy === 'manual' ? `${standing} ${promotion.reason}` : standing;
}

function describeFiles({ file = '', tested }: ModelResult, locate: (key: string) => string): string[] {
  const lines = tested ? [REFIT_NOTE, `Served: ${locate(file)}`, `Tested: ${locate(tested.file)}`] : [locate(file)];
  return lines.map((line) => printable(`  ${line}`));
}

function describeTarget(pipeline: string, name: string, target: TargetResult, locate: (key: string) => string): string {
  const { metric, rows, best } = target;
  const companion =
    target.task === 'regression' ? (metric === 'r2' ? 'rmse' : 'r2') : metric === 'accuracy' ? 'f1' : 'accuracy';
  const ranked = rankModels(target);
  const table = formatTable(
    [
      ['  model', 'type', 'cross-validated', 'test', `test ${companion}`, 'best candidate'],
      ...ranked.map(([model, result]) => [
        `${model === best ? '*' : ' '} ${model}`,
        result.type,
        describeCrossValidation(result),
        formatScore(result.test?.[metric]),
        formatScore(result.test?.[companion]),
        describeChoice(result),
      ]),
    ],
    'llrrr',
  );
  const positive =
    target.positive === undefined ? '' : printable(`; the positive class is ${quote(String(target.positive))}`);
  const unlabelled = rows.unlabelled > 0 ? `, ${formatCount(rows.unlabelled)} unlabelled` : '';
  return [
    `${styled('bold', printable(name))}: ${metric}, ${METRICS[metric].higherIsBetter ? 'higher' : 'lower'} is better ` +
      `(${formatCount(rows.train)} train, ${formatCount(rows.test)} test${unlabelled})${positive}`,
    table,
    ...describeAssessment(target),
    ...(target.shards ? [`  ${describeShards(target)}`] : []),
    ...ranked.flatMap(([model, { notes = [] }]) =>
      notes.map((note) => styled('dim', printable(`  ${model}: ${note}`))),
    ),
    ...(target.repeated ? [`  ${describeRepeat(target)}`] : []),
    printable(`  ${best} is ${pipeline}/${name}@${target.version}, ${describeStanding(target)}`),
    ...describeFiles(target.models[best], locate),
  ].join('\n');
}

/** The warnings give the evidence against a quarantined batch, and tell of outliers. */
function describeAdmission({ pipeline, admission }: RunResult): string[] {
  const batches = (admission?.quarantined ?? []).map(({ id, name, rows, dismissed }) =>
    dismissed
      ? `Dismissed, and left out: ${name} (${countOf(rows, 'row')})`
      : `Quarantined: ${name} (${countOf(rows, 'row')})\n${describeChoices(pipeline, id)}`,
  );
  const others = admissionNotes(admission)
    .filter(({ kind }) => kind === 'released' || kind === 'lasting change')
    .map(({ kind, text }) => (kind === 'released' ? `Released: ${text}` : text));
  const lines = [...batches, ...others].map((text) => printable(text).replaceAll('\n', '\n  '));
  return lines.length > 0 ? [lines.join('\n')] : [];
}

/** `locate` turns a key in the store into what the user would type. */
function formatLeaderboard(result: RunResult, locate: (key: string) => string): string {
  const { activities, reused, seconds, listPrice } = result.work;
  return [
    `${styled('bold', result.pipeline)}, run ${result.runId}\n${describeRows(result.rows, result.dropped)}${describeSkipped(result.skippedFiles)}${describeTables(result.related)}`,
    ...describeAdmission(result),
    ...Object.entries(result.targets).map(([name, target]) => describeTarget(result.pipeline, name, target, locate)),
    `${countOf(activities, 'activity', 'activities')}, ${formatCount(reused)} reused, ${formatDuration(seconds)} of work (${formatPrice(listPrice.usd)} at Azure's list price)\n${printable(`Report: ${locate(result.report)}`)}`,
  ].join('\n\n');
}

export function printResult(result: RunResult, options: CommonOptions): void {
  printAs(options, result, () => formatLeaderboard(result, (key) => placeOf(options, key)));
  warn(result.warnings);
}
