/** Where a run's files write the same thing in different ways. */
import type { Zone } from '../../../data/cells/datetime.js';
import { flagPairOf } from '../../../data/cells/flag.js';
import { joinFlagColumns, type FlagRespelling } from '../../../data/formats/survey.js';
import { columnKey, type Field, type Value } from '../../../data/table/table.js';
import { sumOf } from '../../../support/collections.js';
import { countOf, listOf, quote } from '../../../support/words.js';
import type { IngestResult } from '../parse/task.js';

export interface IngestedFile {
  readonly name: string;
  readonly parts: readonly Pick<IngestResult, 'flags' | 'zones'>[];
}

function flagsOf(files: readonly IngestedFile[]): Map<string, readonly Value[]> {
  return new Map(joinFlagColumns(files.flatMap(({ parts }) => parts.map(({ flags }) => flags))));
}

/** For each test file, the fields that are flags there and in training, but spelled otherwise. */
export function flagsToRespell(
  train: readonly IngestedFile[],
  test: readonly IngestedFile[],
  fields: readonly Field[],
): { respellings: FlagRespelling[]; warnings: string[] }[] {
  const trained = flagsOf(test.length > 0 ? train : []);
  return test.map((file) => {
    const tested = flagsOf([file]);
    const found = fields.flatMap(({ name, type }) => {
      const key = columnKey(name);
      const pair: readonly Value[] | undefined =
        type === 'boolean' ? [false, true] : flagPairOf(trained.get(key) ?? []);
      if (!pair?.every((value) => typeof value === type)) return [];
      const odd = tested.get(key)?.filter((value) => !pair.includes(value)) ?? [];
      if (odd.length === 0) return [];
      const [written, known] = [odd, pair].map((values) => listOf(values.map((value) => quote(String(value))).sort()));
      const warning = `${file.name} has ${written} in ${quote(name)}, where the training files have ${known}. They are matched as flags.`;
      return { respelling: [key, pair[0], pair[1]] as const, warning };
    });
    return { respellings: found.map(({ respelling }) => respelling), warnings: found.map(({ warning }) => warning) };
  });
}

/** Times with offsets are moved to UTC and those without are not, so a column that has both is on two clocks. */
export function describeMixedZones(files: readonly IngestedFile[], fields: readonly Field[]): string[] {
  return fields
    .filter(({ type }) => type === 'timestamp')
    .flatMap(({ name }) => {
      const countIn = ({ parts }: IngestedFile, zone: Zone): number =>
        sumOf(parts, ({ zones }) => zones.find(({ key }) => key === columnKey(name))?.[zone] ?? 0);
      const [withOffset, plain] = (['offset', 'plain'] as const).map((zone) => {
        const having = files.filter((file) => countIn(file, zone) > 0);
        const names = having.map((file) => file.name).sort();
        const count = sumOf(having, (file) => countIn(file, zone));
        return count > 0 && `${countOf(count, 'row')} (${listOf(names, 3)})`;
      });
      if (!withOffset || !plain) return [];
      return (
        `${quote(name)} has an offset from UTC in ${withOffset} and none in ${plain}, so its times may be on different clocks. ` +
        'Write them all with offsets, or all without.'
      );
    });
}
