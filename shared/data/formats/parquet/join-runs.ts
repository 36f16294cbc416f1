import { sumOf } from '../../../support/collections.js';
import { sha256 } from '../../../support/hash.js';
import { quote } from '../../../support/words.js';
import { zoneRules } from '../../cells/calendar.js';
import { buildColumn, type Column, type NumericColumn, type StringColumn } from '../../table/table.js';
import { decimalText } from '../typed/declared.js';
import type { Declared } from '../types.js';
import type { Run } from './chunk-reader.js';
import { Flaw } from './failures.js';
import type { Values } from './leaf-types.js';

type Texts = Extract<Values, { count: number }>;
type Numbers = Extract<Values, { numbers: Float64Array }>;

const UNSEEN = -2;
const END_LENGTH = 24;
const LAST_DATE_MS = 8e15;
/** V8 hashes a longer string by its length alone, which would make a map of them a list. */
const LONGEST_HASHED = 16_000;

/** Only the texts that these rows use are decoded, and each once. */
function joinTexts(runs: readonly Run[], rowCount: number): StringColumn {
  const codes = new Int32Array(rowCount);
  const dictionary: string[] = [];
  const codeOf = new Map<string, number>();
  const codesOf = new Map<Values, Int32Array>();
  const firstByEnds = new Map<string, number>();
  function add(text: string): number {
    // Most long texts differ in their ends, which are far cheaper to hash.
    if (text.length > 8 * END_LENGTH) {
      const ends = `${text.slice(0, END_LENGTH)}${text.length}${text.slice(-END_LENGTH)}`;
      const first = firstByEnds.get(ends) ?? dictionary.push(text) - 1;
      firstByEnds.set(ends, first);
      if (dictionary[first] === text) return first;
    }
    const key = text.length > LONGEST_HASHED ? `${sha256(Buffer.from(text))}\ud800` : text;
    let code = codeOf.get(key);
    if (code === undefined) codeOf.set(key, (code = dictionary.push(text) - 1));
    return code;
  }
  let row = 0;
  for (const { values, indexes, start, end } of runs) {
    const { count, textAt } = values as Texts;
    const known = codesOf.get(values) ?? new Int32Array(count + 1).fill(UNSEEN).fill(-1, count);
    codesOf.set(values, known);
    for (let at = start; at < end; at++) {
      const index = indexes ? indexes[at] : at;
      if (known[index] === UNSEEN) known[index] = add(textAt(index));
      codes[row++] = known[index];
    }
  }
  return { type: 'string', codes, dictionary };
}

function joinNumbers(runs: readonly Run[], rowCount: number): Float64Array {
  const joined = new Float64Array(rowCount);
  let row = 0;
  for (const { values, indexes, start, end } of runs) {
    const { numbers } = values as Numbers;
    if (indexes) for (let at = start; at < end; at++) joined[row + at - start] = numbers[indexes[at]];
    else joined.set(numbers.subarray(start, end), row);
    row += end - start;
  }
  return joined;
}

function nansIn(runs: readonly Run[], rowCount: number): Pick<NumericColumn, 'nans'> {
  let nans: Uint8Array | undefined;
  let row = 0;
  for (const { values, indexes, start, end } of runs) {
    const { numbers } = values as Numbers;
    for (let at = start; at < end; at++, row++) {
      const index = indexes ? indexes[at] : at;
      // The last number stands for null.
      if (Number.isNaN(numbers[index]) && index < numbers.length - 1) (nans ??= new Uint8Array(rowCount))[row] = 1;
    }
  }
  return nans ? { nans } : {};
}

/** For numbers that a double would round. Whole ones that do not even fit 64 bits become their digits. */
function withExact(column: NumericColumn, runs: readonly Run[], scale: number): Column {
  const { values: doubles } = column;
  const unscaled: bigint[] = [];
  for (const { values, indexes, start, end } of runs) {
    const { unscaledAt } = values as Numbers;
    for (let at = start; at < end; at++) {
      const value = doubles[unscaled.length];
      if (Number.isNaN(value)) unscaled.push(0n);
      else unscaled.push(unscaledAt?.(indexes ? indexes[at] : at) ?? BigInt(Math.round(value * 10 ** scale)));
    }
  }
  const limit = scale > 0 ? 10n ** 15n : 2n ** 53n;
  if (unscaled.every((value) => value < limit && -value < limit)) return column;
  if (unscaled.every((value) => BigInt.asIntN(64, value) === value))
    return { ...column, exact: BigInt64Array.from(unscaled), scale };
  const digitsAt = (row: number) => (Number.isNaN(doubles[row]) ? null : decimalText(unscaled[row], scale));
  return buildColumn('string', doubles.length, digitsAt);
}

function offsetsIn(zone: string, instants: Float64Array): Float64Array {
  const rules = zoneRules(zone.replace(/^dateutil\/(?:.*zoneinfo\/)?/, ''));
  if (!rules) throw new Flaw(`its time zone, ${quote(zone)}, is unknown`);
  return instants.map((ms) => (Math.abs(ms) < LAST_DATE_MS ? rules(ms) : 0));
}

/** The rows of some pages, as one column. */
export function joinRuns(runs: readonly Run[], { type = 'string', scale = 0, zone }: Declared): Column {
  const rowCount = sumOf(runs, ({ start, end }) => end - start);
  if (type === 'string') return joinTexts(runs, rowCount);
  const values = joinNumbers(runs, rowCount);
  const column = { type, values, ...(type === 'number' && values.includes(NaN) && nansIn(runs, rowCount)) };
  if (zone && zone !== 'UTC') return { ...column, offsets: offsetsIn(zone, column.values) };
  return runs.some(({ values }) => (values as Numbers).unscaledAt) ? withExact(column, runs, scale) : column;
}
