import type { Partition } from '../../data/formats/types.js';
import { headerOf } from '../batch/layout.js';
import { predictPartition, scoredRows } from '../batch/score-partition.js';
import type { Observations } from '../scoring/observations.js';
import type { Scorer } from '../scoring/scorer.js';
import { copiedCsv, type CsvSettings } from './copied-csv.js';
import { copiedJson } from './copied-json.js';
import { csvLine } from './csv.js';
import { csvRows, jsonRows } from './scored-rows.js';

/** How one file's partitions are written. Plain JSON. */
export interface TextSettings extends CsvSettings {
  readonly format: 'csv' | 'jsonl' | 'json';
}

/** A partition's scored rows, as UTF-8. Those of a JSON array have commas between them, and none around. */
export async function scoreAsText(
  scorer: Scorer,
  partition: Partition,
  settings: TextSettings,
  seen: Observations,
): Promise<Uint8Array> {
  const { format, columns, file, escapeFormulas } = settings;
  const { predictions, hasMalformedRows } = await predictPartition(scorer, partition, file, seen, columns);
  const isDelimited = partition.layout.format === 'delimited';
  if (format === 'csv' && isDelimited) return copiedCsv(partition, predictions, settings, seen);
  if (format !== 'csv' && (isDelimited || partition.layout.lines) && !hasMalformedRows) {
    return copiedJson(partition, predictions, { columns, file, isArray: format === 'json' }, seen);
  }
  const rows = await scoredRows(partition, file, predictions, seen);
  const encode = (text: string) => new TextEncoder().encode(text);
  if (format === 'csv') return encode(csvRows(rows, columns, escapeFormulas));
  const objects = jsonRows(rows, columns);
  return encode(format === 'json' ? objects.join(',\n') : objects.map((row) => `${row}\n`).join(''));
}

/** A whole file, from what `scoreAsText` gave for each partition. */
export async function* joinText(
  parts: AsyncIterable<Uint8Array>,
  { format, columns, escapeFormulas }: Omit<TextSettings, 'file'>,
): AsyncGenerator<string | Uint8Array> {
  if (format === 'csv') yield csvLine(headerOf(columns), escapeFormulas);
  if (format !== 'json') {
    yield* parts;
    return;
  }
  let separator = '\n';
  yield '[';
  for await (const part of parts) {
    if (part.length === 0) continue;
    yield* [separator, part];
    separator = ',\n';
  }
  yield '\n]\n';
}
