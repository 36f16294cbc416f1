import { expect, it } from 'vitest';
import { packTable, unpackTable } from '../../../../shared/data/table/stored.js';
import { buildColumn, takeRows } from '../../../../shared/data/table/table.js';
import { takeRowsUndecoded } from '../../../../shared/data/table/texts.js';
import { groupsOf } from '../../../../shared/report/summaries/groups.js';
import { hashIdentities } from '../../../../shared/dataset/identity.js';
import { hashRows } from '../../../../shared/data/table/row-hash.js';

const ROW_COUNT = 5003;
const cycling = (values) => buildColumn('string', ROW_COUNT, (row) => values[row % values.length]);
const decoded = {
  rowCount: ROW_COUNT,
  columns: new Map([
    ['id', buildColumn('string', ROW_COUNT, (row) => (row % 11 ? String(row % 700).padStart(32, 'f') : null))],
    ['mixed', cycling(['', '12.5', '-0.0000012345678901234567', 'é'.repeat(20), 'a'.repeat(26), null, '😀'])],
    ['times', cycling(['2024-01-31T18:30:00.000+01:00', '2024-02-01T08:00:00.000+01:00'])],
  ]),
};
const encoded = () => unpackTable(Buffer.concat(packTable(decoded)));

it('takes the same rows of texts, decoded or not', () => {
  for (const rows of [[], [0], [4000, 3, 4, 5, 3, 11, 704], [...Array(ROW_COUNT).keys()].slice(2)])
    expect(takeRowsUndecoded(encoded(), Int32Array.from(rows))).toEqual(takeRows(decoded, Int32Array.from(rows)));
});

it('hashes and counts texts alike, decoded or not', () => {
  expect(hashRows(encoded())).toEqual(hashRows(decoded));
  expect(hashIdentities(encoded(), { dayFirst: [] })).toEqual(hashIdentities(decoded, { dayFirst: [] }));
  for (const [key, column] of encoded().columns)
    expect(groupsOf(column, 5)).toEqual(groupsOf(decoded.columns.get(key), 5));
});

it('hashes a number as the text that spells it, in any row', () => {
  const numberAt = (row) => [-0, null, row / 8, -row * 1e200, 0][row % 5];
  const hashesAs = (type, valueAt) =>
    hashRows({ rowCount: ROW_COUNT, columns: new Map([['n', buildColumn(type, ROW_COUNT, valueAt)]]) });
  expect(hashesAs('number', numberAt)).toEqual(hashesAs('string', (row) => numberAt(row)?.toString() ?? null));
});
