import { describe, expect, it } from 'vitest';
import { buildExactColumn, exactAt } from '../../../../shared/data/table/exact.js';
import { Deriver } from '../../../../shared/model/features/derive.js';
import { parseModel, serialiseModel } from '../../../../shared/model/models/model-file.js';
import { tableOf } from './evaluate.js';

const { table } = tableOf(['price', 'number', [0.57]], ['seen', 'string', ['2024-06-01 12:00 Asia/Tokyo']]);
const fields = [
  { name: 'price', type: 'number', scale: 2 },
  { name: 'seen', type: 'string' },
];

function derived(derive, source = table, sourceFields = fields) {
  const { columns } = new Deriver(sourceFields, derive).apply(source);
  return exactAt(columns.get(derive.at(-1).name), 0);
}

describe('derived columns', () => {
  it('stay decimals', () => {
    const derive = [
      { name: 'triple', expression: 'price * 3' },
      { name: 'cents', expression: "triple * 100 || ' cents'" },
    ];
    expect(derived(derive)).toBe('171.00 cents');
  });

  it('keep the places of a value that has more than its field declares', () => {
    expect(derived([{ name: 'x', expression: 'price * 2' }], tableOf(['price', 'number', [0.125]]).table)).toBe(0.25);
  });

  it('are exact for a decimal that declares more places than a double has', () => {
    const wide = [{ name: 'price', type: 'number', scale: 18 }];
    expect(derived([{ name: 'x', expression: 'price * 100' }], table, wide)).toBe(57);
  });

  it('keep 64-bit integers', () => {
    const ids = { rowCount: 1, columns: new Map([['id', buildExactColumn('number', 1, () => 2n ** 62n + 5n)]]) };
    expect(derived([{ name: 'next', expression: 'id + 1' }], ids, [{ name: 'id', type: 'number' }])).toBe(
      2n ** 62n + 6n,
    );
  });
});

// The former values are those that the release of format 2 gives.
describe('a stored model keeps the meaning of its expressions', () =>
  it.each([
    ['floor(price * 100)', 56, 57],
    ['0.1 + 0.2 = 0.3', false, true],
    ['CAST(CAST(1.5 AS DECIMAL(4, 2)) AS STRING)', '1.5', '1.50'],
    ["CAST('9007199254740993' AS BIGINT) % 10", 2, 3],
    ["'9007199254740993' = 9007199254740992", true, false],
    ['hour(seen)', null, 3],
    ["hour('18:30')", null, 18],
    ["hour(CAST('2024-01-01 10:00+02:00' AS TIMESTAMP_NTZ))", 8, 10],
    ["string(TIMESTAMP '2024-01-01 10:00:00.5')", '2024-01-01 10:00:00.500', '2024-01-01 10:00:00.5'],
    ["unix_timestamp('1969-12-31 23:59:58.5')", -2, -1],
    ["substring_index('a---b', '--', 2)", 'a---b', 'a-'],
    ["locate('a', 'a', NULL)", null, 0],
    ['minute(make_timestamp(2024, 1, 1, 0, 0, 60))', null, 1],
  ])('%s', (expression, before, now) => {
    const file = JSON.parse(
      Buffer.from(serialiseModel({ derive: [{ name: 'x', expression }], predictor: { kind: 'trees' } })).toString(),
    );
    const valueAt = (formatVersion) => derived(parseModel({ ...file, formatVersion }, 'model.json').derive);
    expect([1, 2, 3].map(valueAt)).toEqual([before, before, now]);
  }));
