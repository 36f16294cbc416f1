import type { Zone } from '../../data/cells/datetime.js';
import { countOf, quote } from '../../support/words.js';
import { clockColumns } from '../features/clocks.js';
import type { Model } from '../models/model.js';

/** A way of writing a column's times that the model's training rows did not have, and that may shift its hours. */
export interface OddZone {
  readonly column: string;
  readonly zone: Zone;
  readonly isAsWritten: boolean;
}

export function oddZonesOf(model: Model): OddZone[] {
  return clockColumns(model).flatMap(({ name, isAsWritten }) => {
    const trained = model.offsets?.find((offsets) => offsets.name === name);
    const zones: Zone[] = [];
    if (trained) zones.push('plain');
    if (trained?.inEveryRow && isAsWritten) zones.push('utc');
    if (!trained && !isAsWritten) zones.push('offset');
    return zones.map((zone) => ({ column: name, zone, isAsWritten }));
  });
}

function describeZone({ column, zone, isAsWritten }: OddZone, count: number): string {
  const [name, rows] = [quote(column), countOf(count, 'row')];
  if (zone === 'offset') {
    return (
      `${name} has an offset from UTC in ${rows}, but the model records none in training, so its hours are read in UTC. ` +
      'If the training times were local and had no offsets, leave these out too.'
    );
  }
  if (zone === 'utc') {
    return (
      `${name} is in UTC in ${rows}, but the training times had local offsets, and the model reads hours as written. ` +
      'Give the local time with its offset.'
    );
  }
  const reading = isAsWritten
    ? 'local time. If they are in UTC, give the local time with its offset'
    : 'UTC. If they are local, add their offsets';
  return `${name} has no offset from UTC in ${rows}, though the training times had offsets. They are read as ${reading}.`;
}

/** `counts` has the rows of each odd zone. */
export function describeZones(zones: readonly OddZone[], counts: readonly number[]): string[] {
  return zones.flatMap((zone, at) => (counts[at] > 0 ? describeZone(zone, counts[at]) : []));
}
