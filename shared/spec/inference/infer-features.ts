import { columnKey, columnOf, valueAt, type Column } from '../../data/table/table.js';
import { Deriver, traceColumns } from '../../model/features/derive.js';
import {
  DEFAULT_TEXT_OPTIONS,
  type Derivation,
  type Feature,
  type TextOptions,
} from '../../model/features/encoding.js';
import type { LearningTask } from '../../model/models/predictor.js';
import { InputError } from '../../support/errors.js';
import { compareText, quote, suggest } from '../../support/words.js';
import type { Effort } from '../spec.js';
import { partsOfColumns } from './column-parts.js';
import { forcedRole, roleOf, type Role } from './column-role.js';
import { findLeaks, FOLLOWS_FROM_LABEL, type Leak } from './leaks.js';
import { withRows, type LabelledRows } from './sample.js';
import { findStamps, isExportDate } from './stamps.js';

/** What the user decided, which inference follows. */
export interface Choices {
  readonly label: string;
  readonly task?: LearningTask;
  readonly time?: string;
  /** Rows that agree in these columns stay together. */
  readonly by?: readonly string[];
  /** The span by which a forecast looks ahead, and the lists of columns that tell its series apart. */
  readonly ahead?: string;
  readonly series?: readonly string[];
  /** The share of rows held out. */
  readonly testShare?: number;
  readonly refit?: 'all' | 'train';
  readonly effort?: Effort;
  /** Lists of columns, as they were typed. */
  readonly keep?: readonly string[];
  readonly drop?: readonly string[];
}

/** The columns that `--keep` and `--drop` name. */
export interface Overrides {
  /** Column keys. */
  readonly keep: ReadonlySet<string>;
  readonly drop: ReadonlySet<string>;
}

export const NO_OVERRIDES: Overrides = { keep: new Set(), drop: new Set() };

/** Each list has commas between its names, unless the whole of it is a column's name. */
export function columnsIn(flag: string, lists: readonly string[], known: readonly string[]): string[] {
  const find = (name: string) => known.find((column) => columnKey(column) === columnKey(name));
  return lists
    .flatMap((list) => (find(list) === undefined ? list.split(',') : list))
    .map((name) => {
      const column = find(name);
      if (column !== undefined) return column;
      throw new InputError(`${flag}: there is no column ${quote(name)}. ${suggest(name, known)}`);
    });
}

export function resolveOverrides(
  { label, keep = [], drop = [], by = [] }: Choices,
  known: readonly string[],
  partial: readonly string[],
): Overrides {
  const kept = columnsIn('--keep', keep, known);
  const dropped = new Set(columnsIn('--drop', drop, known).map(columnKey));
  if (dropped.has(columnKey(label)))
    throw new InputError(`--drop: ${quote(label)} is the label, which is never a feature. Take it off the list.`);
  for (const name of kept) {
    const key = columnKey(name);
    const refusal = (problem: string) => new InputError(`--keep: ${quote(name)} ${problem}`);
    if (key === columnKey(label)) throw refusal('is the label, and cannot predict itself. Take it off the list.');
    if (dropped.has(key)) throw refusal('is in --drop too. Take it off one of the lists.');
    if (by.some((column) => columnKey(column) === key))
      throw refusal('is in --by too, so no test row has a value that training saw. Take it off one of the lists.');
    if (partial.includes(key)) throw refusal('is not in every file. Add it to those that lack it, or leave them out.');
  }
  return { keep: new Set(kept.map(columnKey)), drop: dropped };
}

/** One or two columns that a class decides are likely recodings of it. More are likely its traits, as a bird has wings. */
const MIN_TRAITS = 3;

export interface InferredFeatures {
  /** The parts of dates, durations and vectors, to follow the spec's own derivations. */
  readonly derive: readonly Derivation[];
  readonly features: readonly Feature[];
  readonly leftOut: readonly Leak[];
  /** Those of `leftOut` that leak the label. */
  readonly leaks: readonly Leak[];
}

export const TELLS_DUPLICATES_APART = 'only tells duplicate rows apart';
const DROPPED = 'is named by --drop';

/** `forbidden` says why a column may not be a feature whatever it holds. */
export function inferFeatures(
  rows: LabelledRows,
  rowsInAll: number,
  forbidden: (name: string) => string | undefined,
  { keep, drop, time, history = [] }: Overrides & { readonly time?: string; readonly history?: readonly string[] },
): InferredFeatures {
  const isKept = (name: string): boolean => keep.has(columnKey(name));
  const isDropped = (name: string): boolean => drop.has(columnKey(name));
  const allowed = rows.fields.filter(({ name }) => !forbidden(name) && !isDropped(name));
  const stamps = findStamps(rows.table, allowed, rows.label, rowsInAll);
  const isTimeColumn = (name: string): boolean => time !== undefined && columnKey(name) === columnKey(time);
  const unavailable = (name: string): string | undefined => {
    const field = allowed.find((one) => one.name === name);
    if (!field || isKept(name)) return forbidden(name);
    if (stamps.columns.includes(name)) return TELLS_DUPLICATES_APART;
    return !isTimeColumn(name) && isExportDate(field, rows.table) ? 'is the date of an export' : undefined;
  };
  // Duplicates would make an id seem to recur, and every column seem to follow from it.
  const sample = withRows(rows, stamps.distinctRows);
  const { table, fields, label, task } = sample;
  const found: Feature[] = [];
  const leftOut: Leak[] = [];
  // By name, so that the order of a file's columns changes nothing.
  const sorted = fields.toSorted((a, b) => compareText(columnKey(a.name), columnKey(b.name)));
  const usable = sorted.filter(({ name }) => !unavailable(name) && !isDropped(name));
  const { parts, embedded } = partsOfColumns(usable, sample, time);
  for (const { name } of sorted) {
    const contents = embedded.get(name);
    if (contents?.holds === 'tooLong') leftOut.push({ column: name, reason: contents.reason });
    // Its parts stand for it. Epoch numbers may serve as they are too, for a trend within an hour.
    if (contents && (contents.holds !== 'epochs' || columnOf(table, name).type === 'string')) continue;
    const reason = unavailable(name);
    const column = columnOf(table, name);
    const inferred: Role = reason ? { use: 'none', reason } : roleOf(name, column, table.rowCount, rowsInAll);
    // A counter that orders the rows is no id: it carries the trend.
    const isTime = !reason && isTimeColumn(name);
    const role = inferred.use === 'none' && (isKept(name) || isTime) ? forcedRole(column) : inferred;
    if (isDropped(name)) leftOut.push({ column: name, reason: DROPPED });
    if (role.use === 'none') {
      if (!isDropped(name) && !contents) leftOut.push({ column: name, reason: role.reason });
    } else if (role.use === 'text')
      found.push({ kind: 'text', name, ...inferTextOptions(column, table.rowCount, rowsInAll) });
    else if (role.use !== 'date') found.push({ kind: role.use, name });
  }
  leftOut.push(...parts.filter(({ name }) => isDropped(name)).map(({ name }) => ({ column: name, reason: DROPPED })));
  const possible = [...found, ...parts.map(({ name }) => ({ kind: 'numeric' as const, name }))];
  const all = possible.filter(({ name }) => !isDropped(name));
  // Dropped columns are searched too, since dropping one part of a sum does not stop the others from leaking.
  const searched = possible.filter(({ name }) => !history.includes(name));
  const flagged = findLeaks(new Deriver(fields, parts).apply(table), searched, label, task).filter(
    ({ column }) => !isDropped(column),
  );
  const traits = flagged.filter(({ reason }) => task === 'classification' && reason === FOLLOWS_FROM_LABEL);
  const isWanted = (name: string): boolean => isKept(name) || traceColumns(parts, [name]).inputs.every(isKept);
  const suspects = flagged.filter(
    (leak) => !isWanted(leak.column) && (traits.length < MIN_TRAITS || !traits.includes(leak)),
  );
  // Traits stay, as do suspects when there is nothing else to learn from. The run warns of both.
  const leaks = suspects.length < all.length ? suspects : [];
  const features = (['numeric', 'categorical', 'text'] as const).flatMap((kind) =>
    all.filter((feature) => feature.kind === kind && !leaks.some(({ column }) => column === feature.name)),
  );
  const { derive } = traceColumns(
    parts,
    features.map(({ name }) => name),
  );
  return { derive, features, leftOut: [...leaks, ...leftOut], leaks };
}

/** Terms in a single training row cannot generalise, and would be most of the model. */
const WORDS: TextOptions = {
  ...DEFAULT_TEXT_OPTIONS,
  binary: true,
  minDocFreq: 2,
  tokenizer: 'punctuation',
  maxTerms: 30_000,
};

/** Mean characters in a cell. A longer text has nearly every short n-gram, so they say nothing and crowd out its words. */
const MAX_SHORT_LENGTH = 200;
/** In the whole column. N-grams take several times the time and memory of words, and pairs twice. */
const MAX_CHARACTERS = 10_000_000;

/** From a sample of `rowCount` of the table's `rowsInAll` rows. */
export function inferTextOptions(column: Column, rowCount: number, rowsInAll: number): TextOptions {
  let characters = 0;
  let present = 0;
  for (let row = 0; row < rowCount; row++) {
    const text = valueAt(column, row);
    if (typeof text !== 'string') continue;
    characters += text.length;
    present++;
  }
  if ((characters / rowCount) * rowsInAll > MAX_CHARACTERS) return WORDS;
  return characters <= MAX_SHORT_LENGTH * present
    ? { ...WORDS, characterGrams: [1, 2] }
    : { ...WORDS, wordPairs: true, minDocFreq: 5 };
}
