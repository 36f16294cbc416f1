import { countOf, formatCount } from '../support/words.js';
import type { DroppedRows } from './result.js';
import { reasonsForFiltering, type DropReason } from './wording.js';

const PHRASES: Readonly<Record<DropReason, string>> = {
  where: 'by where',
  quarantined: 'in quarantine',
  outliers: 'as outliers',
  beforeChange: 'from before a lasting change',
  copies: 'as copies',
  noTime: 'with no usable time',
  beforeWindow: 'before the window',
  inGap: 'in the gap',
  acrossCut: 'to keep groups on one side',
};

function describeReasons(filtered: number, dropped: DroppedRows): string {
  const reasons = reasonsForFiltering(filtered, dropped);
  if (reasons.length === 1) return PHRASES[reasons[0][0]];
  return `(${reasons.map(([reason, count]) => `${formatCount(count)} ${PHRASES[reason]}`).join(', ')})`;
}

export function describeRows({ read, ...parts }: { readonly read: number }, dropped?: DroppedRows): string {
  const shown = Object.entries<number>(parts)
    .filter(([name, count]) => count > 0 || name === 'train' || name === 'test')
    .map(([name, count]) => {
      const reasons = name === 'filtered' && dropped ? ` ${describeReasons(count, dropped)}` : '';
      return `${formatCount(count)} ${name}${reasons}`;
    });
  return `${countOf(read, 'row')} read: ${shown.join(', ')}`;
}

/** To follow a count of the rows read. */
export const describeSkipped = (files = 0): string => (files > 0 ? `; ${countOf(files, 'file')} skipped by where` : '');
