import { quote } from '../../../support/words.js';
import { offsetOfLocal, zoneRules, type ZoneRules } from '../../cells/calendar.js';
import { SqlError } from '../errors.js';
import { roundDecimal } from '../round.js';
import { byName } from '../syntax.js';
import { constantAt, mapTerm, type Operand } from '../term.js';
import * as calendar from '../time/calendar.js';
import { define, fixedUnit, perCall, scalar, sinceFormat3, withTraits, type SqlFunction } from './define.js';

const { DATE_UNITS, DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, TIME_UNITS } = calendar;

const datePart = (partOf: (time: number) => number) => scalar(['date'], 'number', partOf);
const clockPart = (partOf: (time: number) => number) => scalar(['timestamp'], 'number', partOf);

const PARTS = {
  year: datePart(calendar.yearOf),
  quarter: datePart(calendar.quarterOf),
  month: datePart(calendar.monthOf),
  day: datePart(calendar.dayOf),
  dayofweek: datePart((date) => ((calendar.weekdayOf(date) + 1) % 7) + 1),
  hour: clockPart(calendar.hourOf),
  minute: clockPart(calendar.minuteOf),
};

const EXTRACTED_PARTS = byName({
  ...PARTS,
  second: clockPart((time) => calendar.modulo(time, MINUTE_MS) / SECOND_MS),
  week: datePart(calendar.weekOfYear),
  dow: PARTS.dayofweek,
  doy: datePart(calendar.dayOfYear),
});

function monthsBetween(later: number, earlier: number, roundOff: number): number {
  const months = calendar.monthsApart(later, earlier);
  const days = calendar.dayOf(later) - calendar.dayOf(earlier);
  if (days === 0 || (isMonthEnd(later) && isMonthEnd(earlier))) return months;
  const seconds = Math.floor(calendar.clockOf(later) / SECOND_MS) - Math.floor(calendar.clockOf(earlier) / SECOND_MS);
  // Spark takes every month to have 31 days.
  const exact = months + (days * DAY_MS + seconds * SECOND_MS) / (31 * DAY_MS);
  return roundOff ? roundDecimal(exact, 8, 'halfUp') : exact;
}

const isMonthEnd = (time: number): boolean => calendar.dayOf(time + DAY_MS) === 1;

const INTERVAL_PARTS = new Map<string, (size: number) => number>([
  ['day', (size) => Math.trunc(size / DAY_MS)],
  ['hour', (size) => Math.trunc((size % DAY_MS) / HOUR_MS)],
  ['minute', (size) => Math.trunc((size % HOUR_MS) / MINUTE_MS)],
  ['second', (size) => (size % MINUTE_MS) / SECOND_MS],
]);

const extract = define(2, 2, ([unit, time], call) => {
  if (time.type !== 'time interval') return fixedUnit(unit, EXTRACTED_PARTS, call).build([time], call);
  const partOf = fixedUnit(unit, INTERVAL_PARTS, call);
  return mapTerm('number', time, (size: number) => partOf(size) + 0);
});

function makeTimestamp(takesLeapSecond: boolean): SqlFunction {
  const make = (year: number, month: number, day: number, hour: number, minute: number, second: number) => {
    const leap = takesLeapSecond && second === 60 ? 1 : 0;
    const clock = calendar.makeClock(hour, minute, second - leap) + leap * SECOND_MS;
    return calendar.checkedTime(calendar.makeDate(year, month, day) + clock);
  };
  return scalar(['whole', 'whole', 'whole', 'whole', 'whole', 'number'], 'timestamp', make);
}

const timestampAdd = define(3, 3, ([unit, count, time], call) =>
  scalar(['timestamp', 'whole'], 'timestamp', fixedUnit(unit, TIME_UNITS, call).add).build([time, count], call),
);
const timestampDifference = define(3, 3, ([unit, start, end], call) =>
  scalar(['timestamp', 'timestamp'], 'number', fixedUnit(unit, TIME_UNITS, call).count).build([start, end], call),
);

/** Two arguments work in days, and three start with a unit. */
const inDaysOr = (withUnit: SqlFunction, inDays: SqlFunction) =>
  perCall(2, 3, (_, operands) => (operands.length === 3 ? withUnit : inDays));
const daysApart = scalar(['date', 'date'], 'number', (end, start) => (end - start) / DAY_MS);

/** Takes a time on the clocks of one zone to those of another. `arrange` puts the arguments in that order. */
function zoneChange(count: number, arrange: (operands: readonly Operand[], utc: Operand) => Operand[]): SqlFunction {
  return define(count, count, (operands, call) => {
    const rulesOf = (name: string): ZoneRules => {
      const rules = zoneRules(name);
      if (rules) return rules;
      throw new SqlError(`There is no time zone ${quote(name)}. Write it like 'Europe/Paris' or '+05:30'.`, call);
    };
    const [time, ...zones] = arrange(operands, constantAt(call, 'string', 'UTC'));
    for (const { constant } of zones) if (typeof constant === 'string') rulesOf(constant);
    return scalar(['timestamp', 'string', 'string'], 'timestamp', (local, from, to) => {
      const instant = local - offsetOfLocal(local, rulesOf(from));
      return calendar.checkedTime(instant + rulesOf(to)(instant));
    }).build([time, ...zones], call);
  });
}

export const DATE_FUNCTIONS = byName({
  ...PARTS,
  dayofmonth: PARTS.day,
  weekday: datePart(calendar.weekdayOf),
  dayofyear: datePart(calendar.dayOfYear),
  weekofyear: datePart(calendar.weekOfYear),
  second: clockPart(calendar.secondOf),
  'extract date_part datepart': extract,
  'datediff date_diff': inDaysOr(timestampDifference, daysApart),
  'date_add dateadd': inDaysOr(timestampAdd, scalar(['date', 'whole'], 'date', calendar.addDays)),
  date_sub: scalar(['date', 'whole'], 'date', (date, days) => calendar.addDays(date, -days)),
  add_months: scalar(['date', 'whole'], 'date', calendar.addMonths),
  last_day: scalar(['date'], 'date', calendar.lastDayOfMonth),
  months_between: scalar(['timestamp', 'timestamp', 'boolean'], 'number', monthsBetween, [1]),
  make_date: scalar(['whole', 'whole', 'whole'], 'date', calendar.makeDate),
  make_timestamp: sinceFormat3(makeTimestamp(true), makeTimestamp(false)),
  date_trunc: define(2, 2, ([unit, time], call) =>
    scalar(['timestamp'], 'timestamp', fixedUnit(unit, TIME_UNITS, call).truncate).build([time], call),
  ),
  trunc: define(2, 2, ([date, unit], call) =>
    scalar(['date'], 'date', fixedUnit(unit, DATE_UNITS, call).truncate).build([date], call),
  ),
  timestampadd: timestampAdd,
  'timestampdiff timediff': timestampDifference,
  make_dt_interval: withTraits(
    { lastUnit: SECOND_MS },
    scalar(
      ['whole', 'whole', 'whole', 'number'],
      'time interval',
      (days, hours, minutes, seconds) =>
        days * DAY_MS + hours * HOUR_MS + minutes * MINUTE_MS + Math.round(seconds * SECOND_MS),
      [0, 0, 0, 0],
    ),
  ),
  make_ym_interval: withTraits(
    { lastUnit: 1 },
    scalar(['whole', 'whole'], 'month interval', (years, months) => years * 12 + months, [0, 0]),
  ),
  from_utc_timestamp: zoneChange(2, ([time, zone], utc) => [time, utc, zone]),
  to_utc_timestamp: zoneChange(2, ([time, zone], utc) => [time, zone, utc]),
  convert_timezone: zoneChange(3, ([from, to, time]) => [time, from, to]),
});
