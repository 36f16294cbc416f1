/** Variants of a category: one value written in several ways. How they are matched, and what a user is told of them. */
import { flagOf, flagPairOf } from '../../data/cells/flag.js';
import type { Value } from '../../data/table/table.js';
import { canonicalForm } from '../../dataset/keys.js';
import { countOf, listOf, quote } from '../../support/words.js';

const FLAG_WORD = /^(?:true|false|yes|no)$/i;

/** Among other values, only whole words are plainly flags, and a digit may be a code for any of them. */
function flagTwin<Known extends Value>(values: readonly Known[]): (value: Value) => Known | undefined {
  const whole = flagPairOf(values);
  const pair = whole ?? flagPairOf(values.filter((value) => FLAG_WORD.test(String(value))));
  return (value) => {
    const flag = flagOf(value);
    if (flag === undefined || (!whole && /\d/.test(String(value)))) return undefined;
    return pair?.[Number(flag)];
  };
}

/** Finds the one known value that an unknown one is a variant of. With two such, it finds none. */
export function twinFinder<Known extends Value>(known: readonly Known[]): (value: Value) => Known | undefined {
  const values = known.filter((value) => value !== null);
  const byForm = new Map<string, Known | undefined>();
  for (const value of values) {
    const form = canonicalForm(value);
    byForm.set(form, byForm.has(form) ? undefined : value);
  }
  const asFlag = flagTwin(values);
  return (value) => {
    const form = canonicalForm(value);
    return byForm.has(form) ? byForm.get(form) : asFlag(value);
  };
}

const normalise = (text: string): string =>
  text.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').replace(/\.$/, '');

/** The first two values, if any, that differ only in letter case, width, spacing or a final stop. */
export function findLookalikes(values: readonly Value[]): string[] {
  const firstOfForm = new Map<string, string>();
  for (const value of values) {
    if (typeof value !== 'string') continue;
    const normalised = normalise(value);
    const earlier = firstOfForm.get(normalised);
    if (earlier !== undefined) return [earlier, value];
    firstOfForm.set(normalised, value);
  }
  return [];
}

const MAX_EXAMPLES = 5;

/** The cells of one column that are not spelled as any in training. Plain JSON. */
export interface VariantNote {
  readonly column: string;
  /** Cells that were read as a value of training's, and the first of them. */
  matched: number;
  example?: readonly [written: string, readAs: string];
  /** The first few that match nothing. */
  readonly unseen: string[];
}

function noteOf(notes: VariantNote[], column: string): VariantNote {
  return notes.find((note) => note.column === column) ?? notes[notes.push({ column, matched: 0, unseen: [] }) - 1];
}

export function noteMatch(notes: VariantNote[], column: string, written: string, readAs: string): void {
  const note = noteOf(notes, column);
  note.matched++;
  note.example ??= [written, readAs];
}

export function noteUnseen(notes: VariantNote[], column: string, written: string): void {
  const { unseen } = noteOf(notes, column);
  if (unseen.length < MAX_EXAMPLES && !unseen.includes(written)) unseen.push(written);
}

export function joinNotes(parts: readonly VariantNote[]): VariantNote[] {
  const notes: VariantNote[] = [];
  for (const { column, matched, example, unseen } of parts) {
    const note = noteOf(notes, column);
    note.matched += matched;
    note.example ??= example;
    for (const written of unseen) noteUnseen(notes, column, written);
  }
  return notes;
}

export function describeMatches(notes: readonly VariantNote[]): string[] {
  return notes.flatMap(({ column, matched, example }) =>
    example
      ? `${quote(column)} is spelled otherwise than in training in ${countOf(matched, 'row')}, and was matched: ` +
        `${quote(example[0])} is read as ${quote(example[1])}.`
      : [],
  );
}

/** Ends a sentence about unseen categories. */
export function unseenExamples(note: VariantNote | undefined): string {
  if (!note?.unseen.length) return '';
  return `${note.unseen.length < MAX_EXAMPLES ? ':' : ', such as'} ${listOf(note.unseen.map(quote))}`;
}
