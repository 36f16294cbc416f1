import type { Ref, WorkFiles } from '../../../storage/work/work-files.js';
import { mapConcurrently } from '../../../support/concurrency.js';
import { dealHashes, type HashCounts } from '../../../training/split/repeats.js';
import type { TaskContext } from '../../engine/stage.js';
import { loadPartition, parseOrigin, type IngestInput, type Origin } from '../parse/read-partition.js';
import { filterRows, type FilterResult, type RowsFrom } from './filter-rows.js';
import { readSpellings, type Spellings } from './merged-codes.js';
import { optionsFor, type FilterRule, type Typing } from './rule.js';

export interface FilterSettings extends FilterRule, Typing {
  /** In how many parts the rows' hashes are compared. */
  readonly shardCount: number;
}

export interface FilterInput {
  /** What ingesting made of the rows if it guessed their types, and otherwise where to read them again. */
  readonly rows: { readonly guessed: FilterResult } | ({ readonly origin: Origin } & RowsFrom);
  /** Set when categories are read as numbers, which may merge some. */
  readonly codes?: { readonly partition: IngestInput; readonly columns: readonly string[] };
}

export interface FilteredPartition extends FilterResult {
  /** `distinct`, in `shardCount` parts. */
  readonly shards: readonly Ref<HashCounts>[];
  readonly spellings?: Ref<Spellings>;
}

export async function saveHashShards(files: WorkFiles, distinct: Ref<HashCounts>, shardCount: number) {
  if (shardCount === 1) return [distinct];
  return mapConcurrently(dealHashes(await files.get(distinct), shardCount), (shard) => files.put(shard));
}

/** Does for a partition what had to wait for all the others. */
export async function filterPartition(
  context: TaskContext,
  { rows, codes }: FilterInput,
  settings: FilterSettings,
): Promise<FilteredPartition> {
  const { files } = context;
  const { options, shardCount } = settings;
  const filtered =
    'guessed' in rows
      ? rows.guessed
      : await filterRows(
          files,
          await parseOrigin(context, rows.origin, optionsFor(settings, rows.origin.partition.layout)),
          settings,
          rows,
        );
  const spellings =
    codes && (await readSpellings(await loadPartition(context, codes.partition), options, codes.columns));
  return {
    ...filtered,
    shards: await saveHashShards(files, filtered.distinct, shardCount),
    spellings: spellings && (await files.put(spellings)),
  };
}
