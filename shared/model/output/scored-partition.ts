import { linesOf, loadBatch } from '../../data/formats/typed/declared.js';
import type { Partition, WrittenRow } from '../../data/formats/types.js';
import { buildColumn, type Column } from '../../data/table/table.js';
import { range } from '../../support/collections.js';
import { headerOf, type FileLayout, type OutputColumns } from '../batch/layout.js';
import { predictPartition, scoredRows, writtenRows } from '../batch/score-partition.js';
import type { Observations } from '../scoring/observations.js';
import type { Scorer } from '../scoring/scorer.js';
import { copiedCsv, type CsvSettings } from './copied-csv.js';
import { copiedJson } from './copied-json.js';
import { csvLine } from './csv.js';
import { addedCells, addedTypes, csvRows, jsonRows } from './scored-rows.js';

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

/** What scoring adds to a partition's rows, in the order of `addedCells`. */
export interface ScoreColumns {
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

async function placesOf(partition: Partition, seen: Observations): Promise<Pick<WrittenRow, 'row' | 'line'>[]> {
  if (!partition.layout.declared) return writtenRows(partition, seen);
  const batch = await loadBatch(partition, []);
  const lineOf = linesOf(batch, partition.firstLine);
  return range(batch.rowCount).map((row) => ({ row, line: lineOf(row) }));
}

/** For Parquet output, which takes the input's columns from the files themselves. */
export async function scoreAsColumns(
  scorer: Scorer,
  partition: Partition,
  { columns, file }: { readonly columns: OutputColumns; readonly file: FileLayout },
  seen: Observations,
): Promise<ScoreColumns> {
  const { predictions } = await predictPartition(scorer, partition, file, seen, columns);
  const places = await placesOf(partition, seen);
  const cells = places.map(({ row, line }) => addedCells(predictions(row, line), columns));
  const types = addedTypes(columns, scorer.model.classes);
  return {
    rowCount: cells.length,
    columns: types.map((type, at) => buildColumn(type, cells.length, (row) => cells[row][at])),
  };
}
