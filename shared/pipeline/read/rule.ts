import { guessConventions, type SeenPartition } from '../../data/formats/conventions.js';
import type { Demand, Layout, ReadOptions } from '../../data/formats/types.js';
import { columnKey, otherColumns, type Field } from '../../data/table/table.js';
import type { IdentityRule } from '../../dataset/identity.js';
import { findField } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/encoding.js';
import type { Job } from '../../runs/job.js';
import type { TypeUsage } from '../../spec/decide-types.js';
import { columnsNamedIn, identifyingColumns, usageOf, type Fallback } from '../../spec/usage.js';
import { compareText } from '../../support/words.js';

/** What a spec asks of every partition, whatever the columns' types. Its models are no part of it. */
export interface FilterRule extends Pick<TypeUsage, 'values' | 'infersFeatures' | 'time'> {
  readonly options: ReadOptions;
  /** An unreadable cell in one of these columns rejects its row, unless it is a test file's and `categoryOnly`. */
  readonly demands: readonly (readonly [key: string, demand: Demand])[];
  readonly fallbacks: readonly (readonly [key: string, type: Fallback])[];
  readonly categoryOnly: readonly string[];
  /** The keys of all the columns that the spec names. */
  readonly named: readonly string[];
  readonly derive: readonly Derivation[];
  readonly where?: string;
  readonly distinct?: readonly string[];
  readonly identifying?: readonly string[];
  /** The run's store is removed when its command ends, so it may hold every column. */
  readonly isScratch?: true;
  /** The rows cannot be filtered until they have their columns from the related tables. */
  readonly joins?: true;
}

/** What only all the training partitions together can settle. */
export interface Typing {
  readonly fields: readonly Field[];
  readonly identity: IdentityRule;
  /** The keys of the columns that some file leaves unread. */
  readonly unread: readonly string[];
  /** The keys of the fields that are looked up in `tables`. They are no part of a row's identity. */
  readonly lookedUp?: readonly string[];
}

export function filterRuleOf({ spec, kind }: Job): FilterRule {
  const { demands, fallbacks, values, categoryOnly, infersFeatures, time } = usageOf(spec);
  const sorted = <Value>(byKey: ReadonlyMap<string, Value>) => [...byKey].sort(([a], [b]) => compareText(a, b));
  return {
    options: spec.source.options,
    demands: sorted(demands),
    fallbacks: sorted(fallbacks),
    values,
    categoryOnly,
    infersFeatures,
    time,
    named: [...new Set([...demands.keys(), ...columnsNamedIn(spec).map(columnKey)])].sort(),
    derive: spec.derive,
    where: spec.where,
    distinct: spec.source.distinct,
    identifying: identifyingColumns(spec),
    isScratch: kind === 'explore' || undefined,
  };
}

export function typeUsageOf({ demands, fallbacks, values, infersFeatures, time }: FilterRule): TypeUsage {
  return { demands: new Map(demands), fallbacks: new Map(fallbacks), values, infersFeatures, time };
}

/** Only what the spec needs is fetched from Parquet, and dates: see `fieldsToStore`. Text must be parsed whole anyway. */
export function optionsFor(
  { options, named, identifying }: FilterRule,
  { columns, declared, constants = [] }: Layout,
): ReadOptions {
  if (!declared || !identifying) return options;
  const isRead = (at: number) =>
    at >= columns.length - constants.length || declared[at].type === 'date' || declared[at].type === 'timestamp';
  return { ...options, only: [...named, ...columns.filter((_, at) => isRead(at)).map(columnKey)] };
}

export function typingOf(
  fields: readonly Field[],
  seen: readonly SeenPartition[],
  rule: FilterRule,
  layouts: readonly Layout[] = seen.map(({ layout }) => layout),
): Typing {
  const { options, distinct, identifying } = rule;
  const unread = layouts.flatMap((layout) => {
    const { only } = optionsFor(rule, layout);
    return only ? otherColumns(layout.columns, only).map(columnKey) : [];
  });
  const isText = (key: string): boolean => findField(fields, key)?.type === 'string';
  const likely = guessConventions(seen, options);
  const identity = {
    columns: identifying,
    key: distinct?.length ? distinct : undefined,
    dayFirst: likely.dayFirst.filter(isText),
    decimalComma: likely.decimalComma.filter(isText),
  };
  return { fields, identity, unread: [...new Set(unread)].sort() };
}

/** The columns that later stages read. Inference reads them all, and the check for an optimistic split reads dates. */
export function fieldsToStore({ fields, named, infersFeatures }: FilterRule & Typing): readonly Field[] {
  const keys = new Set(named);
  const isRead = ({ name, type }: Field) => keys.has(columnKey(name)) || type === 'date' || type === 'timestamp';
  return infersFeatures ? fields : fields.filter(isRead);
}

/** Whether a stored table has a column that the spec does not name, and so must be sealed. */
export const needsSeal = (settings: FilterRule & Typing): boolean =>
  !settings.isScratch && fieldsToStore(settings).some(({ name }) => !settings.named.includes(columnKey(name)));
