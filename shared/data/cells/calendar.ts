export const DAY_MS = 86_400_000;

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const DAYS_BEFORE_1970 = 719_162;

/** Days since 1970 in the Gregorian calendar, or NaN when there is no such day. Months count from 1. */
export function dayNumber(year: number, month: number, day: number): number {
  if (!(year >= 1 && month >= 1 && month <= 12 && day >= 1)) return NaN;
  const leapDay = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  if (day > DAYS_BEFORE_MONTH[month] - DAYS_BEFORE_MONTH[month - 1] + (month === 2 ? leapDay : 0)) return NaN;
  const past = year - 1;
  const daysBeforeYear = past * 365 + (past >> 2) - ((past / 100) | 0) + ((past / 400) | 0);
  return daysBeforeYear + DAYS_BEFORE_MONTH[month - 1] + (month > 2 ? leapDay : 0) + day - 1 - DAYS_BEFORE_1970;
}

/** How far a zone's clocks are ahead of UTC at an instant. Both are in milliseconds. */
export type ZoneRules = (instant: number) => number;

const FIXED_OFFSET = /^(?:Z|UTC?|GMT|(?:UTC?|GMT)?([+-])(\d\d?)(?::(\d\d?)|(\d\d))?(?::(\d\d))?)$/;
const ZONE_NAME = /^[a-z][\w/+-]{1,40}$/i;
const MOST_KNOWN_ZONES = 1000;

function fixedOffset(text: string): number | undefined {
  const match = FIXED_OFFSET.exec(text);
  if (!match) return undefined;
  const [, sign, hours = '0', spaced, packed = '0', seconds = '0'] = match as (string | undefined)[];
  const minutes = Number(spaced ?? packed);
  if (+hours > 18 || minutes > 59) return undefined;
  return (sign === '-' ? -1000 : 1000) * (+hours * 3600 + minutes * 60 + +seconds);
}

function namedRules(timeZone: string): ZoneRules | undefined {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
  const lookUp = (instant: number): number => fixedOffset(format.format(instant).split(' ').at(-1) as string) ?? NaN;
  // A look-up takes microseconds, and only a day on which the clocks change needs one for each time.
  const offsetByDay = new Map<number, number>();
  const atStartOf = (day: number): number =>
    offsetByDay.get(day) ?? (offsetByDay.set(day, lookUp(day * DAY_MS)).get(day) as number);
  return (instant) => {
    if (Number.isNaN(instant)) return NaN;
    const day = Math.floor(instant / DAY_MS);
    const offset = atStartOf(day);
    return offset === atStartOf(day + 1) ? offset : lookUp(instant);
  };
}

const knownZones = new Map<string, ZoneRules | undefined>();

/** Of `Europe/Paris`, `PST`, `+05:30` or `GMT-3`. Undefined for text that names no zone. */
export function zoneRules(name: string): ZoneRules | undefined {
  if (knownZones.has(name)) return knownZones.get(name);
  const offset = fixedOffset(name);
  const rules = offset !== undefined ? () => offset : ZONE_NAME.test(name) ? namedRules(name) : undefined;
  if (knownZones.size >= MOST_KNOWN_ZONES) knownZones.clear();
  knownZones.set(name, rules);
  return rules;
}

/** The offset of a time on the zone's clocks. One that comes twice, or never, takes the offset from before the change. */
export function offsetOfLocal(local: number, rules: ZoneRules): number {
  const before = rules(local - DAY_MS);
  const after = rules(local + DAY_MS);
  return before === after || rules(local - before) === before || rules(local - after) !== after ? before : after;
}
