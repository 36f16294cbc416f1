import { DEFAULT_FIRST_YEAR } from '../../data/cells/datetime.js';
import { RowWidthError } from '../../data/formats/delimited/names.js';
import { layoutOf } from '../../data/formats/partition.js';
import type { ByteSource, Layout, ReadOptions } from '../../data/formats/types.js';
import { columnKey, otherColumns } from '../../data/table/table.js';
import { range } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { countOf, listOf } from '../../support/words.js';
import { columnsOf, traceColumns } from '../features/derive.js';
import { namesOf } from '../features/encoding.js';
import type { Model } from '../models/model.js';
import { missingColumnsError, missingLabelError } from '../scoring/inputs.js';

/** The source columns behind the expressions that scoring does not need. */
export function labelColumns({ labelling, inputs }: Model, expressions: readonly (string | undefined)[]): string[] {
  const named = expressions.flatMap((expression) => (expression ? columnsOf(expression) : []));
  return otherColumns(traceColumns(labelling.derive, named).inputs, namesOf(inputs));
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

/** The file's layout if it can be read in this way, and the reason if it then does not serve. */
async function attempt(
  model: Model,
  file: ByteSource,
  needed: readonly string[],
  options: ReadOptions,
): Promise<{ layout?: Layout; refusal?: InputError }> {
  try {
    const layout = await layoutOf(file, { ...options, impliedColumns: needed });
    const absent = otherColumns(needed, layout.columns);
    if (absent.length === 0) return { layout };
    const spare = otherColumns(layout.columns, needed);
    const isLabel = otherColumns(absent, labelColumns(model, [model.labelling.label])).length === 0;
    return { layout, refusal: (isLabel ? missingLabelError : missingColumnsError)(file.name, absent, spare, needed) };
  } catch (error) {
    if (error instanceof InputError) return { refusal: error };
    throw error;
  }
}

/**
 * How to read a file that has all the needed columns: by its header when that names the needed columns, and otherwise by the `columns`
 * that the model remembers from its training files, with or without the label.
 */
async function optionsForAll(
  model: Model,
  file: ByteSource,
  needed: readonly string[],
  byHeader: ReadOptions,
): Promise<ReadOptions> {
  const { header, columns } = model.source;
  const first = await attempt(model, file, needed, byHeader);
  if (!first.refusal) return first.layout?.format === 'libsvm' ? { ...byHeader, impliedColumns: needed } : byHeader;
  if ((!columns && header !== false) || byHeader.columns) throw first.refusal;

  const asTrained = { ...byHeader, header, columns };
  const second = await attempt(model, file, needed, asTrained);
  if (!second.refusal) return asTrained;
  // A header that lacks a column is not a row of data.
  const written = first.layout?.columns ?? [];
  const namesSome = !header && otherColumns(written, columns ?? []).length < written.length;
  for (const names of namesSome ? [] : unlabelledColumns(model, second.layout?.columns.length)) {
    const unlabelled = { ...asTrained, columns: names };
    const { layout, refusal } = await attempt(model, file, needed, unlabelled);
    if (!refusal) return unlabelled;
    if (layout && columns) throw refusal;
  }
  if (columns && second.refusal instanceof RowWidthError && !first.layout) {
    throw new InputError(
      `${file.name} has no header, and its rows have ${countOf(second.refusal.width, 'cell')}. The training files had ` +
        `${countOf(columns.length, 'column')}: ${listOf(columns)}. Give those in order, or add a header that names the columns.`,
    );
  }
  if (second.refusal.message === first.refusal.message) throw first.refusal;
  throw new InputError(
    `${first.refusal.message}\nRead like the training files, by the model's own column names: ${second.refusal.message}`,
  );
}

/** How a model reads the cells of any file. */
export function cellOptionsOf({ source, conventions, inputs }: Model): ReadOptions {
  const { missing, decimal, dateOrder, nonFinite, rawParquet, firstYear = DEFAULT_FIRST_YEAR } = source;
  const dotted = inputs.flatMap(({ name }) => (name.includes('.') ? name : []));
  const structFields = dotted.length > 0 ? dotted : undefined;
  return {
    missing,
    nonFinite,
    rawParquet,
    structFields,
    remembered: conventions,
    firstYear,
    expected: { decimal, dateOrder },
  };
}

/** How to read a file for a model. One that has no names of its own is taken to have every input, if it can be. */
export async function readOptionsFor(
  model: Model,
  file: ByteSource,
  { inputs, optional }: Required<Pick<Model, 'inputs' | 'optional'>>,
  overrides: ReadOptions = {},
): Promise<ReadOptions> {
  const { header, columns } = model.source;
  const byHeader = { ...cellOptionsOf(model), ...overrides };
  const needed = namesOf(inputs);
  if (optional.length === 0) return optionsForAll(model, file, needed, byHeader);

  const required = otherColumns(needed, optional);
  const { layout, refusal } = await attempt(model, file, required, byHeader);
  const named = layout?.columns.filter((name) => !/^_c\d+$/.test(name)) ?? [];
  if (!refusal && otherColumns(needed, named).length < needed.length)
    return optionsForAll(model, file, layout?.format === 'libsvm' ? needed : required, byHeader);
  try {
    return await optionsForAll(model, file, needed, byHeader);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  const hasHeader = !header && otherColumns(named, columns ?? []).length < named.length;
  for (const names of hasHeader || overrides.columns ? [] : shortenedColumns(model)) {
    const shortened = { ...byHeader, header, columns: names };
    if (!(await attempt(model, file, required, shortened)).refusal) return shortened;
  }
  return optionsForAll(model, file, required, byHeader);
}
