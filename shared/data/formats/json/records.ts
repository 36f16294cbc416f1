import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import { MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import { textOf, type Cell, type TypedRow } from '../typed/cell.js';
import type { JsonStream } from './json-stream.js';
import { JsonScanner, JsonSyntaxError, type JsonObject } from './scanner.js';

export type JsonRecord = JsonObject & Pick<TypedRow, 'line' | 'malformed'>;
type Batches = AsyncGenerator<JsonRecord[], void>;

/** A first object longer than this is taken for the whole file, and not for a row. */
const MAX_FIRST_ROW_LENGTH = 4 * 1024 * 1024;

export const SHAPE_REMEDY = 'Save it as an array of objects, one for each row (in pandas, orient="records").';

function malformedRecord(line: number, text: string, reason: string): JsonRecord {
  return { line, keys: [], cells: [], malformed: { value: text.trim().slice(0, MAX_FAULT_VALUE_LENGTH), reason } };
}

function readRecord(scanner: JsonScanner): JsonRecord {
  const isObject = scanner.peek() === '{';
  const { line, at } = scanner;
  if (isObject) return { line, ...scanner.object() };
  scanner.value();
  return malformedRecord(line, scanner.text.slice(at, scanner.at), 'is not a JSON object');
}

/** Repeats `read` until it gives null. */
async function* readAll(stream: JsonStream, read: (scanner: JsonScanner) => JsonRecord | undefined | null): Batches {
  for (let done = false; !done;) {
    const batch: JsonRecord[] = [];
    while (!done) {
      const next = stream.attempt(read);
      if (!next) break;
      if (next.result) batch.push(next.result);
      done = next.result === null;
    }
    yield batch;
    if (!done) await stream.extend();
  }
}

/** From just inside the array's opening bracket. */
function readItems(stream: JsonStream): Batches {
  return readAll(stream, (scanner) => {
    if (scanner.skip(']')) return null;
    const record = readRecord(scanner);
    scanner.endItem(']');
    return record;
  });
}

function readSequence(stream: JsonStream): Batches {
  return readAll(stream, (scanner) => {
    if (scanner.peek() === '') return null;
    const record = readRecord(scanner);
    scanner.skip(',');
    return record;
  });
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
    else
      malformed ??= malformedRecord(
        line,
        textOf(values[at]),
        `is a second value for the key ${quote(keys[at])}`,
      ).malformed;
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
      yield* readItems(stream);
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
export async function* readRecords(stream: JsonStream, notes: string[]): Batches {
  const shape = await shapeOf(stream);
  if (shape !== 'array') return yield* shape === 'sequence' ? readSequence(stream) : readWrapped(stream, notes);
  // Several arrays are what joining files leaves.
  while (await stream.step((scanner) => scanner.skip('['))) yield* readItems(stream);
  await stream.step((scanner) => {
    if (scanner.peek() !== '') throw new JsonSyntaxError('the end of the file', false);
  });
}
