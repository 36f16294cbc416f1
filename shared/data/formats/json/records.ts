import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import type { TextCursor } from '../delimited/text-cursor.js';
import { MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import { textOf, type Cell, type TypedRow } from '../typed/cell.js';
import { JsonScanner, JsonSyntaxError, JsonStream, type JsonObject } from './scanner.js';

export type JsonRecord = JsonObject & Pick<TypedRow, 'line' | 'malformed'>;
type Batches = AsyncGenerator<JsonRecord[], void>;

/** A first object longer than this is taken for the whole file, and not for a row. */
const MAX_FIRST_ROW_LENGTH = 4 * 1024 * 1024;

export const SHAPE_REMEDY = 'Save it as an array of objects, one for each row (in pandas, orient="records").';

const faultOf = (text: string, reason: string) => ({ value: text.trim().slice(0, MAX_FAULT_VALUE_LENGTH), reason });

function malformedRecord(line: number, text: string, reason: string): JsonRecord {
  return { line, keys: [], cells: [], malformed: faultOf(text, reason) };
}

function readRecord(scanner: JsonScanner): JsonRecord {
  const isObject = scanner.peek() === '{';
  const { line, at } = scanner;
  if (isObject) return { line, ...scanner.object() };
  scanner.value();
  return malformedRecord(line, scanner.text.slice(at, scanner.at), 'is not a JSON object');
}

/** The items of an array, from just inside its bracket, or with no `closer` the values up to the file's end. */
async function* readItems(stream: JsonStream, closer?: ']'): Batches {
  function readItem(scanner: JsonScanner): JsonRecord | null {
    if (closer ? scanner.skip(closer) : scanner.peek() === '') return null;
    const record = readRecord(scanner);
    if (closer) scanner.endItem(closer);
    else scanner.skip(',');
    return record;
  }
  for (; ; await stream.extend()) {
    const batch: JsonRecord[] = [];
    let next;
    while ((next = stream.attempt(readItem))?.result) batch.push(next.result);
    yield batch;
    if (next) return;
  }
}

/** Each line of JSON Lines stands alone, so a bad one costs only itself. */
export function readLine(text: string, line: number): JsonRecord | undefined {
  const scanner = new JsonScanner(text, line);
  try {
    if (scanner.peek() === '') return undefined;
    const record = readRecord(scanner);
    scanner.skip(',');
    if (scanner.peek() !== '') throw scanner.error('the end of the line');
    return record;
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error;
    return malformedRecord(line, text, `is not valid JSON: expected ${error.expected} at character ${scanner.at + 1}`);
  }
}

/** Its cells in the order of the columns. */
export function rowOf(record: JsonRecord, columns: ReadonlyMap<string, number>, width: number): TypedRow {
  const { line, keys, cells: values } = record;
  let { malformed } = record;
  const cells = new Array<Cell>(malformed ? 0 : width);
  for (let at = 0; at < keys.length; at++) {
    const column = columns.get(keys[at]) as number;
    if (cells[column] === undefined) cells[column] = values[at];
    else malformed ??= faultOf(textOf(values[at]), `is a second value for the key ${quote(keys[at])}`);
  }
  for (let column = 0; column < cells.length; column++) cells[column] ??= null;
  return { line, cells, malformed };
}

/** The one array of objects among the members of the file's object. */
async function* readWrapped(stream: JsonStream, notes: string[]): Batches {
  const { name } = stream;
  let tableKey: string | undefined;
  let memberCount = 0;
  await stream.step((scanner) => scanner.expect('{'));
  for (; !(await stream.step((scanner) => scanner.skip('}'))); memberCount++) {
    const { key, isTable } = await stream.step((scanner) => {
      const key = scanner.key();
      const { at, line } = scanner;
      if (scanner.skip('[') && scanner.peek() === '{') return { key, isTable: true };
      Object.assign(scanner, { at, line }).value();
      return { key, isTable: false };
    });
    if (isTable && tableKey !== undefined) {
      throw new InputError(
        `${name} holds several tables: ${quote(tableKey)} and ${quote(key)}. Save each in its own file.`,
      );
    }
    if (isTable) {
      tableKey = key;
      yield* readItems(stream, ']');
    }
    await stream.step((scanner) => scanner.endItem('}'));
  }
  if ((await stream.step((scanner) => scanner.peek())) !== '') {
    throw new InputError(`${name} goes on after its first object. If each line is a row, set source.format to jsonl.`);
  }
  if (tableKey === undefined) throw new InputError(`${name} is JSON, but holds no rows. ${SHAPE_REMEDY}`);
  if (memberCount > 1) notes.push(`Read the rows in ${quote(tableKey)}, and left out what stands beside them.`);
}

/** A lone object is a row if it has plain values and no table. */
function isLoneRow({ cells }: JsonObject): boolean {
  const nested = cells.flatMap((cell) => (typeof cell === 'object' && cell?.type === 'nested' ? [cell.text] : []));
  return nested.length < cells.length && !nested.some((text) => text.startsWith('[{') || text === '[]');
}

/** What the first value, and what follows it, say of the file. */
export async function shapeOf(stream: JsonStream): Promise<'array' | 'lines' | 'sequence' | 'wrapped'> {
  const opener = await stream.step((scanner) => scanner.peek());
  if (opener !== '{') return opener === '[' ? 'array' : 'lines';
  for (; ; await stream.extend()) {
    const scanner = new JsonScanner(stream.scanner.text.slice(stream.scanner.at));
    const isFinal = stream.ended || scanner.text.length > MAX_FIRST_ROW_LENGTH;
    try {
      const first = scanner.object();
      const lastLine = scanner.line;
      scanner.skip(',');
      if (scanner.peek() !== '') return lastLine === 1 && scanner.line > 1 ? 'lines' : 'sequence';
      if (isFinal) return isLoneRow(first) ? 'sequence' : 'wrapped';
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      if (isFinal || !error.nearEnd) return /^[^\r\n]*[^[\s][\r\n]+\{/.test(scanner.text) ? 'lines' : 'wrapped';
    }
  }
}

/** Of any shape but lines. */
export async function* readRecords(cursor: TextCursor, notes: string[] = []): Batches {
  const stream = new JsonStream(cursor);
  const shape = await shapeOf(stream);
  if (shape !== 'array') return yield* shape === 'sequence' ? readItems(stream) : readWrapped(stream, notes);
  // Several arrays are what joining files leaves.
  while (await stream.step((scanner) => scanner.skip('['))) yield* readItems(stream, ']');
  await stream.step((scanner) => {
    if (scanner.peek() !== '') throw new JsonSyntaxError('the end of the file', false);
  });
}
