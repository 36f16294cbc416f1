const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const NOT_FINITE = /^[-+]?(?:nan|inf|infinity)$/i;
const PAIR = /^(\d+|qid):(.+)$/;

export interface LibsvmRecord {
  /** Rows to score may have none. Several, with commas between, stay text. */
  readonly label: number | string | null;
  readonly qid: string | null;
  /** By index. A value that is not finite stays text, to be read as such a cell of a CSV file is. */
  readonly features: ReadonlyMap<number, number | string>;
}

function valueOf(text: string): number | string | undefined {
  if (!NUMBER.test(text)) return NOT_FINITE.test(text) ? text : undefined;
  return Number.isFinite(Number(text)) ? Number(text) : text;
}

function labelOf(text: string): number | string | undefined {
  return valueOf(text) ?? (text.split(',').every((label) => NUMBER.test(label)) ? text : undefined);
}

export const isComment = (text: string): boolean => text.startsWith('#');

/** Reads `label qid:3 1:0.5 7:2 # comment`, or says what is wrong with it. */
export function parseRecord(text: string): LibsvmRecord | { readonly reason: string } {
  const tokens = text.split('#', 1)[0].trim().split(/\s+/);
  const hasLabel = !tokens[0].includes(':');
  const label = hasLabel ? labelOf(tokens[0]) : null;
  if (label === undefined) return { reason: 'does not start with a number' };
  const features = new Map<number, number | string>();
  let qid: string | null = null;
  for (const token of tokens.slice(hasLabel ? 1 : 0)) {
    const [, key, written = ''] = PAIR.exec(token) ?? [];
    const value = valueOf(written);
    if (value === undefined) return { reason: 'has something else where index:number should be' };
    if (key === 'qid' ? qid !== null : features.has(Number(key))) return { reason: `has two values for ${key}` };
    if (key === 'qid') qid = written;
    else features.set(Number(key), value);
  }
  return { label, qid, features };
}

/** By a file's first lines. A few of them may be damaged, but not the first. */
export function looksLikeLibsvm(lines: readonly string[]): boolean {
  const parsed = lines.filter((line) => !isComment(line)).map(parseRecord);
  const records = parsed.filter((record) => 'features' in record);
  // A lone `10:30` is a time of day.
  const hasPairs = records.some(({ label, features }) => features.size > (label === null ? 1 : 0));
  return hasPairs && records[0] === parsed[0] && records.length * 2 > parsed.length;
}
