import type { Layout, ReadOptions } from '../../data/formats/types.js';
import { columnKey, otherColumns } from '../../data/table/table.js';
import { range } from '../../support/collections.js';
import { listOf } from '../../support/words.js';
import { columnsOf, traceColumns } from '../features/derive.js';
import type { Model } from '../models/model.js';

/** The source columns behind the expressions that scoring does not need. */
export function labelColumns({ labelling, inputs }: Model, expressions: readonly (string | undefined)[]): string[] {
  const named = expressions.flatMap((expression) => (expression ? columnsOf(expression) : []));
  return otherColumns(
    traceColumns(labelling.derive, named).inputs,
    inputs.map(({ name }) => name),
  );
}

/**
 * The columns that a file of new rows may have, when the training files had no names of their own: theirs less the
 * label's, and less the weight's too. `width` is the file's, for a model that knows its columns only as `_c0`, `_c1`.
 */
export function unlabelledColumns(model: Model, width: number | undefined): string[][] {
  const { label, weight } = model.labelling;
  return [[label], ...(weight ? [[label, weight]] : [])].flatMap((expressions) => {
    const absent = labelColumns(model, expressions);
    const numbered = width === undefined ? [] : range(width + absent.length).map((index) => `_c${index}`);
    const all = model.source.columns ?? numbered;
    const rest = otherColumns(all, absent);
    return rest.length > 0 && rest.length < all.length ? [rest] : [];
  });
}

/**
 * The columns that an older caller's file may have, when the model remembers their names: less its optional inputs, or
 * less only the last of them, and with or without the label.
 */
export function shortenedColumns(model: Model): string[][] {
  const { columns } = model.source;
  if (!columns) return [];
  const optional = otherColumns(columns, otherColumns(columns, model.optional ?? []));
  return optional.flatMap((_, kept) =>
    [columns, ...unlabelledColumns(model, undefined)].map((names) => otherColumns(names, optional.slice(kept))),
  );
}

/** Only the number of cells showed which column is absent, so the user should see what was assumed. */
export function describeUnlabelled(
  model: Model,
  { name, layout, options }: { name: string; layout: Layout; options: ReadOptions },
): string[] {
  const spelled = (names: readonly string[]): string => names.map(columnKey).join(' ');
  const isRead = (names: readonly string[]): boolean => spelled(names) === spelled(options.columns ?? []);
  const isUnlabelled = unlabelledColumns(model, layout.columns.length).some(isRead);
  if (options.header !== model.source.header || !(isUnlabelled || shortenedColumns(model).some(isRead))) return [];
  const absent = isUnlabelled ? 'the label' : listOf(otherColumns(model.source.columns ?? [], layout.columns));
  return [`${name} is read as the training files' columns less ${absent}: ${listOf(layout.columns)}.`];
}
