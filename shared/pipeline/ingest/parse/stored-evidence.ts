import { isMissingKind, type Kind } from '../../../data/cells/kind.js';
import { countIn, isInformative, kindsIn } from '../../../data/formats/tally.js';
import type { Evidence, Layout, Tally } from '../../../data/formats/types.js';
import { mayBeVersion } from '../../../data/formats/version-codes.js';
import { columnKey } from '../../../data/table/table.js';

function withExamples(tally: Tally, isUsed: boolean): Tally {
  // A little text among numbers or dates is a bad row's, and may have slipped in from any column.
  const isStray = (kind: Kind) =>
    kind === 'text' && 2 * countIn(tally, (one) => one === kind) <= countIn(tally, isInformative);
  const isKept = (kind: Kind) => isMissingKind(kind) || kind === 'placeholder' || (isUsed && !isStray(kind));
  return Object.fromEntries(
    kindsIn(tally).map((kind) => [kind, isKept(kind) ? tally[kind] : { ...tally[kind]!, value: '' }]),
  );
}

/** Evidence as it may be stored: with the examples of the columns whose keys are `used`, and the lines of the others'. */
export function storedEvidence(evidence: Evidence, { columns }: Layout, used: readonly string[]): Evidence {
  const keys = new Set(used);
  const versions = Object.entries(evidence.fractions ?? {}).filter(([, texts]) => texts?.every(mayBeVersion));
  return {
    ...evidence,
    tallies: evidence.tallies.map((tally, at) => withExamples(tally, keys.has(columnKey(columns[at])))),
    fractions: evidence.fractions && Object.fromEntries(versions),
  };
}
