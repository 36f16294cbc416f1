/** Turns verdicts on sampled batches into stretches of files, with names and evidence for people. */

import { DAY_MS } from '../../data/cells/calendar.js';
import { formatValue } from '../../data/table/table.js';
import { midranks, rowErrors } from '../../model/metrics/association.js';
import type { Ruling, Sign, Suspect } from '../../runs/quarantine.js';
import type { Admission } from '../../runs/result.js';
import { groupBy, joinValues } from '../../support/collections.js';
import { hashOfJson } from '../../support/hash.js';
import { formatCount } from '../../support/words.js';
import type { SampledBatch, SampledRows } from './batches.js';
import type { Change } from './change.js';
import type { Fence } from './outliers.js';
import { joinRows } from './probe.js';
import type { Verdict } from './sequence.js';
import type { Finding, ScoredBatch } from './signs.js';

const EDGE_ROWS = 4;

/** Some rows of a training file: those whose positions run from `from` up to `until`. An absent end is the file's. */
export interface Stretch {
  readonly file: number;
  readonly from?: number;
  readonly until?: number;
}

export interface Judgement {
  readonly batches: number;
  /** Their rows are counted when they are left out. */
  readonly suspects: readonly {
    readonly suspect: Suspect;
    readonly stretch: Stretch;
    readonly action?: Ruling['action'];
  }[];
  readonly change?: NonNullable<Admission['change']> & { readonly before: readonly Stretch[] };
  readonly fences: readonly Fence[];
}

export const isWithin = ({ from = -Infinity, until = Infinity }: Omit<Stretch, 'file'>, position: number): boolean =>
  !(position < from || position >= until);

const finite = (end: number): number | undefined => (Number.isFinite(end) ? end : undefined);

const stretchOf = (file: number, [from, until]: SampledBatch['span']): Stretch => ({
  file,
  from: finite(from),
  until: finite(until),
});

const baseName = (file: string): string => file.slice(file.lastIndexOf('/') + 1);

/** A decision holds for a whole file while its rows are the same, and for a part while that has the same fault. */
export function rulingOn(rulings: readonly Ruling[], sampled: SampledRows, { file, rows }: SampledBatch, sign: Sign) {
  const { files, positions } = sampled;
  const { name, digest } = files[file];
  const middle = positions[rows[rows.length >> 1]];
  return rulings.findLast((ruling) =>
    ruling.part
      ? ruling.sign === sign && baseName(ruling.file) === baseName(name) && isWithin(ruling.part, middle)
      : ruling.digest === digest,
  );
}

/**
 * A stretch is cut at no particular place, so a fault may start in the one beside it. This finds where the errors of
 * two neighbours change, as the cut whose two sides differ most in rank.
 */
function findEdge(first: ScoredBatch, second: ScoredBatch, positions: Float64Array, faulty: 'first' | 'second') {
  if (!first.scored || !second.scored || first.cut !== 'stretch') return second.span[0];
  const ranks = midranks(joinValues([rowErrors(first.scored), rowErrors(second.scored)]));
  const rows = joinRows([first, second]);
  const sign = faulty === 'first' ? 1 : -1;
  let [best, widest, sum] = [first.rows.length, 0, 0];
  for (let at = 1; at < rows.length; at++) {
    sum += ranks[at - 1];
    const difference = (sign * sum) / Math.sqrt(at * (rows.length - at));
    if (difference > widest) [best, widest] = [at, difference];
  }
  // A few rows more, since a faulty row may happen to fit.
  const edge = Math.max(0, Math.min(rows.length - 1, best + sign * EDGE_ROWS));
  return positions[rows[edge]];
}

function nameOf(name: string, { from, until }: Stretch, { axis }: SampledRows): string {
  if (from === undefined && until === undefined) return name;
  const written = (position: number): string =>
    axis === 'row'
      ? `row ${formatCount(position + 1)}`
      : formatValue(position, axis === 'number' ? 'number' : position % DAY_MS === 0 ? 'date' : 'timestamp');
  return `${name}${from === undefined ? '' : ` from ${written(from)}`}${until === undefined ? '' : ` before ${written(until)}`}`;
}

/** Neighbours in one file that are suspect alike are one batch. */
export function describeSuspects(
  verdicts: readonly Verdict[],
  sampled: SampledRows,
  target: string,
): Judgement['suspects'] {
  const { files, positions } = sampled;
  return [...groupBy(verdicts, ({ batch }) => batch.file)].flatMap(([file, unsorted]) => {
    const own = unsorted.toSorted((a, b) => a.batch.span[0] - b.batch.span[0]);
    const isAlike = (a?: Verdict, b?: Verdict): boolean =>
      a?.finding !== undefined &&
      b?.finding !== undefined &&
      a.ruling === b.ruling &&
      (a.batch.cut === 'stretch' || a.finding.sign === b.finding.sign);
    return own.flatMap((first, start) => {
      if (!first.finding || isAlike(own[start - 1], first)) return [];
      const end = own.findIndex((verdict, at) => at >= start && !isAlike(verdict, own[at + 1]));
      const [before, last, after] = [own[start - 1] as Verdict | undefined, own[end].batch, own.at(end + 1)];
      const stretch = stretchOf(file, [
        before && !before.finding ? findEdge(before.batch, first.batch, positions, 'second') : first.batch.span[0],
        after && !after.finding ? findEdge(last, after.batch, positions, 'first') : last.span[1],
      ]);
      const { name: fileName, digest, rows } = files[file];
      const name = nameOf(fileName, stretch, sampled);
      // A decision must not reach the rows that are added later.
      const part =
        name === fileName
          ? undefined
          : { from: stretch.from, until: stretch.until ?? positions[last.rows[last.rows.length - 1]] + 1 };
      // The middle of a run of stretches is wholly faulty.
      const { sign, clause } = own[(start + end) >> 1].finding as Finding;
      const id =
        first.ruling?.id ??
        hashOfJson(part ? [baseName(fileName), sign, Math.round(first.batch.span[0])] : digest).slice(0, 8);
      const suspect = { id, name, file: fileName, digest, part, rows, target, sign, evidence: `${name}: ${clause}.` };
      return { suspect, stretch, action: first.ruling?.action };
    });
  });
}

export function describeChange(
  { opening, trainsOn }: Change,
  verdicts: readonly Verdict[],
  sampled: SampledRows,
): NonNullable<Judgement['change']> {
  const batches = verdicts.map(({ batch }) => batch);
  const first = batches.find(({ rows }) => rows === opening.rows) as ScoredBatch;
  const last = batches.find(({ file, span }) => file === first.file && span[1] === first.span[0]);
  const edge = last ? findEdge(last, first, sampled.positions, 'second') : -Infinity;
  const earlier = trainsOn === 'since' ? batches.filter(({ delivery }) => delivery < opening.delivery) : [];
  const before = [...groupBy(earlier, ({ file }) => file)].map(([file, own]) =>
    stretchOf(file, [-Infinity, file === first.file ? edge : Math.max(...own.map(({ span }) => span[1]))]),
  );
  return {
    since: nameOf(sampled.files[first.file].name, stretchOf(first.file, [edge, Infinity]), sampled),
    trainsOn,
    before,
  };
}
