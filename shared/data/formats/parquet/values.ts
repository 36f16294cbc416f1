import type { ParquetParsers, SchemaElement, SchemaTree } from 'hyparquet';
import { isUtf8 } from 'node:buffer';
import { asBuffer } from '../../../support/buffers.js';
import { DAY_MS } from '../../cells/calendar.js';
import { dateTimeCell, textOf, type Cell } from '../typed/cell.js';

/** Rounded down, as dropping digits from a written time does, also before 1970. */
function timestampIn(unitsPerMs: bigint): (count: bigint) => Cell {
  return (count) => dateTimeCell('timestamp', Number((count < 0n ? count - unitsPerMs + 1n : count) / unitsPerMs));
}

export function textOfBytes(bytes: Uint8Array): string {
  return isUtf8(bytes) ? asBuffer(bytes).toString() : `0x${asBuffer(bytes).toString('hex')}`;
}

export const PARSERS: Partial<ParquetParsers> = {
  timestampFromMilliseconds: timestampIn(1n),
  timestampFromMicroseconds: timestampIn(1000n),
  timestampFromNanoseconds: timestampIn(1_000_000n),
  dateFromDays: (days) => dateTimeCell('date', days * DAY_MS),
  stringFromBytes: textOfBytes,
  jsonFromBytes: textOfBytes,
};

export function scaleOf({ converted_type, logical_type, scale = 0 }: SchemaElement): number | undefined {
  return logical_type?.type === 'DECIMAL' ? logical_type.scale : converted_type === 'DECIMAL' ? scale : undefined;
}

/** The schema to decode a column by. The library would round a decimal to a double, and knows no BSON or interval. */
export function elementsOf({ element, children }: SchemaTree, isNested = false): SchemaElement[] {
  const scale = scaleOf(element);
  if (scale !== undefined && isNested) return [{ ...element, converted_type: 'DECIMAL', scale }];
  if (scale !== undefined || element.converted_type === 'BSON' || element.converted_type === 'INTERVAL') {
    return [{ ...element, converted_type: undefined, logical_type: undefined }];
  }
  if (element.logical_type?.type === 'DATE') return [{ ...element, converted_type: 'DATE' }];
  return [element, ...children.flatMap((child) => elementsOf(child, true))];
}

function isDateTime(value: object): value is Extract<Cell, { ms: number }> {
  const { type, ms } = value as Record<string, unknown>;
  return (type === 'date' || type === 'timestamp') && typeof ms === 'number' && Object.keys(value).length === 2;
}

export function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  if (value instanceof Uint8Array) return JSON.stringify(textOfBytes(value));
  if (isDateTime(value)) return JSON.stringify(textOf(value));
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return `[${Array.from(value as unknown[], jsonOf).join(',')}]`;
  const members = Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}:${jsonOf(member)}`);
  return `{${members.join(',')}}`;
}

/** Text is decoded by the library, once for each entry of a dictionary. A decimal's bytes are not text. */
export const mayHoldText = ({ element }: SchemaTree): boolean => scaleOf(element) === undefined;
