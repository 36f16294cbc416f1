import { InputError } from '../../shared/support/errors.js';
import { Random } from '../../shared/support/random.js';
import { quote, suggest } from '../../shared/support/words.js';
import { customers, orders, plans } from './churn.js';
import type { SampleTable } from './draw.js';
import { foodInspections } from './food.js';
import { rawFares, rawTrips, taxiTrips } from './taxi.js';

export type SampleKind = 'taxi' | 'trips' | 'fares' | 'food' | 'customers' | 'orders' | 'plans';

export interface SampleOptions {
  readonly rows: number;
  readonly seed: number;
  /** By default a tab for `taxi` and a comma for the others. */
  readonly delimiter?: string;
}

const TABLES: Record<SampleKind, SampleTable> = {
  taxi: taxiTrips,
  trips: rawTrips,
  fares: rawFares,
  food: foodInspections,
  customers,
  orders,
  plans,
};

const CHUNK_LENGTH = 1 << 20;
const NEVER_BARE = /["\r\n]/;

/** A synthetic table's text, in chunks of whole rows. More rows of the same seed extend the same file. */
export function generateSample(kind: SampleKind, options: SampleOptions): Iterable<string> {
  if (!Object.hasOwn(TABLES, kind)) {
    throw new InputError(`There is no sample called ${quote(kind)}. ${suggest(kind, Object.keys(TABLES))}`);
  }
  const table = TABLES[kind];
  const { rows, seed, delimiter = table.delimiter } = options;
  if (!Number.isSafeInteger(rows) || rows < 0) {
    throw new InputError(`A sample cannot have ${rows} rows. Ask for a whole number, such as 10000.`);
  }
  if (!Number.isSafeInteger(seed)) throw new InputError(`A sample's seed cannot be ${seed}. Give a whole number.`);
  if (delimiter.length !== 1 || NEVER_BARE.test(delimiter)) {
    const remedy = 'Give one character that is no double quote or line break.';
    throw new InputError(`A sample's delimiter cannot be ${quote(delimiter)}. ${remedy}`);
  }
  return { [Symbol.iterator]: () => writeChunks(table, rows, seed, delimiter) };
}

function* writeChunks(table: SampleTable, rowCount: number, seed: number, delimiter: string): Generator<string> {
  const quoteCell = (cell: string) =>
    cell.includes(delimiter) || NEVER_BARE.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  const mayNeedQuotes = table.mayNeedQuotes(delimiter);
  const lineOf = (cells: readonly string[]) => `${(mayNeedQuotes ? cells.map(quoteCell) : cells).join(delimiter)}\n`;

  const nextRow = table.start(new Random(seed));
  let chunk = table.header ? lineOf(table.header) : '';
  for (let row = 0; row < rowCount; row++) {
    chunk += lineOf(nextRow());
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  if (chunk !== '') yield chunk;
}
