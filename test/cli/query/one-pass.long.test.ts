import fc from 'fast-check';
import { expect, it } from 'vitest';
import { fileSource } from '../../../cli/query/sources.js';
import { runQuery } from '../../../cli/query/run-query.js';
import { range } from '../../../shared/support/collections.js';
import { InputError } from '../../../shared/support/errors.js';
import { fileOf } from './run.js';

async function outcomeOf(sql, open) {
  try {
    const result = await runQuery(sql, open);
    const rows = [];
    for await (const batch of result.batches) rows.push(...batch);
    return { fields: result.fields, rows, warnings: [...result.warnings, ...result.losses()] };
  } catch (error) {
    if (error instanceof InputError) return { refusal: error.message };
    throw error;
  }
}

/** Cells that settle a column's conventions, and cells that leave them to the other columns. */
const FAMILIES = [
  ['1', '20', ''],
  ['1.5', '2', '1.234'],
  ['1,5', '2', '1,234'],
  ['1.234', '7'],
  ['1,234', '7'],
  ['01/02/2024', '03/04/2024'],
  ['31/01/2024', '01/02/2024'],
  ['01/31/2024', '01/02/2024'],
  ['2024-01-31', '2024-01-31 10:00:00'],
  ['$5', '$1,234', '1.234 €', '(3)'],
  ['true', 'false', 'NA'],
  ['red', '007', '#DIV/0!'],
  [''],
];
const column = fc.constantFrom(...FAMILIES).chain((family) => {
  const cell = fc.oneof({ arbitrary: fc.constantFrom(...family), weight: 30 }, fc.constantFrom(...FAMILIES.flat()));
  return fc.array(cell, { minLength: 12, maxLength: 12 });
});
const table = fc
  .tuple(
    fc.constantFrom('a b c', 'c a b', 'a c ', 'b a '),
    fc.constantFrom('\t', ';', ','),
    fc.tuple(column, column, column),
    fc.boolean(),
  )
  .map(([names, delimiter, columns, isRagged]) => {
    const rows = range(12).map((row) => columns.map((cells) => `"${cells[row]}"`));
    if (isRagged) rows[9].push('more');
    return [names.split(' '), ...rows].map((cells) => `${cells.join(delimiter)}\n`).join('');
  });
const QUERIES = [
  'SELECT a FROM data',
  'SELECT count(*) FROM data',
  'SELECT a, count(*), max(b) FROM data GROUP BY 1',
  'SELECT sum(a) AS b FROM data HAVING b > 0',
  'SELECT a AS n FROM data WHERE c IS NOT NULL ORDER BY n, b',
  'SELECT a, "_c2" FROM data',
  'SELECT nowhere FROM data',
];

it('reading only the named columns, once, gives what reading all of them twice does', async () => {
  let answered = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.array(table, { minLength: 1, maxLength: 2 }),
      fc.constantFrom(...QUERIES),
      fc.constantFrom(30, 100, 1 << 20),
      fc.constantFrom(0, 100, 1 << 20),
      async (texts, sql, partitionBytes, keptBytes) => {
        const files = texts.map((text, at) => fileOf(`${at}.txt`, text));
        const options = { header: true };
        const whole = await outcomeOf(sql, () => fileSource(files, options));
        const narrow = await outcomeOf(sql, (only) => fileSource(files, options, { only, partitionBytes, keptBytes }));
        expect(narrow).toEqual(whole);
        if (whole.rows) answered++;
      },
    ),
    { numRuns: 600 },
  );
  expect(answered).toBeGreaterThan(200);
});

it.each([
  { keptBytes: undefined, passes: 1 },
  { keptBytes: 100, passes: 2 },
])('with room for $keptBytes bytes, a file is read $passes times', async ({ keptBytes, passes }) => {
  const file = fileOf(
    'a.csv',
    `id,fare\n${range(200)
      .map((id) => `${id},2.5\n`)
      .join('')}`,
  );
  let bytesRead = 0;
  const counted = { ...file, read: (start, end) => ((bytesRead += end - start), file.read(start, end)) };
  const { rows } = await outcomeOf('SELECT sum(fare) FROM data', (only) =>
    fileSource([counted], {}, { only, keptBytes, partitionBytes: 64 }),
  );
  expect(rows).toEqual([[500]]);
  expect(bytesRead).toBe(passes * file.size);
});
