/** A champion's tables as they were last read. They are kept beside its registry, and its own rows never change. */

import { DocumentFormat } from '../../storage/documents.js';
import { keyPart, type Store } from '../../storage/store.js';
import { REGISTRY_FOLDER, type ModelName } from './log.js';
import type { StoredModel, StoredTable } from './version.js';

export interface NewerHistory {
  readonly version: number;
  /** When the files were listed. */
  readonly takenAt: string;
  readonly related: readonly StoredTable[];
}

interface Stored extends NewerHistory {
  /** Stands for the files and decisions that it was made from. */
  readonly mark: string;
  /** The files of the one before, which some instance may still be loading. */
  readonly replaced: readonly string[];
}

const NEWER = new DocumentFormat<Stored>('fanfold-newer-history', 3, { isRebuildable: true });

const pathOf = ({ pipeline, target }: ModelName): string => `${keyPart(pipeline)}/${keyPart(target)}/`;
const keyOf = (name: ModelName): string => `${REGISTRY_FOLDER}${pathOf(name)}history.json`;

export const historyFolder = (name: ModelName): string => `history/${pathOf(name)}`;

export const filesOfTables = (related: readonly StoredTable[] = []): string[] =>
  related.flatMap(({ buckets }) => buckets.map(({ file }) => file));

export const readNewerHistory = (store: Store, name: ModelName) => NEWER.read(store, keyOf(name));

export const removeNewerHistory = (store: Store, name: ModelName): Promise<void> => store.delete(keyOf(name));

/** A run on an older listing that finishes late changes nothing. */
export async function saveNewerHistory(store: Store, name: ModelName, newer: Omit<Stored, 'replaced'>): Promise<void> {
  await NEWER.update(store, keyOf(name), (current) =>
    current && current.takenAt >= newer.takenAt ? undefined : { ...newer, replaced: filesOfTables(current?.related) },
  );
}

export const withHistory = <Model extends StoredModel>(model: Model, newer?: NewerHistory): Model =>
  newer?.version === model.version ? { ...model, related: newer.related } : model;

/** A version with the rows that it is served with. */
export const asServed = async <Model extends StoredModel>(
  store: Store,
  name: ModelName,
  model: Model,
): Promise<Model> => (model.related ? withHistory(model, await readNewerHistory(store, name)) : model);
