/** A version's record of its rows is a file of its own: the training rows' fingerprints, then the others', each sorted. */

import { limitFor, type Fingerprints, type RowRecord } from '../../model/batch/trained-rows.js';
import type { Store } from '../../storage/store.js';
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { sha256 } from '../../support/hash.js';
import type { TrainedOn } from './version.js';

export interface RowsToRecord {
  readonly columns: readonly string[];
  readonly rowCount: number;
  readonly parts: readonly Ref<Fingerprints>[];
}

export async function saveRowRecord(files: WorkFiles, { columns, rowCount, parts }: RowsToRecord): Promise<TrainedOn> {
  const limit = limitFor(rowCount);
  const below = (prints: Int32Array) => Buffer.from(prints.filter((print) => print < limit).buffer);
  const kept = await mapConcurrently(parts, async (part) => {
    const { train, heldOut } = await files.get(part);
    return [below(train), below(heldOut)];
  });
  const sides = [0, 1].map((side) =>
    new Int32Array(new Uint8Array(Buffer.concat(kept.map((own) => own[side]))).buffer).sort(),
  );
  const bytes = Buffer.concat(sides.map(({ buffer }) => Buffer.from(buffer)));
  const hash = sha256(bytes);
  await files.keep(`models/${hash}.rows`, bytes);
  return { columns, limit, file: { file: `models/${hash}.rows`, sha256: hash, trainRows: sides[0].length } };
}

/** Without its file, the record speaks of no row. */
export async function loadRowRecord(store: Store, { columns, limit, file, sample }: TrainedOn): Promise<RowRecord> {
  const contents = file && (await store.read(file.file));
  if (!contents || sha256(contents.bytes) !== file.sha256)
    return { columns, limit: sample ? limit : 0, train: Int32Array.from(sample ?? []), heldOut: new Int32Array() };
  const prints = new Int32Array(new Uint8Array(contents.bytes).buffer);
  return { columns, limit, train: prints.subarray(0, file.trainRows), heldOut: prints.subarray(file.trainRows) };
}

/** A record as JSON holds it. */
export type ListedRows = Omit<RowRecord, keyof Fingerprints> & Record<keyof Fingerprints, readonly number[]>;

export async function listRowRecord(store: Store, trainedOn: TrainedOn): Promise<ListedRows> {
  const { train, heldOut, ...rest } = await loadRowRecord(store, trainedOn);
  return { ...rest, train: [...train], heldOut: [...heldOut] };
}
