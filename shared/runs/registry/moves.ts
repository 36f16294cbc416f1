import type { Move, Retired, Version } from './version.js';

/** The promotions that no rollback has undone, oldest first. Retiring and coming back add none. */
export function standingChampions(history: readonly Move[]): number[] {
  const champions: number[] = [];
  for (const { action, version } of history) {
    if (action === 'rollback') champions.pop();
    else if (action === 'promote' && version !== null && version !== champions.at(-1)) champions.push(version);
  }
  return champions;
}

/** A version that was never the champion is `not promoted`, and its `promotion.reason` says why. */
export function standingOf(
  { champion, history }: { champion: number | null; history: readonly Move[] },
  { version, promotion }: Pick<Version, 'version' | 'promotion'>,
): 'champion' | 'promoted' | 'not promoted' {
  if (version === champion) return 'champion';
  const hasServed = promotion.decision === 'promoted' || history.some((move) => move.version === version);
  return hasServed ? 'promoted' : 'not promoted';
}

export function describeRetirement(name: string, retired: Retired): string {
  return retired === 'pipeline'
    ? `${name} has no champion, because its pipeline was retired. To bring it back, push its spec again.`
    : `${name} has no champion, because it was retired. To bring it back, run: fanfold models promote ${name}@VERSION`;
}
