import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { FUNCTIONS } from '../../../../shared/data/sql/functions/catalog.js';
import { itEvaluates, tableOf, valuesOf } from './evaluate.js';

describe('maths', () =>
  itEvaluates([
    ['round(fare_amount)', 13, null],
    ['round(-2.5)', -3],
    ['round(-0.2)', 0],
    ['round(1.005, 2)', 1.01],
    ['round(1250, -2)', 1300],
    ['round(1.5, 400)', 1.5],
    ['round(1.5, -1e300)', 0],
    ['bround(fare_amount)', 12],
    ['floor(-1.5) + ceil(1.2) + abs(-3) + sign(-9)', 2],
    ['pmod(-n, 3)', 2, null],
    ['mod(-n, 3)', -1],
    ['pow(n, 0)', 1, null],
    ['sqrt(-n)', null],
    ['ln(0)', null],
    ['log(e()) + log(2, 8) + log10(100)', 6],
    ['log(0, 8)', null],
    ['degrees(pi())', 180],
  ]));

describe('choices', () =>
  itEvaluates([
    ['coalesce(NULL, n, 0)', 7, 0],
    ["nvl(n, 'none')", '7', 'none'],
    ["nvl2(s, 'some', 'none')", 'some', 'none'],
    ['nullif(n + 1, 8)', null, null],
    ["nullif(lower(s), 'day')", 'night', null],
    ['if(n > 5, 1, 0)', 1, 0],
    ['isnull(n) OR isnotnull(s)', true, true],
    ['greatest(n, 3, NULL)', 7, 3],
    ["least(s, 'a')", 'Night', 'a'],
    ['greatest(date, timestamp)', '2013-01-06 18:05:09', null],
  ]));

describe('strings', () =>
  itEvaluates([
    ["length('a😀') + length(n)", 3, null],
    ['upper(s) || lower(s)', 'NIGHTnight', null],
    ["initcap('sPARK sql-x')", 'Spark Sql-x'],
    ["reverse('a😀b')", 'b😀a'],
    ["trim(' \\ta ')", '\ta'],
    ["ltrim(' a ') || rtrim(' b ')", 'a  b'],
    ["btrim('x😀ax😀', '😀x')", 'a'],
    ['substring(s, 2, 3)', 'igh', null],
    ['substr(s, 0, 2)', 'Ni'],
    ['substr(s, -2)', 'ht'],
    ['substr(s, -7, 3)', 'N'],
    ['substr(s, 2, -1)', ''],
    ['left(s, 2) || right(s, 9) || right(s, 0)', 'NiNight'],
    ["split_part('a.b.c', '.', -1) || split_part('a.b', '.', 3)", 'c'],
    ["substring_index('a.b.c', '.', 2) || substring_index('a.b.c', '.', -1)", 'a.bc'],
    ["instr('😀ab', 'b')", 3],
    ["locate('a', 'banana', 3)", 4],
    ["locate('x', s)", 0, null],
    ["contains(s, 'igh') AND startswith(s, 'N') AND NOT endswith(s, 'T')", true, null],
    ['concat(s, n)', 'Night7', null],
    ["concat_ws('-', s, NULL, n)", 'Night-7', ''],
    ["replace('a.a', '.', '$&') || replace(s, 'igh')", 'a$&aNt'],
    ["translate('abca', 'ab', 'x')", 'xcx'],
    ["lpad(n, 4, 'ab') || rpad(s, 2) || rpad('x', 2)", 'aba7Nix ', null],
    ["repeat('ab', -1)", ''],
  ]));

describe('dates', () =>
  itEvaluates([
    ['year(date) * 10000 + month(date) * 100 + dayofmonth(date)', 20130106, null],
    ['hour(timestamp) * 10000 + minute(timestamp) * 100 + second(timestamp)', 180509, null],
    ['dayofweek(date)', 1],
    ['weekday(date)', 6],
    ["weekofyear('2021-01-03')", 53],
    ["weekofyear('2013-12-30')", 1],
    ["dayofyear('2012-12-31')", 366],
    ["quarter('2013-10-01')", 4],
    ['hour(s)', null],
    ["EXTRACT(YEAR FROM date) + date_part('doy', date)", 2019],
    ["datediff(timestamp, '2012-12-31 23:59:59')", 6, null],
    ['date_add(timestamp, 1)', '2013-01-07'],
    ["date_sub('2012-03-01', 1)", '2012-02-29'],
    ["add_months('2013-01-31', 13)", '2014-02-28'],
    ["add_months('2013-02-28', -2)", '2012-12-28'],
    ["last_day('2000-02-03')", '2000-02-29'],
    ["months_between('1997-02-28 10:30:00', '1996-10-30')", 3.94959677],
    ["months_between('2013-02-28', '2012-12-31 10:00')", 2],
    ["date_trunc('HOUR', timestamp)", '2013-01-06 18:00:00', null],
    ["date_trunc('week', timestamp)", '2012-12-31 00:00:00'],
    ["trunc('2013-08-04', 'quarter')", '2013-07-01'],
    ['timestampadd(MINUTE, -10, timestamp)', '2013-01-06 17:55:09'],
    ['timestampdiff(HOUR, timestamp, date)', -18],
    ["timestampdiff(MONTH, '2013-01-15', '2013-03-14')", 1],
    ['make_date(year, 2, 29)', null],
    ['make_timestamp(year, 1, 2, 3, 4, 5.5)', '2013-01-02 03:04:05.500', null],
    ['unix_timestamp(timestamp)', 1357495509, null],
    ["unix_timestamp('1969-12-31 23:59:59.5')", 0],
    ['from_unixtime(1357495509)', '2013-01-06 18:05:09'],
    ['from_unixtime(1e15)', null],
    ['to_timestamp(60)', '1970-01-01 00:01:00'],
  ]));

describe('date patterns', () =>
  itEvaluates([
    [`date_format(timestamp, "EEE d MMMM yy, h:mm a 'o''clock'")`, "Sun 6 January 13, 6:05 PM o'clock", null],
    [`date_format('2013-04-01 00:00:00.12', "EEEE DDD Q hh SSSS")`, 'Monday 091 2 12 1200'],
    ["to_date('01/06/2013', 'MM/dd/yyyy')", '2013-01-06'],
    ["to_date('1/6/2013', 'MM/dd/yyyy')", null],
    ["to_date('1/6/13', 'M/d/yy')", '2013-01-06'],
    ["to_date('02/30/2013', 'MM/dd/yyyy')", null],
    ["to_date('01/06/2013 x', 'MM/dd/yyyy')", null],
    ["to_date(20130106, 'yyyyMMdd')", '2013-01-06'],
    ["to_date('2013-060', 'yyyy-DDD')", '2013-03-01'],
    ["to_date('2013-03-06', 'yyyy-MM-DD')", null],
    ["to_date(timestamp, 'MM/dd/yyyy')", '2013-01-06', null],
    ["to_timestamp('6 JAN 2013 12:30 am', 'd MMM yyyy hh:mm a')", '2013-01-06 00:30:00'],
    [`to_timestamp('2013-01-06T01:00:00.5+02:00', "yyyy-MM-dd'T'HH:mm:ss.SSSXXX")`, '2013-01-05 23:00:00.500'],
    ["unix_timestamp('02.01.1970', 'dd.MM.yyyy')", 86400],
  ]));

describe('regular expressions', () =>
  itEvaluates([
    // A backtracking engine would not finish this one.
    ["repeat('a', 5000) || '!' RLIKE '^(a+)+$'", false],
    ["regexp_replace(s, '(?<first>N)', '${first}${first}')", 'NNight', null],
    ["split('a😀b', '')[1]", '😀'],
  ]));

it('reads interval and day as columns where they can only be that', () => {
  const table = tableOf(['interval', 'number', [3]], ['day', 'date', [Date.UTC(2024, 0, 1)]]);
  expect(valuesOf('dateadd(day, interval - 1)', table)).toEqual(['2024-01-03']);
  expect(valuesOf('datediff(day, day, day + INTERVAL 2 DAY)', table)).toEqual([2]);
});

it('lists every function in the manual', () => {
  const manual = readFileSync(new URL('../../../../docs/expressions.md', import.meta.url), 'utf8');
  expect([...FUNCTIONS.keys()].filter((name) => !new RegExp(`\`${name}[\`(]`).test(manual))).toEqual([]);
});
