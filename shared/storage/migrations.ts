/** Upgrades older documents as they are read. The stored copies are never rewritten. */

type Document = Record<string, unknown>;

interface SketchOfFormat2 {
  readonly columns: readonly string[];
  readonly limit: number;
  readonly counts: readonly (readonly [hash: number, rows: number])[];
}

/** A sketch held 32 bits of each hash, where a fingerprint has the first 31. */
function upgradeLineage({ trainedOn, ...lineage }: Document): Document {
  const { columns, limit, counts } = trainedOn as SketchOfFormat2;
  return {
    ...lineage,
    trainedOn: { columns, limit: Math.floor(limit / 2), sample: counts.map(([hash]) => hash >>> 1) },
  };
}

/** By kind of document: each step takes those of formats below its `to`. */
const STEPS: Readonly<Record<string, readonly { to: number; upgrade(body: Document): Document }[]>> = {
  'fanfold-registry-entry': [
    {
      to: 3,
      upgrade: (entry) => (entry.version ? { ...entry, version: upgradeLineage(entry.version as Document) } : entry),
    },
  ],
  'fanfold-lineage': [
    {
      to: 3,
      upgrade: ({ targets }) => ({
        targets: (targets as [string, Document][]).map(([target, lineage]) => [target, upgradeLineage(lineage)]),
      }),
    },
  ],
};

export function upgrade(format: string, formatVersion: number, body: Document): Document {
  return (STEPS[format] ?? []).reduce((now, step) => (formatVersion < step.to ? step.upgrade(now) : now), body);
}
