import { cast, convert } from '../convert.js';
import { SqlError } from '../errors.js';
import { CAST_TARGETS } from '../parse.js';
import { byName } from '../syntax.js';
import { isTime, mapTerm, type Operand, type Term } from '../term.js';
import { checkedTime, DAY_MS, fromSeconds, SECOND_MS, startOfDay } from '../time/calendar.js';
import { formatTime, readPattern, timeParser, type Pattern } from '../time/pattern.js';
import { define, fixedText, scalar, sinceFormat3, type Call } from './define.js';

const DEFAULT_PATTERN = 'yyyy-MM-dd HH:mm:ss';
const CAST_FUNCTION_NAMES = 'int bigint double float string boolean date timestamp'.split(' ');

function patternOf(operand: Operand | undefined, call: Call): Pattern {
  return operand ? readPattern(fixedText(operand, 'pattern', call), operand) : readPattern(DEFAULT_PATTERN, call);
}

/** A value that is a date or timestamp already needs no pattern, so a spec works however the column was typed. */
function readTime(value: Operand, pattern: Operand | undefined, call: Call): Term {
  const parse = pattern && timeParser(patternOf(pattern, call), pattern);
  if (!parse || isTime(value.type)) return convert(value, 'timestamp', call.name);
  return mapTerm('timestamp', convert(value, 'string', call.name), parse);
}

const toSeconds = (dropFraction: (seconds: number) => number) =>
  define(0, 2, (operands, call) => {
    if (operands.length === 0) {
      throw new SqlError(`${call.name}() reads the clock, so no run could be repeated. Give it a column.`, call);
    }
    const time = readTime(operands[0], operands[1], call);
    return mapTerm('number', time, (milliseconds: number) => dropFraction(milliseconds / SECOND_MS) + 0);
  });

const castTo = (type: string) => define(1, 1, ([operand]) => cast(operand, CAST_TARGETS.get(type)!));

export const CONVERSION_FUNCTIONS = byName({
  ...Object.fromEntries(CAST_FUNCTION_NAMES.map((name) => [name, castTo(name)])),
  to_date: define(1, 2, ([value, pattern], call) =>
    pattern ? mapTerm('date', readTime(value, pattern, call), startOfDay) : convert(value, 'date', call.name),
  ),
  'to_timestamp try_to_timestamp': define(1, 2, ([value, pattern], call) =>
    pattern || value.type !== 'number' ? readTime(value, pattern, call) : cast(value, { type: 'timestamp' }),
  ),
  'unix_timestamp to_unix_timestamp': sinceFormat3(toSeconds(Math.trunc), toSeconds(Math.floor)),
  timestamp_seconds: scalar(['number'], 'timestamp', fromSeconds),
  timestamp_millis: scalar(['whole'], 'timestamp', checkedTime),
  unix_seconds: scalar(['timestamp'], 'number', (time) => Math.floor(time / SECOND_MS)),
  unix_date: scalar(['date'], 'number', (date) => date / DAY_MS),
  unix_millis: scalar(['timestamp'], 'number', (time) => time),
  date_format: define(2, 2, ([value, patternText], call) => {
    const pattern = patternOf(patternText, call);
    return scalar(['timestamp'], 'string', (time) => formatTime(time, pattern)).build([value], call);
  }),
  from_unixtime: define(1, 2, ([value, patternText], call) => {
    const pattern = patternOf(patternText, call);
    const time = scalar(['whole'], 'timestamp', fromSeconds).build([value], call);
    return mapTerm('string', time, (milliseconds: number) => formatTime(milliseconds, pattern));
  }),
});
