/** What the terminal, the report and the routes all say of a result. */
import { METRICS } from '../model/metrics/catalog.js';
import type { BlendMember } from '../model/models/model.js';
import { groupBy } from '../support/collections.js';
import { formatScore } from '../support/numbers.js';
import { countOf, formatCount, listOf, quote } from '../support/words.js';
import type { CandidateResult } from '../training/search/select.js';
import type { Suspect } from './quarantine.js';
import type { Delivered } from './registry/track-record.js';
import type { TableFile } from './registry/version.js';
import type { Admission, DroppedRows, ModelResult, RelatedResult, RunResult, TargetResult } from './result.js';

export const REFIT_NOTE =
  'The served model was fitted again on all rows. The scores come from the tested model, fitted on the training rows alone.';

export type DropReason = keyof DroppedRows;

/** In the order in which they apply, whatever the order of a stored result's keys. */
const DROP_PHRASES: Readonly<Record<DropReason, string>> = {
  unmatched: 'with no row to join',
  repeatedKey: 'with several rows to join',
  beyondHistory: 'beyond their history',
  where: 'by where',
  quarantined: 'in quarantine',
  outliers: 'as outliers',
  beforeChange: 'from before a lasting change',
  copies: 'as duplicates',
  noTime: 'with no usable time',
  beforeWindow: 'before the window',
  inGap: 'in the gap',
  acrossCut: 'to keep groups on one side',
};

/** The reasons that occur, with their counts. */
export const reasonsForFiltering = (dropped: DroppedRows): [DropReason, number][] =>
  (Object.keys(DROP_PHRASES) as DropReason[])
    .filter((reason) => dropped[reason])
    .map((reason) => [reason, dropped[reason] ?? 0]);

export const describeMembers = (members: readonly BlendMember[]): string =>
  members.map(({ name, weight }) => `${name} ${Math.round(100 * weight)}%`).join(', ');

/** Empty for a target that was fitted whole. */
export function describeShards({ shards }: Pick<TargetResult, 'shards'>): string {
  if (!shards) return '';
  const sample =
    shards.testSample === undefined
      ? ''
      : ` The scores are of all test rows; the interval, baseline, charts and promotion rest on a random ${formatCount(shards.testSample)} of them.`;
  return `The training rows were fitted in ${formatCount(shards.count)} shards.${sample}`;
}

/** A pipeline with no problem is not yet healthy while it serves nothing. */
export function whyIdle({
  targets,
}: {
  targets: Record<string, { champion: number | null; retired?: unknown }>;
}): string | undefined {
  const all = Object.values(targets);
  if (all.some(({ champion }) => champion !== null)) return undefined;
  return all.length > 0 && all.every(({ retired }) => retired) ? 'retired' : 'no champion yet';
}

export const DECIDED = { release: 'released', dismiss: 'dismissed' } as const;

export function describeChoices(pipeline: string, id: string): string {
  return [
    `To train on it, run: fanfold quarantine release ${pipeline} ${id}`,
    `To leave it out for good, run: fanfold quarantine dismiss ${pipeline} ${id}`,
  ].join('\n');
}

export const describeQuarantined = (pipeline: string, { id, evidence }: Suspect): string =>
  `${evidence} It is quarantined until the file is fixed or removed, or you decide.\n${describeChoices(pipeline, id)}`;

/** Of what `shortfallOf` gives, when that is not empty. */
export function describeShortfall(target: string, shortfall: readonly Delivered[]): string {
  const { version, metric, score, promised, batch } = shortfall[shortfall.length - 1];
  return (
    `The champion of ${target}, version ${version}, has done clearly worse than it promised on ${shortfall.length} batches in a row: ` +
    `on the latest, ${batch}, its ${metric} was ${formatScore(score)} against ${formatScore(promised)}. ` +
    'Check the new files, and why no newer version has replaced it.'
  );
}

export interface AdmissionNote {
  readonly kind: 'quarantined' | 'dismissed' | 'released' | 'outliers' | 'lasting change';
  readonly text: string;
}

/** In the warning about outliers too, which is how a page knows that it has said so already. */
export const OUTLYING = 'a value far beyond all the others';

function describeOutliers(outliers: Admission['outliers']): string {
  const places = outliers.map(({ column, file, rows }) => `${countOf(rows, 'row')} of ${file} in ${quote(column)}`);
  return `Left out for ${OUTLYING}: ${listOf(places)}.`;
}

export function admissionNotes(admission: Admission | undefined): AdmissionNote[] {
  if (!admission) return [];
  const { quarantined, released, outliers, change } = admission;
  const notes = quarantined.map(({ dismissed, evidence, rows }): AdmissionNote => ({
    kind: dismissed ? 'dismissed' : 'quarantined',
    text: `${evidence} The run left out its ${countOf(rows, 'row')}.`,
  }));
  for (const { evidence } of released)
    notes.push({ kind: 'released', text: `${evidence} The run used it, as a person decided.` });
  if (outliers.length > 0) notes.push({ kind: 'outliers', text: describeOutliers(outliers) });
  if (change) {
    const rows = change.trainsOn === 'all' ? 'all rows' : 'only the rows since then';
    const text = `The data has been different since ${change.since}. Forward validation chose to train on ${rows}.`;
    notes.push({ kind: 'lasting change', text });
  }
  return notes;
}

/** For a page that shows `admissionNotes` too. */
export const withoutAdmission = (warnings: readonly string[], { admission }: Pick<RunResult, 'admission'>): string[] =>
  warnings.filter(
    (warning) =>
      !admission ||
      ![OUTLYING, ...admission.quarantined.map(({ evidence }) => evidence)].some((said) => warning.includes(said)),
  );

/** For a run whose winner is a version that an earlier run made. */
export const describeRepeat = ({ version }: Pick<TargetResult, 'version'>): string =>
  `No new version: this run gave the same model as version ${version}.`;

function describeReasons(dropped: DroppedRows): string {
  const reasons = reasonsForFiltering(dropped);
  if (reasons.length === 1) return DROP_PHRASES[reasons[0][0]];
  return `(${reasons.map(([reason, count]) => `${formatCount(count)} ${DROP_PHRASES[reason]}`).join(', ')})`;
}

export function describeRows({ read, ...parts }: { readonly read: number }, dropped?: DroppedRows): string {
  const shown = Object.entries<number>(parts)
    .filter(([name, count]) => count > 0 || name === 'train' || name === 'test')
    .map(([name, count]) => {
      const reasons = name === 'filtered' && dropped ? ` ${describeReasons(dropped)}` : '';
      return `${formatCount(count)} ${name}${reasons}`;
    });
  return `${countOf(read, 'row')} read: ${shown.join(', ')}`;
}

export const labelOfTable = (name: string): string => (name === 'join' ? 'source.join' : name);

/** What became of a table's rows, and the times that they cover. */
export function notesOnTable({ rows, use, from, to }: RelatedResult): string[] {
  const counts = [
    [rows.rejected, 'rejected'],
    [rows.unusable, from === undefined ? 'with no key' : 'with no key or time'],
    [rows.duplicates, 'repeated exactly'],
    [use?.unused ?? 0, 'unused'],
    [use?.shared ?? 0, 'used again'],
  ] as const;
  return [
    ...counts.filter(([count]) => count > 0).map(([count, what]) => `${formatCount(count)} ${what}`),
    ...(from === undefined ? [] : [`from ${from} to ${to}`]),
  ];
}

/** Never 100% of less than all. */
export const describeMatched = (share: number): string =>
  `matches ${share < 1 ? Math.min(99.9, Number((100 * share).toFixed(1))) : 100}% of the rows`;

/** A line for each table, to follow a count of the rows read. */
export const describeTables = (related: RunResult['related'] = {}): string =>
  Object.entries(related)
    .map(
      ([name, table]) =>
        `\n  ${labelOfTable(name)}: ${[countOf(table.rows.read, 'row'), ...notesOnTable(table)].join(', ')}; ${describeMatched(table.matched)}`,
    )
    .join('');

/** To follow a count of the rows read. */
export const describeSkipped = (files = 0): string => (files > 0 ? `; ${countOf(files, 'file')} skipped by where` : '');

export function describeCandidate({ params }: CandidateResult, searched: readonly string[]): string {
  return searched.map((name) => `${name} ${params[name]}`).join(', ');
}

/** The winner, then the rest by cross-validated score, then those that failed. */
export function rankModels({ models, metric, best }: TargetResult): [name: string, model: ModelResult][] {
  const sign = METRICS[metric].higherIsBetter ? -1 : 1;
  const tier = ([name, { error }]: [string, ModelResult]): number => (name === best ? 0 : error === undefined ? 1 : 2);
  return Object.entries(models).sort(
    (a, b) => tier(a) - tier(b) || sign * ((a[1].cv?.mean ?? 0) - (b[1].cv?.mean ?? 0)),
  );
}

/** A line for each table that a version read, with its files and the start of their digests. */
export function describeTableFiles(files: readonly TableFile[] = []): string[] {
  return [...groupBy(files, ({ table }) => table)].map(([table, own]) => {
    const names = own.map(
      ({ name, digest, role }) => `${name} (${role === 'quarantined' ? role : digest.slice(0, 8)})`,
    );
    return `Table ${table}: ${listOf(names.toReversed())}`;
  });
}
