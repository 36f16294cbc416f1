import { isPart } from '../../sources/empty-parts.js';
import { otherColumns } from '../../table/table.js';
import type { Layout } from '../types.js';

type File = { readonly name: string; readonly layout: Layout };

/**
 * Gives a file's columns, with any that are null in all its rows. Spark and others write no key for a null, so the parts
 * of one output share all their keys. Other files do where they have no key of their own, which might be one renamed.
 */
export function columnsWithOmittedKeys(files: readonly File[]): (file: File) => readonly string[] {
  const keysOf = (test: (file: File) => unknown) => [
    ...new Set(files.filter(test).flatMap(({ layout }) => layout.columns)),
  ];
  const ofParts = keysOf(({ name, layout }) => layout.lines && isPart(name));
  const ofSparse = keysOf(({ layout }) => layout.lines?.omitsKeys);
  return ({ name, layout: { format, columns } }) => {
    if (format !== 'json') return columns;
    return [...columns, ...(isPart(name) ? ofParts : otherColumns(columns, ofSparse).length === 0 ? ofSparse : [])];
  };
}
