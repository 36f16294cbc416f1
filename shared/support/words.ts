import { distance } from 'fastest-levenshtein';

const MAX_QUOTE_LENGTH = 60;
const MAX_LIST_LENGTH = 12;
/** Choices are listed to be picked from, so they are cut only where they would fill the screen. */
const MAX_CHOICES = 200;

/** A user's text as it appears in a message: in quotes, on one line, cut when long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH)}…` : text);
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function countOf(count: number, singular: string, plural = `${singular}s`): string {
  return `${formatCount(count)} ${count === 1 ? singular : plural}`;
}

export function listOf(names: readonly string[], most = MAX_LIST_LENGTH): string {
  const shown = names.slice(0, most).join(', ');
  return names.length > most ? `${shown} and ${formatCount(names.length - most)} more` : shown;
}

export function nearestName(wrong: string, valid: Iterable<string>): string | undefined {
  const typed = wrong.slice(0, 200).toLowerCase();
  let nearest: string | undefined;
  let least = Math.max(2, typed.length * 0.4) + 0.01;
  for (const name of valid) {
    const lower = name.slice(0, 200).toLowerCase();
    const overlaps = Math.min(typed.length, lower.length) >= 3 && (lower.includes(typed) || typed.includes(lower));
    const edits = distance(typed, lower);
    const cost = overlaps ? Math.min(edits, 1.5 + edits / 1000) : edits;
    if (cost < least) {
      nearest = name;
      least = cost;
    }
  }
  return nearest;
}

/** The remedy for an unknown name: the nearest valid one or, when none is near, the choices. */
export function suggest(wrong: string, valid: Iterable<string>): string {
  const names = [...valid];
  const nearest = nearestName(wrong, names);
  if (nearest !== undefined) return `Did you mean ${quote(nearest)}?`;
  return names.length > 0 ? `Choose from: ${listOf(names, MAX_CHOICES)}.` : 'There are none to choose from.';
}

/** Orders by UTF-16 units, so that the machine's locale changes nothing. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** For the order of files: `export-9` precedes `export-10`. Unlike a collator, it is the same on every machine. */
export function compareNames(a: string, b: string): number {
  const keyOf = (name: string) =>
    name.replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`);
  return compareText(keyOf(a), keyOf(b)) || compareText(a, b);
}
