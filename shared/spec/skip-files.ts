/** Finds the files of which `where` keeps no row, from their partition values alone. In any doubt, a file is read. */
import { readConstant } from '../data/formats/constant-columns.js';
import { hasAmbiguousMark, hasAmbiguousOrder } from '../data/formats/conventions.js';
import { partitionFile } from '../data/formats/partition.js';
import type { FileEvidence } from '../data/formats/schema.js';
import { kindsIn, withCount } from '../data/formats/tally.js';
import type { ReadOptions } from '../data/formats/types.js';
import { openSource, type Snapshot, type SourceFile, type Sources } from '../data/sources/source-file.js';
import { compileCondition } from '../data/sql/compile.js';
import { SqlError } from '../data/sql/errors.js';
import { columnsIn, type Expression } from '../data/sql/syntax.js';
import { columnKey, type ColumnType, type Field } from '../data/table/table.js';
import { Deriver, traceColumns } from '../model/features/derive.js';
import type { Derivation } from '../model/features/encoding.js';
import { InputError } from '../support/errors.js';
import { decideTypes } from './decide-types.js';
import type { Usage } from './usage.js';

export interface Filter {
  readonly where: Expression;
  readonly derive: readonly Derivation[];
  readonly options: ReadOptions;
}

/** What decides the columns' types. */
type Typing = { readonly usage: Usage; readonly options: ReadOptions };

const PEEK_BYTES = 1 << 12;
/** Enough rows to outvote every other file. */
const MANY_ROWS = 1e9;

const conjunctsOf = (node: Expression): Expression[] =>
  node.kind === 'logic' && node.operator === 'and' ? node.operands.flatMap(conjunctsOf) : [node];

const entryOf = ({ partitionValues }: SourceFile, key: string) =>
  partitionValues?.find(([name]) => columnKey(name) === key);

/** One partition column of a file, as if the file had that column alone. */
function evidenceOf(file: SourceFile, key: string, options: ReadOptions, rowCount = 1): FileEvidence {
  const [, value = null, declared] = entryOf(file, key) ?? [];
  const { tally } = readConstant([key, value, declared], { type: 'string' }, options, { rowCount: 1, line: 1 });
  const evidence = [{ readings: [{ type: 'string' as const }], tallies: [withCount(tally, rowCount)] }];
  return { name: file.name, layout: { format: 'parquet', columns: [key], declared: declared && [declared] }, evidence };
}

const kindOf = (file: SourceFile, key: string, options: ReadOptions) =>
  kindsIn(evidenceOf(file, key, options).evidence[0].tallies[0])[0];

/** The first file for each kind of cell that the column has. */
function filesByKind(files: readonly SourceFile[], key: string, options: ReadOptions) {
  return new Map(files.toReversed().map((file) => [kindOf(file, key, options), file]));
}

/** The column's type, unless that depends on how many rows each file has. */
function certainType(files: readonly SourceFile[], key: string, { usage, options }: Typing): ColumnType | undefined {
  const examples = [...filesByKind(files, key, options).values()];
  const types = examples.map((largest) => {
    const evidence = examples.map((file) => evidenceOf(file, key, options, file === largest ? MANY_ROWS : 1));
    return unlessRefused(() => decideTypes(evidence, [], usage, options).fields[0].type);
  });
  return new Set(types).size === 1 ? types[0] : undefined;
}

/** What is wrong with a spec or a value is for the real filter to report. */
function unlessRefused<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError || error instanceof SqlError) return undefined;
    throw error;
  }
}

/** The file's value as a column of one row, unless it does not fit, or its reading depends on the file's cells. */
function cellOf(file: SourceFile, { name, type }: Field, options: ReadOptions) {
  const key = columnKey(name);
  const entry = entryOf(file, key);
  if (!entry) return undefined;
  const kind = kindOf(file, key, options);
  const isAmbiguous = (hasAmbiguousMark(kind) && !options.decimal) || (hasAmbiguousOrder(kind) && !options.dateOrder);
  if (isAmbiguous && type !== 'string') return undefined;
  const decimal = options.decimal ?? (kind === 'comma' ? ',' : '.');
  const dateOrder = options.dateOrder ?? (['dmy', 'mdy'] as const).find((order) => kind.startsWith(order));
  const reading = { type, decimal, dateOrder, firstYear: options.firstYear, verbatim: entry[2] && (true as const) };
  const { column, fault, isUntidy } = readConstant(entry, reading, options, { rowCount: 1, line: 1 });
  // Above a Parquet file, a folder's `NA` is a string, and above a text file it is missing.
  if (isUntidy && !entry[2] && !/\.(?:csv|tsv|txt|jsonl?)(?:\.\w+)?$/i.test(file.name)) return undefined;
  return fault ? undefined : column;
}

/** Whether one of the conditions that `where` joins with AND fails for a file's values of these partition columns. */
export function bindRulesOut(fields: readonly Field[], { where, derive, options }: Filter) {
  const keys = new Set(fields.map(({ name }) => columnKey(name)));
  const tests = conjunctsOf(where).flatMap((node) => {
    const traced = traceColumns(derive, columnsIn(node));
    const inputKeys = traced.inputs.map(columnKey);
    if (inputKeys.length === 0 || !inputKeys.every((key) => keys.has(key))) return [];
    const inputs = fields.filter(({ name }) => inputKeys.includes(columnKey(name)));
    const deriver = unlessRefused(() => new Deriver(inputs, traced.derive));
    const condition = deriver && unlessRefused(() => compileCondition(node, deriver.fields));
    if (!deriver || !condition) return [];
    return (file: SourceFile): boolean => {
      const cells = inputs.flatMap((field) => {
        const column = cellOf(file, field, options);
        return column ? [[columnKey(field.name), column] as const] : [];
      });
      if (cells.length < inputs.length) return false;
      const table = { rowCount: 1, columns: new Map(cells) };
      return unlessRefused(() => condition.bind(deriver.apply(table))(0) !== true) ?? false;
    };
  });
  return (file: SourceFile): boolean => tests.some((fails) => fails(file));
}

/** The keys of the columns in a file's own bytes, or undefined if it cannot be read. */
async function storedKeysOf(file: SourceFile, sources: Sources, options: ReadOptions) {
  const stored = openSource(sources, { ...file, partitionValues: undefined });
  try {
    for await (const { layout } of partitionFile(stored, options, PEEK_BYTES)) return layout.columns.map(columnKey);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return undefined;
}

function findSkipped({ train, test }: Snapshot, keys: readonly string[], filter: Filter & Typing): Set<SourceFile> {
  const types = keys.map((key) => certainType(train, key, filter));
  const fields = keys.flatMap((name, at) =>
    types[at] ? { name, type: types[at], scale: entryOf(train[0], name)?.[2]?.scale } : [],
  );
  const skipped = new Set([...train, ...test].filter(bindRulesOut(fields, filter)));
  // With no file at all, the run could not say that `where` keeps no row.
  for (const files of [train, test]) if (files.every((file) => skipped.has(file))) skipped.delete(files[0]);
  // `month=01` makes its column text, and must still do so when only `month=10` is wanted.
  keys.forEach((key, at) => {
    const kept = train.filter((file) => !skipped.has(file));
    if (skipped.size === 0 || certainType(kept, key, filter) === types[at]) return;
    const keptKinds = filesByKind(kept, key, filter.options);
    for (const [kind, file] of filesByKind(train, key, filter.options)) if (!keptKinds.has(kind)) skipped.delete(file);
  });
  return skipped;
}

/** Moves to `skipped` the files that `where` rules out. None of them is opened. */
export async function skipFiles(snapshot: Snapshot, filter: Filter & Typing, sources: Sources): Promise<Snapshot> {
  const all = [...snapshot.train, ...snapshot.test];
  const shared = (all[0].partitionValues ?? [])
    .map(([name]) => columnKey(name))
    .filter((key) => all.every((file) => entryOf(file, key)));
  const candidates = findSkipped(snapshot, shared, filter);
  if (candidates.size === 0) return snapshot;
  // A column that the files hold themselves need not agree with the folders.
  const smallest = all.filter((file) => !candidates.has(file)).reduce((a, b) => (b.size < a.size ? b : a));
  const stored = (await storedKeysOf(smallest, sources, filter.options)) ?? shared;
  const keys = shared.filter((key) => !stored.includes(key));
  const skipped = keys.length === shared.length ? candidates : findSkipped(snapshot, keys, filter);
  if (skipped.size === 0) return snapshot;
  const without = (files: readonly SourceFile[]) => files.filter((file) => !skipped.has(file));
  return { ...snapshot, train: without(snapshot.train), test: without(snapshot.test), skipped: [...skipped] };
}
