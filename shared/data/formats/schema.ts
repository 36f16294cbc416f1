import { groupBy } from '../../support/collections.js';
import { compareText } from '../../support/words.js';
import { isMissingKind, readsAlike } from '../cells/kind.js';
import { rememberedOf, type ColumnConventions, type Reading, type TrainedConventions } from '../cells/reading.js';
import { columnKey, type ColumnType, type Field } from '../table/table.js';
import { checkType, declaredType, describeAmbiguity, readingOf, typeOf, type ColumnPart } from './column-type.js';
import { conventionsToRemember, findConventions } from './conventions.js';
import { kindsIn, sumTallies, talliesByColumn } from './tally.js';
import type { Demand, Evidence, Layout, ReadOptions } from './types.js';
import { fractionsIn } from './version-codes.js';
import { describeUnits, fieldOf, plainTally, settleMark, wrappingOf, type Wrapping } from './wrapped-values.js';

export interface FileEvidence {
  readonly name: string;
  readonly layout: Layout;
  /** One for each partition. */
  readonly evidence: readonly Evidence[];
}

export interface Schema {
  fields: Field[];
  /** For each file, and each column of its layout. */
  readings: Reading[][];
  warnings: string[];
  /** Whether a column of numbers has an infinity, or a spreadsheet's error value. */
  hasNonFinite: boolean;
  /** For a model of these files. */
  remembered: ColumnConventions;
}

export interface SchemaOptions {
  /** A column that mostly misses its demanded type is not refused: each such cell is a fault. */
  readonly lenient?: boolean;
  /** The columns as training read them. Their units hold, whatever these files have. */
  readonly trained?: readonly Field[];
  /** Whether amounts and the rarer timestamps may give a column its type, though none is demanded. */
  readonly isOpen?: (key: string) => boolean;
  /** The keys of the columns that get their cells' type, though they are declared strings. */
  readonly values?: readonly string[];
}

function partsOf(
  files: readonly FileEvidence[],
  options: ReadOptions,
  wrappings: ReadonlyMap<string, Wrapping>,
): ColumnPart[][] {
  const tallied = files.map(({ layout, evidence }) => ({
    layout,
    tallies: layout.columns.map((name, column) =>
      plainTally(sumTallies(evidence.map(({ tallies }) => tallies[column])), wrappings.get(columnKey(name))!),
    ),
  }));
  const conventions = findConventions(tallied, options);
  return tallied.map(({ layout, tallies }, file) => {
    const unnamed = new Set(layout.unnamed);
    const untidy = new Set(files[file].evidence.flatMap((evidence) => evidence.untidy ?? []));
    return layout.columns.map((name, column) => ({
      file: files[file].name,
      name,
      unnamed: unnamed.has(column),
      declared: layout.declared?.[column],
      isUntidy: untidy.has(column),
      fractions: fractionsIn(files[file].evidence, column),
      tally: tallies[column],
      conventions:
        (options.decimal ?? rememberedOf(options.remembered, name).decimal)
          ? conventions[file][column]
          : settleMark(conventions[file][column], tallies[column], wrappings.get(columnKey(name))!),
    }));
  });
}

function declaredPartOf(parts: readonly ColumnPart[], type: ColumnType): Pick<Field, 'scale' | 'verbatim' | 'items'> {
  const scales = parts.flatMap(({ declared }) => declared?.scale ?? []);
  if (type === 'number' && scales.length > 0) return { scale: Math.max(...scales) };
  const items = new Set(parts.flatMap(({ declared }) => declared?.items ?? []));
  if (type === 'string' && items.size === 1) return { items: [...items][0] };
  return type === 'string' && parts.some(({ isUntidy }) => isUntidy) ? { verbatim: true } : {};
}

const isPadding = ({ unnamed, tally }: ColumnPart) => unnamed && kindsIn(tally).every(isMissingKind);

/** Settles each column's type over all files, and each file's way of writing it. `demands` go by `columnKey`. */
export function decideSchema(
  files: readonly FileEvidence[],
  demands: ReadonlyMap<string, Demand>,
  options: ReadOptions,
  how: SchemaOptions = {},
): Schema {
  const { lenient, trained, isOpen, values = [] } = how;
  const totals = talliesByColumn(files);
  const trainedByKey = new Map(trained?.map((field) => [columnKey(field.name), field]));
  const wrappings = new Map(
    [...totals].map(([key, tally]) => [key, wrappingOf(tally, demands.get(key), trainedByKey.get(key), isOpen?.(key))]),
  );
  const partsByFile = partsOf(files, options, wrappings);

  const fields: Field[] = [];
  const warnings: string[] = [];
  const remembered = new Map<string, TrainedConventions>();
  const readingByPart = new Map<ColumnPart, Reading>();
  for (const [key, parts] of groupBy(partsByFile.flat(), ({ name }) => columnKey(name))) {
    // Sorted, so that messages cite the same cell in whatever order the files come.
    const sorted = parts.toSorted((a, b) => compareText(a.file, b.file));
    const demand = demands.get(key);
    const likely = typeOf(sorted, demand, options, values.includes(key));
    const type = checkType(sorted, demand, likely, { lenient, nonFinite: options.nonFinite }, warnings);
    const wrapping = wrappings.get(key)!;
    const isUnasked = !demand && isOpen?.(key) && declaredType(parts) === 'string';
    const holds = isUnasked ? typeOf(sorted, undefined, options, true) : 'string';
    const isClear = holds !== 'string' && !sorted.some((part) => describeAmbiguity(part, holds));
    const field = { ...fieldOf(parts, type, wrapping), ...declaredPartOf(parts, type), ...(isClear && { holds }) };
    const found = conventionsToRemember(type, parts, options);
    if (found) remembered.set(key, found);
    const caution = describeUnits(field, totals.get(key)!, isOpen?.(key));
    if (caution) warnings.push(caution);
    if (demand || !parts.every(isPadding)) fields.push(field);
    // A model that met only normalised strings, or was trained on text files, has them normalised.
    const { verbatim } = trainedByKey.get(key) ?? field;
    for (const part of parts) {
      const reading = readingOf(type, part.conventions, wrapping.unit);
      const isVerbatim = type === 'string' && (verbatim ?? (part.declared && !trainedByKey.has(key)));
      readingByPart.set(part, isVerbatim ? { ...reading, verbatim: true } : reading);
    }
  }
  return {
    fields,
    hasNonFinite: [...readingByPart].some(([{ tally }, { type }]) => type === 'number' && tally.failed),
    remembered: Object.fromEntries(remembered),
    readings: partsByFile.map((parts) => parts.map((part) => readingByPart.get(part)!)),
    warnings,
  };
}

/** Whether the partition would give another table, or other faults, under these readings. */
export function needsRereading(evidence: Evidence, readings: readonly Reading[]): boolean {
  return readings.some((reading, column) => {
    const used = evidence.readings[column];
    return (
      used.type !== reading.type ||
      (used.verbatim !== reading.verbatim &&
        (evidence.untidy?.includes(column) ?? 'marker' in evidence.tallies[column])) ||
      kindsIn(evidence.tallies[column]).some((kind) => !readsAlike(kind, used, reading))
    );
  });
}
