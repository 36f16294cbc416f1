import { parseExpression } from '../data/sql/parse.js';
import type { Lookup, Related } from './related.js';
import { formatSpan } from './span.js';

const WORDS: Partial<Record<Lookup['kind'], string>> = {
  last: 'the latest',
  lag: 'the latest',
  count: 'the count of',
  count_distinct: 'the count of distinct',
  sum: 'the sum of',
  avg: 'the mean of',
  min: 'the least',
  max: 'the greatest',
  stddev: 'the sample standard deviation of',
};

/** A lookup in words, for someone who must compute it elsewhere. `rowTime` is the asking rows' time column. */
export function describeLookup(
  { name, by, time, delay }: Related,
  { kind, value, where, span }: Lookup,
  rowTime?: string,
): string {
  const node = value === undefined ? undefined : parseExpression(value);
  const subject = node?.kind === 'column' ? node.name : value;
  const conditions = [
    ...by.map(([ours, theirs]) => `${name}.${theirs} = ${ours}`),
    where === undefined ? [] : `(${where})`,
  ].flat();
  if (time === undefined) return `${subject ?? `${WORDS[kind]} rows of ${name}`} where ${conditions.join(' and ')}`;
  const [cutoff, until, after] = delay?.amount
    ? [`${rowTime} - ${formatSpan(delay)}`, '<=', '>']
    : [rowTime, '<', '>='];
  conditions.push(`${name}.${time} ${until} ${cutoff}`);
  if (span)
    conditions.push(
      kind === 'lag'
        ? `${name}.${time} <= ${rowTime} - ${formatSpan(span)}`
        : `${name}.${time} ${after} ${cutoff} - ${formatSpan(span)}`,
    );
  const what =
    kind === 'time_since' ? `the seconds to ${rowTime} from the latest event` : `${WORDS[kind]} ${subject ?? 'events'}`;
  return `${what} where ${conditions.join(' and ')}`;
}
