import { compileExpression, evaluateColumn, fieldOf, type Compiled } from '../../data/sql/compile.js';
import { parseExpression } from '../../data/sql/parse.js';
import { columnsIn } from '../../data/sql/syntax.js';
import { exactCell, setOnlyExactValue } from '../../data/table/exact.js';
import { columnKey, columnOf, type Field, type Table } from '../../data/table/table.js';
import type { Derivation } from './feature.js';

export const columnsOf = (expression: string): string[] => columnsIn(parseExpression(expression));

/** The derivations that the wanted columns depend on, and the source columns that all of them read. */
export function traceColumns(
  derive: readonly Derivation[],
  wanted: readonly string[],
): { derive: Derivation[]; inputs: string[] } {
  const open = new Map<string, string>();
  const want = (name: string) => open.set(columnKey(name), open.get(columnKey(name)) ?? name);
  wanted.forEach(want);
  const needed: Derivation[] = [];
  // Backwards, because a derivation may replace a column that it reads.
  for (const derivation of derive.toReversed()) {
    if (!open.delete(columnKey(derivation.name))) continue;
    needed.unshift(derivation);
    columnsOf(derivation.expression).forEach(want);
  }
  return { derive: needed, inputs: [...open.values()] };
}

const fieldsByKey = new WeakMap<readonly Field[], Map<string, Field>>();

export function findField(fields: readonly Field[], name: string): Field | undefined {
  // Indexed, or checking a wide table's features would take quadratic time.
  const index = fieldsByKey.get(fields) ?? new Map(fields.map((field) => [columnKey(field.name), field]));
  fieldsByKey.set(fields, index);
  return index.get(columnKey(name));
}

export function withField(fields: readonly Field[], added: Field): Field[] {
  const replaced = findField(fields, added.name);
  return replaced ? fields.map((field) => (field === replaced ? added : field)) : [...fields, added];
}

/** Adds derived columns to tables of the given fields. */
export class Deriver {
  readonly fields: readonly Field[];
  readonly steps: readonly { key: string; compiled: Compiled }[];

  constructor(sourceFields: readonly Field[], derive: readonly Derivation[]) {
    let fields = sourceFields;
    this.steps = derive.map(({ name, expression, isFormat2 }) => {
      const compiled = compileExpression(parseExpression(expression), fields, { isFormat2 });
      fields = withField(fields, fieldOf(name, compiled));
      return { key: columnKey(name), compiled };
    });
    this.fields = fields;
  }

  apply(source: Table): Table {
    const table = { rowCount: source.rowCount, columns: new Map(source.columns) };
    for (const { key, compiled } of this.steps) table.columns.set(key, evaluateColumn(compiled, table));
    return table;
  }

  /** As `apply`, for a table of one row whose cells will be overwritten: `update` derives them again, allocating nothing. */
  bindRow(source: Table): { table: Table; update(): void } {
    let columns = source.columns;
    const bound = this.steps.flatMap(({ key, compiled }) => {
      if (compiled.column !== undefined) {
        // Another name for the same column, as in `apply`, so that a timestamp keeps its offset.
        columns = new Map(columns).set(key, columnOf({ rowCount: 1, columns }, compiled.column));
        return [];
      }
      const step = { read: compiled.bindExact({ rowCount: 1, columns }), column: exactCell(compiled.type) };
      columns = new Map(columns).set(key, step.column);
      return step;
    });
    return {
      table: { rowCount: 1, columns },
      update: () => bound.forEach(({ read, column }) => setOnlyExactValue(column, read(0))),
    };
  }

  compile(expression: string): Compiled {
    return compileExpression(parseExpression(expression), this.fields);
  }
}

/** Whether a row of source columns passes a spec's `where`. */
export function bindCondition(
  table: Table,
  { fields, derive, where }: { fields: readonly Field[]; derive: readonly Derivation[]; where?: string },
): (row: number) => boolean {
  if (!where) return () => true;
  const deriver = new Deriver(fields, traceColumns(derive, columnsOf(where)).derive);
  const condition = deriver.compile(where).bind(deriver.apply(table));
  return (row) => condition(row) === true;
}
