import { range } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import { formatCount } from '../../../support/words.js';
import { MAX_COLUMNS } from '../limits.js';
import type { Cell, TypedRow, TypedTable } from '../typed/cell.js';
import { nameOwnColumns } from '../typed/table-limits.js';
import { malformedRow, textLines, type TextLine } from '../typed/text-lines.js';
import type { ByteSource, ReadOptions } from '../types.js';
import { featureName } from './implied-columns.js';

const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const NOT_FINITE = /^[-+]?(?:nan|inf|infinity)$/i;
const PAIR = /^(\d+|qid):(.+)$/;

interface LibsvmRecord {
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

const isComment = (text: string): boolean => text.startsWith('#');

/** Reads `label qid:3 1:0.5 7:2 # comment`, or says what is wrong with it. */
function parseRecord(text: string): LibsvmRecord | { readonly reason: string } {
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

/** The label, the query id and an index 0 take a column each. */
const MAX_INDEX = MAX_COLUMNS - 3;

/** Each column costs time, whether or not a row has it. */
const MAX_UNUSED_RUN = 20_000;

/** A pass over the whole file, since the highest index may first appear in its last row. */
async function survey(file: ByteSource, options: ReadOptions) {
  // The lowest index is 1, unless the file uses 0, as scikit-learn's do.
  const shape = { rowCount: 0, hasLabel: false, hasQid: false, lowest: 1, highest: 0 };
  let firstFault: string | undefined;
  const isUsed = new Uint8Array(MAX_INDEX + 1);
  for await (const lines of textLines(file, options)) {
    for (const { line, text } of lines) {
      if (isComment(text)) continue;
      shape.rowCount++;
      const record = parseRecord(text);
      if ('reason' in record) {
        firstFault ??= `${file.name}, line ${line}: the row ${record.reason}`;
        continue;
      }
      shape.hasLabel ||= record.label !== null;
      shape.hasQid ||= record.qid !== null;
      for (const index of record.features.keys()) {
        isUsed[index] = 1;
        shape.lowest = Math.min(shape.lowest, index);
        shape.highest = Math.max(shape.highest, index);
      }
      if (shape.highest > MAX_INDEX) {
        throw new InputError(
          `${file.name}, line ${line}: the index ${shape.highest} is above ${formatCount(MAX_INDEX)}, which is the ` +
            'limit, since each index becomes a column. Number the features that you need from 1.',
        );
      }
    }
  }
  // A few rows to score may well skip most of a wide model's features.
  const used = options.impliedColumns ? [] : range(shape.highest + 1).filter((index) => isUsed[index]);
  const far = used.find((index, at) => index - (used[at - 1] ?? 0) > Math.max(MAX_UNUSED_RUN, shape.highest / 2));
  if (far) {
    throw new InputError(
      `${file.name} has the index ${far}, but leaves most of those below it unused, and each would become a column. ` +
        'Check that index, or number the features from 1 without gaps.',
    );
  }
  if (shape.hasLabel || shape.highest >= shape.lowest) return shape;
  throw new InputError(
    `${firstFault ?? `${file.name} holds no rows`}. Write libsvm rows such as "1 3:0.5 7:2", or check source.format.`,
  );
}

export async function openLibsvm(file: ByteSource, options: ReadOptions): Promise<TypedTable> {
  const { rowCount, hasLabel, hasQid, lowest, highest } = await survey(file, options);
  const features = Array.from({ length: highest - lowest + 1 }, (_, at) => featureName(lowest + at));
  const written = [...(hasLabel ? ['label'] : []), ...(hasQid ? ['qid'] : []), ...features];
  const names = nameOwnColumns(file.name, written, options);
  function rowOf(source: TextLine): TypedRow {
    const record = parseRecord(source.text);
    if ('reason' in record) return malformedRow(source, record.reason);
    const leading: Cell[] = [...(hasLabel ? [record.label] : []), ...(hasQid ? [record.qid] : [])];
    const values = new Array<Cell>(features.length).fill(0);
    for (const [index, value] of record.features) values[index - lowest] = value;
    return { line: source.line, cells: leading.concat(values) };
  }
  function* rowsOf(lines: readonly TextLine[]): Generator<TypedRow> {
    for (const line of lines) if (!isComment(line.text)) yield rowOf(line);
  }
  async function* batches(): AsyncGenerator<Iterable<TypedRow>> {
    for await (const lines of textLines(file, options)) yield rowsOf(lines);
  }
  return { ...names, rowCount, batches: batches() };
}
