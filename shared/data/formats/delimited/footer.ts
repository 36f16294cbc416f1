import { isCodeFence, isWord, type SampleRow } from './sample.js';

const TOTAL = /^(?:(?:grand|overall) )?(?:totals?|totale|totaal|sum|summe|gesamt)(?: général| general)? ?:?$/i;

/** A label such as `Total`, which no sampled row has in that column, and then no other word. */
function isTotalsRow(row: SampleRow, others: readonly SampleRow[]): boolean {
  const column = row.cells.findIndex(Boolean);
  const label = row.cells[column];
  if (!TOTAL.test(label) || row.filled < 2 || row.cells.slice(column + 1).some(isWord)) return false;
  const earlier = others.filter((other) => other.line < row.line);
  return earlier.length > 0 && !earlier.some((other) => other.cells[column] === label);
}

export interface Footer {
  /** In the bytes from which the last rows were sampled. */
  readonly start: number;
  readonly notes: readonly string[];
}

/** What follows the data: a totals row, or the end of a Markdown code block. */
export function findFooter(lastRows: readonly SampleRow[]): Footer | undefined {
  const fence = lastRows.slice(-1).find(isCodeFence);
  const last = lastRows.at(fence ? -2 : -1);
  if (!last || !isTotalsRow(last, lastRows)) return fence && { start: fence.start, notes: [] };
  const note =
    `Skipped line ${last.line}, which looks like a totals row. ` + 'If it is data, move it above another row.';
  return { start: last.start, notes: [note] };
}
