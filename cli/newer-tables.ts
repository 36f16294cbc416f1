import { columnKey } from '../shared/data/table/table.js';
import { withNewerRows, type TableDefinition } from '../shared/model/batch/newer-rows.js';
import { rowsOfTable, type TableRows } from '../shared/model/scoring/joiner.js';
import { groupBy } from '../shared/support/collections.js';
import { InputError } from '../shared/support/errors.js';
import { quote, suggest } from '../shared/support/words.js';
import type { Resolved } from './model-source.js';
import { listFiles, openFile } from './open-files.js';

export interface TableOptions {
  /** What each `--table` gave. */
  readonly table?: readonly (readonly [name: string, path: string])[];
}

/** A version's rows of the tables in `needed`, with the files of each `--table`. `out` must be none of those. */
export async function openTables(
  resolved: Resolved,
  needed: readonly TableDefinition[],
  { table: given = [], out }: TableOptions & { readonly out?: string },
): Promise<{ tables: TableRows[]; warnings: string[] }> {
  const names = needed.map(({ name }) => name);
  const paths = groupBy(given, ([name]) => columnKey(name));
  const unknown = given.find(([name]) => !names.map(columnKey).includes(columnKey(name)))?.[0];
  if (unknown !== undefined)
    throw new InputError(
      `--table: the model looks nothing up in ${quote(unknown)}. ${names.length > 0 ? suggest(unknown, names) : 'Drop the flag.'}`,
    );
  const stored = needed.length > 0 ? await resolved.tables() : [];
  const tables: TableRows[] = [];
  const warnings: string[] = [];
  for (const table of needed) {
    const rows = rowsOfTable(stored, table.name);
    const own = paths.get(columnKey(rows.name))?.map(([, path]) => path);
    if (own) {
      const listed = await listFiles(own, { out, needed: table.fields });
      const updated = await withNewerRows(rows, table, listed.files.map(openFile));
      tables.push(updated.rows);
      warnings.push(...listed.warnings, ...updated.warnings);
    } else tables.push(rows);
  }
  return { tables, warnings };
}
