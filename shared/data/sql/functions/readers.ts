/** Functions that Spark lacks, for cells that hold more than their column's type says. */
import { epochMs, parseDateTime, writtenOffset } from '../../cells/datetime.js';
import { parseDuration, parseTimeOfDay } from '../../cells/duration.js';
import { limitOf, parseNumber } from '../../cells/number.js';
import { elementOf, parseVector, type Vector } from '../../cells/vector.js';
import { columnOf, type NumericColumn, type StringColumn, type Table } from '../../table/table.js';
import { convert } from '../convert.js';
import { SqlError } from '../errors.js';
import { byName } from '../syntax.js';
import { bindNumbers, bindText, computed, finite, isTime, mapTerm, type Reader, type Term } from '../term.js';
import { checkedTime } from '../time/calendar.js';
import { define, scalar } from './define.js';

/** NaN unless the order of day and month is beyond doubt. */
function instantOf(text: string): number {
  const time = parseDateTime(text.trim());
  return time && time.dmy === time.mdy ? time.dmy : NaN;
}

const localTime = define(1, 1, ([operand], call) => {
  if (operand.type === 'string')
    return mapTerm('timestamp', operand, (text: string) => checkedTime(instantOf(text) + writtenOffset(text)));
  const time = convert(operand, 'timestamp', call.name);
  const { column } = time;
  if (operand.type !== 'timestamp' || time.constant !== undefined) return time;
  if (column === undefined)
    throw new SqlError(
      `${call.name} needs a column, since a computed timestamp has no offset. Apply it to the column first.`,
      operand,
    );
  return computed('timestamp', [time], (table) => {
    const { values, offsets } = columnOf(table, column) as NumericColumn;
    return (row) => (offsets ? checkedTime(values[row] + offsets[row]) : values[row]);
  });
});

const timestampEpoch = define(1, 1, ([operand], call) => {
  if (isTime(operand.type)) return convert(operand, 'timestamp', call.name);
  if (operand.type !== 'string')
    return scalar(['number'], 'timestamp', (count) => checkedTime(epochMs(count))).build([operand], call);
  // Nanoseconds have more digits than a double keeps, so their column is text.
  return mapTerm('timestamp', operand, (text: string) =>
    checkedTime(/^-?[\d.]+(?:e\+?\d+)?$/i.test(text) ? epochMs(Number(text)) : instantOf(text)),
  );
});

/** By dictionary and code, so that a cell is parsed once and not once for each element. */
const parsedVectors = new WeakMap<readonly string[], Map<number, { text: string; vector?: Vector }>>();

function bindVectors(term: Term, table: Table): Reader<Vector | undefined> {
  const read = bindText(term, table);
  if (term.column === undefined) return (row) => parseVector(read(row) ?? '');
  const { codes, dictionary } = columnOf(table, term.column) as StringColumn;
  const parsed = parsedVectors.get(dictionary) ?? new Map<number, { text: string; vector?: Vector }>();
  parsedVectors.set(dictionary, parsed);
  return (row) => {
    const text = read(row) ?? '';
    let known = parsed.get(codes[row]);
    // The dictionary of a single row is overwritten between predictions.
    if (known?.text !== text) {
      known = { text, vector: parseVector(text) };
      parsed.set(codes[row], known);
    }
    return known.vector;
  };
}

const vectorElement = define(2, 3, ([cell, ...operands], call) => {
  const text = convert(cell, 'string', call.name);
  const numbers = operands.map((operand) => convert(operand, 'number', call.name));
  return computed('number', [text, ...numbers], (table) => {
    const readVector = bindVectors(text, table);
    const [readPosition, readSize] = numbers.map((term) => bindNumbers(term, table));
    return (row) => {
      const vector = readVector(row);
      if (!vector || (numbers.length > 1 && vector.size !== readSize(row))) return NaN;
      return finite(elementOf(vector, Math.trunc(readPosition(row)) - 1));
    };
  });
});

const numberOrLimit = define(1, 2, (operands, call) => {
  const [cell, mark] = operands;
  const decimal = operands.length > 1 ? mark.constant : '.';
  if (decimal !== '.' && decimal !== ',')
    throw new SqlError(`${call.name} takes '.' or ',' as the decimal mark.`, mark);
  if (cell.type === 'number') return cell;
  const read = (text: string): number => finite(parseNumber(limitOf(text) ?? text, decimal));
  return scalar(['string'], 'number', read).build([cell], call);
});

export const READER_FUNCTIONS = byName({
  local_time: localTime,
  timestamp_epoch: timestampEpoch,
  duration_seconds: scalar(['string'], 'number', (text) => finite(parseDuration(text))),
  clock_seconds: scalar(['string'], 'number', (text) => finite(parseTimeOfDay(text))),
  number_or_limit: numberOrLimit,
  vector_element: vectorElement,
});
