import { needsOtherColumns } from '../../shared/data/formats/chosen-columns.js';
import { decideSchema } from '../../shared/data/formats/schema.js';
import type { ByteSource, Demand, ReadOptions } from '../../shared/data/formats/types.js';
import { columnKey, withFields, type Table } from '../../shared/data/table/table.js';
import { describeAbsentColumns, Losses } from './losses.js';
import type { QuerySource } from './source.js';
import { surveyFiles, type SurveyOptions } from './survey-files.js';

/** The files, one below the other, with their columns matched by name. Only those in `how.only` have true types. */
export async function fileSource(
  sources: readonly ByteSource[],
  given: ReadOptions,
  how: SurveyOptions = {},
): Promise<QuerySource> {
  const options = { ...given, keepsDeclared: true };
  const surveyed = await surveyFiles(sources, options, how);
  const { files } = surveyed;
  const { only } = how;
  if (only && files.some((file) => needsOtherColumns(file, only, options)))
    return fileSource(sources, options, { ...how, only: undefined });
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
        warnings: [...files.flatMap(({ notes }) => notes), ...describeAbsentColumns(files, wanted), ...warnings],
        losses: () => losses.describe(),
      };
    },
  };
}
