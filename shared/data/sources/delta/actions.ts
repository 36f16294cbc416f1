import { isUtf8 } from 'node:buffer';
import * as z from 'zod';
import { asBuffer } from '../../../support/buffers.js';
import { parseJson } from '../../../support/parse-json.js';
import { damagedLog } from './folder.js';

/** The actions of a Delta log that a reader needs. The protocol says to ignore other actions and fields. */

/** A checkpoint's 64-bit integers come as bigints. */
const count = z.preprocess((value) => (typeof value === 'bigint' ? Number(value) : value), z.int().min(0));
const texts = z.record(z.string(), z.string().nullish()).nullish();

const deletionVector = z.object({
  storageType: z.string(),
  pathOrInlineDv: z.string(),
  offset: count.nullish(),
  sizeInBytes: count,
  cardinality: count,
});
const remove = z.object({ path: z.string().min(1), deletionVector: deletionVector.nullish() });
const add = remove.extend({ partitionValues: texts, size: count.nullish(), stats: z.string().nullish() });
const metaData = z.object({
  id: z.string().nullish(),
  format: z.object({ provider: z.string().nullish() }).nullish(),
  // A table may be created first, and given its columns by a later commit.
  schemaString: z.string().nullish(),
  partitionColumns: z.array(z.string()).nullish(),
  configuration: texts,
});
const protocol = z.object({ minReaderVersion: count, readerFeatures: z.array(z.string()).nullish() });

const action = z.object({
  add: add.nullish(),
  remove: remove.nullish(),
  metaData: metaData.nullish(),
  protocol: protocol.nullish(),
  sidecar: z.object({ path: z.string().min(1) }).nullish(),
});

export type Action = z.output<typeof action>;
export type AddAction = z.output<typeof add>;
export type RemoveAction = z.output<typeof remove>;
export type Metadata = z.output<typeof metaData>;
export type Protocol = z.output<typeof protocol>;
export type VectorDescriptor = z.output<typeof deletionVector>;

export function parseAction(place: string, value: unknown): Action {
  const parsed = action.safeParse(value);
  if (parsed.success) return parsed.data;
  throw damagedLog(place, `${parsed.error.issues[0].path.join('.') || 'an action'} is missing or of the wrong type`);
}

/** The actions of a commit, or of a checkpoint in JSON: one on each line. */
export function actionsOfJson(name: string, bytes: Uint8Array): Action[] {
  if (!isUtf8(bytes)) throw damagedLog(name, 'this file is not UTF-8 text');
  const lines = asBuffer(bytes).toString().split('\n');
  const actions = lines.flatMap((line, index) => {
    if (line.trim() === '') return [];
    const place = `${name}, line ${index + 1}`;
    const value = parseJson(line);
    if (value === undefined) throw damagedLog(place, 'this line is cut off, or is not JSON');
    return parseAction(place, value);
  });
  if (actions.length === 0) throw damagedLog(name, 'this file is empty');
  return actions;
}
