import { InputError } from '../../../support/errors.js';
import { columnKey } from '../../table/table.js';
import { unpackedName } from '../archives/codecs.js';
import type { ByteWindow } from '../byte-window.js';
import { cutText } from '../delimited/partition-text.js';
import { TextCursor } from '../delimited/text-cursor.js';
import { MAX_COLUMNS, MEBIBYTE } from '../limits.js';
import type { TypedRow } from '../typed/cell.js';
import { partitionRows } from '../typed/packed-rows.js';
import { checkColumnCount, checkSparseness, nameOwnColumns } from '../typed/table-limits.js';
import type { ByteSource, Fault, Partition, ReadOptions } from '../types.js';
import { openContent } from '../unpack.js';
import { LineBlock } from './lines.js';
import { readLine, readRecords, rowOf, SHAPE_REMEDY, shapeOf, type JsonRecord } from './records.js';
import { JsonStream } from './scanner.js';
import { withStructCells, withStructFields } from './struct-fields.js';

/** Bits of a column's sorts of value, as the kernel notes them. */
const [NUMBERS, OTHERS] = [1, 2];
const PEEK_BYTES = 1 << 16;

/** What a first pass finds, since a key may first appear in a file's last object. */
class Survey {
  rowCount = 0;
  valueCount = 0;
  firstFault: Fault | undefined;
  /** In the order in which they first appear. */
  readonly names: string[] = [];
  readonly columns = new Map<string, number>();
  private readonly columnsByKey = new Map<string, number>();

  constructor(private readonly file: ByteSource) {}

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
    checkColumnCount(this.file.name, names.length);
  }

  /** With the fields of objects that `options` asks for. */
  async nameColumns(options: ReadOptions, recordsOf: (cursor: TextCursor) => AsyncIterable<JsonRecord[]>) {
    const { file, names, rowCount, valueCount, firstFault: fault } = this;
    const remedy = 'Each key is a column. Where keys are data, write them as values, as in {"key": "k1", "value": 1}.';
    checkSparseness(file.name, { rowCount, columnCount: names.length, valueCount }, remedy);
    if (names.length === 0) {
      const problem = fault ? `, line ${fault.line}: the row ${fault.reason}` : ' is JSON, but holds no rows';
      throw new InputError(`${file.name}${problem}. ${SHAPE_REMEDY}`);
    }
    const own = nameOwnColumns(file.name, names, options);
    const { structFields: wanted } = options;
    if (!wanted) return { ...own, structFields: undefined };
    return {
      ...own,
      ...(await pass(file, options, (ahead) => withStructFields(own.columns, wanted, recordsOf(ahead)))),
    };
  }
}

/** A pass over the file's text from its start. */
async function pass<Result>(file: ByteSource, options: ReadOptions, read: (cursor: TextCursor) => Promise<Result>) {
  const { content } = await openContent(file);
  return read(new TextCursor(file.name, content, options.encoding)).finally(() => content.close());
}

async function* recordsOfLines(cursor: TextCursor): AsyncGenerator<JsonRecord[]> {
  do {
    const lines = (await cursor.takeLines(PEEK_BYTES)).toString().split(/[\r\n]+/);
    yield lines.flatMap((text) => readLine(text, 1) ?? []);
  } while (cursor.window.bytes.length > 0);
}

type Opened = { file: ByteSource; cursor: TextCursor; compressed: boolean };

/** Scoring opens a file three times, and a query may twice. */
const surveysOfLines = new WeakMap<ByteSource, Awaited<ReturnType<typeof surveyLines>>>();

async function surveyLines(file: ByteSource, options: ReadOptions) {
  const survey = new Survey(file);
  const sorts = new Uint8Array(MAX_COLUMNS);
  const textBytes = await pass(file, options, async (ahead) => {
    do {
      const { line } = ahead;
      const block = new LineBlock(await ahead.takeLines(MEBIBYTE), line, survey.columns, {
        sortCount: MAX_COLUMNS,
        onNewKey: (record) => survey.add(record?.keys ?? []),
      });
      for (let fault; ; survey.rowCount++) {
        survey.rowCount += block.scan.scanRows(0, 0, 0, 0, block.bytes.length);
        if (!(fault = block.takeBadLine())) break;
        survey.firstFault ??= fault;
      }
      survey.valueCount += block.scan.valueCount.value;
      new Uint8Array(block.kernel.buffer, block.sorts, survey.names.length).forEach((bits, at) => (sorts[at] |= bits));
      block.kernel.release();
    } while (ahead.window.bytes.length > 0);
    return ahead.window.offset;
  });
  return { survey, sorts: sorts.slice(0, survey.names.length), textBytes, encoding: options.encoding };
}

async function* partitionLines({ file, cursor, compressed }: Opened, options: ReadOptions, partitionBytes: number) {
  const { origin = file } = file;
  const known = surveysOfLines.get(origin);
  const surveyed = known && known.encoding === options.encoding ? known : await surveyLines(origin, options);
  surveysOfLines.set(origin, surveyed);
  const { survey, sorts, textBytes } = surveyed;
  const { notes, ...names } = await survey.nameColumns(options, recordsOfLines);
  cursor.notes.push(...notes);
  const having = (bits: number) =>
    names.columns.flatMap((_, at) => ((sorts[at] & (NUMBERS | OTHERS)) === bits ? at : []));
  const cellCount = survey.rowCount * names.columns.length;
  const lines = {
    omitsKeys: survey.valueCount < cellCount,
    keys: [...survey.columns],
    onlyNumbers: having(NUMBERS),
    someNumbers: having(NUMBERS | OTHERS),
  };
  const takeRows = (length: number) => cursor.takeLines(length);
  // A key that is absent takes no room here, but a cell in the table.
  const bytesPerCell = Math.min(1, textBytes / cellCount);
  const layout = { format: 'json' as const, ...names, lines };
  yield* cutText(cursor, takeRows, { layout, compressed, rowsInFile: survey.rowCount }, partitionBytes * bytesPerCell);
}

async function* partitionDocument({ file, cursor }: Opened, options: ReadOptions, partitionBytes: number) {
  const survey = new Survey(file);
  const notes: string[] = [];
  const sharesLines = await pass(file, options, async (ahead) => {
    let [lastLine, isShared] = [0, false];
    for await (const records of readRecords(ahead, notes)) {
      for (const { keys, line, malformed } of records) {
        survey.add(keys);
        survey.valueCount += keys.length;
        if (malformed) survey.firstFault ??= { line, ...malformed };
        isShared ||= line === lastLine;
        lastLine = line;
      }
      survey.rowCount += records.length;
    }
    return isShared;
  });
  const names = await survey.nameColumns(options, readRecords);
  let count = 0;
  // Where objects share a line, their number finds them better.
  function* rowsOf(records: readonly JsonRecord[]): Generator<TypedRow> {
    for (const record of records) {
      const row = rowOf(sharesLines ? { ...record, line: ++count } : record, survey.columns, names.columns.length);
      yield row.malformed ? row : { ...row, cells: withStructCells(row.cells, names.structFields) };
    }
  }
  async function* batches(): AsyncGenerator<Iterable<TypedRow>> {
    for await (const records of readRecords(cursor)) yield rowsOf(records);
  }
  const table = { ...names, notes: [...notes, ...names.notes], rowCount: survey.rowCount, batches: batches() };
  yield* partitionRows(file.name, 'json', table, partitionBytes);
}

export async function* partitionJson(
  { file, content, compressed }: { file: ByteSource; content: ByteWindow; compressed: boolean },
  options: ReadOptions,
  partitionBytes: number,
): AsyncGenerator<Partition, void> {
  const shape = await pass(file, options, (ahead) => shapeOf(new JsonStream(ahead)));
  const saysLines = options.format ? options.format === 'jsonl' : /\.(?:jsonl|ndjson)$/i.test(unpackedName(file.name));
  const partition = shape === 'lines' || (shape === 'wrapped' && saysLines) ? partitionLines : partitionDocument;
  const cursor = new TextCursor(file.name, content, options.encoding);
  yield* partition({ file, cursor, compressed }, options, partitionBytes);
}
