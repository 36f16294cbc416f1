const MAX_DURATION_LENGTH = 80;
const DAY = 86_400;
/** The means of the Gregorian calendar. */
const YEAR = 365.2425 * DAY;
const MONTH = YEAR / 12;

const UNIT_SECONDS = new Map(
  Object.entries({
    'y yr yrs year years': YEAR,
    'mo mon mons month months': MONTH,
    'w wk wks week weeks': 7 * DAY,
    'd day days': DAY,
    'h hr hrs hour hours': 3600,
    'm min mins minute minutes': 60,
    's sec secs second seconds': 1,
    'ms millisecond milliseconds': 1e-3,
    'us µs microsecond microseconds': 1e-6,
    'ns nanosecond nanoseconds': 1e-9,
  }).flatMap(([names, seconds]) => names.split(' ').map((name) => [name, seconds] as const)),
);

const isoParts = (letters: string): string =>
  [...letters].map((letter) => String.raw`(?:(-?\d+(?:[.,]\d+)?)${letter})?`).join('');
const ISO = new RegExp(`^([+-])?P(?=.*\\d)${isoParts('YMWD')}(?:T${isoParts('HMS')})?$`);
const ISO_SECONDS = [YEAR, MONTH, 7 * DAY, DAY, 3600, 60, 1];
const SPARK = /^INTERVAL '(.*)' DAY TO SECOND$/;
/** Days come before the hours with a point in .NET, and with a space in Django and Spark. */
const CLOCK = /^([+-])?(?:(\d+)[. ])?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/;
const AMOUNT = /^([+-])?(\d+(?:\.\d+)?) ?([A-Za-zµ]+),? */;

function isoSeconds([, sign, ...amounts]: readonly (string | undefined)[]): number {
  const seconds = amounts.reduce(
    (sum, amount = '0', at) => sum + Number(amount.replace(',', '.')) * ISO_SECONDS[at],
    0,
  );
  return sign === '-' ? -seconds : seconds;
}

function clockSeconds(text: string): number {
  const match = CLOCK.exec(text);
  if (!match) return NaN;
  const [, sign, days = '0', hours, minutes, seconds = '0'] = match;
  return (sign === '-' ? -1 : 1) * (+days * DAY + +hours * 3600 + +minutes * 60 + +seconds);
}

/** Amounts with units, then perhaps a clock. A minus covers the amounts, and not the clock: `-1 days +23:00:00` is -1h. */
function unitSeconds(text: string): number {
  let rest = text;
  let seconds = 0;
  let direction = 1;
  for (let match = AMOUNT.exec(rest); match; match = AMOUNT.exec(rest)) {
    const [{ length }, sign, amount, unit] = match;
    if (sign) direction = sign === '-' ? -1 : 1;
    // A capital on its own is more often something else, as in 5M and 3D.
    seconds += direction * Number(amount) * (UNIT_SECONDS.get(unit.length > 1 ? unit.toLowerCase() : unit) ?? NaN);
    rest = rest.slice(length);
  }
  return rest === '' ? seconds : seconds + clockSeconds(rest);
}

/** Seconds, from `2 days 03:15:00`, `P2DT3H15M`, `51:15:00` or `2d 3h 15m`. NaN for other text. */
export function parseDuration(written: string): number {
  const text = written.trim();
  if (text === '' || text.length > MAX_DURATION_LENGTH) return NaN;
  const iso = ISO.exec(text);
  return iso ? isoSeconds(iso) : unitSeconds(SPARK.exec(text)?.[1] ?? text);
}

const MAX_TIME_LENGTH = 32;

const HALF = String.raw`(?:(?<half>[ap])\.?m\.?)`;
const ZONE = String.raw`(?:Z|UTC|GMT)?(?:[+-]\d\d?(?::?\d\d)?)?`;
const TIME_FORMATS = [
  String.raw`(?<hours>\d\d?)[:.h](?<minutes>\d\d)(?:[:.](?<seconds>\d\d(?:\.\d+)?))? ?${HALF}? ?${ZONE}`,
  String.raw`(?<hours>\d\d?) ?(?:${HALF}|h)`,
  String.raw`(?<hours>\d\d?)(?<minutes>\d\d)(?<seconds>\d\d)?`,
  String.raw`(?<half>午前|午後|上午|下午|오전|오후)? ?(?<hours>\d\d?)[:時时点시] ?(?:(?<minutes>\d\d?)[:分분]?)?(?:(?<seconds>\d\d?)[秒초]?)?`,
].map((format) => new RegExp(`^${format}$`, 'i'));
const AFTERNOON = /^(?:p|午後|下午|오후)$/i;

/** Seconds since midnight on the writer's clock, from `18:30`, `6:30 PM`, `1830` or `18h30`. NaN for other text. */
export function parseTimeOfDay(written: string): number {
  if (written.length > MAX_TIME_LENGTH) return NaN;
  const text = written.trim().normalize('NFKC');
  const parts = TIME_FORMATS.map((format) => format.exec(text)?.groups).find(Boolean);
  if (!parts) return NaN;
  const { hours = '0', minutes = '0', seconds = '0', half } = parts as Record<string, string | undefined>;
  if (+minutes > 59 || +seconds >= 60 || (half && +hours > 12)) return NaN;
  const hour = half ? (+hours % 12) + (AFTERNOON.test(half) ? 12 : 0) : +hours;
  const total = (hour * 60 + +minutes) * 60 + +seconds;
  // Timetables end the day with 2400.
  return total <= 24 * 3600 ? total : NaN;
}
