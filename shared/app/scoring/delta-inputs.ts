/** Each input has an output of its own, which cannot stand for a table whose commits replace files and delete rows. */
import { LOG_FOLDER } from '../../data/sources/delta/table.js';
import { foldersAbove } from '../../data/sources/select-files.js';
import { CONTAINERS } from '../../storage/open-store.js';
import { isPlainKey, type Entry } from '../../storage/store.js';
import type { App } from '../app.js';

const mayBeInTable = ({ key }: Entry): boolean => /\.(parquet|bin)$/i.test(key) && isPlainKey(key);

/** By the key of each input that lies in a Delta table, why it is not scored. All are in one pipeline's folder. */
export async function refuseTableFiles({ toScore }: App, inputs: readonly Entry[]): Promise<Map<string, string>> {
  const suspects = inputs.filter(mayBeInTable);
  if (suspects.length === 0) return new Map();
  const above = foldersAbove(suspects[0].key).slice(1);
  const listed = suspects.length > 1 ? above.slice(0, 1) : above.map((folder) => `${folder}${LOG_FOLDER}/`);
  const keys = (await Promise.all(listed.map((folder) => toScore.list(folder)))).flat().map(({ key }) => key);
  const roots = new Set(
    keys.filter((key) => key.includes(`/${LOG_FOLDER}/`)).map((key) => key.split(`${LOG_FOLDER}/`)[0]),
  );
  return new Map(
    suspects.flatMap(({ key }) => {
      const root = foldersAbove(key).find((folder) => roots.has(folder));
      if (root === undefined) return [];
      const reason =
        `${CONTAINERS.toScore}/${root} is a Delta table, whose files may hold deleted rows and are not scored one by one. ` +
        'Score it with fanfold score, or upload its rows as Parquet files.';
      return [[key, reason] as const];
    }),
  );
}
