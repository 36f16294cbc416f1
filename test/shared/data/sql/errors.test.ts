import { describe, expect, it } from 'vitest';
import { pointAt } from '../../../../shared/data/sql/errors.js';
import { InputError } from '../../../../shared/support/errors.js';
import { errorOf, valueOf, valuesOf } from './evaluate.js';

describe('a wrong expression', () => {
  it.each([
    ['', '', 'Expected a value or a column, but the text ends'],
    ['n > AND b', 'AND', 'Expected a value or a column'],
    ['Fare Amount > 1', 'Amount', 'backticks'],
    ["s = 'Night", "'Night", 'never closed'],
    ['n /* note', '/*', 'never closed'],
    ['b && b', '&', 'Write AND'],
    ['trip.miles', 'trip.miles', 'There is no column "trip.miles"'],
    ['n[0]', 'n', 'no elements'],
    ['abs(n) FILTER (WHERE b)', 'abs(n) FILTER (WHERE b)', 'Use CASE'],
    ["s IN ('a' 'b')", "'b'", 'a comma'],
    ['CASE WHEN b THEN 1', '', 'WHEN, ELSE or END'],
    ['n BETWEEN 1 OR 2', 'OR', 'the AND of BETWEEN'],
    ['1e999', '1e999', 'too large'],
    ["DATE '2013-02-30'", "'2013-02-30'", 'is not a date'],
    ['date + INTERVAL 1 FORTNIGHT', 'INTERVAL 1', 'is no interval'],
    ['date + INTERVAL 1.5 DAYS', 'INTERVAL 1.5 DAYS', 'whole units'],
    ['date + INTERVAL 1 MONTH 1 DAY', 'INTERVAL 1 MONTH 1 DAY', 'two intervals'],
    ['timestamp - date > 5', '5', 'datediff(unit, start, end)'],
    ['timestamp + 1', 'timestamp', 'add an INTERVAL'],
    ["from_utc_timestamp(timestamp, 'Europe/Oz')", "from_utc_timestamp(timestamp, 'Europe/Oz')", 'no time zone'],
    ['CAST(n AS dubble)', 'dubble', 'Did you mean "double"?'],
    ['CAST(n AS DECIMAL(2, 3))', 'DECIMAL(2, 3)', 'precision'],
    ['1 + fare_amont', 'fare_amont', 'Did you mean "Fare Amount"?'],
    ['constructor', 'constructor', 'There is no column'],
    ['constructor(1)', 'constructor(1)', 'There is no function'],
    ['dayofwek(date)', 'dayofwek(date)', 'Did you mean "dayofweek"?'],
    ['round(1, 2, 3)', 'round(1, 2, 3)', 'takes 1 to 2 arguments'],
    ['rand() < 0.1', 'rand()', 'split.sample'],
    ['date < current_date', 'current_date', 'reads the clock'],
    ['unix_timestamp()', 'unix_timestamp()', 'reads the clock'],
    ['COUNT(*)', 'COUNT(*)', 'combines many rows'],
    ['abs(DISTINCT n)', 'abs(DISTINCT n)', 'DISTINCT'],
    ["s RLIKE 'a(?=b)'", "s RLIKE 'a(?=b)'", 'Lookahead'],
    ["regexp_extract(s, 'a')", "regexp_extract(s, 'a')", 'no group 1'],
    ["get_json_object(s, 'a')", "'a'", 'Start with $'],
    ["s LIKE 'a\\\\b'", "'a\\\\b'", 'ESCAPE'],
    ['"Fare Amount" > 5', '"Fare Amount"', 'write `Fare Amount`'],
    ['b AND (n + 1)', '(n + 1)', 'AND needs a boolean'],
    ['NOT s', 's', 'NOT needs a boolean'],
    ['b + 1', 'b', 'CAST(… AS INT)'],
    ['1 < n < 9', '1 < n < 9', 'BETWEEN'],
    ['date > 2013-01-01', 'date > 2013-01-01', 'in quotes'],
    ['timestamp - timestamp', 'timestamp - timestamp', 'An interval cannot be a column'],
    ['date - date', 'date - date', 'datediff'],
    ['hour(n)', 'n', 'timestamp_seconds'],
    ['CAST(date AS INT)', 'date', 'cannot be cast'],
    ['if(b, 1, TRUE)', 'TRUE', 'one type'],
    ['greatest(s, n)', 'n', 'against text'],
    ["date_format(date, 'YYYY')", "'YYYY'", 'cannot use Y'],
    ['date_format(date, s)', 's', 'same for every row'],
    ["to_date(s, 'EEE')", "'EEE'", 'not read one'],
    ["date_trunc('mnth', date)", "'mnth'", 'Did you mean "month"?'],
    ['repeat(s, 1e9)', 'repeat(s, 1e9)', '10,000,000 characters'],
  ])('%s', (text, culprit, message) => {
    const error = errorOf(text);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(message);
    expect(text.slice(error.start, error.end)).toBe(culprit);
  });
});

describe('pointAt', () => {
  const pointed = (text) => pointAt(text, errorOf(text));

  it('marks the fault on its own line', () => {
    expect(pointed('n > 0\r\n\tAND nope = 1\r\nAND b')).toBe(' AND nope = 1\n     ^^^^');
  });

  it('marks the end of unfinished text', () => expect(pointed('n >\n')).toBe('n >\n   ^'));

  it('cuts a long line around the fault', () => {
    const [line, carets] = pointed(`${'b OR '.repeat(500)}nope${' OR b'.repeat(500)}`).split('\n');
    expect(line.length).toBeLessThan(130);
    expect(line.slice(carets.indexOf('^'), carets.length)).toBe('nope');
  });
});

describe('large expressions', () => {
  const many = (count, part, glue) => Array.from({ length: count }, (_, i) => part(count - i)).join(glue);
  const nest = (depth, open, core, close) => open.repeat(depth) + core + close.repeat(depth);

  it('runs flat chains of any length', () => {
    expect(valueOf(many(20_000, (i) => `n = ${i}`, ' OR '))).toBe(true);
    expect(valueOf(`n IN (${many(200_000, String, ',')})`)).toBe(true);
    expect(valueOf(`CASE n + 1 ${many(20_000, (i) => `WHEN ${i} THEN ${-i}`, ' ')} END`)).toBe(-8);
    expect(valueOf(many(20_000, () => 'n', ' || '))).toHaveLength(20_000);
  });

  it('runs the deepest expressions that it accepts', () => {
    expect(valueOf(nest(200, 'abs(', 'n', ')'))).toBe(7);
    expect(valueOf(many(1001, () => 'n', ' + '))).toBe(7007);
    expect(valueOf(`b${' BETWEEN TRUE AND TRUE'.repeat(1000)}`)).toBe(true);
  });

  it('does not double the work at each level', () => {
    expect(valuesOf(nest(100, 'nullif(', 'n', ', 0)'))).toEqual([7, null]);
    expect(valuesOf(nest(100, 'CASE ', 'n', ' WHEN 0 THEN 0 WHEN 7 THEN 7 END'))).toEqual([7, null]);
  });

  it.each([
    ['brackets', nest(50_000, '(', 'n', ')'), '200 levels'],
    ['signs', nest(50_000, '- ', 'n', ''), '200 levels'],
    ['NOTs', nest(50_000, 'NOT ', 'b', ''), '200 levels'],
    ['sums', nest(50_000, '', 'n', ' + n'), '1,000 operations'],
    ['tests', nest(50_000, '', 'n', ' IS NULL'), '1,000 operations'],
  ])('refuses too many %s', (_, text, message) => expect(errorOf(text).message).toContain(message));
});
