import { readTable, type TableOptions } from '../../shared/data/formats/read-table.js';
import { decideSchema } from '../../shared/data/formats/schema.js';
import type { ByteSource, Demand, ReadOptions } from '../../shared/data/formats/types.js';
import { columnKey, withFields, type Table } from '../../shared/data/table/table.js';
import { describeAbsentColumns, describeNotes, Losses } from './losses.js';
import { keptBytes } from './memory.js';
import type { QuerySource } from './source.js';

/** The files, one below the other, with their columns matched by name. Only those in `how.only` have true types. */
export async function fileSource(
  sources: readonly ByteSource[],
  given: ReadOptions,
  how: TableOptions = {},
): Promise<QuerySource> {
  const options = { ...given, keepsDeclared: true };
  const surveyed = await readTable(sources, options, {
    ...how,
    trustsStrings: true,
    keptBytes: how.keptBytes ?? keptBytes(),
  });
  const { files } = surveyed;
  const { fields, readings } = decideSchema(files, new Map(), options, { isOpen: () => true });
  return {
    fields,
    scan({ named, read }) {
      // Asked again for its doubts alone. An ambiguous column is refused when named, and stays text under `*`.
      const demands = new Map<string, Demand>();
      for (const { name, type } of fields) {
        const key = columnKey(name);
        if (!read.has(key)) demands.set(key, 'string');
        else if (named.has(key) || type !== 'string') demands.set(key, 'likely');
      }
      const { warnings } = decideSchema(files, demands, options, { isOpen: (key) => read.has(key) });

      const wanted = fields.filter(({ name }) => read.has(columnKey(name)));
      const losses = new Losses(read);
      async function* partitions(): AsyncGenerator<Table> {
        for await (const [file, contents] of surveyed.read(readings, [...read])) {
          losses.count(files[file].name, contents);
          yield withFields(contents.table, wanted);
        }
      }
      return {
        partitions: partitions(),
        warnings: [...describeNotes(files), ...describeAbsentColumns(files, wanted), ...warnings],
        losses: () => losses.describe(),
      };
    },
  };
}
