import { expect, it } from 'vitest';
import { range } from '../../../../shared/support/collections.js';
import { toCsv } from '../../../support/tables.js';
import { trainOn } from '../../../support/training.js';

const train = (rowOf, split) =>
  trainOn(
    { 'data.csv': toCsv(range(70).map((x) => ({ x, ...rowOf(x) }))) },
    {
      name: 'demo',
      source: { paths: ['data.csv'] },
      features: { numeric: ['x'] },
      split: { test: 0, ...split },
      targets: { y: { task: 'classification', models: { m: { type: 'logisticRegression' } } } },
    },
  );

it.each([
  ['a rare class', (x) => ({ y: x === 9 ? 'lost' : 'kept' }), {}, /the class "lost" has only 1 row of 70/],
  ['one group', (x) => ({ y: x % 2, site: 'a' }), { by: ['site'] }, /only 1 group of split\.by \(site\)/],
  [
    'a class in one group',
    (x) => ({ y: x % 7 === 0 ? 'lost' : 'kept', site: x % 7 }),
    { by: ['site'] },
    /"lost" has 10 rows of 70, but in training only 1 of the 7 groups/,
  ],
])('names the cause when %s leaves no fold to score', async (_, rowOf, split, message) => {
  await expect(train(rowOf, split)).rejects.toThrow(message);
});
