import { expect, it } from 'vitest';
import { TrainedRows } from '../../../shared/model/batch/trained-rows.js';

const upTo = (count, of = (at) => at) => Int32Array.from({ length: count }, (_, at) => of(at));

// It speaks of the fingerprints below 100, and has the even ones.
const sample = new TrainedRows({ columns: [], limit: 100, train: upTo(50, (at) => 2 * at), heldOut: new Int32Array() });

it('takes a file for new when a sampled record knows few of its rows', () => {
  const prints = upTo(1000, (at) => (at < 3 ? 2 * at : 2 * at + 1));
  expect(sample.freshAmong(prints, upTo(1000))).toEqual(upTo(997, (at) => at + 3));
});

it('vouches only for sampled rows of a file that the record knows well', () => {
  expect(sample.freshAmong(upTo(1000), upTo(1000))).toEqual(upTo(50, (at) => 2 * at + 1));
});
