/** Gives a model its own lookups over a run's tables, so that it is compared on the history that the challenger has. */

import { columnKey, columnOf, otherColumns, type Field, type Table } from '../../data/table/table.js';
import { askingRows, Bucket, lookUpAll } from '../../dataset/bucket.js';
import { columnsOfLookups, type Lookup, type Related } from '../../dataset/related.js';
import { tablesOf, withNewerRows, type TableDefinition } from '../../model/batch/newer-rows.js';
import { Deriver, findField, traceColumns } from '../../model/features/derive.js';
import { columnsAsked, namesOf, type Derivation, type Lookups } from '../../model/features/encoding.js';
import type { Model } from '../../model/models/model.js';
import { loadTables } from '../../runs/registry/table-files.js';
import type { StoredTable } from '../../runs/registry/version.js';
import type { Spec } from '../../spec/spec.js';
import { InputError } from '../../support/errors.js';
import type { StepContext } from '../engine/stage.js';
import { openBucket } from '../join/join-rows.js';
import type { PreparedData } from '../prepare/gather.js';
import type { ModelColumns } from './model-columns.js';

export interface JoinedColumns extends ModelColumns {
  /** Adds the looked-up columns that `load` left out. It passes over every table, so it is for rows already chosen. */
  readonly join: (rows: Table) => Promise<Table>;
}

type LookUp = (rows: Table, lookups: readonly Lookup[]) => Promise<Table>;

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** Whether the run has made this very lookup. One of the same name may have another key or delay. */
function isInRun(spec: Spec, { time, derive }: Lookups, table: Related, lookup: Lookup): boolean {
  const own = spec.related?.find(({ name }) => name === table.name);
  const ruleOf = (related: Related, rowTime: string | undefined, all: readonly Derivation[]) => {
    const asked = columnsAsked(rowTime, [related]);
    return [related.by, related.time, related.delay, asked, traceColumns(all, asked).derive];
  };
  return (
    own !== undefined &&
    own.lookups.some((other) => isSame(other, lookup)) &&
    isSame(ruleOf(own, spec.split.time, spec.derive), ruleOf(table, time, derive))
  );
}

/** How to look rows up in a table, or a clause that says why that cannot be done. */
async function openTable(
  context: StepContext,
  data: PreparedData,
  table: TableDefinition,
  stored: readonly StoredTable[],
): Promise<LookUp | string> {
  const at = data.related.findIndex(({ name }) => name === table.name);
  const sorted = at < 0 ? undefined : data.related[at];
  const orderOf = ({ by, time = '' }: Related) => [...by.map(([, theirs]) => theirs), time].map(columnKey);
  const hasField = ({ name, type }: Field): boolean => findField(sorted?.fields ?? [], name)?.type === type;
  const lacking = otherColumns(columnsOfLookups(table.name, table.lookups), sorted?.columns ?? []);
  if (sorted && isSame(orderOf(sorted), orderOf(table)) && table.fields.every(hasField) && lacking.length === 0) {
    const { buckets, coverage } = sorted;
    return (rows, lookups) =>
      lookUpAll(rows, buckets.length, (index) =>
        openBucket(context.files, { ...table, coverage, lookups }, buckets[index]),
      );
  }
  if (!sorted && table.time !== undefined)
    return `the champion needs the history in ${table.name}, which the spec no longer has`;

  // The run has sorted the table by another key, or left out a column. The champion's own rows have neither fault.
  try {
    const [own] = await loadTables(
      context.store,
      stored.filter(({ name }) => name === table.name),
    );
    const files = sorted ? (context.job.files.related?.[at] ?? []) : [];
    const sources = files.map((file) => context.openSource(file));
    const { buckets, coverage } = sorted ? (await withNewerRows(own, table, sources)).rows : own;
    return (rows, lookups) =>
      lookUpAll(rows, buckets.length, (index) =>
        Promise.resolve(new Bucket({ ...table, coverage, lookups }, buckets[index])),
      );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return `the champion cannot look things up in ${table.name} (${error.message.replace(/\.$/, '')})`;
  }
}

/** `columns` with what the model and its label look up, or a clause that says why they cannot. */
export async function withModelLookups(
  context: StepContext,
  data: PreparedData,
  model: Model,
  stored: readonly StoredTable[] | undefined,
  columns: ModelColumns,
): Promise<JoinedColumns | string> {
  const opened = new Map<string, LookUp>();
  const added: Field[] = [];
  const joins: ((rows: Table) => Promise<Table>)[] = [];
  for (const { inputs, lookups: all } of [model, model.labelling]) {
    if (!all) continue;
    for (const table of all.tables) {
      const isAtHand = (lookup: Lookup): boolean =>
        findField(added, lookup.name) !== undefined ||
        (isInRun(context.job.spec, all, table, lookup) &&
          findField(columns.fields, lookup.name)?.type === findField(all.fields, lookup.name)?.type);
      const lookups = table.lookups.filter((lookup) => !isAtHand(lookup));
      const asks = traceColumns(all.derive, columnsAsked(all.time, [table]));
      const fields = asks.inputs.map((name) => findField(inputs, name) as Field);
      // Without its keys the model cannot run at all, and the caller says which one is gone.
      if (lookups.length === 0 || fields.some(({ name, type }) => findField(columns.fields, name)?.type !== type))
        continue;
      const whole = tablesOf(model).find(({ name }) => name === table.name) as TableDefinition;
      const lookUp = opened.get(table.name) ?? (await openTable(context, data, whole, stored ?? []));
      if (typeof lookUp === 'string') return lookUp;
      opened.set(table.name, lookUp);
      added.push(...lookups.map(({ name }) => findField(all.fields, name) as Field));
      joins.push(async (rows) => {
        const found = await lookUp(askingRows(new Deriver(fields, asks.derive).apply(rows), table, all.time), lookups);
        const own = namesOf(lookups).map((name) => [columnKey(name), columnOf(found, name)] as const);
        return { ...rows, columns: new Map([...rows.columns, ...own]) };
      });
    }
  }
  const others = (fields: readonly Field[]) => fields.filter(({ name }) => !findField(added, name));
  return {
    fields: added.length > 0 ? [...others(columns.fields), ...added] : columns.fields,
    load: (partition, fields) => columns.load(partition, others(fields)),
    join: (rows) => joins.reduce((joined, join) => joined.then(join), Promise.resolve(rows)),
  };
}
