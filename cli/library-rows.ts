/** Newer rows of a table, as the library takes them. */
import type { ByteSource } from '../shared/data/formats/types.js';
import { tablesOf, withNewerRows } from '../shared/model/batch/newer-rows.js';
import { namesOf } from '../shared/model/features/encoding.js';
import type { Model } from '../shared/model/models/model.js';
import { rowsOfTable, type TableRows } from '../shared/model/scoring/joiner.js';
import type { Row } from '../shared/model/scoring/public-types.js';
import { isRow, jsonAsText } from '../shared/model/scoring/raw-values.js';
import { pickKeys } from '../shared/support/collections.js';
import { InputError } from '../shared/support/errors.js';
import { quote, suggest } from '../shared/support/words.js';
import { listFiles, openFile } from './open-files.js';

/** The settings that say what a cell means. The others are about the training files' layout. */
const CELL_OPTIONS = ['missing', 'decimal', 'dateOrder', 'firstYear', 'nonFinite', 'remembered'] as const;

/** As a file, so that they are read and checked as a file's rows are. */
function sourceOf(rows: readonly Row[]): ByteSource {
  const bytes = Buffer.from(rows.map((row) => `${jsonAsText(row) as string}\n`).join(''));
  return { name: 'rows.jsonl', size: bytes.length, read: (start, end) => Promise.resolve(bytes.subarray(start, end)) };
}

export async function addRows(
  model: Model,
  tables: readonly TableRows[],
  name: string,
  given: readonly string[] | readonly Row[],
): Promise<{ tables: readonly TableRows[]; warnings: string[] }> {
  const defined = tablesOf(model);
  const table = defined.find((own) => own.name === name);
  if (!table)
    throw new InputError(`The model looks nothing up in a table ${quote(name)}. ${suggest(name, namesOf(defined))}`);
  const items: readonly unknown[] | undefined = Array.isArray(given) ? given : undefined;
  if (items?.length === 0) return { tables, warnings: [] };
  const stored = rowsOfTable(tables, name);
  const add = async (sources: readonly ByteSource[], options = table.options, noted: readonly string[] = []) => {
    const { rows, warnings } = await withNewerRows(stored, { ...table, options }, sources);
    return { tables: tables.map((own) => (own === stored ? rows : own)), warnings: [...noted, ...warnings] };
  };
  if (items?.every(isRow)) return add([sourceOf(items)], pickKeys(table.options, CELL_OPTIONS));
  if (!items?.every((item) => typeof item === 'string'))
    throw new InputError(`The newer rows of ${name} must be a list of objects, or of paths.`);
  const { files, warnings } = await listFiles(items, { needed: table.fields });
  return add(files.map(openFile), table.options, warnings);
}
