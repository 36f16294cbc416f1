import { describe, expect, it } from 'vitest';
import { InputError } from '../../../shared/support/errors.js';
import { smallSpec, syntheticRows, toCsv } from '../../support/tables.js';
import { trainOn } from '../../support/training.js';

const rows = syntheticRows(200);
const target = (changes) => ({ targets: { big: { ...smallSpec().targets.big, ...changes } } });

async function refusal(changes, files = { 'data.csv': toCsv(rows) }) {
  const started = [];
  const around = (request, work) => (started.push(request.name), work());
  const error = await trainOn(files, smallSpec(changes), { around }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(started).not.toContain('fitShard');
  return error.message;
}

describe('a spec that does not fit its data is refused before any training', () => {
  it.each([
    [
      { features: { numeric: ['x', 'colur'] } },
      /^spec\.yaml:8:7: features\.numeric\[1\]: there is no column "colur"\. Did you mean "colour"\?$/,
    ],
    [
      { where: 'x > 1 AND knd = 2' },
      /where: there is no column "knd"\. Did you mean "kind"\?\n {4}x > 1 AND knd = 2\n {14}\^\^\^$/,
    ],
    [{ derive: { a: 'b + 1', b: 'x' } }, /derive\.a: there is no column "b"/],
    [{ derive: { a: 'sqr(x)' } }, /derive\.a: .*Did you mean "sqrt"/],
    [{ where: 'x + 1' }, /where: /],
    [{ where: 'x > 99' }, /where: keeps none of the 200 rows/],
    [{ split: { by: 'idd' } }, /split\.by\[0\]: .*Did you mean "id"/],
    [{ split: { sample: 1e-9 } }, /split: leaves none of the 200 rows for training/],
    [{ source: { paths: 'data.csv', types: { w: 'string' } } }, /source\.types\.w: there is no column "w"/],
    [
      { source: { paths: 'dta.csv' } },
      /source\.paths: there is no file .*dta\.csv\. Did you mean "data\.csv"\?|source\.paths\[0\]: there is no file/,
    ],
    [{ source: { paths: '*.tsv' } }, /no file in .* matches "\*\.tsv"/],
    [{ source: { paths: 'data.csv', test: '*.csv' } }, /nothing is left to train on/],
    [{ features: { numeric: 'colour' } }, /data\.csv, line 2: "\w+" in column "colour" is not a number.*categorical/],
    [{ features: { categorical: 'big' } }, /"big" is the label of big/],
    [target({ label: 'y > -1' }), /targets\.big\.label: every training row has the one class "true"/],
    [target({ label: "nullif('a', 'a')" }), /targets\.big\.label: is missing in all \d+ training rows/],
    [target({ positive: 'yess' }), /positive: no training row has the class "yess"\. Did you mean "yes"\?/],
    [target({ label: 'kind', positive: 'low' }), /positive: applies to two classes, but the label has 3/],
    [target({ weight: 'z' }), /weight: is missing in 20 rows/],
    [target({ weight: 'colour || 1' }), /weight: must be a number/],
  ])('%j', async (changes, message) => {
    expect(await refusal(changes)).toMatch(message);
  });

  it('when one file lacks a column', async () => {
    const files = { 'a.csv': toCsv(rows), 'b.csv': toCsv(rows).replace('colour', 'color') };
    expect(await refusal({ source: { paths: '.' } }, files)).toMatch(
      /b\.csv has no column "colour".*If that is its "color", rename it/,
    );
  });

  it.each([
    [{ where: 'z > 0' }, /column "z": the cell is not a number/],
    [{ derive: { x: 'hour(z)' } }, /in column "z" is not a timestamp/],
  ])('when %j would silently turn many cells into NULL', async (changes, message) => {
    const dirty = rows.map((row, index) => ({ ...row, z: index % 4 === 0 ? 'about 5' : 1 }));
    expect(await refusal({ features: { numeric: 'x' }, ...changes }, { 'data.csv': toCsv(dirty) })).toMatch(message);
  });

  it('when the label has more classes than the limit', async () => {
    expect(await refusal(target({ label: 'id' }), { 'data.csv': toCsv(syntheticRows(1500)) })).toMatch(
      /has 1,\d+ classes, and the limit is 1,000/,
    );
  });

  it('when there is only a header', async () => {
    expect(await refusal({}, { 'data.csv': toCsv([], Object.keys(rows[0])) })).toMatch(
      /data\.csv: there is a header but no rows/,
    );
  });

  it('when too many rows are unreadable, showing the first few', async () => {
    const dirty = rows.map((row, index) => ({ ...row, x: index % 25 === 1 ? 'about 5' : row.x }));
    const lines = (await refusal({}, { 'data.csv': toCsv(dirty) })).split('\n');
    expect(lines[0]).toMatch(/^8 of 200 rows could not be read, which is more than source\.maxRejected \(0\.01\)/);
    expect(lines[1]).toMatch(/data\.csv, line 4, column "x": the cell is not a number$/);
    expect(lines).toHaveLength(7);
  });
});
