/** What makes a row the row that it is. Its side of the split follows from this, so new data must not change it. */
import { parseDateTime, type DateOrder } from '../data/cells/datetime.js';
import { isCode, parseNumber, type DecimalMark } from '../data/cells/number.js';
import { parseBoolean } from '../data/cells/parse.js';
import { hashRows, LONGEST_NUMBER, plainNumber, type RowHashes, type TextReader } from '../data/table/row-hash.js';
import { selectColumns, type StringColumn, type Table } from '../data/table/table.js';
import { givenTexts } from '../data/table/texts.js';

export interface IdentityRule {
  /** The keys of the columns that the models see. Absent when all columns count. */
  readonly columns?: readonly string[];
  /** The columns of `source.distinct`. A row that lacks them all is known by all its cells. */
  readonly key?: readonly string[];
  /** By column key: how text that could be dates either way round is taken. Month first, unless listed. */
  readonly dayFirst: readonly string[];
  /** Likewise for text such as 1,234 and 1.234. The point is the decimal mark, unless listed. */
  readonly decimalComma?: readonly string[];
}

const STARTS_LIKE_A_VALUE = /^(?:[-+.]?\d|true$|false$|[a-z]{3,9}\.?,? +\w)/i;
const LONG_WORD = /^\w{25,}$/;

/**
 * New data can turn a column of numbers or dates into one of text, or settle how its text is to be read. So text hashes
 * as the value that it would be.
 */
function valueOfText(text: string, order: DateOrder, marks: readonly DecimalMark[]): number {
  if (text.length > 40 || LONG_WORD.test(text) || !STARTS_LIKE_A_VALUE.test(text) || isCode(text)) return NaN;
  const truth = parseBoolean(text);
  if (truth !== undefined) return Number(truth);
  const number = marks.map((mark) => parseNumber(text, mark)).find(Number.isFinite);
  if (number !== undefined) return number;
  const dateTime = parseDateTime(text);
  if (!dateTime) return NaN;
  return Number.isNaN(dateTime[order]) ? dateTime[order === 'dmy' ? 'mdy' : 'dmy'] : dateTime[order];
}

const IS_WORD_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => Number(/\w/.test(String.fromCharCode(byte))));

function areWordBytes(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at++) if (IS_WORD_BYTE[bytes[at]] === 0) return false;
  return true;
}

/** Whether its bytes show that every text is a word too long to be any value, which spares decoding a column of ids. */
function holdsOnlyIds(column: StringColumn): boolean {
  const texts = givenTexts(column);
  if (!texts) return false;
  const { offsets, values } = texts;
  return offsets.every((end, at) => at === 0 || end - offsets[at - 1] > LONGEST_NUMBER) && areWordBytes(values);
}

/** `plain` hashes the same cells as they are typed, whatever their text spells and whatever the key. */
export function hashIdentities(
  whole: Table,
  { columns, key, dayFirst, decimalComma }: IdentityRule,
): { hashes: RowHashes; plain: RowHashes } {
  const table = { ...whole, columns: new Map([...whole.columns].filter(([name]) => columns?.includes(name) ?? true)) };
  const plain = hashRows(table);
  const readerOf = (column: string): TextReader => {
    const order = dayFirst.includes(column) ? 'dmy' : 'mdy';
    const marks: DecimalMark[] = decimalComma?.includes(column) ? [',', '.'] : ['.', ','];
    return (text) => valueOfText(text, order, marks);
  };
  const differing = [...table.columns].filter(([name, column]) => {
    const read = readerOf(name);
    if (column.type !== 'string' || holdsOnlyIds(column)) return false;
    return column.dictionary.some((text) => !Object.is(read(text), plainNumber(text)));
  });
  let hashes = plain;
  if (differing.length > 0) {
    const part = { rowCount: table.rowCount, columns: new Map(differing) };
    const asText = hashRows(part);
    const asValues = hashRows(part, readerOf);
    hashes = plain.map((word, at) => word - asText[at] + asValues[at]);
  }
  if (!key?.length) return { hashes, plain };
  const keyed = hashRows(selectColumns(table, key));
  for (let at = 0; at < keyed.length; at += 2) {
    if (keyed[at] === 0 && keyed[at + 1] === 0) keyed.set(hashes.subarray(at, at + 2), at);
  }
  return { hashes: keyed, plain };
}
