/** Compares queries with the answers of real Spark, which test/fixtures/spark/record.py recorded. */
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { fileSource } from '../../../cli/query/sources.js';
import { formatExactly } from '../../../shared/data/table/exact.js';
import { fileOf, refusalOf, rowsOf } from './run.js';

const read = (name) => readFileSync(new URL(`../../fixtures/spark/${name}`, import.meta.url));
const linesOf = (name) => String(read(name)).trim().split('\n');
const nameOf = (sql) => /^SELECT (.*) FROM data$/.exec(sql)?.[1] ?? sql;
const answers = new Map(
  linesOf('answers.jsonl')
    .map((line) => JSON.parse(line))
    .map((answer) => [nameOf(answer.sql), answer]),
);
const source = await fileSource([fileOf('table.parquet', read('table.parquet'))], {});

/** By their row under "Differences from Spark" in the manual. */
const DIFFERENT = {
  'NaN and infinities': ['odd', 'odd + 1', 'odd IS NULL', 'odd > 2', 'sqrt(i)', 'sum(odd)'],
  'Integer overflow': ['2147483647 + i', 'id * 100', 'CAST(i AS TINYINT)', 'CAST(id AS INT)'],
  'Last digits': ['x * 1.1', 'price / 3', 'avg(price)', 'f', 'f * 2', 'f = 0.1', 'CAST(x AS FLOAT)'],
  'Floats and arrays as text': ['CAST(x AS STRING)', 'CAST(nums AS STRING)'],
  'Text beside numbers': [
    'numeral = 12',
    'numeral > 1',
    'numeral = i',
    "get_json_object(doc, '$.a') = 1",
    'version IN (1.1, 7)',
    "CAST('1.5d' AS DOUBLE)",
  ],
  Microseconds: ["CAST('2024-01-31 10:00:00.123456' AS TIMESTAMP)"],
  'Times as text': ["CAST('18:30:00' AS TIMESTAMP) > '2000-01-01'", "unix_timestamp('2024-03-05')"],
  'Patterns and escapes': [
    String.raw`'ab\n' RLIKE 'b$'`,
    String.raw`regexp_extract(s, '(?<word>\\w+?)\\b')`,
    String.raw`'\101\u00e9'`,
  ],
};

/** Spark answers these. */
const REFUSED = [
  'i & 1',
  'nanvl(y, 0)',
  'nanvl(odd, 0)',
  'isnan(sqrt(i))',
  'floor(x, 1)',
  'CAST(d AS INT)',
  "trim(BOTH 'N' FROM s)",
  'substring(s FROM 2 FOR 3)',
  String.raw`s RLIKE '\\p{Alpha}'`,
  "s RLIKE '[a-z&&[^a-m]]'",
  String.raw`s RLIKE '(d)\\1'`,
  "s RLIKE 'a(?=d)'",
  "regexp_replace(s, 'd', 'D', 6)",
  'counts.a',
  "'a' 'b'",
  "get_json_object(doc, 'a')",
  'extract(DAYOFWEEK_ISO FROM d)',
  "next_day(d, 'Mon')",
  "trunc(d, 'day')",
  'timestampadd(DAYOFYEAR, 2, t)',
  'u - t',
  "to_timestamp('2024-03-05 07:08 Asia/Tokyo', 'yyyy-MM-dd HH:mm VV')",
  'SELECT region, i FROM data ORDER BY ALL DESC',
];

/** Java and JavaScript may round these functions differently, by a bit or two. */
const INEXACT = /\b(a?(sin|cos|tan)[h2]?|log\w*|ln|exp\w*|pow\w*|cbrt|hypot|stddev|corr)\(/;

/** As the fixture writes it. */
function spell(value, type) {
  if (value === null) return null;
  if (/^(array|map)/.test(type)) return JSON.parse(value);
  if (type.startsWith('timestamp')) return value.replace(/(\.\d+?)0+$/, '$1');
  return /^(bigint|decimal)/.test(type) && Math.abs(Number(value)) >= 2 ** 53 ? formatExactly(value) : value;
}

async function bothAnswers(name) {
  const { sql, types, rows } = answers.get(name);
  const spellAll = (values) => values.map((row) => row.map((value, at) => spell(value, types[at])));
  const near = (value) =>
    typeof value === 'number'
      ? expect.toSatisfy((own) => typeof own === 'number' && Math.abs(own - value) <= 1e-15 * Math.abs(value))
      : value;
  // Zero has no sign here.
  const theirs = spellAll(rows.map((row) => row.map((value) => (value === 0 ? 0 : value))));
  return [spellAll(await rowsOf(sql, source)), INEXACT.test(sql) ? theirs.map((row) => row.map(near)) : theirs];
}

const different = Object.values(DIFFERENT).flat();
const failing = [...answers.keys()].filter((name) => answers.get(name).error);
const same = [...answers.keys()].filter((name) => ![...different, ...REFUSED, ...failing].includes(name));

describe('beside Spark 4.1.2', () => {
  it.each(same)('agrees on %s', async (name) => {
    const [ours, theirs] = await bothAnswers(name);
    expect(ours).toEqual(theirs);
  });

  it.each(different)('differs, as the manual says, on %s', async (name) => {
    const [ours, theirs] = await bothAnswers(name);
    expect(ours).not.toEqual(theirs);
  });

  it.each([...REFUSED, ...failing])('refuses %s', async (name) => {
    expect(await refusalOf(answers.get(name).sql, source)).toMatch(/^query, line 1, column \d+: /);
  });

  it('has each difference in the manual', () => {
    const manual = readFileSync(new URL('../../../docs/expressions.md', import.meta.url), 'utf8');
    const rows = manual.split('## Differences from Spark')[1].match(/(?<=^\| )\w.*?(?= +\|)/gm);
    expect(rows).toEqual(['Case', ...Object.keys(DIFFERENT)]);
  });

  it('has an answer to every expression and query', () => {
    const asked = ['expressions.sql', 'queries.sql'].flatMap(linesOf).filter((line) => line && !line.startsWith('--'));
    expect([...answers.keys()]).toEqual(asked.map(nameOf));
  });
});
