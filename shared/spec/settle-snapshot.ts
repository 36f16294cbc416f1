import { withoutEmptyParts } from '../data/sources/empty-parts.js';
import { describeLeftOut, describeUnusedFolders, type LeftOutFile } from '../data/sources/select-files.js';
import type { Snapshot, Sources } from '../data/sources/source-file.js';
import { parseExpression } from '../data/sql/parse.js';
import type { Spec } from './spec.js';
import { usageOf } from './usage.js';

/** Takes out the files that can give no row, and notes what the listing left out. */
export async function settleSnapshot(
  listed: Snapshot,
  spec: Spec,
  sources: Sources,
  leftOut: readonly LeftOutFile[],
): Promise<Snapshot> {
  const all = [...listed.train, ...listed.test];
  const train = await withoutEmptyParts(listed.train, sources);
  const test = await withoutEmptyParts(listed.test, sources);
  const filled = new Set([...train, ...test]);
  const empty = all.filter((file) => !filled.has(file));
  const warnings = [...describeLeftOut(leftOut, all), ...describeUnusedFolders(train)];
  const snapshot = {
    ...listed,
    train,
    test,
    ...(empty.length > 0 && { empty }),
    ...(warnings.length > 0 && { warnings }),
  };
  const { where, derive, source } = spec;
  // Under a key, a row that `where` drops still outdates the earlier rows of its key.
  if (!where || source.distinct?.length || !train[0].partitionValues) return snapshot;
  const { skipFiles } = await import('./skip-files.js');
  const filter = { where: parseExpression(where), derive, options: source.options, usage: usageOf(spec) };
  return skipFiles(snapshot, filter, sources);
}
