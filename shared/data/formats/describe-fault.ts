import { quote } from '../../support/words.js';
import type { Fault } from './types.js';

/** For whatever is stored, logged or sent: it holds nothing of the row. */
export function locateFault({ line, column, reason }: Omit<Fault, 'value'>): string {
  return `line ${line}${column === undefined ? ': the row' : `, column ${quote(column)}: the cell`} ${reason}`;
}

/** For the answer to a query, which shows the rows anyway. */
export function describeFault(file: string, { line, column, value, reason }: Fault): string {
  return `${file}, line ${line}${column === undefined ? '' : `, column ${quote(column)}`}: ${quote(value)} ${reason}`;
}
