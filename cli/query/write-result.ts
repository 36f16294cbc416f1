import { spellExactly, type ExactValue } from '../../shared/data/table/exact.js';
import { csvLine } from '../../shared/model/output/csv.js';
import type { QueryResult } from './run-query.js';

const CHUNK_CHARACTERS = 1 << 16;

const isNumeric = (value: ExactValue) => typeof value === 'number' || typeof value === 'bigint';

/** The head waits for the first rows, so that a query which fails before them prints nothing. */
async function* chunksOf(
  { batches }: QueryResult,
  head: string,
  spell: (row: readonly ExactValue[], index: number) => string,
  tail = '',
): AsyncGenerator<string> {
  let chunk = head;
  let index = 0;
  for await (const rows of batches) {
    for (const row of rows) {
      chunk += spell(row, index++);
      if (chunk.length < CHUNK_CHARACTERS) continue;
      yield chunk;
      chunk = '';
    }
  }
  yield chunk + tail;
}

export function resultAsCsv(result: QueryResult, escapeFormulas: boolean): AsyncGenerator<string> {
  // Readers skip an empty line, which would lose a row of one NULL.
  const spell = (row: readonly ExactValue[]): string => {
    const line = csvLine(
      row.map((value) => (isNumeric(value) ? spellExactly(value) : value)),
      escapeFormulas,
    );
    return line === '\n' ? '""\n' : line;
  };
  return chunksOf(result, spell(result.fields.map(({ name }) => name)), spell);
}

/** Built as text, so that the keys keep the columns' order and may be anything. */
export function resultAsJson(result: QueryResult): AsyncGenerator<string> {
  const keys = result.fields.map(({ name }) => `${JSON.stringify(name)}:`);
  const spell = (row: readonly ExactValue[], index: number): string =>
    `${index === 0 ? '' : ','}\n{${row.map((value, at) => keys[at] + (isNumeric(value) ? spellExactly(value) : JSON.stringify(value))).join(',')}}`;
  return chunksOf(result, '[', spell, '\n]\n');
}
