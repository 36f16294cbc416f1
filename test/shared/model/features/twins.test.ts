import { expect, it } from 'vitest';
import { twinFinder } from '../../../../shared/model/features/variants.js';

it.each([
  [['00420', '31337'], '420', '00420'],
  [['00420', '31337'], '31337.00', '31337'],
  [['420.0', 'x'], '0420', '420.0'],
  [['038.9', 'V10'], '38.9', '038.9'],
  [['New York', 'Oslo', null], 'NEW  YORK', 'New York'],
  [['yes', 'no', null], '1.0', 'yes'],
  [['Y', 'N'], 'False', 'N'],
  [['T', 'F'], 'no', 'F'],
  [['yes', 'no', 'maybe'], 'Y', 'yes'],
])('among %j, %j is %j', (known, value, twin) => {
  expect(twinFinder(known)(value)).toBe(twin);
});

it.each([
  [['07', '007'], '7'],
  [['Mb', 'MB'], 'mb'],
  [['1.1', 'x'], '1.10'],
  [['F', 'M'], '0'],
  [['N', 'T'], 'yes'],
  [['N', 'Y', 'Z'], 'no'],
  [['yes', 'no', 'maybe'], '1'],
  [['0', '1', '2'], 'true'],
  [['a', null], 'null'],
])('among %j, %j has no twin', (known, value) => {
  expect(twinFinder(known)(value)).toBeUndefined();
});
