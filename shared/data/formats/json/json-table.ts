import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import { columnKey } from '../../table/table.js';
import { unpackedName } from '../archives/extensions.js';
import { MAX_FAULT_VALUE_LENGTH } from '../limits.js';
import { textOf, type Cell, type TypedRow, type TypedTable } from '../typed/cell.js';
import { checkColumnCount, nameOwnColumns } from '../typed/column-names.js';
import { checkSparseness } from '../typed/sparseness.js';
import type { ByteSource, ReadOptions } from '../types.js';
import { openContent } from '../unpack.js';
import { JsonStream } from './json-stream.js';
import { readRecords, SHAPE_REMEDY, type JsonRecord } from './records.js';

/** The keys of a file, in the order in which they first appear. */
class KeyIndex {
  readonly names: string[] = [];
  readonly columns = new Map<string, number>();
  private readonly columnsByKey = new Map<string, number>();

  /** `Fare` and `fare` are one column, unless one object has both. */
  add(keys: readonly string[]): void {
    const { columns, columnsByKey, names } = this;
    for (const key of keys) {
      if (columns.has(key)) continue;
      const alike = columnsByKey.get(columnKey(key));
      const isFree = alike !== undefined && !keys.some((other) => columns.get(other) === alike);
      columns.set(key, isFree ? alike : names.push(key) - 1);
      if (alike === undefined) columnsByKey.set(columnKey(key), names.length - 1);
    }
  }
}

async function* recordsOf(file: ByteSource, options: ReadOptions, notes: string[]): AsyncGenerator<JsonRecord[]> {
  const { content } = await openContent(file);
  try {
    const stream = new JsonStream(file.name, content, options.encoding);
    const isLines = options.format ? options.format === 'jsonl' : /\.(?:jsonl|ndjson)$/i.test(unpackedName(file.name));
    yield* readRecords(stream, isLines, notes);
  } finally {
    await content.close();
  }
}

/** A pass over the whole file, since a key may first appear in its last object. */
async function survey(file: ByteSource, options: ReadOptions) {
  const keys = new KeyIndex();
  const notes: string[] = [];
  let rowCount = 0;
  let valueCount = 0;
  let lastLine = 0;
  let sharesLines = false;
  let firstMalformed: JsonRecord | undefined;
  for await (const records of recordsOf(file, options, notes)) {
    for (const record of records) {
      keys.add(record.keys);
      valueCount += record.keys.length;
      if (record.malformed) firstMalformed ??= record;
      sharesLines ||= record.line === lastLine;
      lastLine = record.line;
    }
    rowCount += records.length;
    checkColumnCount(file.name, keys.names.length);
  }
  checkSparseness(
    file.name,
    { rowCount, columnCount: keys.names.length, valueCount },
    'Each key is a column. Where keys are data, write them as values, as in {"key": "k1", "value": 1}.',
  );
  if (keys.names.length > 0) return { keys, notes, rowCount, sharesLines };
  if (!firstMalformed?.malformed) throw new InputError(`${file.name} is JSON, but holds no rows. ${SHAPE_REMEDY}`);
  const { line, malformed } = firstMalformed;
  throw new InputError(`${file.name}, line ${line}: ${quote(malformed.value)} ${malformed.reason}. ${SHAPE_REMEDY}`);
}

function rowOf({ keys, cells: values, malformed }: JsonRecord, index: KeyIndex, line: number): TypedRow {
  if (malformed) return { line, cells: [], malformed };
  const cells = new Array<Cell>(index.names.length);
  let repeated: TypedRow['malformed'];
  for (let at = 0; at < keys.length; at++) {
    const column = index.columns.get(keys[at]) as number;
    if (cells[column] === undefined) cells[column] = values[at];
    else {
      const value = textOf(values[at]).slice(0, MAX_FAULT_VALUE_LENGTH);
      repeated ??= { value, reason: `is a second value for the key ${quote(keys[at])}` };
    }
  }
  for (let column = 0; column < cells.length; column++) cells[column] ??= null;
  return { line, cells, malformed: repeated };
}

export async function openJson(file: ByteSource, options: ReadOptions): Promise<TypedTable> {
  const { keys, notes, rowCount, sharesLines } = await survey(file, options);
  const names = nameOwnColumns(file.name, keys.names, options);
  let count = 0;
  // Where objects share a line, their number finds them better.
  function* rowsOf(records: readonly JsonRecord[]): Generator<TypedRow> {
    for (const record of records) yield rowOf(record, keys, sharesLines ? ++count : record.line);
  }
  async function* batches(): AsyncGenerator<Iterable<TypedRow>> {
    for await (const records of recordsOf(file, options, [])) yield rowsOf(records);
  }
  return { ...names, notes: [...notes, ...names.notes], rowCount, batches: batches() };
}
