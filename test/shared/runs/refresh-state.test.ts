import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { mergeCoverage } from '../../../shared/pipeline/join/refresh.js';
import { overdueTables } from '../../../shared/runs/refresh-state.js';
import { shopSpec } from '../../support/visits.js';

const DAY = 86_400_000;
const day = (number) => Date.UTC(2024, 0, number);
const days = (first, last) => ({ earliest: day(first), newest: day(last), gap: DAY });

describe('history is overdue', () => {
  const isOverdue = ({ trainedOn = 29, files = 1, servedTo = 28, today }) => {
    const champion = {
      spec: stringify(shopSpec()),
      related: [{ name: 'door', coverage: days(0, 28) }],
      data: { takenAt: new Date(day(trainedOn)).toISOString(), tableFiles: Array(files).fill({ table: 'door' }) },
    };
    return overdueTables(champion, [{ name: 'door', coverage: days(0, servedTo) }], new Date(day(today))).length > 0;
  };

  it.each([
    [false, 'a day late', { today: 30 }],
    [true, 'after two missed days', { today: 31 }],
    [false, 'once it has been refreshed', { today: 40, servedTo: 39 }],
    [false, 'between weekly files', { today: 40, files: 4 }],
    [true, 'after two missed weeks', { today: 43, files: 4 }],
    [false, 'for a model of past years', { today: 900, trainedOn: 800 }],
  ])('%s %s', (expected, _, facts) => expect(isOverdue(facts)).toBe(expected));
});

describe('newer files', () => {
  it('carry the history on', () => expect(mergeCoverage(days(1, 10), days(11, 20))).toEqual(days(1, 20)));

  it('leave a hole where a delivery was missed, until it comes', () => {
    const holed = mergeCoverage(days(1, 10), days(15, 20));
    expect(holed.holes).toEqual([[day(10), day(15)]]);
    expect(mergeCoverage(holed, days(11, 20))).toEqual(days(1, 20));
  });
});
