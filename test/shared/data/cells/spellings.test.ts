import { describe, expect, it } from 'vitest';
import { parseTimeOfDay } from '../../../../shared/data/cells/duration.js';
import { fits, kindOf } from '../../../../shared/data/cells/kind.js';
import { limitOf } from '../../../../shared/data/cells/number.js';
import { isParseFailure, parseCell } from '../../../../shared/data/cells/parse.js';
import { Random } from '../../../../shared/support/random.js';
import { readColumn } from '../formats/reading.js';

describe('amounts', () => {
  it.each([
    ['$1,234.50|-$5.00|$-6|($7.25)|$ (8.00)|$ -|9', [1234.5, -5, -6, -7.25, -8, 0, 9]],
    ['1.234,50 €|−3,5\u00a0€|€ 2', [1234.5, -3.5, 2]],
    ['950 €|1.234 €', [950, 1234]],
    ['$950|$1,234', [950, 1234]],
    ['$3.459|$3.129', [3.459, 3.129]],
    ['12%|0.5 %|-3％', [12, 0.5, -3]],
    ['R$ 10,50|R$ 7,00', [10.5, 7]],
    ['USD 5|6.5 USD', [5, 6.5]],
    ['800円|1,200円', [800, 1200]],
    ['10.50|(2.25)|3.75-', [10.5, -2.25, -3.75]],
  ])('%s are numbers where one is needed', async (cells, values) => {
    const read = await readColumn(cells.split('|'), { demand: 'number', partitionBytes: 16 });
    expect(read).toMatchObject({ values, faults: [], warnings: [] });
  });

  it.each(['exact', 'likely', undefined])('stay text under the demand %s', async (demand) => {
    expect((await readColumn(['$5.00', '$6.00'], { demand })).values).toEqual(['$5.00', '$6.00']);
  });

  it('in another unit are bad cells, as is a percentage among fractions', async () => {
    const money = await readColumn(['$5', '$6', '€7'], { demand: 'number' });
    expect(money.faults).toMatchObject([{ value: '€7', reason: 'is in €, but the column is in $' }]);
    expect((await readColumn(['0.1', '0.2', '30%'], { demand: 'number' })).faults).toMatchObject([{ value: '30%' }]);
  });

  it('warn of a bare fraction among percentages', async () => {
    const { warnings } = await readColumn(['10%', '20%', '0.3'], { demand: 'number' });
    expect(warnings).toEqual([expect.stringContaining('"0.3" is read as 0.3%')]);
  });

  it('have a kind that tells whether they parse', () => {
    const random = new Random(3);
    const pieces = ['$', '€', '%', '(', ')', '-', '+', ' ', '1', '0', '234', '.', ',', 'USD', '<', ':'];
    const readings = ['$', '%', '', undefined].flatMap((unit) =>
      ['.', ','].map((decimal) => ({ type: 'number', unit, decimal })),
    );
    const disagreements = Array.from({ length: 20_000 }, () =>
      Array.from({ length: 1 + random.below(6) }, () => pieces[random.below(pieces.length)])
        .join('')
        .trim(),
    ).filter((text) =>
      readings.some((reading) => fits(kindOf(text), reading) === isParseFailure(parseCell(text, reading))),
    );
    expect(disagreements).toEqual([]);
  });
});

it.each(['..', '...', ':', ': c', 'n/d', '(blank)', 'Not available'])('%s is missing among numbers', async (marker) => {
  expect((await readColumn([marker, '9.5', marker, '10.5'], { demand: 'number' })).values).toEqual([
    null,
    9.5,
    null,
    10.5,
  ]);
  expect((await readColumn([marker, '1', '2'], { demand: 'exact' })).values).toEqual([marker, '1', '2']);
  expect((await readColumn([marker, 'red'])).values).toEqual([marker, 'red']);
});

it.each(['0000-00-00', '0000-00-00 00:00:00'])('%s is missing among dates', async (zero) => {
  expect((await readColumn([zero, '2023-05-06'], { demand: 'date' })).values).toEqual([null, '2023-05-06']);
});

it.each([
  ['20230506T181500', '2023-05-06T18:15:00Z'],
  ['20230506T181500+0200', '2023-05-06T16:15:00Z'],
  ['2023/05/06 6:15:00 PM GMT+2', '2023-05-06T16:15:00Z'],
  ['2023-05-06 18:15 UTC-3:30', '2023-05-06T21:45:00Z'],
  ['Sat May 06 2023 18:15:00 GMT+0200 (Central European Summer Time)', '2023-05-06T16:15:00Z'],
  ['2023-05-06T18:15+02:00[Europe/Paris]', '2023-05-06T16:15:00Z'],
  ['2023年5月6日 18時15分', '2023-05-06T18:15:00Z'],
])('%s is a timestamp where one is needed', async (text, instant) => {
  expect(parseCell(text, { type: 'timestamp' })).toBe(Date.parse(instant));
  expect((await readColumn([text], { demand: 'timestamp' })).faults).toEqual([]);
  expect((await readColumn([text], { demand: 'likely' })).values).toEqual([text]);
});

it('reads times of day', () => {
  const evening = ['18:30', '6:30 PM', '6:30:00p.m.', '1830', '183000', '18h30', '18.30', '18:30+02:00', '午後6時30分'];
  expect(evening.map(parseTimeOfDay)).toEqual(evening.map(() => 66_600));
  expect(['12 am', '930', '2400'].map(parseTimeOfDay)).toEqual([0, 34_200, 86_400]);
  expect(['0975', '2401', '13:00 PM', '7', ''].map(parseTimeOfDay)).toEqual([NaN, NaN, NaN, NaN, NaN]);
});

it('finds the limits of bounds', () => {
  const bounds = ['5+', '<5', '>= 5', '≤5', '5 or more', '5 and over', 'Under 5', '5more', '5以上'];
  expect(bounds.map(limitOf)).toEqual(bounds.map(() => '5'));
  expect(['5', '+5', 'A+', '5 apples'].filter(limitOf)).toEqual([]);
});
