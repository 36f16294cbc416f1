import { takeHashes, type RowHashes } from '../../../data/table/row-hash.js';
import { packTable } from '../../../data/table/stored.js';
import { pickRows, rowsWhere } from '../../../data/table/table.js';
import { takeRowsUndecoded } from '../../../data/table/texts.js';
import { summariseCharts, type ChartsSummary } from '../../../report/summary.js';
import type { Chart } from '../../../spec/spec.js';
import type { Ref } from '../../../storage/work/work-files.js';
import type { TaskContext } from '../../engine/stage.js';
import type { TargetColumns } from '../../features/encode/targets.js';
import { encodeTargets, type EncodeResult } from '../../features/encode/task.js';
import { rowDraws, type SplitInput } from '../kept-rows.js';
import { splitPartition, type Role, type SplitSettings } from '../split-partition.js';

export interface ProfileSettings extends SplitSettings {
  readonly charts: readonly Chart[];
  /** The share of training rows to offer for the sample. */
  readonly sampleRate: number;
  /** Set when no feature is left to be inferred from the sample, so that the same pass can encode them. */
  readonly targets?: readonly TargetColumns[];
}

export interface ProfileResult {
  readonly counts: Readonly<Record<Role, number>>;
  readonly charts?: Ref<ChartsSummary>;
  /** The stored columns as a packed table, and each of those rows' place in a random order. */
  readonly sample: { readonly table: Ref<Uint8Array>; readonly draws: Ref<RowHashes> };
  readonly encoded?: EncodeResult;
}

function highWords(hashes: RowHashes): Uint32Array {
  const words = new Uint32Array(hashes.length / 2);
  for (let row = 0; row < words.length; row++) words[row] = hashes[2 * row + 1];
  return words;
}

/** Splits a partition's rows, samples the training rows, summarises the spec's charts, and encodes its features. */
export async function profilePartition(
  { files }: TaskContext,
  input: SplitInput,
  settings: ProfileSettings,
): Promise<ProfileResult> {
  const partition = await splitPartition(files, input, settings);
  const { source, table, deriver, kept, counts, rowsIn } = partition;
  const { charts, targets, rule } = settings;
  // Copies would make every column seem to follow from every other.
  const { copied, occurrences } = kept;
  const all = rowsIn('train');
  const train = rule.copies.inTraining && copied ? all.filter((row) => !(copied[row] && occurrences[row] > 0)) : all;
  const draws = rowDraws(kept, rule.shares.seed);
  const priorities = highWords(draws);
  const sampled = pickRows(
    train,
    rowsWhere(train.length, (at) => priorities[train[at]] < settings.sampleRate * 2 ** 32),
  );
  const profile = {
    counts,
    charts:
      charts.length > 0
        ? await files.put(summariseCharts(takeRowsUndecoded(table, kept.rows), deriver.fields, charts, priorities))
        : undefined,
    sample: {
      table: await files.putBytes(
        packTable(takeRowsUndecoded(source, pickRows(kept.rows, sampled))),
        input.table.sealedBy,
      ),
      draws: await files.put(takeHashes(draws, sampled)),
    },
  };
  if (!targets) return profile;
  // A chart shows a category that does not fit its column as missing, where a model takes it as unseen.
  const marked =
    kept.unseen.length > 0 ? await splitPartition(files, input, settings, { marksUnseen: true }) : partition;
  return { ...profile, encoded: await encodeTargets(files, marked, { ...settings, targets }) };
}
