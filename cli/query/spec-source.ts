import { readTable, type TableOptions } from '../../shared/data/formats/read-table.js';
import type { ByteSource } from '../../shared/data/formats/types.js';
import { SqlError } from '../../shared/data/sql/errors.js';
import {
  columnKey,
  rowsWhere,
  selectColumns,
  takeRows,
  withFields,
  type Table,
} from '../../shared/data/table/table.js';
import { columnsOf, Deriver, traceColumns } from '../../shared/model/features/derive.js';
import { checkHeaders, checkTypes } from '../../shared/spec/check-columns.js';
import { decideTypes } from '../../shared/spec/decide-types.js';
import type { Spec, SpecText } from '../../shared/spec/spec.js';
import { columnsNamedIn, usageOf } from '../../shared/spec/usage.js';
import { located } from '../../shared/spec/yaml.js';
import { InputError } from '../../shared/support/errors.js';
import { describeAbsentColumns, describeNotes, Losses } from './losses.js';
import { keptBytes } from './memory.js';
import type { QuerySource } from './source.js';

export interface SpecFiles {
  readonly spec: Spec;
  readonly text: SpecText;
  readonly train: readonly ByteSource[];
  readonly test: readonly ByteSource[];
}

/** Keeps a fault in the spec from being blamed on the query. */
function inSpec<Result>(text: SpecText, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof SqlError ? new InputError(`${text.name}: ${error.message}`) : located(text, error);
  }
}

/** The rows that training sees before the split: bad ones rejected, `derive` applied and `where` kept. */
export async function specSource({ spec, text, train, test }: SpecFiles, how: TableOptions = {}): Promise<QuerySource> {
  const { options, maxRejected } = spec.source;
  const usage = usageOf(spec);
  const only = how.only && [...how.only, ...usage.demands.keys(), ...columnsNamedIn(spec).map(columnKey)];
  const surveyed = await readTable([...train, ...test], options, {
    ...how,
    only,
    keptBytes: how.keptBytes ?? keptBytes(),
  });
  const { files } = surveyed;

  inSpec(text, () => checkHeaders(spec, files, train.length));
  const schema = decideTypes(
    files.slice(0, train.length),
    files.slice(train.length),
    { ...usage, opensUnused: true },
    options,
  );
  inSpec(text, () => checkTypes(spec, schema.fields));

  return {
    fields: new Deriver(schema.fields, spec.derive).fields,
    scan({ read }) {
      const { derive, inputs } = traceColumns(spec.derive, [...read, ...(spec.where ? columnsOf(spec.where) : [])]);
      const inputKeys = new Set(inputs.map(columnKey));
      const inputFields = schema.fields.filter(({ name }) => inputKeys.has(columnKey(name)));
      const deriver = new Deriver(inputFields, derive);
      const where = spec.where ? deriver.compile(spec.where) : undefined;
      const losses = new Losses(inputKeys);

      const clean = (source: Table, rejected: ReadonlySet<number>): Table => {
        const table = deriver.apply(withFields(source, inputFields));
        const passes = where?.bind(table) ?? (() => true);
        const kept = rowsWhere(table.rowCount, (row) => !rejected.has(row) && passes(row) === true);
        return takeRows(selectColumns(table, [...read]), kept);
      };
      async function* partitions(): AsyncGenerator<Table> {
        for await (const [index, contents] of surveyed.read(schema.readings, [...inputKeys, ...usage.demands.keys()])) {
          const isTestFile = index >= train.length;
          const rejects = (key: string) => usage.demands.has(key) && !(isTestFile && usage.categoryOnly.includes(key));
          yield inSpec(text, () => clean(contents.table, losses.count(files[index].name, contents, rejects)));
        }
      }
      const tooMany = `That share of unreadable rows is above source.maxRejected (${maxRejected}), where training stops.`;
      return {
        partitions: partitions(),
        warnings: [...describeNotes(files), ...describeAbsentColumns(files, inputFields), ...schema.warnings],
        losses: () => [...losses.describe(), ...(losses.lostShare > maxRejected ? [tooMany] : [])],
      };
    },
  };
}
