import { expect, it } from 'vitest';
import { schemaOf } from '../../../../shared/data/sources/delta/schema.js';

function changed(fromType, toType) {
  const fields = [{ name: 'x', type: toType, metadata: { 'delta.typeChanges': [{ fromType, toType }] } }];
  return schemaOf('t', { schemaString: JSON.stringify({ fields }) }, { minReaderVersion: 3 });
}

it.each([
  ['short', 'long'],
  ['integer', 'double'],
  ['date', 'timestamp_ntz'],
  ['long', 'decimal(22,2)'],
  ['decimal(6,2)', 'decimal(8,3)'],
])('reads a column widened from %s to %s', (from, to) => {
  expect(changed(from, to).columns).toEqual([{ name: 'x', type: to }]);
});

it.each([
  ['long', 'integer'],
  ['long', 'double'],
  ['integer', 'string'],
  ['date', 'timestamp'],
  ['decimal(6,2)', 'decimal(6,3)'],
])('refuses a column changed from %s to %s', (from, to) => {
  expect(() => changed(from, to)).toThrow(/needs a change of .x. from/);
});
