import {
  columnKey,
  formatValue,
  valueAt,
  type Column,
  type NumericColumn,
  type Table,
  type Value,
} from '../../data/table/table.js';
import type { CategoricalEncoding, Encoding, TextEncoding } from './encoding.js';
import type { FeatureMatrix, FeatureValues, TermCounts } from './matrix.js';
import { hashText, type HashedText } from './text.js';
import { noteMatch, noteUnseen, twinFinder, type VariantNote } from './variants.js';

/** How many of a feature's cells were missing, and how many held a category that training never saw. */
export interface Gaps {
  readonly feature: string;
  missing: number;
  unseen: number;
}

const RECENT_CELLS = 32;

type Encode = (column: Column, rowCount: number, gaps: Gaps, notes?: VariantNote[]) => FeatureValues;

const encodeNumbers: Encode = (column, rowCount, gaps) => {
  const { values } = column as NumericColumn;
  gaps.missing += countMissing(column, rowCount);
  return { kind: 'numeric', values };
};

export function countMissing(column: Column, rowCount: number): number {
  let missing = 0;
  if (column.type === 'string') for (let row = 0; row < rowCount; row++) missing += column.codes[row] >>> 31;
  else for (let row = 0; row < rowCount; row++) if (Number.isNaN(column.values[row])) missing++;
  return missing;
}

export function codesByValue(values: readonly Value[]): Map<Value, number> {
  return new Map(values.map((value, code) => [value, code]));
}

function categoryEncoder({ name, type, categories }: CategoricalEncoding): Encode {
  const known = codesByValue(categories);
  let findTwin: ((value: Value) => Value | undefined) | undefined;
  /** Only text has variants: reading a number or a date has already removed them. */
  const twinOf = (value: Value): Value | undefined => {
    if (type !== 'string') return undefined;
    findTwin ??= twinFinder(categories);
    return findTwin(value);
  };
  const categoryCount = categories.length;
  const recent = { cells: new Float64Array(RECENT_CELLS), codes: new Uint16Array(RECENT_CELLS) };
  return (column, rowCount, gaps, notes) => {
    const codes = new Uint16Array(rowCount);
    let twins: Map<Value, Value | undefined> | undefined;
    const cells = column.type === 'string' ? column.codes : column.values;
    // Looking a value up costs far more than comparing it, so codes go through a direct-mapped cache.
    recent.cells.fill(NaN);
    for (let row = 0; row < rowCount; row++) {
      const cell = cells[row];
      const slot = cell & (RECENT_CELLS - 1);
      if (recent.cells[slot] === cell) {
        codes[row] = recent.codes[slot];
        continue;
      }
      const value = valueAt(column, row);
      let code = cell === Infinity ? undefined : known.get(value);
      if (value === null) gaps.missing++;
      else if (cell === Infinity) gaps.unseen++;
      else if (code !== undefined) {
        recent.cells[slot] = cell;
        recent.codes[slot] = code;
      } else {
        twins ??= new Map();
        if (!twins.has(value)) {
          twins.set(value, twinOf(value));
          if (notes && twins.get(value) === undefined) noteUnseen(notes, name, formatValue(value, type));
        }
        const twin = twins.get(value);
        if (twin === undefined) gaps.unseen++;
        else {
          code = known.get(twin);
          if (notes) noteMatch(notes, name, String(value), String(twin));
        }
      }
      codes[row] = code ?? categoryCount;
    }
    return { kind: 'categorical', codes, categoryCount };
  };
}

function scaleToUnitLength(values: Float64Array, start: number, end: number): void {
  let squares = 0;
  for (let at = start; at < end; at++) squares += values[at] * values[at];
  const length = Math.sqrt(squares) || 1;
  for (let at = start; at < end; at++) values[at] /= length;
}

/** Turns hash buckets into terms, and drops the buckets that training did not keep. */
export class TermMapper {
  private readonly termOf: Map<number, number>;
  private readonly valueOfTerm: Float64Array;

  constructor(private readonly encoding: TextEncoding) {
    this.termOf = new Map(encoding.buckets.map((bucket, term) => [bucket, term]));
    this.valueOfTerm = new Float64Array(encoding.buckets.length);
  }

  map({ offsets: starts, buckets, counts }: HashedText): TermCounts {
    const { weights, normalize } = this.encoding;
    const offsets = new Int32Array(starts.length);
    const terms = new Int32Array(buckets.length);
    const values = new Float64Array(buckets.length);
    let end = 0;
    for (let row = 0; row + 1 < starts.length; row++) {
      for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
        const term = this.termOf.get(buckets[entry]);
        if (term === undefined) continue;
        terms[end++] = term;
        this.valueOfTerm[term] = counts[entry] * (weights?.[term] ?? 1);
      }
      terms.subarray(offsets[row], end).sort();
      for (let entry = offsets[row]; entry < end; entry++) values[entry] = this.valueOfTerm[terms[entry]];
      if (normalize) scaleToUnitLength(values, offsets[row], end);
      offsets[row + 1] = end;
    }
    const termCount = this.valueOfTerm.length;
    return { kind: 'text', offsets, terms: terms.subarray(0, end), values: values.subarray(0, end), termCount };
  }
}

function textEncoder(encoding: TextEncoding): Encode {
  const mapper = new TermMapper(encoding);
  return (column, rowCount, gaps) => {
    gaps.missing += countMissing(column, rowCount);
    return mapper.map(hashText(column, rowCount, encoding));
  };
}

/** Applies fitted encodings to a table that has the features' columns. */
export class Encoder {
  private readonly steps: readonly { key: string; encode: Encode }[];

  constructor(private readonly encodings: readonly Encoding[]) {
    this.steps = encodings.map((encoding) => ({
      key: columnKey(encoding.name),
      encode:
        encoding.kind === 'numeric'
          ? encodeNumbers
          : encoding.kind === 'text'
            ? textEncoder(encoding)
            : categoryEncoder(encoding),
    }));
  }

  noGaps(): Gaps[] {
    return this.encodings.map(({ name }) => ({ feature: name, missing: 0, unseen: 0 }));
  }

  encode({ rowCount, columns }: Table, gaps: readonly Gaps[], notes?: VariantNote[]): FeatureMatrix {
    const features = this.steps.map(({ key, encode }, index) =>
      encode(columns.get(key) as Column, rowCount, gaps[index], notes),
    );
    return { rowCount, features };
  }
}
